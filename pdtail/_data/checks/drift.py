"""Warnings that the rows do not come from one distribution, as their dates or their order show."""

from collections.abc import Hashable, Sequence

import numpy as np

from pdtail._core.errors import DataWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed, number
from pdtail._data.frames.times import YEARS, ClockName
from pdtail._data.timeline import Calendar, Timeline
from pdtail._data.trends import size_trend

_STRETCHES = 20
_WANDERING_ROWS = 5000
_MOST_POINTS = 0.95  # a few very high deductibles should not leave too few losses to compare
_OTHER_UNITS = 30  # the factor by which the typical loss of a stretch of rows must differ


def _wanders(totals: Array) -> bool:
    """Whether each total is the one before it and a small step up or down, so that the steps add up."""
    moves = np.diff(totals)
    moves = moves[moves != 0]
    if len(moves) < 100 or abs(np.mean(moves > 0) - 0.5) > 0.2:
        return False
    return bool(np.median(np.abs(totals[25:] - totals[:-25])) > 3.6 * np.median(np.abs(moves)))


def _quartiles(values: Array) -> Array:
    """As ``np.quantile``, whose checks take ten times as long on a short array."""
    return np.interp(np.array([0.25, 0.5, 0.75]) * (len(values) - 1), np.arange(len(values)), np.sort(values))


def _other_units(totals: Array) -> str | None:
    """Where the typical total leaps, unless the rows are sorted by size."""
    used = np.flatnonzero(totals > 0)
    if len(used) < 10 * _STRETCHES or np.mean(totals < 0) > 0.05:
        return None
    parts = np.array_split(used, _STRETCHES)
    low, middle, high = np.transpose([_quartiles(totals[part]) for part in parts])
    first = int(np.abs(np.log(middle[2:] / middle[:-2])).argmax())
    least, most = sorted((first, first + 2), key=middle.__getitem__)
    is_sorted = abs(np.mean(np.sign(np.diff(totals[used])))) > 0.5
    if is_sorted or middle[most] / _OTHER_UNITS < middle[least] or low[most] / 3 < high[least]:
        return None
    return " but ".join(f"{number(middle[i])} in rows {parts[i][0]:,} to {parts[i][-1]:,}" for i in (first, first + 2))


def _comparable(calendar: Calendar) -> Array:
    """The dated totals, with zero for those under the higher truncation points: a rise in the point is no trend."""
    points = [each[~np.isnan(each)] for each in calendar.points.values()]
    high = max((np.quantile(each, _MOST_POINTS) for each in points if len(each)), default=-np.inf)
    return np.where(calendar.totals >= high, calendar.totals, 0.0)


def check_drift(timeline: Timeline, labels: Sequence[Hashable], kind: str, is_restated: bool) -> None:
    """Warn of levels passed for changes, of a change of units, and of losses that grow or shrink with time."""
    totals, label = timeline.ordered, next(iter(timeline.surest), None)
    if totals is not None and len(totals) > 100 and _wanders(totals[:_WANDERING_ROWS]):
        code = "looks-like-levels"
        words = (
            f"{listed(labels)}: each row is close to the one before, like prices or cumulative amounts, not {kind}. "
            "For prices, pass kind='prices'; for amounts, their diff()."
        )
    elif kind != "losses":
        return
    elif totals is not None and (where := _other_units(totals)):
        code = "change-of-units"
        words = (
            f"{listed(labels)}: in time order the typical total is {where}, as after a change of units or currency. "
            "Convert the amounts to one unit, or fit the parts apart."
        )
    elif (
        timeline.surest
        and (found := timeline.calendars[label]).rank <= YEARS
        and (trend := size_trend(found.years, _comparable(found)))
    ):
        slope, half = trend
        pace = f", by about {abs(np.expm1(slope)):.1%} a year" if abs(slope) < 1 else ""
        code = "size-trend"
        words = (
            f"{ClockName(label)} shows that losses {'grow' if slope > 0 else 'shrink'} with time{pace}: the latest "
            f"are {np.exp(slope * half):.2f} times the size of the average, which the results are for. "
            + (
                "That is after trend=, so check it"
                if is_restated
                else "Restate them with trend=, as a rate, an index or 'auto'"
            )
            + "; or keep the recent rows only."
        )
    else:
        return
    warn(DataWarning(words, code=code, columns=labels))
