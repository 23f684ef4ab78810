"""Fougères and Mercadier, "Risk measures and multivariate extensions of Breiman's Theorem": discounted sums.

Claims X are given by their spectral measure, and discount factors Y by equally likely scenarios, one row each.
Scenarios from the law of Y serve Theorem 3; scenarios from its law given that X is large serve Theorem 4.
"""

import numpy as np
from numpy.typing import ArrayLike

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail.theory._checks import matrix, per_risk, positive, positives, same_length
from pdtail.theory._regular_variation import checked_measure, limiting_var_ratio


def _inputs(angles: ArrayLike, discounts: ArrayLike, weights: ArrayLike | None) -> tuple[Array, Array, Array]:
    points, mass = checked_measure(angles, weights)
    paths = matrix(np.atleast_2d(discounts), "discounts")
    same_length(angles=points[0], discounts=paths[0])
    if paths.min() < 0:
        raise TailRiskError("discounts must be non-negative: pass discount factors, not rates.")
    return points / np.abs(points).max(), mass, paths


def _portfolio_indices(points: Array, mass: Array, rows: Array, alpha: float) -> Array:
    """The extreme risk index of each row, a block of rows at a time."""
    blocks = np.array_split(rows, 1 + len(rows) * len(points) // 4_000_000)
    return np.concatenate([np.maximum(block @ points.T, 0) ** alpha @ mass for block in blocks])


def _tail_weights(points: Array, mass: Array, alpha: float) -> Array:
    return mass @ np.maximum(points, 0) ** positive(alpha, "alpha")


@spelt
def discounted_q(angles: ArrayLike, alpha: float, discounts: ArrayLike, weights: ArrayLike | None = None) -> float:
    """Q of the discounted claims ``Y_i X_i`` (Corollaries 8 and 9).

    Parameters
    ----------
    angles, alpha, weights
        The spectral measure and tail index of the claims, as for `spectral_q`.
    discounts : array_like
        Scenarios of the discount factors, with one column per claim.

    Returns
    -------
    float
    """
    points, mass, paths = _inputs(angles, discounts, weights)
    separate = _tail_weights(points, mass, alpha) @ np.mean(paths**alpha, axis=0)
    return float(_portfolio_indices(points, mass, paths, alpha).mean() / separate)


@spelt
def discounted_q_bounds(
    q: float, alpha: float, discounts: ArrayLike, tail_weights: ArrayLike | None = None
) -> tuple[float, float]:
    """Bounds on `discounted_q` from Q of the claims and moments of the least and greatest discount (section 4.1).

    Parameters
    ----------
    q : float
        Q of the undiscounted claims, which must have lighter left than right tails.
    alpha : float
        Their tail index.
    discounts : array_like
        Scenarios of the discount factors.
    tail_weights : array_like, optional
        Proportional to each claim's tail. Without them, the bounds are the wider ones that hold for any.

    Returns
    -------
    tuple of float
    """
    powers = matrix(np.atleast_2d(discounts), "discounts") ** positive(alpha, "alpha")
    moments = powers.mean(axis=0)
    most, least = moments.max(), moments.min()
    if tail_weights is not None:
        most = least = np.average(
            moments,
            weights=per_risk(discounts=moments, tail_weights=positives(tail_weights, "tail_weights", zero=True))[1],
        )
    return float(q * powers.min(axis=1).mean() / most), float(q * powers.max(axis=1).mean() / least)


@spelt
def breiman_ruin(tails: ArrayLike, moments: ArrayLike = 1.0, q: float = 1.0) -> float:
    """The limiting ruin probability ``q * sum moments_i * tails_i``, in each of the paper's four settings.

    Parameters
    ----------
    tails : array_like
        ``P(X_i > capital)`` for each period (Corollaries 8 to 10), or ``P(X_i Y_i > capital)`` (Corollary 11).
    moments : float or array_like, default 1
        ``E Y_i ** alpha`` (Corollaries 8 and 10), the same given that X is large (9), or 1 (11). They must be finite.
    q : float, default 1
        Q of the discounted claims; 1 for independent claims with predictable discounts (Corollary 10).

    Returns
    -------
    float
    """
    tail, moment = per_risk(tails=arguments.numbers(tails, "tails"), moments=positives(moments, "moments"))
    return float(positive(q, "q", zero=True) * tail @ moment)


@spelt
def product_index(alpha: float, beta: float) -> float:
    """The tail index of ``X * Y`` when the two are jointly regularly varying and extreme together (Theorem 6).

    Parameters
    ----------
    alpha, beta : float
        The tail indices of X and of Y.

    Returns
    -------
    float
        ``alpha * beta / (alpha + beta)``.
    """
    return 1 / (1 / positive(alpha, "alpha") + 1 / positive(beta, "beta"))


@spelt
def random_matrix_tails(
    angles: ArrayLike, alpha: float, matrices: ArrayLike, weights: ArrayLike | None = None
) -> Array:
    """The limit of ``P((M X)_k > x) / P(|X| > x)`` for each row k of a random matrix M (Theorem 13).

    Parameters
    ----------
    angles, alpha, weights
        The spectral measure and tail index of X, as for `spectral_q`.
    matrices : array_like
        Equally likely scenarios of M, with axes scenario, row, claim.

    Returns
    -------
    numpy.ndarray
    """
    points, mass = checked_measure(angles, weights)
    scenarios = np.array(matrices, dtype=float, ndmin=3)
    same_length(angles=points[0], matrices=scenarios[0, 0])
    indices = _portfolio_indices(
        points, mass, matrix(scenarios.reshape(-1, points.shape[1]), "matrices"), positive(alpha, "alpha")
    )
    return indices.reshape(scenarios.shape[:2]).mean(axis=0)


@spelt
def discounted_var_ratio(
    angles: ArrayLike, alpha: float, discounts: ArrayLike, weights: ArrayLike | None = None
) -> float:
    """The limit of ``VaR(sum Y_i X_i) / sum VaR(Y_i X_i)`` (Corollary 12).

    Under Theorem 6, pass the spectral measure of the products, discounts of 1, and `product_index` as `alpha`.

    Parameters
    ----------
    angles, alpha, discounts, weights
        As for `discounted_q`.

    Returns
    -------
    float
    """
    points, mass, paths = _inputs(angles, discounts, weights)
    tail_weights = _tail_weights(points, mass, alpha) * np.mean(paths**alpha, axis=0)
    return limiting_var_ratio(discounted_q(points, alpha, paths, mass), alpha, tail_weights)
