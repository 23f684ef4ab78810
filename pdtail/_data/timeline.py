"""When the rows happened."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import thinned
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.schedules import in_years
from pdtail._data.frames.sparse import HeldColumn
from pdtail._data.frames.times import NUMBERS, YEARS, clocks
from pdtail._data.record import rows_a_year
from pdtail._data.rows import leading_lines
from pdtail._data.serial import SerialDependence, serial_dependence

_ORDERED_TOTALS = 100_000
_DATED_TOTALS = 20_000
MOST_LINES = 50


class Calendar(NamedTuple):
    """The rows on each day, or in each year, by one clock; and some rows' `years` with their `totals`.

    `blanks` are rows with a time but no loss in any column. `by_line` counts the rows by the column of their largest
    loss, if many cells are zero. `kept` are the years of the kept rows, which do not survive a merge. `points` are
    the truncation points of the rows that have `years`, as `Summary.truncation` numbers them; NaN where a row has no
    loss. `lines` are those rows' lines, as in `by_line`. `last` is the year of the latest row, with a loss or without;
    only a fit needs it, so it is not saved.
    """

    rank: int
    counts: pd.Series
    years: Array
    totals: Array
    blanks: int
    by_line: pd.DataFrame | None
    kept: Array | None
    points: dict[int, Array]
    lines: Array
    last: float = np.nan

    def merge(self, later: "Calendar") -> "Calendar":
        """That of both parts. Each is thinned in proportion to its rows."""
        if (self.rank < YEARS) != (later.rank < YEARS):
            return self
        counts = pd.concat([self.counts, later.counts]).groupby(level=0, dropna=False).sum()
        kept = [-(-_DATED_TOTALS * int(part.counts.sum()) // max(int(counts.sum()), 1)) for part in (self, later)]
        pairs = (self.years, later.years), (self.totals, later.totals), (self.lines, later.lines)
        years, totals, lines = (np.concatenate([*map(thinned, pair, kept)]) for pair in pairs)
        points = {i: np.concatenate([*map(thinned, (own, later.points[i]), kept)]) for i, own in self.points.items()}
        tables = [part.by_line for part in (self, later) if part.counts.any()]
        by_line = (
            pd.concat(tables).groupby(level=0, dropna=False).sum()
            if tables and all(each is not None for each in tables)
            else None
        )
        rank, blanks = max(self.rank, later.rank), self.blanks + later.blanks
        return Calendar(
            rank, counts, years, totals, blanks, by_line, None, points, lines, np.fmax(self.last, later.last)
        )


@dataclass(frozen=True, eq=False)
class Timeline:
    """The `calendars` of every column that tells the time, which should each count all of the `rows`.

    `ordered` is the first stretch of totals in time order, or None if the rows are sorted by size, which says nothing
    of time.
    """

    calendars: dict[Hashable, Calendar]
    rows: int
    ordered: Array | None

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        layout: Layout,
        filled: Array,
        complete: Array,
        series: list[HeldColumn],
        points: dict[int, Array],
    ) -> tuple["Timeline", Array]:
        """The timeline, and each complete row's place in time. `series` is the total, then the columns."""
        found, total = clocks(frame, layout.labels, with_years=True), np.asarray(series[0])
        position, ordered = np.arange(len(total)), total[:_ORDERED_TOTALS].copy()
        dated = next((clock.times for clock in found.values() if clock.rank < YEARS), None)
        if dated is not None:
            order = np.argsort(dated[complete], kind="stable")
            position[order], ordered = position.copy(), total[order[:_ORDERED_TOTALS]]
        calendars, columns, lines = {}, series[1:], None
        if (
            found
            and 1 < len(columns) <= MOST_LINES
            and np.mean([thinned(np.asarray(each), 500) == 0 for each in columns] if len(total) else 0) > 0.2
        ):
            lines = leading_lines(
                np.asarray(each) * weight for each, weight in zip(columns, layout.weights, strict=True)
            )
        for label, (rank, times) in found.items():
            days = times if rank >= YEARS else times.astype("datetime64[D]")
            calendars[label] = Calendar(
                rank,
                pd.Series(days[filled]).value_counts(dropna=False, sort=False),
                _years(thinned(times[complete], _DATED_TOTALS)),
                thinned(total, _DATED_TOTALS).copy(),
                int(np.count_nonzero(pd.notna(times[~filled]))) * (layout.sample_weight is None),
                None if lines is None or rank == NUMBERS else _by_line(days[complete], lines, len(columns)),
                times,
                {i: thinned(each[complete], _DATED_TOTALS).copy() for i, each in points.items()},
                thinned(np.zeros(len(total), dtype=int) if lines is None else lines, _DATED_TOTALS).copy(),
                _last_year(days),
            )
        in_time_order = dated is not None or not any(_is_sorted(np.asarray(each)) for each in series)
        return cls(calendars, int(filled.sum()), ordered if in_time_order else None), position

    def keeping(self, rows: Array) -> "Timeline":
        """With the times of only these rows of the frame, as years."""
        kept = {label: _years(each.kept[rows]) for label, each in self.calendars.items() if each.kept is not None}
        return replace(
            self, calendars={label: each._replace(kept=kept[label]) for label, each in self.calendars.items()}
        )

    def merge(self, later: "Timeline") -> "Timeline":
        """The timeline of these rows followed by `later`."""
        calendars = self.calendars | {
            label: self.calendars[label].merge(calendar) if label in self.calendars else calendar
            for label, calendar in later.calendars.items()
        }
        stretches = [part.ordered for part in (self, later) if part.ordered is not None]
        ordered = np.concatenate(stretches)[:_ORDERED_TOTALS].copy() if len(stretches) == 2 else None
        return Timeline(calendars, self.rows + later.rows, ordered)

    @property
    def surest(self) -> list[Hashable]:
        """The labels of the calendars that are likeliest to be the frame's clock."""
        ranks = {label: each.rank for label, each in self.calendars.items() if 2 * each.counts.sum() > self.rows}
        return [label for label, rank in ranks.items() if rank == min(ranks.values())]

    @cached_property
    def rows_a_year(self) -> float | None:
        """How many rows a year has by the surest calendar, if they come at regular steps."""
        for rank, counts, *_ in (self.calendars[label] for label in self.surest[:1]):
            return rows_a_year(counts[counts.index.notna()].sort_index()) if rank <= YEARS else None
        return None

    @cached_property
    def serial(self) -> SerialDependence:
        """Whether large totals cluster."""
        return serial_dependence(self.ordered)


def _years(times: Array) -> Array:
    return np.where(pd.isna(times), np.nan, in_years(times))


def _last_year(times: Array) -> float:
    known = times[pd.notna(times)]
    return float(in_years(known.max(keepdims=True))[0]) if len(known) else np.nan


def _by_line(days: Array, lines: Array, columns: int) -> pd.DataFrame:
    codes, distinct = pd.factorize(days, use_na_sentinel=False)
    counts = np.bincount(codes * (columns + 1) + lines, minlength=len(distinct) * (columns + 1))
    return pd.DataFrame(counts.reshape(-1, columns + 1), distinct)


def _is_sorted(values: Array) -> bool:
    """Whether the values rise or fall throughout, as after sorting by size."""
    steps = np.diff(values[:: max(len(values) // 2000, 1)])
    return len(steps) > 10 and bool(steps.any()) and bool((steps >= 0).all() or (steps <= 0).all())
