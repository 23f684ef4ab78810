"""Losses, with their limits and truncation points, at the prices of one date."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.words import listed
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.date_arguments import stretch_of
from pdtail._data.frames.inflation import Sizes, estimated_rate
from pdtail._data.frames.layout import Amounts, Layout
from pdtail._data.frames.sample_weight import spare_label
from pdtail._data.frames.schedules import Schedule, in_years, year_words
from pdtail._data.frames.sparse import is_sparse
from pdtail._data.frames.times import NUMBERS, YEARS, Clock, ClockName, clocks
from pdtail._data.timeline import Calendar, Timeline

_VAGUEST = 0.35  # the standard error, in logs, of the factor for a loss of average age


@dataclass(frozen=True, eq=False)
class Restatement:
    """Each column's trend: the log of a yearly factor, or an index.

    `error` is the standard error of an estimated rate, and `age` the mean years from a loss to `as_of`.
    """

    clock: Hashable
    trends: tuple[float | Schedule, ...]
    as_of: float
    error: float
    age: float
    given: Any

    def factors(self, years: Array, i: int) -> Array:
        """What restates a loss of column `i`."""
        trend = self.trends[i]
        if isinstance(trend, Schedule):
            return trend.smoothly_at(np.array([self.as_of])) / trend.smoothly_at(years)
        return np.exp(trend * (self.as_of - years))

    def words(self) -> str:
        """To what date, and how."""
        first, how = self.trends[0], "column by column"
        if all(each is first or each == first for each in self.trends):
            how = "by an index" if isinstance(first, Schedule) else f"at {np.expm1(first):.2%} a year"
        if self.error:
            how += f" (estimated, ± {self.error:.2%})"
        return f"restated to {year_words(self.as_of)} {how}"


def _no_clock_error() -> TailRiskError:
    return TailRiskError(
        "trend needs the dates or the years of the losses, and no column holds them. Add one, or convert it with "
        "pandas.to_datetime."
    )


def _years_by(label: Hashable, clock: Clock | None, frame: pd.DataFrame, layout: Layout) -> Array:
    """Each row's decimal year by the `clock` of this `label`. Only a row without any loss may lack one."""
    years = (
        np.full(len(frame), np.nan) if clock is None else np.where(pd.isna(clock.times), np.nan, in_years(clock.times))
    )
    undated = np.flatnonzero(np.isnan(years))
    count = int(frame.iloc[undated][list(layout.labels)].notna().any(axis=1).sum()) if len(undated) else 0
    if count:
        raise TailRiskError(
            f"{ClockName(label)} has no date in {count:,} rows, which cannot be restated. Fill them in."
        )
    return years


def _row_years(frame: pd.DataFrame, layout: Layout) -> tuple[Hashable, Array, bool]:
    """The frame's clock, each row's decimal year by it, and whether it gives only the year."""
    found = {label: clock for label, clock in clocks(frame, layout.labels, True).items() if clock.rank < NUMBERS}
    if not found:
        raise _no_clock_error()
    label, clock = next(iter(found.items()))
    years = _years_by(label, clock, frame, layout)
    return label, np.where(np.isnan(years), np.nanmax(years), years), clock.rank >= YEARS


def _calendar(timeline: Timeline) -> tuple[Hashable, Calendar]:
    """The same clock, among the calendars of a summary."""
    found = {label: calendar for label, calendar in timeline.calendars.items() if calendar.rank < NUMBERS}
    if not found:
        raise _no_clock_error()
    return min(found.items(), key=lambda pair: pair[1].rank)


def last_time(timeline: Timeline) -> tuple[float, bool]:
    """The last day or year of a summary as a decimal year, and whether its clock gives only the year."""
    calendar = _calendar(timeline)[1]
    return float(calendar.last), calendar.rank >= YEARS


def day_or_year(time: float, by_year: bool) -> Any:
    """A decimal year, as a user would give it."""
    year = pd.Period(year=int(time), freq="Y")
    return year.year if by_year else year.start_time + time % 1 * (year.end_time - year.start_time) + pd.Timedelta("1s")


def last_date(frame: pd.DataFrame, layout: Layout) -> Any:
    """The default of `as_of`, as a user would give it."""
    _, years, by_year = _row_years(frame, layout)
    return day_or_year(years.max(), by_year)


def _as_of(given: Any, years: Array) -> float:
    if given is None:
        return float(years.max())
    stretch = stretch_of(given, "as_of")
    if stretch.freqstr.startswith("Y"):
        return stretch.year + 0.5
    start, end = in_years(np.array([stretch.start_time, (stretch + 1).start_time], dtype="datetime64[s]"))
    return float(start if stretch.freqstr == "D" else (start + end) / 2)


def _stated(trend: Any, name: str, by_year: bool) -> float | Schedule:
    if isinstance(trend, pd.Series | dict):
        index = Schedule.of(trend, name)
        if by_year and index.stamps is not None and np.diff(index.stamps).min(initial=1) > 0.9:  # a value for each year
            return replace(index, starts=np.floor(index.stamps), ends=np.floor(index.stamps) + 1, stamps=None)
        return index
    if isinstance(trend, str):
        raise TailRiskError(f"{name} must be a yearly rate or an index by date, or 'auto' for all; got {trend!r:.40}.")
    rate = arguments.number(trend, name)
    if not -1 < rate <= 1:
        raise TailRiskError(
            f"{name} must be a yearly rate above -1 and at most 1, not {rate:g}. Write 3% as 0.03; give faster "
            "inflation as an index."
        )
    return float(np.log1p(rate))


def _amount(frame: pd.DataFrame, amounts: Amounts, label: Hashable, none: float) -> Array:
    given = amounts.get(label, none)
    values = as_floats(frame[given[0]]) if isinstance(given, list) else np.full(len(frame), given)
    return np.where(np.isnan(values), none, values)


def _sums(frame: pd.DataFrame, layout: Layout) -> Array:
    """The plain sum of each row's losses."""
    return sum((np.nan_to_num(as_floats(frame[label])) for label in layout.labels), np.zeros(len(frame)))


def _total_points(frame: pd.DataFrame, layout: Layout) -> Array:
    """The truncation point of each row's sum. The sum of rounded parts may be a little under it."""
    points = _amount(frame, {None: layout.total_truncation or 0.0}, None, 0.0)
    return np.minimum(points, _sums(frame, layout))


def _check_threshold(labels: Sequence[Hashable], losses: Array, years: Array) -> None:
    """Warn if old and new losses start abruptly at one amount, which restating turns into many."""
    used = losses > 0
    if used.sum() < 100 or np.ptp(years[used]) == 0:
        return
    is_old = years[used] <= np.median(years[used])
    halves = [
        np.quantile(part, [0, 0.1, 0.9]) for part in (losses[used][is_old], losses[used][~is_old]) if len(part) > 20
    ]
    if (
        len(halves) == 2
        and all(low < 1.25 * least and high > 2 * least for least, low, high in halves)
        and abs(np.log(halves[0][0] / halves[1][0])) < 0.03
    ):
        least = (
            float(f"{losses[used].min():.3g}")
            if float(f"{losses[used].min():.3g}") <= losses[used].min()
            else losses[used].min()
        )
        name = f"Column {labels[0]!r}" if len(labels) == 1 else f"The sum of {listed(labels, 4)}"
        option = "truncation" if len(labels) == 1 else "total_truncation"
        warn(
            DataWarning(
                f"{name} starts at {least:,.10g} throughout, like a reporting threshold, so old losses that would "
                f"pass it today are missing. Pass {option}={least:.10g} to allow for them.",
                code="undeclared-truncation",
                columns=labels,
            )
        )


def _estimated(frame: pd.DataFrame, layout: Layout, years: Array) -> tuple[float, float]:
    columns = [
        Sizes.of(
            as_floats(frame[label]),
            _amount(frame, layout.truncation, label, 0),
            _amount(frame, layout.limits, label, np.inf),
        )
        for label in layout.labels
    ]
    if layout.total_truncation is not None:  # which selects each column by the others, but the sums by their own size
        is_censored = np.any(
            [as_floats(frame[label]) >= _amount(frame, layout.limits, label, np.inf) for label in layout.labels], axis=0
        )
        sums = _sums(frame, layout)
        columns = [Sizes.of(sums, _total_points(frame, layout), np.where(is_censored, sums, np.inf))]
    columns = [each for each in columns if len(each.rows) > 1]
    rate, error = estimated_rate(columns, years) if columns and np.ptp(years) else (np.nan, np.nan)
    if not error * max(years.max() - years.mean(), 1) < _VAGUEST:
        raise TailRiskError(
            f"The sizes of {listed(layout.labels, 4)} do not show their trend: the record is too short, or the losses "
            "above a fixed threshold look alike whatever the inflation. Give trend= a rate or an index."
        )
    return rate, error


def _stated_trends(trend: Any, layout: Layout, by_year: bool) -> tuple[float | Schedule, ...]:
    """Each column's."""
    if arguments.is_mapping(trend) and any(key in layout.labels for key in list(trend.keys())):
        arguments.known(trend.keys(), [*layout.labels, *layout.left_out], "trend")
        arguments.every_column(trend, layout.labels, "trend")
        return tuple(_stated(trend[label], f"The trend of {label!r}", by_year) for label in layout.labels)
    return (_stated(trend, "trend", by_year),) * len(layout.labels)


def _check_kind(layout: Layout) -> None:
    if layout.kind != "losses":
        raise TailRiskError("trend restates amounts of money, so it needs kind='losses'. Leave it out for returns.")


def restatement(frame: pd.DataFrame, layout: Layout, trend: Any, as_of: Any) -> tuple[Restatement, Array]:
    """What the options ask for, and each row's time."""
    _check_kind(layout)
    clock, years, by_year = _row_years(frame, layout)
    if isinstance(trend, str) and trend == "auto":
        rate, error = _estimated(frame, layout, years)
        trends: tuple[float | Schedule, ...] = (rate,) * len(layout.labels)
    else:
        trends, error = _stated_trends(trend, layout, by_year), 0.0
    if not layout.is_truncated:
        _check_threshold(layout.labels, _sums(frame, layout), years)
    date = _as_of(as_of, years)
    return Restatement(clock, trends, date, error, date - float(years.mean()), trend), years


def stated_restatement(timeline: Timeline, layout: Layout, trend: Any, as_of: Any) -> Restatement:
    """As `restatement`, for a stated trend and for rows that are known only by the `timeline` of their summary."""
    _check_kind(layout)
    clock, calendar = _calendar(timeline)
    by_year = calendar.rank >= YEARS
    is_dated = ~np.isnan(calendar.years)
    if not np.ptp(layout.weights):  # so that the totals are in proportion to the sums
        _check_threshold(layout.labels, calendar.totals[is_dated] / layout.weights[0], calendar.years[is_dated])
    date = _as_of(as_of, np.array([calendar.last]))
    age = date - float(calendar.years[is_dated].mean()) if is_dated.any() else 0.0
    return Restatement(clock, _stated_trends(trend, layout, by_year), date, 0.0, age, trend)


def restated_part(part: pd.DataFrame, layout: Layout, how: Restatement) -> tuple[pd.DataFrame, Layout]:
    """As `restated`, for some of the rows that `how` was made for."""
    years = _years_by(how.clock, clocks(part, layout.labels, True).get(how.clock), part, layout)
    is_dated = ~np.isnan(years)
    if not is_dated.any():
        return part, layout
    return restated(part, layout, how, np.where(is_dated, years, years[is_dated].max()))


def restated(frame: pd.DataFrame, layout: Layout, how: Restatement, years: Array) -> tuple[pd.DataFrame, Layout]:
    """A frame of the restated amounts, in which every limit and truncation point is a column; and its layout."""
    result, limits, points = frame.copy(deep=False), Amounts(), Amounts()

    def added(name: str, values: Array) -> list[Hashable]:
        label = spare_label(frame, name)
        result[label] = values
        return [label]

    for i, label in enumerate(layout.labels):
        with np.errstate(over="ignore"):
            factors = how.factors(years, i)
        if not 1e-9 < factors.min() <= factors.max() < 1e9:
            raise TailRiskError(
                f"trend multiplies losses of {label!r} by {factors.min():.3g} to {factors.max():.3g}. Check it, "
                "as_of, and the dates."
            )
        losses = as_floats(frame[label]) * factors
        result[label] = pd.arrays.SparseArray(losses, fill_value=0.0) if is_sparse(frame[label]) else losses
        if label in layout.limits:
            limits[label] = added(f"(limit {i})", _amount(frame, layout.limits, label, np.inf) * factors)
        if label in layout.truncation:
            own_points = _amount(frame, layout.truncation, label, 0.0) * factors
            points[label] = added(f"(point {i})", _at_losses(own_points, losses))
    total_point = None
    if layout.total_truncation is not None:
        sums = _sums(result, layout)
        own_points = _total_points(frame, layout) * ratio(sums, _sums(frame, layout))
        total_point = added("(point of the total)", _at_losses(own_points, sums))
    return result, replace(layout, limits=limits, truncation=points, total_truncation=total_point)


def _at_losses(points: Array, losses: Array) -> Array:
    """Each point moved up to the next loss. Nothing is known between two losses, so points that lie there are one."""
    sizes = np.sort(losses[losses > 0])
    if not len(sizes):
        return points
    return sizes.take(np.searchsorted(sizes, points * (1 - 1e-7)), mode="clip")
