"""The number of rows a period, estimated from their dates."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pdtail._arguments.spelling import suggestion
from pdtail._arguments.types import Date
from pdtail._distributions.counts import Frequency, fixed_count, stated_frequency, unthinned
from pdtail._errors import AssumptionWarning, DataWarning, TailRiskError, warn
from pdtail._frames.times import INDEX, NUMBERS, YEARS, clock_name
from pdtail._numerics import Array
from pdtail._observations import record
from pdtail._observations.span import days_between, shown, years_between
from pdtail._observations.timeline import Timeline
from pdtail._words import listed, number

_ALIASES = {"Y": "YE", "A": "YE", "year": "YE", "Q": "QE", "quarter": "QE", "M": "ME", "month": "ME"}
_ALIASES |= {"week": "W", "day": "D"}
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


def _calendar(timeline: Timeline, on: Hashable | None) -> tuple[str, int, pd.Series]:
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
    if on not in calendars:
        raise TailRiskError(
            f"on={on!r} is not a column of dates or years{known}. Check the name, and convert text in which day and "
            "month cannot be told apart with pandas.to_datetime." + suggestion(on, others)
        )
    name, (rank, counts, *_) = clock_name(on), calendars[on]
    counts = counts[counts.index.notna()].sort_index()
    if undated := timeline.rows - int(counts.sum()):
        raise TailRiskError(f"{name} has no readable date in {undated:,} rows. Fill them in, or give frequency=.")
    return name, rank, counts


def _by_period(days: pd.Series, offset: Any, low: Any, high: Any) -> tuple[Array, Array]:
    """The rows in each period, and the share of it that was observed: from `low` to `high`, or as the rows suggest."""
    first, last = days.index[0], days.index[-1]
    wait = pd.Timedelta(days=max((last - first).days / len(days), 1))
    if record.is_by_month(days):
        first, last = first.replace(day=1), last + pd.offsets.MonthEnd(0)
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


def _check_record(name: str, counts: pd.Series, length: float, mean: float, is_fixed: bool) -> None:
    """Warn if the `mean` number of rows in a period of this `length` is spoilt by the record, or is out of date."""
    strays, gaps, years = record.flaws(counts)
    right = f"frequency={(counts.sum() - strays.sum() * bool(gaps)) * length / (years or 1):.4g}"
    if len(strays) and not is_fixed:
        warn(
            DataWarning(
                f"{name} has {strays.sum():,} rows dated {', '.join(map(shown, strays.index[:3]))}, far from all "
                f"others, like a placeholder. The time between counts as free of claims, which gives {number(mean)} a "
                f"period. Correct the dates, or pass {right}."
            )
        )
    if gaps:
        spans = " or ".join(f"between {shown(before)} and {shown(after)}" for before, after in gaps)
        taken = (
            "That time is taken as unrecorded. If it had no loss, add rows of zeros."
            if is_fixed
            else f"That time counts as free of claims, which gives {number(mean)} a period. If it was not "
            f"recorded, pass {right}."
        )
        warn(DataWarning(f"{name} has no row {spans}, which is too long for chance. {taken}"))
    if not (is_fixed or gaps or len(strays)) and (level := record.latest_level(counts)):
        warn(
            DataWarning(
                f"{name} shows that the number of claims {'rises' if level > 1 else 'falls'} with time, to about "
                f"{level * mean:.3g} a period from the mean of {mean:.3g} that is used. Pass the number that you "
                "expect as frequency=, or count the recent periods only, with start=."
            )
        )


def _fixed(name: str, timeline: Timeline, count: float, periods: float) -> Frequency:
    if count < 0.6:
        warn(
            DataWarning(
                f"{name} has one row in every {1 / count:.3g} periods. If a row is the total of that time, it cannot "
                "be split: choose a longer period=."
            )
        )
    elif count > 1.5 and timeline.serial.detected:
        warn(
            AssumptionWarning(
                f"{name} shows that large rows come together in time, but a period's rows are added up as if "
                "independent, which may understate its total. Compare with a fit to the totals of whole periods."
            )
        )
    return fixed_count(round(count) if abs(count - round(count)) < 1e-4 * count else count, periods)


def _random(name: str, counts: Array, exposure: Array) -> Frequency:
    """Poisson, unless the counts vary significantly more than that; then negative binomial, by moments."""
    mean, freedom, periods = stated_frequency(counts.sum() / exposure.sum()).mean, len(counts) - 1, exposure.sum()
    if periods < 2:
        warn(
            DataWarning(
                f"{name} covers only {periods:.2g} periods, so the count is taken as Poisson and may vary too "
                "little. Consider frequency=."
            )
        )
    statistic = float(np.sum((counts - mean * exposure) ** 2 / (mean * exposure)))
    if periods >= 2 and chdtrc(freedom, statistic) < 0.05:
        return Frequency("negative binomial", mean, mean * statistic / freedom, float(periods))
    return Frequency("poisson", mean, mean, float(periods))


def estimated_frequency(
    timeline: Timeline, occurred: float, period: Any, on: Hashable | None, start: Date | None, end: Date | None
) -> Frequency:
    """From the rows between `start` and `end`. For each that was recorded, `occurred` rows happened."""
    (offset, length), (name, rank, rows) = _offset(period), _calendar(timeline, on)
    if rank >= YEARS:
        if not offset.rule_code.startswith("Y") or offset.n != 1:
            raise TailRiskError(f"{name} holds only years, so period must be 'YE'.")
        rows, counts, exposure = years_between(name, rows, rank == YEARS, start, end)
    else:
        rows, low, high = days_between(name, rows, start, end)
        counts, exposure = _by_period(rows, offset, low, high)
        if record.is_by_month(rows) and length < 0.08 and rows.mean() > 1:
            warn(DataWarning(f"{name} gives only the month, so the counts of shorter periods vary too much. Use 'ME'."))
    regular, periods = record.rows_a_year(rows) if occurred == 1 else None, float(exposure.sum())
    is_fixed = (
        regular is not None
        and (start, end) == (None, None)
        or counts.sum() > 0.9 * (regular or np.inf) * length * periods
    )
    if regular and is_fixed:
        frequency = _fixed(name, timeline, regular * length, periods)
    else:
        frequency = unthinned(_random(name, counts, exposure), occurred)
    if rank <= YEARS:
        _check_record(name, rows, length * occurred, frequency.mean, is_fixed)
    return frequency


def check_stated(timeline: Timeline, mean: float) -> None:
    """Warn if a Poisson mean is the number of rows that a regular series has in every year."""
    if timeline.rows_a_year and abs(mean / timeline.rows_a_year - 1) < 0.05:
        warn(
            DataWarning(
                f"{clock_name(timeline.surest[0])} has rows at regular steps, but frequency={mean:g} makes their "
                f"number random, as for claims. If each row is the total of its step, pass count={round(mean)} instead."
            )
        )
