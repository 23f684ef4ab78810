"""The number of rows a period, estimated from their dates."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pdtail import _arguments as arguments
from pdtail._arguments.spelling import suggestion
from pdtail._arguments.types import Date
from pdtail._distributions.counts import Frequency, fixed_count, stated_frequency, unthinned
from pdtail._errors import DataWarning, TailRiskError, warn
from pdtail._frames.times import INDEX, NUMBERS, YEARS, clock_name
from pdtail._numerics import Array
from pdtail._observations import cautions, record
from pdtail._observations.span import days_between, years_between
from pdtail._observations.timeline import Calendar, Timeline
from pdtail._words import listed

_ALIASES = {"Y": "YE", "A": "YE", "year": "YE", "Q": "QE", "quarter": "QE", "M": "ME", "month": "ME"}
_ALIASES |= {"week": "W", "day": "D"}
_MOST_REAL_YEARS = 150  # more numbered years than this are simulated
_ORDINARY_GAP = 5.0  # in mean waiting times: a longer gap at either end means that the period was not wholly observed


def _offset(period: Any) -> tuple[Any, float]:
    """The pandas offset, and its length in years."""
    try:
        if type(period) is pd.DateOffset and len(period.kwds) == 1:
            ((unit, count),) = period.kwds.items()
            period = f"{count * period.n}{dict(years='YE', months='ME', weeks='W', days='D')[unit]}"
            period = {"3ME": "QE", "12ME": "YE"}.get(period, period)
        period = pd.Timedelta(period) if isinstance(period, np.timedelta64) else period
        offset = pd.tseries.frequencies.to_offset(_ALIASES.get(period, period))
        origin = pd.Timestamp("2001-01-01").as_unit("s") + offset
        if (days := (origin + 240 * offset - origin) / pd.Timedelta(days=240)) >= 1 and offset.rule_code:
            return offset, days / record.YEAR_DAYS
    except (TypeError, ValueError, KeyError, NotImplementedError, OverflowError):
        pass
    raise TailRiskError(
        f"period must be a pandas frequency of a day or more, such as 'YE', 'QE' or 'ME'; got {period!r}."
    )


def _calendar(timeline: Timeline, on: Hashable | None) -> tuple[str, Calendar, pd.Series]:
    calendars, surest = timeline.calendars, timeline.surest
    others = [label for label, each in calendars.items() if label != INDEX and each.rank < NUMBERS]
    known = f" (those are {listed(others)})" if others else ""
    if on is None:
        if not surest or len(surest) > 1 and INDEX not in surest or calendars[surest[0]].rank == NUMBERS:
            raise TailRiskError(
                f"Say which column holds the claims' dates or years{known}, with on=; or give frequency= instead of "
                "period=. Text in which day and month cannot be told apart needs pandas.to_datetime first."
            )
        on = surest[0]
    if arguments.label(on, "on") not in calendars:
        raise TailRiskError(
            f"on={on!r} is not a column of dates or years{known}. Check the name, and convert text in which day and "
            "month cannot be told apart with pandas.to_datetime." + suggestion(on, others)
        )
    name, counts = clock_name(on), calendars[on].counts
    counts = counts[counts.index.notna()].sort_index()
    if undated := timeline.rows - int(counts.sum()):
        raise TailRiskError(f"{name} has no readable date in {undated:,} rows. Fill them in, or give frequency=.")
    return name, calendars[on], counts


def _by_period(days: pd.Series, offset: Any, low: Any, high: Any) -> tuple[Array, Array]:
    """The rows in each period, and the share of it that was observed: from `low` to `high`, or as the rows suggest."""
    first, last = days.index[0], days.index[-1]
    wait = pd.Timedelta(days=max((last - first).days / len(days), 1))
    if months := record.resolution(days):
        unit = "M" if months == 1 else "Q"
        first, last = first.to_period(unit).start_time, last.to_period(unit).end_time.normalize()
        wait = pd.Timedelta(days=max((last - first).days / days.sum(), 1))
    calendar = pd.date_range(min(low or first, first) - 2 * offset, max(high or last, last) + 2 * offset, unit="s")
    table = pd.DataFrame({"claims": days.reindex(calendar, fill_value=0)})
    period = table.groupby(pd.Grouper(freq=offset)).ngroup()
    opening, closing = calendar[period == period[first]][0], calendar[period == period[last]][-1]
    low = low or (opening if first - opening <= _ORDINARY_GAP * wait else first - wait / 2)
    high = high or (closing if closing - last <= _ORDINARY_GAP * wait else last + wait / 2)
    table = table.assign(observed=(calendar >= low) & (calendar <= high), period=period)
    found = table.groupby("period").agg({"claims": "sum", "observed": "mean"})
    counts, exposure = found[found["observed"] > 0].to_numpy(dtype=float).T
    return counts, exposure


def _random(name: str, counts: Array, exposure: Array) -> Frequency:
    """Poisson, unless the counts vary significantly more than that; then negative binomial, by moments."""
    mean, periods = stated_frequency(counts.sum() / exposure.sum()).mean, exposure.sum()
    if periods < 2:
        warn(
            DataWarning(
                f"{name} covers only {periods:.2g} periods, so the count is taken as Poisson and may vary too "
                "little. Consider frequency=."
            )
        )
    # A few rows over the edge of a period say nothing of how whole periods vary.
    counts, exposure = (each[(exposure >= 0.25) | (periods < 2)] for each in (counts, exposure))
    expected, freedom = exposure * counts.sum() / exposure.sum(), len(counts) - 1
    statistic = float(np.sum((counts - expected) ** 2 / expected)) if counts.any() else 0.0
    if periods >= 2 and chdtrc(freedom, statistic) < 0.05:
        return Frequency("negative binomial", mean, mean * statistic / freedom, float(periods))
    return Frequency("poisson", mean, mean, float(periods))


def estimated_frequency(
    timeline: Timeline, occurred: float, period: Any, on: Hashable | None, start: Date | None, end: Date | None
) -> Frequency:
    """From the rows between `start` and `end`. For each that was recorded, `occurred` rows happened."""
    (offset, length), (name, calendar, rows) = _offset(period), _calendar(timeline, on)
    is_calendar, months = calendar.rank <= YEARS, record.resolution(rows)
    if months == 12:
        if not offset.rule_code.startswith("Y") or offset.n != 1:
            raise TailRiskError(f"{name} holds only years, so period must be 'YE'.")
        years = rows if calendar.rank >= YEARS else rows.set_axis(rows.index.year)
        rows, counts, exposure = years_between(name, years, is_calendar, start, end)
    else:
        rows, low, high = days_between(name, rows, start, end)
        counts, exposure = _by_period(rows, offset, low, high)
        if 12.1 * length < months and rows.mean() > 1:
            warn(
                DataWarning(
                    f"{name} gives only the {'month' if months == 1 else 'quarter'}: choose no shorter period=."
                )
            )
    count, periods = (record.rows_a_year(rows) or 0) * length * (occurred == 1), float(exposure.sum())
    is_fixed = count > 0 and (start is None and end is None or counts.sum() > 0.75 * count * periods)
    if is_fixed:
        cautions.check_fixed(name, timeline, calendar, length, count)
        frequency = fixed_count(round(count) if abs(count - round(count)) < 1e-4 * count else count, periods)
    else:
        frequency = unthinned(_random(name, counts, exposure), occurred)
        cautions.check_blanks(name, calendar.blanks, timeline.rows, frequency.mean)
    if is_calendar or len(counts) <= _MOST_REAL_YEARS:
        cautions.check_record(name, rows, length * occurred, frequency.mean, is_fixed)
    return frequency
