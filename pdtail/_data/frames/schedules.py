"""Time as a decimal year, and Series of values by date, such as a price index or an exposure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.frames.cells import as_floats, holds_numbers
from pdtail._data.frames.times import as_times


def in_years(times: Array) -> Array:
    """Dates as decimal years; the numbers of years as their middles."""
    if times.dtype.kind != "M":
        return times + 0.5
    year = times.astype("datetime64[Y]")
    start, end = (each.astype("datetime64[s]") for each in (year, year + 1))
    return np.asarray(1970 + year.astype(np.int64) + (times - start) / (end - start))


def year_words(year: float) -> str:
    """A decimal year as a month, or as a year if it is the middle of one."""
    whole, part = divmod(year, 1)
    return f"{whole:.0f}" if part == 0.5 else f"{whole:.0f}-{int(part * 12) + 1:02d}"


def _stretches(stamps: Array) -> tuple[Array, Array]:
    """The time that each of some ascending dates stands for: up to it if all end a month, and otherwise from it."""
    closing = pd.DatetimeIndex(stamps).is_month_end.all()
    years = in_years(stamps.astype("datetime64[D]") + int(closing))
    step = np.median(np.diff(years)) if len(years) > 1 else 1.0
    edges = np.append(years[0] - step, years) if closing else np.append(years, years[-1] + step)
    starts, ends = edges[:-1], edges[1:]
    is_gap = ends - starts > 1.5 * step + 0.01
    return (np.where(is_gap, ends - step, starts), ends) if closing else (starts, np.where(is_gap, starts + step, ends))


@dataclass(frozen=True, eq=False)
class Schedule:
    """Positive `values` that hold from `starts` to `ends`. `stamps` are their dates, if they were given by date."""

    name: str
    starts: Array
    ends: Array
    values: Array
    stamps: Array | None

    @classmethod
    def of(cls, series: object, name: str) -> "Schedule":
        """From a Series or a mapping by year, period or date."""
        series = pd.Series(series) if isinstance(series, dict) else series
        if not isinstance(series, pd.Series) or not len(series) or not series.index.is_unique:
            raise TailRiskError(f"{name} must be a Series with one value for each year, period or date.")
        index, values, stamps = series.index, as_floats(series.rename(name)), None
        bad = ~(np.isfinite(values) & (values > 0))
        if bad.any():
            raise TailRiskError(f"{name} is {values[bad.argmax()]:g} at {index[bad.argmax()]}. Make it positive.")
        times = as_times(index.rename(index.name or "period"))
        if times is not None and not np.isnat(times).any():
            order = np.argsort(times)
            starts, ends = _stretches(times[order])
            if isinstance(index, pd.PeriodIndex):
                starts, ends = (in_years(each[order].start_time.to_numpy()) for each in (index, index + 1))
            else:
                stamps = in_years(times[order])
        elif (
            holds_numbers(years := pd.Series(pd.to_numeric(index.to_flat_index(), errors="coerce")))
            and (years % 1 == 0).all()
        ):
            order = np.argsort(years.to_numpy())
            starts, ends = as_floats(years)[order], as_floats(years)[order] + 1
        else:
            raise TailRiskError(f"{name} must be indexed by years, periods or dates, not by {index[0]!r:.40}.")
        return cls(name, starts, ends, values[order], stamps)

    def _refuse(self, years: Array) -> None:
        if len(years):
            raise TailRiskError(
                f"{self.name} has no value for {year_words(years.min())}: it runs from "
                f"{year_words(self.starts[0] + 1e-6)} to {year_words(self.ends[-1] - 1e-3)}. Extend it, or fill its "
                "gaps."
            )

    def at(self, years: Array) -> Array:
        """The value that holds at each time."""
        place = np.searchsorted(self.starts, years + 1e-9, side="right") - 1
        self._refuse(years[(place < 0) | (years > self.ends[place] + 0.003)])
        return self.values[place]

    def smoothly_at(self, years: Array) -> Array:
        """Values by date grow at a steady rate from one to the next, and for one step beyond each end."""
        if self.stamps is None or len(self.stamps) < 2:
            return self.at(years)
        stamps, logs = (np.r_[2 * v[0] - v[1], v, 2 * v[-1] - v[-2]] for v in (self.stamps, np.log(self.values)))
        self._refuse(years[(years < stamps[0] - 0.003) | (years > stamps[-1] + 0.003)])
        return np.exp(np.interp(years, stamps, logs))
