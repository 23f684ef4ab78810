"""The time between `start` and `end`, and the rows in it."""

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.arguments.types import Date
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.frames.date_arguments import CALENDAR, stretch_of, whole_number
from pdtail._data.frames.schedules import in_years
from pdtail._data.frames.times import ClockName


class Window(NamedTuple):
    """The observed time, cut into periods at `edges` in decimal years; and the share of each that was `observed`."""

    edges: Array
    observed: Array

    def place(self, years: Array) -> Array:
        """The period of each time, or -1."""
        place = np.searchsorted(self.edges, years + 1e-9, side="right") - 1
        return np.where(place < len(self.observed), place, -1)

    def counts(self, rows: pd.Series | pd.DataFrame) -> Array:
        """Rows by day or year, added up by period."""
        by_period = rows.groupby(self.place(in_years(rows.index.to_numpy()))).sum()
        return by_period.reindex(range(len(self.observed)), fill_value=0).to_numpy(dtype=float)

    def mean(self, function: Callable[[Array], Array]) -> Array:
        """A function of time, averaged over each period."""
        points = self.edges[:-1, None] + np.diff(self.edges)[:, None] * (np.arange(12) + 0.5) / 12
        return np.asarray(function(points.ravel()).reshape(points.shape).mean(axis=1))


def shown(time: Any) -> str:
    """A day, or the number of a year."""
    return f"{time:.0f}" if isinstance(time, Real) else str(np.datetime64(time.to_datetime64(), "D"))


def _days(start: Date | None, end: Date | None) -> tuple[Any, Any]:
    """The first day of `start` and the last of `end`; None where not given."""
    first, last = (
        None if given is None else stretch_of(given, side).asfreq("D", side).to_timestamp().as_unit("s")
        for side, given in (("start", start), ("end", end))
    )
    return first, last


def _within(name: ClockName, rows: pd.Series, low: Any, high: Any) -> pd.Series:
    inside = rows.loc[low:high]
    if not len(inside):
        raise TailRiskError(
            f"{name} runs from {shown(rows.index[0])} to {shown(rows.index[-1])}, and has no row between start and "
            "end. Correct them."
        )
    return inside


def days_between(name: ClockName, days: pd.Series, start: Date | None, end: Date | None) -> tuple[pd.Series, Any, Any]:
    """The rows on each day from `start` to `end`, and those two days."""
    low, high = _days(start, end)
    days = _within(name, days, low, high)
    far = days[(days.index <= CALENDAR[0]) | (days.index >= CALENDAR[1])]
    if len(far):
        raise TailRiskError(
            f"{name} has {far.sum():,} rows dated {shown(far.index[0])}, which can only be a placeholder. Correct the "
            "dates, or give frequency=."
        )
    return days, low, high


def _first_year(name: ClockName, years: pd.Series) -> int:
    """Simulated years count from 1, or from 0 if there is such a year. Another era's count from their first."""
    first, extent = int(years.index[0]), years.index[-1] - years.index[0] + 1
    if first <= 1 + 10 * (extent / len(years) - 1) + 0.01 * extent:
        return min(first, 1)
    if first > 6000 or extent > 150:
        raise TailRiskError(
            f"{name} runs from {first} to {shown(years.index[-1])}, which are neither calendar years nor years counted "
            "from 1. Convert dates with pandas.to_datetime; or if they are years, give start=."
        )
    return first


def years_between(
    name: ClockName, years: pd.Series, is_calendar: bool, start: Date | None, end: Date | None
) -> tuple[pd.Series, Window]:
    """The rows in the years that have any, and all the years."""
    shares = [1.0, 1.0]
    if is_calendar:
        days = _days(start, end)
        low, high = (day and day.year for day in days)
        for i, day in enumerate(days):
            if day is not None and not (day.is_year_end if i else day.is_year_start):
                if (years.index > day.year if i else years.index < day.year).any():
                    raise TailRiskError(f"{name} holds only years, so it cannot be cut at {shown(day)}. Give a year.")
                length = 365 + day.is_leap_year
                shares[i] = (day.day_of_year if i else length + 1 - day.day_of_year) / length
    else:
        low, high = whole_number(start), whole_number(end)
        if (low is None, high is None) != (start is None, end is None) or not 0 <= (low or 0) <= (high or 1e7) <= 1e7:
            raise TailRiskError(f"{name} numbers its years, so start and end must be such numbers, in order.")
        low = _first_year(name, years) if low is None else low
    years = _within(name, years, low, high)
    every = range(int(years.index[0]) if low is None else low, (int(years.index[-1]) if high is None else high) + 1)
    exposure = np.ones(len(every))
    exposure[0] -= 1 - shares[0]
    exposure[-1] -= 1 - shares[1]
    return years, Window(np.arange(every.start, every.stop + 1.0), exposure)
