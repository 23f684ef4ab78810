"""The one pass that reduces rows to everything a fit needs. Summaries of partitions merge."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import has_nan
from pdtail._core.words import listed
from pdtail._data.checks.suspect_cells import Places
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.empty_rows import are_records
from pdtail._data.frames.layout import Amount, Layout
from pdtail._data.frames.prices import simple_returns
from pdtail._data.frames.sample_weight import row_weights
from pdtail._data.kept import KeptRows, sampling_keys
from pdtail._data.sample import NOISE
from pdtail._data.sketch import Sketch
from pdtail._data.timeline import Timeline

_ROUNDING_OF_RETURNS = 1e-8  # as a share of their size
EXACT_COLUMN_VALUES = 50_000
EXACT_TOTALS = 250_000
_ROUNDED_PARTS = 1e-3  # the share by which the sum of rounded parts may fall short of the total that was recorded


@dataclass(frozen=True, eq=False)
class Summary:
    """Sketches of each column and, last, of the total; the kept rows; and what the checks need.

    `truncation` has a sketch of the points of each column whose points differ by row, and `at_point` counts the
    losses that equal theirs. One past the last column stands for the columns' plain sum, which is then sketched
    as `sums`.
    """

    sketches: tuple[tuple[Sketch, Sketch], ...]
    truncation: dict[int, Sketch]
    sums: tuple[Sketch, Sketch] | None
    rows: KeptRows
    incomplete: int
    gaps: Array
    over_limit: Array
    at_point: dict[int, int]
    places: tuple[Places, ...]
    timeline: Timeline

    def merge(self, later: "Summary") -> "Summary":
        """The summary of these rows followed by `later`."""
        pairs = zip(self.sketches, later.sketches, strict=True)
        return Summary(
            tuple((mine[0].merge(theirs[0]), mine[1].merge(theirs[1])) for mine, theirs in pairs),
            {i: points.merge(later.truncation[i]) for i, points in self.truncation.items()},
            self.sums and later.sums and (self.sums[0].merge(later.sums[0]), self.sums[1].merge(later.sums[1])),
            self.rows.merge(later.rows),
            self.incomplete + later.incomplete,
            self.gaps + later.gaps,
            self.over_limit + later.over_limit,
            {i: count + later.at_point[i] for i, count in self.at_point.items()},
            tuple(map(Places.merge, self.places, later.places)),
            self.timeline.merge(later.timeline),
        )


def _without_rounding_noise(returns: Array) -> Array:
    """One value throughout if they hardly differ, as for cash: ratios of prices round off far more than amounts do."""
    known = returns[~np.isnan(returns)]
    is_a_fraction = len(known) > 0 and abs(known[0]) < 1  # and not profit and loss in money
    if is_a_fraction and 0 < np.ptp(known) <= _ROUNDING_OF_RETURNS * abs(known[0]):
        return np.where(np.isnan(returns), np.nan, known[0])
    return returns


def _losses(frame: pd.DataFrame, label: Hashable, sign: float, layout: Layout) -> tuple[Array, Array | None]:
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
    if layout.kind != "losses":
        values = _without_rounding_noise(values)
    if layout.is_priced:
        values = simple_returns(values, label, frame.index, layout.kind)
    return (values if sign > 0 else 0.0 - values), missing


class LossArrays(NamedTuple):
    """The `columns` as losses, after the rule for missing values.

    A row is `filled` if it has some loss, and can occur. `gaps` counts the missing values of each column in the rows
    that are not empty, and `unvalued` the records that are left without any loss.
    """

    columns: list[Array]
    filled: Array
    gaps: Array
    unvalued: int


def loss_arrays(frame: pd.DataFrame, layout: Layout) -> LossArrays:
    """Apply `missing=`. It holds for every row but the wholly empty ones, and those of weight zero."""
    pairs = [_losses(frame, label, sign, layout) for label, sign in zip(layout.labels, layout.signs, strict=True)]
    columns, masks = [column for column, _ in pairs], [mask for _, mask in pairs]
    has_no_loss = np.zeros(len(frame), dtype=bool)
    if all(mask is not None for mask in masks):
        has_no_loss = np.logical_and.reduce([mask for mask in masks if mask is not None])
    is_unvalued = are_records(frame, has_no_loss, layout.labels, layout.kind)
    is_record = ~has_no_loss | is_unvalued
    filled = is_record if layout.missing == "zero" else ~has_no_loss
    if layout.sample_weight is not None:
        can_occur = row_weights(frame, layout.sample_weight, filled) > 0
        is_record, filled = is_record & can_occur, filled & can_occur
        columns = columns if filled.all() else [np.where(filled, column, np.nan) for column in columns]

    gaps = np.zeros(len(columns), dtype=int)
    for i, mask in enumerate(masks):
        if mask is None:
            continue
        is_gap = mask & is_record
        gaps[i] = is_gap.sum()
        if gaps[i] and layout.missing == "raise":
            raise TailRiskError(
                f"Column {layout.labels[i]!r} has a missing value in row {frame.index[is_gap.argmax()]}. "
                "Fill it in, or pass missing='drop' or missing='zero'."
            )
        if gaps[i] and layout.missing == "zero":
            columns[i] = np.where(is_gap, 0.0, columns[i])
    return LossArrays(columns, filled, gaps, int(np.count_nonzero(is_record & ~filled)))


def weighted_total(columns: list[Array], weights: Array) -> Array:
    """The row totals, NaN where a part is missing."""
    total = np.zeros(len(columns[0]))
    for column, weight in zip(columns, weights, strict=True):
        total += column if weight == 1 else weight * column
    return total


def _sketch(values: Array, wanted: Array | None, weight: Array | None, keep: int) -> Sketch:
    """Of the `wanted` values that are not missing."""
    if has_nan(values):
        wanted = ~np.isnan(values) & (True if wanted is None else wanted)
    if wanted is None:
        return Sketch.of(values, keep, weight)
    return Sketch.of(values[wanted], keep, None if weight is None else weight[wanted])


def _sketches(values: Array, censored: Array | None, weight: Array | None, keep: int) -> tuple[Sketch, Sketch]:
    """Sketches of the complete and of the censored values."""
    if censored is None:
        return _sketch(values, None, weight, keep), Sketch.of(values[:0], keep, None if weight is None else weight[:0])
    return _sketch(values, ~censored, weight, keep), _sketch(values, censored, weight, keep)


def _is_at(values: Array, amount: Array | float) -> Array:
    """Whether each value is the amount, allowing for either to have been stored in single precision."""
    with np.errstate(over="ignore"):
        single = (values == np.float32(amount).astype(float)) | (values.astype(np.float32).astype(float) == amount)
    return np.isclose(values, amount, rtol=1e-9, atol=0) | single & np.isfinite(amount)


def _truncation_points(frame: pd.DataFrame, point: Amount, values: Array, name: str, slack: float) -> Array:
    """Each row's point, or NaN where it has no loss. A loss may be under its point by the share `slack`."""
    points = np.nan_to_num(as_floats(frame[point[0]])) if isinstance(point, list) else np.full(len(values), point)
    is_loss = np.abs(values) > 0
    is_below = is_loss & (values < points * (1 - slack)) & ~_is_at(values, points)
    if is_below.any():
        row = is_below.argmax()
        raise TailRiskError(
            f"{name} is below its truncation point in {is_below.sum():,} rows: in row {frame.index[row]} it is "
            f"{values[row]:,.10g}, for {points[row]:,.10g}. Amounts are from the ground up, so if these are net of a "
            "deductible, add it back."
        )
    return np.where(is_loss, np.minimum(points, values), np.nan)


def _truncation(frame: pd.DataFrame, layout: Layout, columns: list[Array]) -> dict[int, tuple[Array, Array]]:
    """The amounts and the points of each series whose points differ by row. After the columns comes their sum."""
    series = [
        (i, layout.truncation[label], columns[i], f"Column {label!r}", 0.0)
        for i, label in enumerate(layout.labels)
        if label in layout.truncation
    ]
    if layout.total_truncation is not None:
        name, sums = f"The sum of {listed(layout.labels, 4)}", weighted_total(columns, np.ones(len(columns)))
        series.append((len(columns), layout.total_truncation, sums, name, _ROUNDED_PARTS))
    found = {}
    for i, point, values, name, slack in series:
        points = _truncation_points(frame, point, values, name, slack)
        if isinstance(point, list):
            found[i] = values, points
    return found


def summarise(frame: pd.DataFrame, layout: Layout, seed: int, part: int = 0, keep: int = EXACT_TOTALS) -> Summary:
    """Reduce a frame, or partition number `part` of one; the `keep` largest totals stay exact."""
    columns, filled, gaps, unvalued = loss_arrays(frame, layout)
    censored: list[Array | None] = [None] * len(columns)
    over_limit = np.zeros(len(columns), dtype=int)
    for i, label in enumerate(layout.labels):
        if label in layout.limits:
            limit = layout.limits[label]
            amount = as_floats(frame[limit[0]]) if isinstance(limit, list) else limit
            at_limit, over = _is_at(columns[i], amount), columns[i] > amount
            censored[i], over_limit[i] = at_limit | over, (over & ~at_limit).sum()
    weight = None if layout.sample_weight is None else row_weights(frame, layout.sample_weight, filled)
    sketches = [_sketches(*pair, weight, EXACT_COLUMN_VALUES) for pair in zip(columns, censored, strict=True)]
    places = tuple(Places.of(*pair, frame.index) for pair in zip(columns, layout.signs, strict=True))
    truncated = _truncation(frame, layout, columns)
    truncation = {i: _sketch(points, None, weight, EXACT_COLUMN_VALUES) for i, (_, points) in truncated.items()}
    at_point = {i: int(np.sum(values - points <= NOISE * np.abs(values))) for i, (values, points) in truncated.items()}
    sums = None
    if len(columns) in truncated:
        is_censored = np.logical_or.reduce(
            [mask for mask in censored if mask is not None] or [np.zeros(len(frame), bool)]
        )
        sums = _sketches(truncated[len(columns)][0], is_censored, weight, keep)

    total = weighted_total(columns, layout.weights)
    complete = ~np.isnan(total)
    if not complete.all():
        total, columns = total[complete], [column[complete] for column in columns]
        weight, *censored = (None if each is None else each[complete] for each in (weight, *censored))
    masks = [mask for mask in censored if mask is not None]
    total_sketches = _sketches(total, np.logical_or.reduce(masks) if masks else None, weight, keep)

    points = {i: each for i, (_, each) in truncated.items()}
    timeline, position = Timeline.of(frame, layout, filled, complete, [total, *columns], points)
    keys = sampling_keys(total, seed, part)
    rows = KeptRows.of(columns, total, censored, position + (part << 40), np.flatnonzero(complete), keys, weight)
    incomplete = int(filled.sum() - len(total)) + unvalued
    timeline = timeline.keeping(rows.number)
    return Summary(
        (*sketches, total_sketches), truncation, sums, rows, incomplete, gaps, over_limit, at_point, places, timeline
    )
