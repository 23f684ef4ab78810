"""Whether the sizes of losses, or their number, change with time."""

import numpy as np
from scipy.special import chdtrc, stdtr

from pdtail._core.numerics import Array

_SIGNIFICANCE = 0.005
_MATERIAL = 0.05  # how far the level at the end must be from the mean level
_STRETCHES = 20
_TRIMMED = 0.1


def significant_slope(times: Array, levels: Array, variances: Array) -> float | None:
    """The weighted slope of relative levels, if it is both significant and material.

    Good and bad years scatter the levels by more than their sampling `variances`. Where they seem to, the slope's
    error is estimated from the scatter itself.
    """
    weight, freedom = 1 / variances, len(times) - 2
    times, levels = (each - np.average(each, weights=weight) for each in (times, levels))
    if freedom < 1 or not (information := weight @ times**2) > 1e-12:
        return None
    slope = weight @ (times * levels) / information
    scatter = weight @ (levels - slope * times) ** 2
    score = abs(slope) * np.sqrt(information / max(scatter / freedom, 1))
    p_value = 2 * stdtr(freedom if chdtrc(freedom, scatter) < 0.2 else np.inf, -score)
    return float(slope) if p_value < _SIGNIFICANCE and abs(slope) * times.max() > _MATERIAL else None


def _trimmed_mean(values: Array) -> tuple[float, float]:
    """The trimmed mean, and its variance."""
    values, cut = np.sort(values), int(_TRIMMED * len(values))
    inner = values[cut : len(values) - cut]
    return inner.mean(), np.var(values.clip(inner[0], inner[-1]), ddof=1) * len(values) / len(inner) ** 2


def size_trend(years: Array, totals: Array) -> tuple[float, float] | None:
    """The yearly growth of the log of positive totals, and the years from the middle of the record to its end."""
    used = (totals > 0) & ~np.isnan(years)
    if used.sum() < 60 or np.mean(totals < 0) > 0.05:
        return None
    years, logs = years[used], np.log(totals[used])
    # Rows of one date stay together, since they may be sorted by size.
    edges = np.unique(
        np.quantile(years, np.linspace(0, 1, min(len(years) // 20, _STRETCHES), endpoint=False), method="lower")
    )
    stretch = np.searchsorted(edges, years, side="right")
    parts = [part for i in range(1, len(edges) + 1) if (part := stretch == i).sum() >= 10]
    if len(parts) < 3:
        return None
    levels, variances = np.array([_trimmed_mean(logs[part]) for part in parts]).T
    times, sizes = np.array([(np.median(years[part]), part.sum()) for part in parts]).T
    pooled = np.mean(variances * sizes)
    if not pooled > 1e-12:
        return None
    near = np.abs(times - np.median(times)) <= 5 * np.subtract(*np.quantile(times, [0.75, 0.25]))  # no placeholders
    slope = significant_slope(times[near], levels[near], pooled / sizes[near])
    return None if slope is None else (slope, times[near].max() - np.average(times[near], weights=sizes[near]))
