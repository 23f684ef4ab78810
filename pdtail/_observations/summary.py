"""The one pass that reduces rows to everything a fit needs. Summaries of partitions merge."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdtail._errors import TailRiskError
from pdtail._frames.cells import as_floats
from pdtail._frames.layout import Layout
from pdtail._numerics import Array
from pdtail._numerics.scanning import has_nan
from pdtail._observations.kept import KeptRows, sampling_keys
from pdtail._observations.sketch import Sketch
from pdtail._observations.timeline import Timeline

EXACT_COLUMN_VALUES = 50_000
EXACT_TOTALS = 250_000


@dataclass(frozen=True, eq=False)
class Summary:
    """Sketches of each column and, last, of the total; the kept rows; and what the checks need."""

    sketches: tuple[tuple[Sketch, Sketch], ...]
    rows: KeptRows
    incomplete: int
    gaps: Array
    over_limit: Array
    timeline: Timeline

    def merge(self, later: "Summary") -> "Summary":
        """The summary of these rows followed by `later`."""
        pairs = zip(self.sketches, later.sketches, strict=True)
        return Summary(
            tuple((mine[0].merge(theirs[0]), mine[1].merge(theirs[1])) for mine, theirs in pairs),
            self.rows.merge(later.rows),
            self.incomplete + later.incomplete,
            self.gaps + later.gaps,
            self.over_limit + later.over_limit,
            self.timeline.merge(later.timeline),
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


def _sketches(values: Array, censored: Array | None, keep: int) -> tuple[Sketch, Sketch]:
    """Sketches of the complete and of the censored values."""
    complete, bounds = (values, values[:0]) if censored is None else (values[~censored], values[censored])
    return Sketch.of(complete[~np.isnan(complete)] if has_nan(complete) else complete, keep), Sketch.of(bounds, keep)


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

    total = weighted_total(columns, layout.weights)
    complete = ~np.isnan(total)
    if not complete.all():
        total, columns = total[complete], [column[complete] for column in columns]
        censored = [None if mask is None else mask[complete] for mask in censored]
    masks = [mask for mask in censored if mask is not None]
    total_sketches = _sketches(total, np.logical_or.reduce(masks) if masks else None, keep)

    timeline, position = Timeline.of(frame, layout, filled, complete, [total, *columns])
    return Summary(
        (*sketches, total_sketches),
        KeptRows.of(
            columns,
            total,
            censored,
            position + (part << 40),
            np.flatnonzero(complete),
            sampling_keys(total, seed, part),
        ),
        int(filled.sum() - len(total)),
        gaps,
        over_limit,
        timeline,
    )
