"""The number of rows a period, estimated from their dates."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments.spelling import suggestion
from pdtail._core.arguments.types import Date
from pdtail._core.distributions.counts import Counting, History, Stream, fixed_count
from pdtail._core.errors import DataWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data import record
from pdtail._data.frames.schedules import Schedule, in_years
from pdtail._data.frames.times import INDEX, NUMBERS, YEARS, clock_name
from pdtail._data.observations import Observations
from pdtail._data.rows import leading_lines
from pdtail._data.span import Window, days_between, years_between
from pdtail._data.timeline import Calendar, Timeline
from pdtail._insurance import count_checks
from pdtail._insurance.dispersion import Periods

_ALIASES = {"Y": "YE", "A": "YE", "year": "YE", "Q": "QE", "quarter": "QE", "M": "ME", "month": "ME"}
_ALIASES |= {"week": "W", "day": "D"}
_UNITS = {"Y": "year", "Q": "quarter", "M": "month", "W": "week", "D": "day"}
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
        days = (origin + 240 * offset - origin) / pd.Timedelta(days=240)
        if days >= 1 and offset.rule_code:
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
    undated = timeline.rows - int(counts.sum())
    if undated:
        raise TailRiskError(f"{name} has no readable date in {undated:,} rows. Fill them in, or give frequency=.")
    return name, calendars[on], counts


def _window(days: pd.Series, offset: Any, low: Any, high: Any) -> Window:
    """The periods that were observed: from `low` to `high`, or as the rows suggest."""
    first, last = days.index[0], days.index[-1]
    wait = pd.Timedelta(days=max((last - first).days / len(days), 1))
    months = record.resolution(days)
    if months:
        unit = "M" if months == 1 else "Q"
        first, last = first.to_period(unit).start_time, last.to_period(unit).end_time.normalize()
        wait = pd.Timedelta(days=max((last - first).days / days.sum(), 1))
    calendar = pd.date_range(min(low or first, first) - 2 * offset, max(high or last, last) + 2 * offset, unit="s")
    period = pd.Series(0, calendar).groupby(pd.Grouper(freq=offset)).ngroup()
    opening, closing = calendar[period == period[first]][0], calendar[period == period[last]][-1]
    low = low or (opening if first - opening <= _ORDINARY_GAP * wait else first - wait / 2)
    high = high or (closing if closing - last <= _ORDINARY_GAP * wait else last + wait / 2)
    is_observed = (calendar >= low) & (calendar <= high)
    seen, period = calendar[is_observed].to_numpy(), period.to_numpy()
    _, starts, lengths = np.unique(period[is_observed], return_index=True, return_counts=True)
    edges = in_years(np.append(seen[starts], seen[-1] + np.timedelta64(1, "D")))
    return Window(edges, lengths / np.bincount(period)[period[is_observed][starts]])


def _observed(
    name: str, calendar: Calendar, rows: pd.Series, offset: Any, length: float, start: Date | None, end: Date | None
) -> tuple[pd.Series, Window]:
    """The rows between `start` and `end`, and the periods."""
    months = record.resolution(rows)
    if months == 12:
        if not offset.rule_code.startswith("Y") or offset.n != 1:
            raise TailRiskError(f"{name} holds only years, so period must be 'YE'.")
        years = rows if calendar.rank >= YEARS else rows.set_axis(rows.index.year)
        return years_between(name, years, calendar.rank <= YEARS, start, end)
    rows, low, high = days_between(name, rows, start, end)
    if 12.1 * length < months and rows.mean() > 1:
        warn(DataWarning(f"{name} gives only the {'month' if months == 1 else 'quarter'}: choose no shorter period=."))
    return rows, _window(rows, offset, low, high)


def _recorded(found: Observations, calendar: Calendar, every: pd.Series, window: Window, shares: Array) -> Array:
    """The share of losses that truncation let through. A fixed threshold was once worth more. Axes: period, line."""
    if found.occurred == 1:
        return np.ones((len(window.observed), len(shares)))
    how, lines = found.restatement, calendar.by_line
    rows = pd.DataFrame(np.outer(every, shares), every.index) if lines is None else lines[lines.index.notna()]

    def share(i: int, years: Array) -> Array:
        if how is None or i == len(found.columns) or not how.points[i]:
            return np.ones(len(years))
        column = found.columns[i]
        above = column.sf(how.points[i] * how.factors(years, i) * (1 - 1e-7))
        return np.maximum(above, 1 / column.size) / max(float(column.sf(0.0)), 1 / column.size)

    # Each line's recorded rows, grossed up, are as many as the fit says occurred.
    years, occurred = in_years(rows.index.to_numpy()), found.occurred * every.sum() * shares
    grossed = np.array([rows.iloc[:, i] @ (1 / share(i, years)) for i in range(len(shares))])
    by_period = np.column_stack([window.mean(partial(share, i)) for i in range(len(shares))])
    return by_period * np.divide(grossed, occurred, out=np.ones(len(shares)), where=grossed * occurred > 0)


def _line_shares(found: Observations) -> Array:
    lines = leading_lines(list(found.losses.T))
    return np.bincount(lines, found.rows.counts, len(found.columns) + 1) / found.rows.counts.sum()


def estimated_counting(
    found: Observations,
    period: Any,
    on: Hashable | None,
    start: Date | None,
    end: Date | None,
    exposure: Any,
    by_line: bool,
) -> Counting:
    """From the rows between `start` and `end`; with the lines' own counts, if they are wanted `by_line`."""
    (offset, length), (name, calendar, every) = _offset(period), _calendar(found.timeline, on)
    rows, window = _observed(name, calendar, every, offset, length, start, end)
    counts, periods, streams = window.counts(rows), float(window.observed.sum()), tuple[Stream, ...]()
    volume = np.ones(len(counts))
    if exposure is not None:
        schedule = Schedule.of(exposure, "exposure")
        volume = window.mean(schedule.at) / schedule.values[-1]
    shares = _line_shares(found)
    lines = Periods(window.observed, volume[:, None] * _recorded(found, calendar, every, window, shares))
    past = Periods(window.observed, lines.scale @ shares[:, None])
    count = (record.rows_a_year(rows) or 0) * length * (found.occurred == 1 and exposure is None)
    is_fixed = count > 0 and (start is None and end is None or counts.sum() > 0.75 * count * periods)
    if is_fixed:
        count_checks.check_fixed(name, found.timeline, calendar, length, count)
        frequency = fixed_count(round(count) if abs(count - round(count)) < 1e-4 * count else count, periods)
    else:
        frequency = past.frequency(counts)
        count_checks.check_count(name, frequency, calendar.blanks, found.timeline.rows)
        if by_line and calendar.by_line is not None:
            streams = lines.streams(window.counts(calendar.by_line[calendar.by_line.index.notna()]), shares)
    if calendar.rank <= YEARS or len(counts) <= _MOST_REAL_YEARS:
        scale = past.scale[window.place(in_years(rows.index.to_numpy())), 0]
        with collect() as notes:
            count_checks.check_record(name, rows, scale, length, frequency.mean, is_fixed)
        for note in notes:
            warn(note)
        if streams and not notes and calendar.by_line is not None:
            by_time = calendar.by_line.reindex(rows.index, fill_value=0)
            scales = lines.scale[window.place(in_years(rows.index.to_numpy()))]
            count_checks.check_lines(name, found.layout.labels, by_time / (scales / scales.mean(axis=0)))
    history = None if calendar.kept is None else History(window.place(calendar.kept), window.observed * volume)
    unit = _UNITS.get(offset.rule_code[0], "period") if offset.n == 1 else "period"
    return Counting(frequency, unit, streams, history)
