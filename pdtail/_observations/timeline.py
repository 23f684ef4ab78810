"""When the rows happened."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pdtail._frames.cells import as_times
from pdtail._frames.layout import Layout
from pdtail._numerics import Array
from pdtail._observations.serial import SerialDependence, serial_dependence

INDEX = ("the index",)  # the key of the index among the calendars
_ORDERED_TOTALS = 100_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """`calendars` count the rows on each day, or in each year, for every column that tells the time.

    `ordered` is the first stretch of totals in time order, or None if the rows are sorted by size, which says nothing
    of time.
    """

    calendars: dict[Hashable, pd.Series]
    ordered: Array | None

    @classmethod
    def of(
        cls, frame: pd.DataFrame, layout: Layout, filled: Array, complete: Array, series: list[Array]
    ) -> tuple["Timeline", Array]:
        """The timeline, and each complete row's place in time. `series` is the total, then the columns."""
        times, total = _times(frame, layout), series[0]
        position, ordered = np.arange(len(total)), total[:_ORDERED_TOTALS].copy()
        if times:
            order = np.argsort(next(iter(times.values()))[complete], kind="stable")
            position[order], ordered = position.copy(), total[order[:_ORDERED_TOTALS]]
        in_time_order = bool(times) or not any(map(_is_sorted, series))
        return cls(_calendars(frame, layout, times, filled), ordered if in_time_order else None), position

    def merge(self, later: "Timeline") -> "Timeline":
        """The timeline of these rows followed by `later`."""
        calendars = dict(later.calendars)
        for label, days in self.calendars.items():
            both = pd.concat([days, calendars[label]]) if label in calendars else days
            calendars[label] = both.groupby(level=0, dropna=False).sum()
        stretches = [part.ordered for part in (self, later) if part.ordered is not None]
        return Timeline(calendars, np.concatenate(stretches)[:_ORDERED_TOTALS].copy() if len(stretches) == 2 else None)

    @cached_property
    def serial(self) -> SerialDependence:
        """Whether large totals cluster."""
        return serial_dependence(self.ordered)


def _times(frame: pd.DataFrame, layout: Layout) -> dict[Hashable, Array]:
    """Every column of dates, the index first if it is one."""
    found: dict[Hashable, Array | None] = {INDEX: as_times(frame.index)}
    for label, column in frame.items():
        if label not in layout.labels:
            found[label] = as_times(column)
    if found[INDEX] is not None:
        found |= {name: found[INDEX] for name in frame.index.names if name is not None and name not in found}
    return {label: times for label, times in found.items() if times is not None}


def _calendars(
    frame: pd.DataFrame, layout: Layout, times: dict[Hashable, Array], filled: Array
) -> dict[Hashable, pd.Series]:
    calendars = {
        label: pd.Series(t[filled].astype("datetime64[D]")).value_counts(dropna=False) for label, t in times.items()
    }
    for label, column in frame.items():
        if label not in layout.labels and column.dtype.kind in "iuf" and column.iloc[:100].between(1900, 2200).all():
            calendars[label] = column[filled].value_counts(dropna=False)
    return calendars


def _is_sorted(values: Array) -> bool:
    """Whether the values rise or fall throughout, as after sorting by size."""
    steps = np.diff(values[:: max(len(values) // 2000, 1)])
    return len(steps) > 10 and bool(steps.any()) and bool((steps >= 0).all() or (steps <= 0).all())
