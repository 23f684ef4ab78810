"""Warnings that the dates spoil a number of rows per period."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr
from scipy.stats import kruskal

from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.counts import Frequency
from pdtail._core.errors import AssumptionWarning, DataWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import number
from pdtail._data import record
from pdtail._data.frames.schedules import in_years
from pdtail._data.frames.times import YEARS, ClockName
from pdtail._data.span import Window, shown
from pdtail._data.timeline import Calendar, Timeline

_SEASONAL, _UNREPORTED = 1e-4, 5e-3  # the p-values under which those are warned of
_MOST_REPORTED = 0.85  # of a last period's expected claims, for it to be worth a warning


class Counted(NamedTuple):
    """Some `rows` by day or year of the clock `name`, and the periods of their `window`.

    Each period is expected to have `scale` times the rows that the same time would have in the period to come.
    """

    name: ClockName
    rows: pd.Series
    window: Window
    scale: Array

    @property
    def row_scale(self) -> Array:
        """The scale on each day, or in each year."""
        return self.scale[self.window.place(in_years(self.rows.index.to_numpy()))]

    @property
    def steady_rows(self) -> pd.Series:
        """The rows that there would have been at the mean scale."""
        return self.rows * self.row_scale.mean() / self.row_scale


def check_gaps(counted: Counted, length: float, mean: float, is_fixed: bool) -> None:
    """Warn if the `mean` number of rows in a period of this `length` is spoilt by gaps in the record."""
    name, counts, scale = counted.name, counted.rows, counted.row_scale
    strays, gaps, years = record.flaws(counts)
    claims = (counts.sum() - strays.sum() * bool(gaps)) * np.average(1 / scale, weights=counts)
    right = f"frequency={claims * length / (years or 1):.4g}"
    if len(strays) and not is_fixed:
        warn(
            DataWarning(
                f"{name} has {strays.sum():,} rows dated {', '.join(map(shown, strays.index[:3]))}, far from all "
                f"others, like a placeholder. The time between counts as free of claims, which gives {number(mean)} a "
                f"period. Correct the dates, or pass {right}.",
                code="placeholder-dates",
                columns=name.columns,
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
        warn(
            DataWarning(
                f"{name} has no row {spans}, which is too long for chance. {taken}",
                code="gap-in-record",
                columns=name.columns,
            )
        )


def check_changes(every_line: Counted, each_line: Mapping[Hashable, Counted], counting: Counting) -> None:
    """Warn of each thing that makes an estimated count out of date: in all lines together, or else in some of them."""
    mean = counting.frequency.mean
    name, (strays, gaps, _) = every_line.name, record.flaws(every_line.rows)
    for_lines = {label: each for label, each in each_line.items() if each.rows.any()}
    if not gaps:
        _check_line_gaps(name, for_lines)
    _check_last_period(every_line, for_lines, counting.unit)

    placeholders = [*strays.index, *_check_pile(name, every_line.rows.drop(strays.index), mean)]
    level = record.latest_level(every_line.steady_rows.drop(placeholders), bool(gaps))
    if level:
        warn(
            DataWarning(
                f"{name} shows that the number of claims {'rises' if level > 1 else 'falls'} with time, to about "
                f"{level * mean:.3g} a period from the mean of {mean:.3g} that is used. Pass the number that you "
                "expect as frequency=, or the growth of the business as exposure=; or count recent periods only, with "
                "start=.",
                code="count-trend",
                columns=every_line.name.columns,
            )
        )
    elif counting.line_streams:
        _check_line_trends(name, for_lines, placeholders, bool(gaps))


def _check_line_trends(
    name: ClockName, lines: Mapping[Hashable, Counted], placeholders: list[Hashable], has_gaps: bool
) -> None:
    """Warn of lines whose number of claims has a trend that the total does not show."""
    levels = {
        label: record.latest_level(each.steady_rows.drop(placeholders), has_gaps) for label, each in lines.items()
    }
    moved = [f"{label!r} at {level:.2g} times its mean" for label, level in levels.items() if level]
    if moved:
        warn(
            DataWarning(
                f"{name} shows that the number of claims by line changes with time, and ends with "
                f"{' and '.join(moved[:4])}. The means are used, and the change counts as variation. Count only the "
                "periods of today's business, with start=; or give exposure= by line.",
                code="count-trend",
                columns=name.columns,
            )
        )


def _check_pile(name: ClockName, counts: pd.Series, mean: float) -> list[Hashable]:
    """Warn of a pile of rows on the first or last day of a year, and give that day."""
    day, others = counts.idxmax(), counts.sum() - counts.max()
    is_edge = isinstance(day, pd.Timestamp) and (day.is_year_start or day.is_year_end) and len(counts) > 30
    if not is_edge or counts.max() <= max(0.02 * others, 5 * counts.nlargest(2).iloc[1]):
        return []
    warn(
        DataWarning(
            f"{name} has {counts.max():,} rows dated {shown(day)}, like a placeholder, which makes the count vary "
            f"too much. Correct the dates, or pass frequency={mean:.4g}.",
            code="placeholder-dates",
            columns=name.columns,
        )
    )
    return [day]


def _check_line_gaps(name: ClockName, lines: Mapping[Hashable, Counted]) -> None:
    """Warn of lines that have no row for a year or more, where that is too long for chance."""
    spans = [
        f"of {label!r} between {shown(before)} and {shown(after)}"
        for label, each in lines.items()
        for before, after in record.flaws(each.rows[each.rows > 0]).gaps
        if np.ptp(in_years(pd.Index([before, after]).to_numpy())) > 1
    ]
    if spans:
        warn(
            DataWarning(
                f"{name} has no row {' or '.join(spans[:4])}, which is too long for chance. That time counts as free "
                "of claims, and adds to their variance. If it was not recorded, give frequency= by line.",
                code="gap-in-record",
                columns=name.columns,
            )
        )


def _check_last_period(every_line: Counted, lines: Mapping[Hashable, Counted], unit: str) -> None:
    """Warn if the last period has too few claims for chance, as it has while some are still to be reported."""
    shortfalls = {"rows": _last_shortfall(every_line, _UNREPORTED)}
    shortfalls |= {
        f"rows of {label!r}": _last_shortfall(each, _UNREPORTED / len(lines)) for label, each in lines.items()
    }
    found = [f"{pair[0]:,.0f} {what} for an expected {pair[1]:,.0f}" for what, pair in shortfalls.items() if pair]
    if found:
        warn(
            DataWarning(
                f"{every_line.name} has few rows in its last {unit}, as if that were not yet fully reported: "
                f"{', and '.join(found[:4])}. That lowers the mean count and adds to its variance. Leave it out with "
                f"end={_before_the_last(every_line.rows, every_line.window)}, or give each {unit}'s reported share as "
                "exposure=.",
                code="last-period-incomplete",
                columns=every_line.name.columns,
            )
        )


def _last_shortfall(counted: Counted, significance: float) -> tuple[float, float] | None:
    """The last period's count and what the others suggest, if it is significantly and materially less.

    The root of a count has about the same variance whatever its mean. That variance is taken from the steps between
    the earlier periods, which a trend hardly touches, and is at least Poisson's.
    """
    _, rows, window, scale = counted
    counts, exposure, is_whole = window.counts(rows), window.observed * scale, window.observed[:-1] > 0.5
    rates, earlier = (counts / exposure)[:-1][is_whole], exposure[:-1][is_whole]
    if len(rates) < 3 or not rates.any():
        return None
    dispersion = max(2 * np.mean(np.diff(np.sqrt(rates)) ** 2) * earlier.mean(), 1)
    expected = min(rates.mean(), rates[-3:].mean()) * exposure[-1]
    score = 2 * (np.sqrt(counts[-1] + 3 / 8) - np.sqrt(expected)) / np.sqrt(dispersion * (1 + 1 / len(rates)))
    is_short = stdtr(len(rates) - 1, score) < significance and counts[-1] < _MOST_REPORTED * expected
    return (counts[-1], expected) if is_short else None


def _before_the_last(rows: pd.Series, window: Window) -> str:
    """The end of the last period but one, as `end` takes it."""
    year, part = divmod(window.edges[-2], 1)
    if rows.index.dtype.kind != "M" or part == 0:
        return f"{year - 1:.0f}"
    start, end = (np.datetime64(f"{each:04.0f}-01-01") for each in (year, year + 1))
    return repr(str(start + round(part * (end - start).astype(int)) - 1))


def _is_seasonal(calendar: Calendar, length: float) -> bool:
    """Whether the totals differ by the time of year, which a period of this `length` averages out."""
    if calendar.rank >= YEARS or length < 0.9:
        return False
    month = np.floor(calendar.years % 1 * 12 + 0.25) % 12  # the last days of a month go with the next
    groups = [part for i in range(12) if len(part := calendar.totals[month == i]) >= 3]
    return len(groups) > 1 and np.ptp(np.concatenate(groups)) > 0 and kruskal(*groups).pvalue < _SEASONAL


def check_fixed(name: ClockName, timeline: Timeline, calendar: Calendar, length: float, count: float) -> None:
    """Warn if a period of this `length` is not the sum of `count` independent rows that are alike."""
    if count < 0.6:
        warn(
            DataWarning(
                f"{name} has one row in every {1 / count:.3g} periods. If a row is the total of that time, it cannot "
                "be split: choose a longer period=.",
                code="period-too-short",
                columns=name.columns,
            )
        )
    elif count > 1.5 and (is_seasonal := _is_seasonal(calendar, length)) | timeline.serial.detected:
        flaw = "differ by season" if is_seasonal else "are large together in time"
        warn(
            AssumptionWarning(
                f"{name} shows that rows {flaw}, but a period's rows are added up as if independent and alike, which "
                f"may {'over' if is_seasonal else 'under'}state its total. Compare with the totals of whole periods.",
                code="rows-not-alike",
                columns=name.columns,
            )
        )


def check_count(name: ClockName, frequency: Frequency, blanks: int, rows: int) -> None:
    """Warn of too short a record, and of rows that have a date but no amount, and so are not counted."""
    mean = frequency.mean
    if frequency.periods < 2:
        warn(
            DataWarning(
                f"{name} covers only {frequency.periods:.2g} of the 2 periods that show how counts vary, so the count "
                "is taken as Poisson and may vary too little. Consider frequency=.",
                code="few-periods",
                columns=name.columns,
            )
        )
    if blanks:
        warn(
            DataWarning(
                f"{name} has {blanks:,} rows with no amount, which are not counted. If they are claims of unknown "
                f"size, pass frequency={mean * (1 + blanks / rows):.4g}; if they cost nothing, fill them with zero.",
                code="rows-without-amount",
                columns=name.columns,
            )
        )


def check_stated(timeline: Timeline, mean: float) -> None:
    """Warn if a Poisson mean is the number of rows that a regular series has in every year."""
    if timeline.rows_a_year and abs(mean / timeline.rows_a_year - 1) < 0.05:
        warn(
            DataWarning(
                f"{ClockName(timeline.surest[0])} has rows at regular steps, but frequency={mean:g} makes their "
                f"number random, as for claims. If each row is the total of its step, pass count={round(mean)} "
                "instead.",
                code="rows-not-claims",
                columns=ClockName(timeline.surest[0]).columns,
            )
        )
