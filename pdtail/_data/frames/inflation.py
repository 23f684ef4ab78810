"""The yearly growth of losses, estimated from their sizes under truncation and censoring.

It is the rate at which the restated losses no longer rank with time, by Gehan's statistic on the risk sets (Lai and
Ying, "Rank regression methods for left-truncated and right-censored data"). No family of distributions is assumed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import thinned

_MOST_ROWS = 20_000
_WIDEST = 1.0  # the rate, as the log of a yearly factor, up to which the search goes
_Z = 1.96


@dataclass(frozen=True, eq=False)
class Sizes:
    """Of one column's positive losses: their `rows`, their logs and those of their truncation points."""

    rows: Array
    logs: Array
    entries: Array
    is_whole: Array

    @classmethod
    def of(cls, losses: Array, points: Array, limits: Array) -> "Sizes":
        """From the losses, with a point of zero and an infinite limit where there is none."""
        rows = thinned(np.flatnonzero(losses > 0), _MOST_ROWS)
        with np.errstate(divide="ignore"):
            entries = np.log(np.clip(points[rows], 0, losses[rows]))
        return cls(rows, np.log(losses[rows]), entries, losses[rows] < limits[rows] * (1 - 1e-9))

    def scores(self, years: Array, rate: float) -> Array:
        """Each row's part in the statistic: what it adds as a loss, less what it takes while it is at risk."""
        t = years[self.rows]
        ends, entries = self.logs - rate * t, self.entries - rate * t
        by_end, by_entry = np.argsort(ends), np.argsort(entries)
        x, whole = ends[by_end], self.is_whole[by_end]
        gone, entered = np.searchsorted(x, x - 1e-12), np.searchsorted(entries[by_entry], x + 1e-12)
        at_risk = np.maximum(entered - gone, 1)
        mean = (np.append(0, np.cumsum(t[by_entry]))[entered] - np.append(0, np.cumsum(t[by_end]))[gone]) / at_risk
        events, means = (np.append(0, np.cumsum(each)) for each in (whole, whole * mean))
        first, last = np.searchsorted(x, entries - 1e-12), np.searchsorted(x, ends + 1e-12)
        own = np.empty(len(t))
        own[by_end] = whole * at_risk * (t[by_end] - mean)
        return (own - t * (events[last] - events[first]) + means[last] - means[first]) / len(t)


def _standardised(columns: Sequence[Sizes], years: Array, rate: float, error: float | None) -> tuple[float, float]:
    """The statistic, positive if the rate is too low, over its standard error; and that error.

    It is by row, or by year if good and bad years make that larger.
    """
    scores = sum(np.bincount(each.rows, each.scores(years - years.mean(), rate), len(years)) for each in columns)
    assert isinstance(scores, np.ndarray)
    if error is None:
        by_year = np.bincount(np.unique(np.floor(years), return_inverse=True)[1], scores)
        clustered = by_year @ by_year * len(by_year) / (len(by_year) - 3) if len(by_year) > 4 else 0.0
        error = float(max(scores @ scores, clustered)) ** 0.5 + 1e-300
    return -scores.sum() / error, error


def _crossing(columns: Sequence[Sizes], years: Array, start: float, level: float, error: float, step: float) -> float:
    """The nearest rate from `start`, in the direction of `step`, at which the statistic passes `level`."""
    near, far = start, start + step
    while (_standardised(columns, years, far, error)[0] - level) * step > 0:
        if abs(far) > _WIDEST:
            return np.nan
        near, far = far, start + 1.5 * (far - start)
    for _ in range(12):
        middle = (near + far) / 2
        is_short = (_standardised(columns, years, middle, error)[0] - level) * step > 0
        near, far = (middle, far) if is_short else (near, middle)
    return (near + far) / 2


def estimated_rate(columns: Sequence[Sizes], years: Array) -> tuple[float, float]:
    """The log of the yearly factor that the columns share, and its standard error; NaN if the sizes do not tell."""
    step = 0.02 / max(float(np.std(years)), 0.1)
    score, error = _standardised(columns, years, 0.0, None)
    rate = _crossing(columns, years, 0.0, 0.0, error, step if score > 0 else -step)
    if np.isnan(rate):
        return np.nan, np.nan
    error = _standardised(columns, years, rate, None)[1]
    low, high = (_crossing(columns, years, rate, -side * _Z, error, side * step) for side in (-1, 1))
    return rate, (high - low) / (2 * _Z)
