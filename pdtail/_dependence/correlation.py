"""The correlation of normal scores, with tied values treated as censored ranks."""

import numpy as np
from scipy.special import ndtri

from pdtail._numerics import Array

_ORDERS = 24


def _hermite(z: Array) -> Array:
    """``phi(z) He_(k-1)(z) / sqrt(k!)`` for each order k: the coefficients of a unit step at `z`."""
    terms = [np.zeros_like(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)]
    for k in range(1, _ORDERS):
        terms.append((z * terms[-1] - (k - 1) / np.sqrt(k) * terms[-2]) / np.sqrt(k + 1))
    return np.array(terms[1:])


def score_correlation(low: Array, high: Array, weight: Array) -> Array:
    """From each value's range of ranks, as shares of the rows.

    A value's score is the normal mean over its range. Ties shrink the covariance of such scores, by a power series
    in the true correlation (Mehler's formula) that is solved for it. Constant columns get zero.
    """
    bottom, top = (ndtri(np.clip(share, 1e-300, 1 - 1e-16)) for share in (low, high))
    scores = (np.exp(-(bottom**2) / 2) - np.exp(-(top**2) / 2)) / (np.sqrt(2 * np.pi) * (high - low))
    scores -= weight @ scores / weight.sum()
    covariance = (scores.T * weight) @ scores / weight.sum()
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-20))
    observed = covariance / np.outer(spread, spread)
    coefficients = np.zeros((low.shape[1], _ORDERS))
    for i in np.flatnonzero(spread > 1e-9):
        order = np.argsort(bottom[:, i])
        if len(order) > 2000:  # the steps of a few hundred ranks give the same coefficients
            edge = order[np.searchsorted(bottom[order, i], np.linspace(bottom[order[1], i], bottom[order[-1], i], 600))]
            tied = order[np.flatnonzero(np.diff(bottom[order, i]) > 0.05)]
            order = np.concatenate([order[:1], edge, tied])
            order = order[np.argsort(bottom[order, i])]
        coefficients[i] = _hermite(bottom[order[1:], i]) @ np.diff(scores[order, i])
    coefficients /= np.maximum(np.linalg.norm(coefficients, axis=1, keepdims=True), 1e-300)
    below, above = -np.ones_like(observed), np.ones_like(observed)
    products = [np.outer(column, column) for column in coefficients.T[::-1]]
    for _ in range(22):
        rho, implied = (below + above) / 2, np.zeros_like(observed)
        for product in products:
            implied = (implied + product) * rho
        below, above = np.where(implied < observed, rho, below), np.where(implied < observed, above, rho)
    corr = np.where(np.abs(observed) > 1 - 1e-9, np.sign(observed), (below + above) / 2)
    return valid_correlation(np.where(np.outer(spread > 1e-9, spread > 1e-9), corr, 0.0))


def valid_correlation(corr: Array) -> Array:
    """Pairwise estimates, made a correlation matrix."""
    corr = np.where(np.eye(len(corr), dtype=bool), 1.0, (corr + corr.T) / 2)
    if np.linalg.eigvalsh(corr)[0] > -1e-10:
        return corr
    from statsmodels.stats.correlation_tools import corr_clipped

    return np.asarray(corr_clipped(corr, threshold=1e-6))
