"""When the rows happened."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._frames.layout import Layout
from pdtail._frames.times import YEARS, clocks
from pdtail._numerics import Array
from pdtail._numerics.scanning import thinned
from pdtail._observations.record import rows_a_year
from pdtail._observations.serial import SerialDependence, serial_dependence

_ORDERED_TOTALS = 100_000
_DATED_TOTALS = 20_000
_YEAR_SECONDS = 365.2425 * 86400


class Calendar(NamedTuple):
    """The rows on each day, or in each year, by one clock; and some rows' `years` with their `totals`.

    `blanks` are rows with a time but no loss in any column.
    """

    rank: int
    counts: pd.Series
    years: Array
    totals: Array
    blanks: int

    def merge(self, later: "Calendar") -> "Calendar":
        """That of both parts. Each is thinned in proportion to its rows."""
        if (self.rank < YEARS) != (later.rank < YEARS):
            return self
        counts = pd.concat([self.counts, later.counts]).groupby(level=0, dropna=False).sum()
        kept = [-(-_DATED_TOTALS * int(part.counts.sum()) // max(int(counts.sum()), 1)) for part in (self, later)]
        pairs = (self.years, later.years), (self.totals, later.totals)
        years, totals = (np.concatenate([*map(thinned, pair, kept)]) for pair in pairs)
        return Calendar(max(self.rank, later.rank), counts, years, totals, self.blanks + later.blanks)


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
        cls, frame: pd.DataFrame, layout: Layout, filled: Array, complete: Array, series: list[Array]
    ) -> tuple["Timeline", Array]:
        """The timeline, and each complete row's place in time. `series` is the total, then the columns."""
        found, total = clocks(frame, layout.labels, with_years=True), series[0]
        position, ordered = np.arange(len(total)), total[:_ORDERED_TOTALS].copy()
        dated = next((clock.times for clock in found.values() if clock.rank < YEARS), None)
        if dated is not None:
            order = np.argsort(dated[complete], kind="stable")
            position[order], ordered = position.copy(), total[order[:_ORDERED_TOTALS]]
        calendars = {}
        for label, (rank, times) in found.items():
            some = thinned(times[complete], _DATED_TOTALS)
            years = (
                some
                if rank >= YEARS
                else 1970 + (some - np.datetime64(0, "s")) / np.timedelta64(1, "s") / _YEAR_SECONDS
            )
            days = times[filled] if rank >= YEARS else times[filled].astype("datetime64[D]")
            counts = pd.Series(days).value_counts(dropna=False, sort=False)
            blanks = int(np.count_nonzero(pd.notna(times[~filled]))) * (layout.sample_weight is None)
            calendars[label] = Calendar(rank, counts, years, thinned(total, _DATED_TOTALS).copy(), blanks)
        in_time_order = dated is not None or not any(map(_is_sorted, series))
        return cls(calendars, int(filled.sum()), ordered if in_time_order else None), position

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


def _is_sorted(values: Array) -> bool:
    """Whether the values rise or fall throughout, as after sorting by size."""
    steps = np.diff(values[:: max(len(values) // 2000, 1)])
    return len(steps) > 10 and bool(steps.any()) and bool((steps >= 0).all() or (steps <= 0).all())
