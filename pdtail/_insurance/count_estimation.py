"""The number of rows a period, estimated from their dates."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments.spelling import suggestion
from pdtail._core.arguments.types import Date
from pdtail._core.distributions.counting import Counting, History, Stream
from pdtail._core.distributions.counts import fixed_count
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data import record
from pdtail._data.frames.schedules import in_years
from pdtail._data.frames.times import INDEX, NUMBERS, YEARS, ClockName
from pdtail._data.observations import Observations
from pdtail._data.rows import leading_lines
from pdtail._data.span import Window, days_between, years_between
from pdtail._data.timeline import MOST_LINES, Calendar, Timeline
from pdtail._insurance import count_checks
from pdtail._insurance.dispersion import Periods
from pdtail._insurance.exposure import is_by_line, recorded_shares, volumes

_ALIASES = {"Y": "YE", "A": "YE", "year": "YE", "Q": "QE", "quarter": "QE", "M": "ME", "month": "ME"}
_ALIASES |= {"week": "W", "day": "D"}
_UNITS = {"Y": "year", "Q": "quarter", "M": "month", "W": "week", "D": "day"}
_MOST_REAL_YEARS = 150  # more numbered years than this are simulated
_LEAST_FILLED = 0.75  # of its regular steps, for a stated stretch of time to have a fixed count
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


def _calendar(timeline: Timeline, on: Hashable | None) -> tuple[ClockName, Calendar, pd.Series]:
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
    name, counts = ClockName(on), calendars[on].counts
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
    name: ClockName,
    calendar: Calendar,
    rows: pd.Series,
    offset: Any,
    length: float,
    start: Date | None,
    end: Date | None,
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
        warn(
            DataWarning(
                f"{name} gives only the {'month' if months == 1 else 'quarter'}: choose no shorter period=.",
                code="period-too-short",
                columns=name.columns,
            )
        )
    return rows, _window(rows, offset, low, high)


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
    counts, periods, shares = window.counts(rows), float(window.observed.sum()), _line_shares(found)
    line_rows = _line_rows(found, calendar, by_line, exposure)
    volume = volumes(exposure, window, found.layout.labels, shares)
    lines = Periods(window.observed, volume * recorded_shares(found, calendar, window, shares))
    # Where lines grow apart, their shares of the claims to come are not those of the rows.
    coming = lines.means(window.counts(line_rows)) if line_rows is not None and is_by_line(exposure) else shares
    past, streams = lines.together(coming), tuple[Stream, ...]()

    count = (record.rows_a_year(rows) or 0) * length * (found.occurred == 1 and exposure is None)
    is_fixed = count > 0 and (start is None and end is None or counts.sum() > _LEAST_FILLED * count * periods)
    if is_fixed:
        count_checks.check_fixed(name, found.timeline, calendar, length, count)
        frequency = fixed_count(round(count) if abs(count - round(count)) < 1e-4 * count else count, periods)
    else:
        frequency = past.frequency(counts)
        count_checks.check_count(name, frequency, calendar.blanks, found.timeline.rows)
        if line_rows is not None:
            streams = lines.streams(window.counts(line_rows), shares)

    unit = _UNITS.get(offset.rule_code[0], "period") if offset.n == 1 else "period"
    history, exposures = None, window.observed[:, None] * volume
    if calendar.kept is not None:
        history = History(window.place(calendar.kept), exposures @ coming / coming.sum(), exposures)
    counting = Counting(
        frequency, unit, streams, history, float(past.exposure.sum() / periods), past.recorded_over_fitted(counts)
    )

    if calendar.rank <= YEARS or len(counts) <= _MOST_REAL_YEARS:
        every_line = count_checks.Counted(name, rows, window, past.scale[:, 0])
        count_checks.check_gaps(every_line, length, frequency.mean, is_fixed)
        if not is_fixed:
            each_line = {
                label: every_line._replace(rows=line_rows[i].reindex(rows.index, fill_value=0), scale=lines.scale[:, i])
                for i, label in enumerate(found.layout.labels)
                if line_rows is not None
            }
            count_checks.check_changes(every_line, each_line, counting)
    return counting


def _line_rows(found: Observations, calendar: Calendar, by_line: bool, exposure: Any) -> pd.DataFrame | None:
    """Each line's rows by day or year, if they are wanted and the rows fall into lines."""
    if calendar.by_line is not None and (by_line or is_by_line(exposure)):
        return calendar.by_line[calendar.by_line.index.notna()]
    if is_by_line(exposure) and len(found.columns) > 1:
        raise TailRiskError(
            f"exposure is by line, but most rows have losses in all of {listed(found.layout.labels, 4)}, or there are "
            f"over {MOST_LINES} lines, so claims are not counted by line. Give one Series for the whole business."
        )
    return None
