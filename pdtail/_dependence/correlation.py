"""The correlation of normal scores, with tied values treated as censored ranks."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import bisect

_ORDERS = 24


def _hermite(z: Array) -> Array:
    """``phi(z) He_(k-1)(z) / sqrt(k!)`` for each order k: the coefficients of a unit step at `z`."""
    terms = [np.zeros_like(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)]
    for k in range(1, _ORDERS):
        terms.append((z * terms[-1] - (k - 1) / np.sqrt(k) * terms[-2]) / np.sqrt(k + 1))
    return np.array(terms[1:])


def score_correlation(ends: Sequence[Array], places: Sequence[Array], weight: Array) -> Array:
    """From each column's ranges of ranks, as shares of the rows, and each row's range.

    A value's score is the normal mean over its range. Ties shrink the covariance of such scores, by a power series
    in the true correlation (Mehler's formula) that is solved for it. Constant columns get zero.
    """
    scores, coefficients = np.empty((len(ends), len(weight))), np.empty((len(ends), _ORDERS))
    for i, (shares, place) in enumerate(zip(ends, places, strict=True)):
        steps = _hermite(ndtri(shares[1:-1]))
        means = -np.diff(steps[0], prepend=0, append=0) / np.diff(shares)
        scores[i], coefficients[i] = means.take(place), steps @ np.diff(means)
    scores *= np.sqrt(weight / weight.sum())
    covariance = scores @ scores.T
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-20))
    observed = covariance / np.outer(spread, spread)
    coefficients /= np.maximum(np.linalg.norm(coefficients, axis=1, keepdims=True), 1e-300)
    first, second = np.triu_indices(len(ends), 1)
    products, wanted = (coefficients[first] * coefficients[second]).T[::-1].copy(), observed[first, second]

    def implies_more(rho: Array) -> Array:
        implied = np.zeros_like(rho)
        for product in products:
            implied += product
            implied *= rho
        return implied >= wanted

    solved = np.eye(len(ends))
    solved[first, second] = solved[second, first] = bisect(implies_more, -np.ones_like(wanted), 1.0, 22) - 2.0**-22
    corr = np.where(np.abs(observed) > 1 - 1e-9, np.sign(observed), solved)
    return valid_correlation(np.where(np.outer(spread > 1e-9, spread > 1e-9), corr, 0.0))


def valid_correlation(corr: Array) -> Array:
    """Pairwise estimates, made a correlation matrix."""
    corr = np.where(np.eye(len(corr), dtype=bool), 1.0, (corr + corr.T) / 2)
    if np.linalg.eigvalsh(corr)[0] > -1e-10:
        return corr
    from statsmodels.stats.correlation_tools import corr_clipped

    return np.asarray(corr_clipped(corr, threshold=1e-6))
