"""The time between `start` and `end`, and the rows in it."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pdtail._arguments.types import Date
from pdtail._errors import TailRiskError
from pdtail._frames import dates
from pdtail._numerics import Array

_CALENDAR = np.array(["1680", "2260"], dtype="datetime64[s]")  # which every supported pandas can hold


def shown(time: Any) -> str:
    """A day, or the number of a year."""
    return f"{time:.0f}" if isinstance(time, Real) else str(np.datetime64(time.to_datetime64(), "D"))


def _whole(given: Any) -> int | None:
    if isinstance(given, str):
        return int(given) if given.strip().isdecimal() else None
    is_whole = isinstance(given, Real) and not isinstance(given, bool) and float(given).is_integer()
    return int(given) if is_whole else None


def _stretch(given: Any, name: str) -> pd.Period:
    """The year, quarter, month or day that is meant."""
    if (whole := _whole(given)) is not None:
        text = str(whole)
        return pd.Period(f"{text[:4]}-{text[4:6] or 1}-{text[6:] or 1}", {4: "Y", 6: "M", 8: "D"}[len(text)])
    if isinstance(given, Real):
        raise TypeError
    if not isinstance(given, str):
        return given if isinstance(given, pd.Period) else pd.Timestamp(given).tz_localize(None).to_period("D")
    unit = "D" if not dates.is_month(given.strip()) else "Q" if "Q" in given.upper() else "M"
    return pd.Timestamp(dates.unambiguous(name, given, None)).tz_localize(None).to_period(unit)


def _days(start: Date | None, end: Date | None) -> tuple[Any, Any]:
    """The first day of `start` and the last of `end`; None where not given."""
    found = []
    for name, given, side in (("start", start, "start"), ("end", end, "end")):
        try:
            day = None if given is None else _stretch(given, name).asfreq("D", side).to_timestamp().as_unit("s")
        except TailRiskError:
            raise
        except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
            day = pd.NaT
        if day is not None and not _CALENDAR[0] < day < _CALENDAR[1]:
            raise TailRiskError(f"{name} must be a year or a date, such as 1983 or '1983-07-01'; got {given!r}.")
        found.append(day)
    return found[0], found[1]


def _within(name: str, rows: pd.Series, low: Any, high: Any) -> pd.Series:
    if not len(inside := rows.loc[low:high]):
        raise TailRiskError(
            f"{name} runs from {shown(rows.index[0])} to {shown(rows.index[-1])}, and has no row between start and "
            "end. Correct them."
        )
    return inside


def days_between(name: str, days: pd.Series, start: Date | None, end: Date | None) -> tuple[pd.Series, Any, Any]:
    """The rows on each day from `start` to `end`, and those two days."""
    low, high = _days(start, end)
    days = _within(name, days, low, high)
    if len(far := days[(days.index <= _CALENDAR[0]) | (days.index >= _CALENDAR[1])]):
        raise TailRiskError(
            f"{name} has {far.sum():,} rows dated {shown(far.index[0])}, which can only be a placeholder. Correct the "
            "dates, or give frequency=."
        )
    return days, low, high


def _first_year(name: str, years: pd.Series) -> int:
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
    name: str, years: pd.Series, is_calendar: bool, start: Date | None, end: Date | None
) -> tuple[pd.Series, Array, Array]:
    """The rows in the years that have any; the rows in every year; and the share of each that was observed."""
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
        low, high = _whole(start), _whole(end)
        if (low is None, high is None) != (start is None, end is None) or not 0 <= (low or 0) <= (high or 1e7) <= 1e7:
            raise TailRiskError(f"{name} numbers its years, so start and end must be such numbers, in order.")
        low = _first_year(name, years) if low is None else low
    years = _within(name, years, low, high)
    every = range(int(years.index[0]) if low is None else low, (int(years.index[-1]) if high is None else high) + 1)
    exposure = np.ones(len(every))
    exposure[0] -= 1 - shares[0]
    exposure[-1] -= 1 - shares[1]
    return years, years.reindex(every, fill_value=0).to_numpy(), exposure
