"""The correlation of normal scores, with tied values treated as censored ranks."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import bisect
from pdtail._core.threads import in_row_blocks

_ORDERS = 24
_HALVINGS = 22
_SPARSE = 0.02  # the share of the cells below which a sparse product is the quicker


def _hermite(z: Array) -> Array:
    """``phi(z) He_(k-1)(z) / sqrt(k!)`` for each order k: the coefficients of a unit step at `z`."""
    terms = [np.zeros_like(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)]
    for k in range(1, _ORDERS):
        terms.append((z * terms[-1] - (k - 1) / np.sqrt(k) * terms[-2]) / np.sqrt(k + 1))
    return np.array(terms[1:])


def _covariance(means: Sequence[Array], places: Sequence[Array], weight: Array) -> Array:
    """Of the scores, which are each column's `means` at its `places`, and have a mean of zero.

    If nearly all are in their column's lowest range, as among a long table's lines, only the others are multiplied.
    """
    root = np.sqrt(weight)
    if sum(map(np.count_nonzero, places)) > _SPARSE * len(places) * len(weight):
        scores = np.empty((len(places), len(weight)))
        for row, mean, place in zip(scores, means, places, strict=True):
            np.multiply(mean.take(place), root, out=row)
        return np.asarray(scores @ scores.T)
    rows = [np.flatnonzero(place) for place in places]
    rises = [(mean[place[at]] - mean[0]) * root[at] for mean, place, at in zip(means, places, rows, strict=True)]
    starts, lowest = np.cumsum([0, *map(len, rows)]), [mean[0] for mean in means]
    above = sparse.csr_array((np.concatenate(rises), np.concatenate(rows), starts), shape=(len(places), len(weight)))
    return np.asarray((above @ above.T).toarray() - np.outer(lowest, lowest))


def _root_of_series(products: Array, wanted: Array) -> Array:
    """For each pair, the correlation at which the power series has the `wanted` value. Axes: order, pair."""
    highest_first = products[::-1].copy()

    def implies_more(rho: Array) -> Array:
        implied = np.zeros_like(rho)
        for product in highest_first:
            implied += product
            implied *= rho
        return implied >= wanted

    return bisect(implies_more, -np.ones_like(wanted), 1.0, _HALVINGS) - 2.0**-_HALVINGS


def score_correlation(ends: Sequence[Array], places: Sequence[Array], weight: Array) -> Array:
    """From each column's ranges of ranks, as shares of the rows, and each row's range.

    A value's score is the normal mean over its range. Ties shrink the covariance of such scores, by a power series
    in the true correlation (Mehler's formula) that is solved for it. Constant columns get zero.
    """
    means, coefficients = [], np.empty((len(ends), _ORDERS))
    for i, shares in enumerate(ends):
        steps = _hermite(ndtri(shares[1:-1]))
        means.append(-np.diff(steps[0], prepend=0, append=0) / np.diff(shares))
        coefficients[i] = steps @ np.diff(means[i])
    covariance = _covariance(means, places, weight / weight.sum())
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-20))
    observed = covariance / np.outer(spread, spread)
    coefficients /= np.maximum(np.linalg.norm(coefficients, axis=1, keepdims=True), 1e-300)
    first, second = np.triu_indices(len(ends), 1)

    def solve(pairs: slice) -> Array:
        products = (coefficients[first[pairs]] * coefficients[second[pairs]]).T
        return _root_of_series(products, observed[first[pairs], second[pairs]])

    solved = np.eye(len(ends))
    solved[first, second] = solved[second, first] = np.concatenate(in_row_blocks(solve, len(first), _ORDERS // 4))
    corr = np.where(np.abs(observed) > 1 - 1e-9, np.sign(observed), solved)
    return valid_correlation(np.where(np.outer(spread > 1e-9, spread > 1e-9), corr, 0.0))


def valid_correlation(corr: Array) -> Array:
    """Pairwise estimates, made a correlation matrix."""
    corr = np.where(np.eye(len(corr), dtype=bool), 1.0, (corr + corr.T) / 2)
    if np.linalg.eigvalsh(corr)[0] > -1e-10:
        return corr
    from statsmodels.stats.correlation_tools import corr_clipped

    return np.asarray(corr_clipped(corr, threshold=1e-6))
