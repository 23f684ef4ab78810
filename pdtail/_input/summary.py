"""The one pass that reduces rows to everything a fit needs. Summaries of partitions merge."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdtail._errors import TailRiskError
from pdtail._input.cells import as_floats, as_times
from pdtail._input.layout import Layout
from pdtail._input.rows import Rows, sampling_keys
from pdtail._input.scanning import has_nan
from pdtail._input.sketch import Sketch
from pdtail._numerics import Array

EXACT_COLUMN_VALUES = 50_000
EXACT_TOTALS = 250_000
_ORDERED_TOTALS = 100_000
INDEX = ("the index",)  # the key of the index among the calendars


@dataclass(frozen=True, eq=False)
class Summary:
    """Sketches of each column and, last, of the total; the kept rows; and what the checks need.

    `calendars` count the rows on each day, for every column of dates. `ordered` is the first stretch of totals in
    time order, or None if the rows are sorted by size, which says nothing of time.
    """

    sketches: tuple[tuple[Sketch, Sketch], ...]
    rows: Rows
    incomplete: int
    gaps: Array
    over_limit: Array
    calendars: dict[Hashable, pd.Series]
    ordered: Array | None

    def merge(self, later: "Summary") -> "Summary":
        """The summary of these rows followed by `later`."""
        pairs = zip(self.sketches, later.sketches, strict=True)
        calendars = dict(later.calendars)
        for label, days in self.calendars.items():
            both = pd.concat([days, calendars[label]]) if label in calendars else days
            calendars[label] = both.groupby(level=0, dropna=False).sum()
        stretches = [part.ordered for part in (self, later) if part.ordered is not None]
        return Summary(
            tuple((mine[0].merge(theirs[0]), mine[1].merge(theirs[1])) for mine, theirs in pairs),
            self.rows.merge(later.rows),
            self.incomplete + later.incomplete,
            self.gaps + later.gaps,
            self.over_limit + later.over_limit,
            calendars,
            np.concatenate(stretches)[:_ORDERED_TOTALS].copy() if len(stretches) == 2 else None,
        )


def _losses(frame: pd.DataFrame, label: Hashable, sign: float) -> tuple[Array, Array | None]:
    """One column as losses, and where it is missing (None if nowhere)."""
    values = np.ascontiguousarray(as_floats(frame[label]))
    missing = None
    if not np.isfinite([values.min(initial=0.0), values.max(initial=0.0)]).all():
        if np.isinf(values).any():
            raise TailRiskError(
                f"Column {label!r} is infinite in row {frame.index[np.isinf(values).argmax()]}. "
                "Correct the value, or make it NaN to treat it as missing."
            )
        missing = np.isnan(values)
    return (values if sign > 0 else 0.0 - values), missing


def loss_arrays(frame: pd.DataFrame, layout: Layout) -> tuple[list[Array], Array, Array]:
    """The columns as losses after the rule for missing values, the rows that are not empty, and the gaps by column."""
    columns, masks = zip(*map(_losses, [frame] * len(layout.labels), layout.labels, layout.signs), strict=True)
    filled = np.ones(len(frame), dtype=bool)
    if all(mask is not None for mask in masks):
        filled = ~np.logical_and.reduce(masks)
    result, gaps = list(columns), np.zeros(len(columns), dtype=int)
    for i, mask in enumerate(masks):
        if mask is None or not (gap := mask & filled).any():
            continue
        gaps[i] = gap.sum()
        if layout.missing == "raise":
            raise TailRiskError(
                f"Column {layout.labels[i]!r} has a missing value in row {frame.index[gap.argmax()]}. "
                "Fill it in, or pass missing='drop' or missing='zero'."
            )
        if layout.missing == "zero":
            result[i] = np.where(gap, 0.0, result[i])
    return result, filled, gaps


def weighted_total(columns: list[Array], weights: Array) -> Array:
    """The row totals, NaN where a part is missing."""
    total = np.zeros(len(columns[0]))
    for column, weight in zip(columns, weights, strict=True):
        total += column if weight == 1 else weight * column
    return total


def times_of(frame: pd.DataFrame, layout: Layout) -> dict[Hashable, Array]:
    """Every column of dates, the index first if it is one."""
    found: dict[Hashable, Array | None] = {INDEX: as_times(frame.index)}
    for label, column in frame.items():
        if label not in layout.labels:
            found[label] = as_times(column)
    if found[INDEX] is not None:
        found |= {name: found[INDEX] for name in frame.index.names if name is not None and name not in found}
    return {label: times for label, times in found.items() if times is not None}


def _calendars(frame: pd.DataFrame, layout: Layout, times: dict[Hashable, Array], filled: Array) -> dict:
    calendars = {
        label: pd.Series(t[filled].astype("datetime64[D]")).value_counts(dropna=False) for label, t in times.items()
    }
    for label, column in frame.items():
        if label not in layout.labels and column.dtype.kind in "iuf" and column.iloc[:100].between(1900, 2200).all():
            calendars[label] = column[filled].value_counts(dropna=False)
    return calendars


def _sketches(values: Array, censored: Array | None, keep: int) -> tuple[Sketch, Sketch]:
    """Sketches of the complete and of the censored values."""
    complete, bounds = (values, values[:0]) if censored is None else (values[~censored], values[censored])
    return Sketch.of(complete[~np.isnan(complete)] if has_nan(complete) else complete, keep), Sketch.of(bounds, keep)


def _is_sorted(values: Array) -> bool:
    """Whether the values rise or fall throughout, as after sorting by size."""
    steps = np.diff(values[:: max(len(values) // 2000, 1)])
    return len(steps) > 10 and bool(steps.any()) and bool((steps >= 0).all() or (steps <= 0).all())


def summarise(frame: pd.DataFrame, layout: Layout, seed: int, part: int = 0, keep: int = EXACT_TOTALS) -> Summary:
    """Reduce a frame, or partition number `part` of one; the `keep` largest totals stay exact."""
    columns, filled, gaps = loss_arrays(frame, layout)
    censored: list[Array | None] = [None] * len(columns)
    over_limit = np.zeros(len(columns), dtype=int)
    for i, label in enumerate(layout.labels):
        if label in layout.limits:
            limit = layout.limits[label]
            amount = as_floats(frame[limit[0]]) if isinstance(limit, list) else limit
            at_limit, over = np.isclose(columns[i], amount, rtol=1e-9, atol=0), columns[i] > amount
            censored[i], over_limit[i] = at_limit | over, (over & ~at_limit).sum()
    sketches = [_sketches(values, mask, EXACT_COLUMN_VALUES) for values, mask in zip(columns, censored, strict=True)]

    total, times = weighted_total(columns, layout.weights), times_of(frame, layout)
    complete = ~np.isnan(total)
    if not complete.all():
        total, columns = total[complete], [column[complete] for column in columns]
        censored = [None if mask is None else mask[complete] for mask in censored]
    masks = [mask for mask in censored if mask is not None]
    total_sketches = _sketches(total, np.logical_or.reduce(masks) if masks else None, keep)

    position, ordered = np.arange(len(total)), total[:_ORDERED_TOTALS].copy()
    if times:
        order = np.argsort(next(iter(times.values()))[complete], kind="stable")
        position[order], ordered = position.copy(), total[order[:_ORDERED_TOTALS]]
    position += part << 40
    in_time_order = bool(times) or not any(map(_is_sorted, [total, *columns]))
    return Summary(
        (*sketches, total_sketches),
        Rows.of(
            columns,
            total,
            censored,
            position,
            np.flatnonzero(complete),
            sampling_keys(total, seed, part),
        ),
        int(filled.sum() - len(total)),
        gaps,
        over_limit,
        _calendars(frame, layout, times, filled),
        ordered if in_time_order else None,
    )
