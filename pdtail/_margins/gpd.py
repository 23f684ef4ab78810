"""Maximum likelihood for the generalised Pareto distribution.

Given ``theta = xi / scale`` the best scale is a mean, which leaves a search in one dimension (Grimshaw, "Computing
maximum likelihood estimates for the generalized Pareto distribution"). Excesses are measured in units of their
maximum, so the user's units do not matter. Below shape -1 the likelihood is unbounded, so the search stops there.
"""

import numpy as np
from scipy.optimize import brentq

from pdtail._core.numerics import Array

_GRID = np.sinh(np.linspace(-4.1, 5.3, 64))  # log(1 + theta), for shapes from -1 to about 10
_COARSE_POINTS = 100


def _thinned(y: Array, counts: Array, observed: Array) -> tuple[Array, Array, Array]:
    """About a hundred group means that stand for the excesses; the largest stay single."""
    if len(y) <= 2 * _COARSE_POINTS:
        return y, counts, observed
    starts = len(y) - np.unique(np.round(np.geomspace(1, len(y), _COARSE_POINTS)).astype(int))[::-1]
    sizes = np.add.reduceat(counts, starts)
    return np.add.reduceat(y * counts, starts) / sizes, sizes, np.add.reduceat(observed, starts)


def _profile(theta: Array, y: Array, counts: Array, observed: Array) -> tuple[Array, Array]:
    """The shape and the log-likelihood at each `theta`."""
    stretch, size = np.log1p(theta[:, None] * y), observed.sum()
    xi = stretch @ counts / size
    return xi, -size * (np.log(xi / theta) + 1) - stretch @ observed


def fit_gpd(excess: Array, counts: Array, censored: Array) -> tuple[float, float, float]:
    """Shape, scale and negative log-likelihood for ascending positive excesses."""
    unit, observed = excess[-1], counts - censored
    y, size = excess / unit, float(observed.sum())

    def slope(phi: float) -> float:
        theta = np.expm1(phi)
        z = theta * y
        ratio = y / (1 + z)
        if abs(theta) < 1e-5:  # the series of (log1p(z) - z / (1 + z)) / theta**2, which would cancel
            h, bend = y * (1 - z / 2 + z * z / 3), y * y * (0.5 - 2 * z / 3 + 0.75 * z * z)
            return float(size * (bend @ counts) / (h @ counts) - ratio @ observed)
        return float(size * (1 / theta - ratio @ counts / (np.log1p(z) @ counts)) - ratio @ observed)

    shapes, likelihood = _profile(np.expm1(_GRID), *_thinned(y, counts, observed))
    peaks = np.flatnonzero((likelihood[1:-1] >= likelihood[:-2]) & (likelihood[1:-1] >= likelihood[2:])) + 1
    peaks = peaks[shapes[peaks + 1] > -1]
    best = (-1.0, 1.0, 0.0) if not censored.any() else _censored_uniform(y, censored, size)
    for peak in peaks[np.argsort(-likelihood[peaks])][:2]:
        low, high = peak - 1, peak + 1
        while low > 0 and slope(_GRID[low]) <= 0:
            low -= 1
        while high < len(_GRID) - 1 and slope(_GRID[high]) >= 0:
            high += 1
        try:
            theta = np.expm1(brentq(slope, _GRID[low], _GRID[high], xtol=1e-11)) or 1e-100
        except ValueError:  # the likelihood rises all the way to an end of the grid
            continue
        (xi,), (value,) = _profile(np.array([theta]), y, counts, observed)
        if xi > -1 and value > best[2]:
            best = (xi, xi / theta, value)
    if likelihood[-1] > max(likelihood[-2], best[2]):
        best = (shapes[-1], shapes[-1] / np.expm1(_GRID[-1]), likelihood[-1])
    return float(best[0]), float(best[1] * unit), float(size * np.log(unit) - best[2])


def _censored_uniform(y: Array, censored: Array, size: float) -> tuple[float, float, float]:
    """The best fit at shape -1, where censored excesses push the end point above the maximum."""
    cut, weight = y[censored > 0], censored[censored > 0]
    low, high = 1 + 1e-12, 2 + weight.sum() / size

    def slope(end: float) -> float:
        return float(weight @ (cut / (end - cut)) - size)

    end = brentq(slope, low, high) if slope(low) > 0 else low
    return -1.0, end, float(weight @ np.log1p(-cut / end) - size * np.log(end))
