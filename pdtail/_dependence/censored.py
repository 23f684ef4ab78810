"""The logistic copulas by censored likelihood, summed over pairs of columns.

A value at or below its column's 90% quantile is known only to lie there (Ledford and Tawn, "Statistics for near
independence in multivariate extreme values"), and a tied value only to lie within its range of ranks.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from pdtail._core.numerics import Array
from pdtail._dependence.pair_tables import chosen_pairs

_CENSORED_BELOW = 0.9
_STRONGEST = 0.02


def _likelihood(low: Array, high: Array, weight: Array, pairs: Array) -> Callable[[float, Array], float]:
    """The negative log-likelihood per row, as a function of r and psi."""
    cut = np.where(high <= _CENSORED_BELOW + 1e-12, high, 0).max(axis=0)
    cut = np.where(cut > 0, cut, high.min(axis=0))
    below = high <= cut
    # Shares of n + 1, as for ranks; a single value's range is so narrow that its probability is its density.
    size = weight.sum()
    bounds = np.stack([np.where(below, 0, low), np.where(below, cut, high)]) * size
    bounds = np.log(-np.log(np.where(bounds > 0, bounds + 0.5, 1e-290) / (size + 1)))
    parts = []
    for pair in pairs:
        quiet = below[:, pair].all(axis=1)
        rows = np.append(np.flatnonzero(~quiet), np.flatnonzero(quiet)[:1])
        mass = np.where(quiet[rows], weight[quiet].sum(), weight[rows])
        parts.append(
            (bounds[:, rows, pair[0]], bounds[:, rows, pair[1]], np.tile(pair[:, None], len(rows)), mass[None])
        )
    first, second, columns, (mass,) = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
    first, second = _widened(first)[:, None], _widened(second)[None]

    def negative(r: float, psi: Array) -> float:
        a, b = psi[columns]
        shared = np.exp(r * np.logaddexp((np.log(a) + first) / r, (np.log(b) + second) / r))
        cdf = np.exp(-shared - (1 - a) * np.exp(first) - (1 - b) * np.exp(second))
        return -float(mass @ np.log(np.maximum(cdf[1, 1] - cdf[0, 1] - cdf[1, 0] + cdf[0, 0], 1e-18)) / size)

    return negative


def _widened(bounds: Array) -> Array:
    """Ranges made wide enough that differencing the copula over them keeps its precision."""
    shortfall = np.maximum(0.01 - (bounds[0] - bounds[1]), 0) / 2
    return bounds + np.array([[1], [-1]]) * shortfall


def fit_logistic(low: Array, high: Array, weight: Array, varying: Array) -> float:
    """The parameter r of the symmetric model of the `varying` columns."""
    negative, ones = _likelihood(low, high, weight, chosen_pairs(varying)), np.ones(low.shape[1])
    return float(minimize_scalar(lambda r: negative(r, ones), bounds=(_STRONGEST, 1), method="bounded").x)


def fit_asymmetric_logistic(low: Array, high: Array, weight: Array, varying: Array) -> tuple[float, Array]:
    """The parameters r and psi of the asymmetric model, from pairs that take in every column."""
    ring = np.sort(np.column_stack([varying, np.roll(varying, 1)]), axis=1)
    negative = _likelihood(low, high, weight, np.unique(np.vstack([chosen_pairs(varying), ring]), axis=0))
    r, size = fit_logistic(low, high, weight, varying), low.shape[1]
    bounds = [(_STRONGEST, 1.0)] + [(1e-3, 1.0)] * size
    options = {"eps": 1e-5, "ftol": 1e-11}
    starts = (np.append(r * share, np.full(size, share)) for share in (0.95, 0.6))
    fits = [minimize(lambda v: negative(v[0], v[1:]), start, bounds=bounds, options=options).x for start in starts]
    best = min(fits, key=lambda v: negative(v[0], v[1:]))
    return best[0], best[1:]
