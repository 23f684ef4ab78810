"""The one pass that reduces rows to everything a fit needs. Summaries of partitions merge."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import has_nan
from pdtail._core.threads import in_parallel
from pdtail._core.words import listed
from pdtail._data.checks.suspect_cells import Places
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.layout import Amount, Layout
from pdtail._data.frames.sample_weight import row_weights
from pdtail._data.frames.sparse import HeldColumn, held_like
from pdtail._data.kept import KeptRows, sampling_keys
from pdtail._data.loss_arrays import loss_arrays, weighted_total
from pdtail._data.sample import NOISE
from pdtail._data.sketch import Sketch
from pdtail._data.timeline import Timeline

EXACT_COLUMN_VALUES = 50_000
EXACT_TOTALS = 250_000
ROWS_OF_A_PARTITION = 2**40  # more than any has, so that rows can be numbered without counting the earlier partitions
_ROUNDED_PARTS = 1e-3  # the share by which the sum of rounded parts may fall short of the total that was recorded


class Exactness(NamedTuple):
    """How many of the largest `totals`, and of each column's largest `values`, a summary has exactly.

    Merged summaries have up to `EXACT_COLUMN_VALUES` of the latter, as far down as all the parts reach.
    """

    totals: int
    values: int


_OF_A_FRAME = Exactness(EXACT_TOTALS, EXACT_COLUMN_VALUES)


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


def _truncation(frame: pd.DataFrame, layout: Layout, columns: list[HeldColumn]) -> dict[int, tuple[Array, Array]]:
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
    for i, point, column, name, slack in series:
        values = np.asarray(column)
        points = _truncation_points(frame, point, values, name, slack)
        if isinstance(point, list):
            found[i] = values, points
    return found


def _limits(frame: pd.DataFrame, limit: Amount | None) -> Array | float | None:
    return as_floats(frame[limit[0]]) if isinstance(limit, list) else limit


class _ColumnScan(NamedTuple):
    """What one column alone shows: which rows are `censored`, if it has a limit, and how many are `over_limit`."""

    sketches: tuple[Sketch, Sketch]
    places: Places
    censored: Array | None
    over_limit: int

    @classmethod
    def of(
        cls, losses: Array, limit: Array | float | None, sign: float, weight: Array | None, index: pd.Index, keep: int
    ) -> "_ColumnScan":
        censored, over_limit = None, 0
        if limit is not None:
            at_limit, over = _is_at(losses, limit), losses > limit
            censored, over_limit = at_limit | over, int(np.count_nonzero(over & ~at_limit))
        first, second = (replace(each, keep=EXACT_COLUMN_VALUES) for each in _sketches(losses, censored, weight, keep))
        return cls((first, second), Places.of(losses, sign, index), censored, over_limit)


def summarise(frame: pd.DataFrame, layout: Layout, seed: int, part: int = 0, exact: Exactness = _OF_A_FRAME) -> Summary:
    """Reduce a frame, or partition number `part` of one."""
    columns, filled, gaps, unvalued = loss_arrays(frame, layout)
    weight = None if layout.sample_weight is None else row_weights(frame, layout.sample_weight, filled)

    def scanned(i: int) -> _ColumnScan:
        return _ColumnScan.of(np.asarray(columns[i]), limits[i], layout.signs[i], weight, frame.index, exact.values)

    limits = [_limits(frame, layout.limits.get(label)) for label in layout.labels]
    scans = in_parallel(scanned, range(len(columns)), len(frame))
    censored = [scan.censored for scan in scans]
    truncated = _truncation(frame, layout, columns)
    truncation = {i: _sketch(points, None, weight, EXACT_COLUMN_VALUES) for i, (_, points) in truncated.items()}
    at_point = {i: int(np.sum(values - points <= NOISE * np.abs(values))) for i, (values, points) in truncated.items()}
    sums = None
    if len(columns) in truncated:
        is_censored = np.logical_or.reduce(
            [mask for mask in censored if mask is not None] or [np.zeros(len(frame), bool)]
        )
        sums = _sketches(truncated[len(columns)][0], is_censored, weight, exact.totals)

    total = weighted_total(columns, layout.weights)
    complete = ~np.isnan(total)
    if not complete.all():
        total, columns = total[complete], [held_like(each, np.asarray(each)[complete]) for each in columns]
        weight, *censored = (None if each is None else each[complete] for each in (weight, *censored))
    masks = [mask for mask in censored if mask is not None]
    points = {i: each for i, (_, each) in truncated.items()}
    passes: list[Callable[[], Any]] = [
        lambda: _sketches(total, np.logical_or.reduce(masks) if masks else None, weight, exact.totals),
        lambda: sampling_keys(total, seed, part),
        lambda: Timeline.of(frame, layout, filled, complete, [total, *columns], points),
    ]
    total_sketches, keys, (timeline, position) = in_parallel(operator.call, passes, len(total))

    position += part * ROWS_OF_A_PARTITION
    rows = KeptRows.of(columns, total, censored, position, np.flatnonzero(complete), keys, weight)
    incomplete = int(filled.sum() - len(total)) + unvalued
    return Summary(
        sketches=(*(scan.sketches for scan in scans), total_sketches),
        truncation=truncation,
        sums=sums,
        rows=rows,
        incomplete=incomplete,
        gaps=gaps,
        over_limit=np.array([scan.over_limit for scan in scans]),
        at_point=at_point,
        places=tuple(scan.places for scan in scans),
        timeline=timeline.keeping(rows.number),
    )
