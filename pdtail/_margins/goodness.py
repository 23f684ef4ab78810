"""The Anderson-Darling test of a fitted tail.

The p-value allows for the estimated parameters through the covariance of the estimated empirical process (Durbin,
"Weak convergence of the sample distribution function when parameters are estimated"), whose quadratic form is
matched to a chi-squared distribution in three moments.
"""

import numpy as np
from scipy.special import chdtrc

from pdtail._margins.tail import Tail

_EDGES = np.sin(np.linspace(0, np.pi / 2, 62)) ** 2
_U = _EDGES[1:-1]
_BRIDGE = np.minimum.outer(_U, _U) - np.outer(_U, _U)
_ROOT_WEIGHT = np.sqrt((_EDGES[2:] - _EDGES[:-2]) / 2 / (_U * (1 - _U)))


def _statistic(tail: Tail) -> float:
    values, counts, censored = tail.sample.exceedances(tail.threshold)
    size = counts.sum()
    if size == len(values) and not censored.any() and not np.ptp(counts):
        depth = np.clip(tail.excess_depth(values - tail.threshold), 1e-12, 30)
        return float(-size - np.mean((2 * np.arange(size) + 1) * (np.log(-np.expm1(-depth)) - depth[::-1])))
    # Rounded or censored amounts can be compared with the model only between the values that occur.
    between = (values[:-1] + values[1:]) / 2
    fitted = np.clip(tail.sf(between), 1e-12 * tail.rate, (1 - 1e-12) * tail.rate) / tail.rate
    gaps = (tail.sample.sf(between) / tail.rate - fitted) ** 2 / (fitted * (1 - fitted))
    return float(size * gaps @ -np.diff(tail.sf(values)) / tail.rate)


def anderson_darling(tail: Tail) -> tuple[float, float]:
    """The statistic and its p-value; a small p-value speaks against the fit."""
    y = tail.isf(tail.rate * (1 - _U)) - tail.threshold
    step = 1e-7
    moved = [tail.excess_depth(y, scale=tail.scale * (1 + step))]
    if tail.family != "gaussian":
        moved.append(tail.excess_depth(y, xi=tail.xi + step))
    slopes = (np.exp(-tail.excess_depth(y)) - np.exp(-np.array(moved))) / step
    cells = np.diff(slopes, axis=1, prepend=0, append=0)
    covariance = _BRIDGE - slopes.T @ np.linalg.pinv(cells / np.diff(_EDGES) @ cells.T) @ slopes
    kernel = covariance * np.outer(_ROOT_WEIGHT, _ROOT_WEIGHT)
    first, second, third = np.trace(kernel), np.sum(kernel**2), np.sum(kernel @ kernel * kernel)
    statistic, freedom = _statistic(tail), second**3 / third**2
    return statistic, float(chdtrc(freedom, max(freedom + (statistic - first) * second / third, 0)))
