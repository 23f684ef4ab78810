"""What the dates alone show of a record: rows at regular steps, gaps, placeholders, and a trend in their number.

Each function takes the number of rows on each day, or in each year, ascending and without zeros.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.numerics import Array
from pdtail._data.trends import significant_slope

YEAR_DAYS = 365.25
_REGULAR = 0.9  # the share of steps that must be alike
_ROWS_OF_A_YEAR = {1, 2, 4, 12, 52, 365}
_UNLIKELY = 1e-3
_MOST_GAPS = 5


def _is_dated(counts: pd.Series) -> bool:
    return counts.index.dtype.kind == "M"


def _months(counts: pd.Series) -> Array:
    times = counts.index.to_numpy()
    return times.astype("datetime64[M]").astype(np.int64) if _is_dated(counts) else 12 * times.astype(np.int64)


def _usual(values: Array) -> int:
    """The value that nearly all have, or zero."""
    middle = int(np.median(values))
    return middle * bool(np.mean(values == middle) >= _REGULAR)


def rows_a_year(counts: pd.Series) -> float | None:
    """How many rows a year has, if they come at regular steps: of months, days, or working days less holidays."""
    rows = counts.to_numpy()
    if len(rows) < (8 if _is_dated(counts) else 2) or not (each := _usual(rows[1:-1] if len(rows) > 4 else rows)):
        return None
    if not _is_dated(counts):
        return each if each in _ROWS_OF_A_YEAR and _usual(np.diff(_months(counts))) == 12 else None
    days = counts.index.to_numpy().astype("datetime64[D]")
    apart = np.diff(days).astype(np.int64)
    usual = np.median(apart)
    if usual >= 7:  # such steps vary with the calendar, and a few may be missing
        alike = apart[np.abs(apart / usual - 1) <= 0.26]
        steps = YEAR_DAYS / alike.mean() if len(alike) >= max(0.75 * len(apart), 7) else 0.0
        known = [number for number in (1, 2, 3, 4, 6, 12, 24) if abs(steps / number - 1) < 0.015]
        return each * (known[0] if known else steps) or None
    for ticks, year in ((apart, YEAR_DAYS), (np.busday_count(days[:-1], days[1:]), YEAR_DAYS * 5 / 7)):
        step = _usual(ticks)
        if step:
            return each * year / ticks[ticks <= 10 * step].mean()
    return None


def resolution(counts: pd.Series) -> int:
    """The months that a date stands for, 1, 3 or 12, if all fall on the same day of a month; otherwise zero."""
    if not _is_dated(counts):
        return 12
    is_coarse = len(counts) > 2 and (counts.index.day.nunique() == 1 or counts.index.is_month_end.all())
    return _by_unit(counts)[2] if is_coarse else 0


def _by_unit(counts: pd.Series) -> tuple[Array, Array, int]:
    """The units of time that have rows, from zero; their rows; and the months in a unit."""
    months, place = np.unique(_months(counts), return_inverse=True)
    unit = next(unit for unit in (12, 3, 1) if not (np.diff(months) % unit).any())
    return (months - months[0]) // unit, np.bincount(place, counts.to_numpy(float)), unit


def _chance_of_none(rows: Array, empty: int) -> float:
    """Of a unit of time without a row: as often as seen, or as the count of the same mean and variance implies."""
    mean = rows.sum() / (len(rows) + empty)
    ratio = max((rows @ rows / (len(rows) + empty) - mean**2) / mean, 1e-9)
    implied = np.exp(-mean) if abs(ratio - 1) < 1e-6 else ratio ** (-mean / (ratio - 1))
    return max(implied, empty / (len(rows) + empty))


class Flaws(NamedTuple):
    """`strays` far from the rest of the record; `gaps`, as the times before and after; and the `years` covered."""

    strays: pd.Series
    gaps: list[tuple[object, object]]
    years: float


def flaws(counts: pd.Series) -> Flaws:
    """Stretches without rows that are too long for chance. Those that come every year are seasons."""
    units, rows, unit = _by_unit(counts)
    empty, months = np.diff(units) - 1, _months(counts)
    order, found = np.argsort(-empty)[: min(_MOST_GAPS, len(empty) // 2)], 0
    for k, i in enumerate(order):
        is_season = (
            unit * empty[i] < 12
            and not np.isin((unit * (units[i] + 1 + np.arange(empty[i]))) % 12, (unit * units) % 12).any()
        )
        chance = _chance_of_none(rows, int(empty.sum() - empty[order[: k + 1]].sum()))
        if empty[i] and not is_season and len(units) * chance ** empty[i] < _UNLIKELY:
            found = k + 1
    after = np.searchsorted(months, months[0] + unit * units[np.sort(order[:found]) + 1])
    parts = np.split(np.arange(len(counts)), after)
    is_real = [len(part) > 1 and counts.iloc[part].sum() > 0.02 * counts.sum() for part in parts]
    kept = [
        part for part, real in zip(parts, is_real, strict=True) if real or unit == 12 and _is_near(part, parts, months)
    ]
    if not found or not kept:
        return Flaws(counts.iloc[:0], [], 0.0)
    inside = np.zeros(len(counts), dtype=bool)
    inside[kept[0][0] : kept[-1][-1] + 1] = True
    gaps = [(counts.index[i - 1], counts.index[i]) for i in after if inside[i - 1] and inside[i]]
    years = sum(months[p[-1]] - months[p[0]] + unit for p in parts if inside[p[0]]) / 12
    return Flaws(counts[~inside], gaps, years)


def _is_near(part: Array, parts: list[Array], months: Array) -> bool:
    """Whether a lone year is within a decade of the longest stretch, and so is no placeholder."""
    return bool(np.abs(months[max(parts, key=len)] - months[part[0]]).min() <= 120)


def latest_level(counts: pd.Series, has_gaps: bool = False) -> float | None:
    """The number of rows at the end of the record over the mean number, if it has a significant trend.

    If the record `has_gaps`, they count in the mean, but are no evidence of a trend.
    """
    units, rows, unit = _by_unit(counts)
    series = np.bincount(units, rows)
    series = series if resolution(counts) else series[1:-1]  # the ends may be partly observed
    width = 12 // unit if len(series) * unit >= 48 else 1  # whole years, so that seasons do not count
    series = series[len(series) % width :].reshape(-1, width).sum(axis=1)
    times = np.flatnonzero(series) if has_gaps else np.arange(len(series))
    if len(times) < 3 or not series.any():
        return None
    mean = series[times].mean()
    slope = significant_slope(times.astype(float), series[times] / mean, np.full(len(times), 1 / mean))
    if slope is None:
        return None
    latest = mean * (1 + slope * (times[-1] - times.mean()))
    return float(max(latest, series[-1] / 2) / series.mean())
