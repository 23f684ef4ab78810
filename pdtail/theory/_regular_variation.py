"""Fougères and Mercadier, "Risk measures and multivariate extensions of Breiman's Theorem": sums."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit, softmax

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points, log_gamma_quantile
from pdtail.theory._checks import matrix, positive, positives, same_length


def checked_logistic(r: float, psi: ArrayLike) -> tuple[float, Array]:
    """The parameters of a logistic model."""
    r, psi = arguments.number(r, "r"), arguments.numbers(psi, "psi")
    if not 0 < r <= 1:
        raise TailRiskError(f"r must lie in (0, 1], not {r:g}. For Gumbel's theta, pass r = 1 / theta.")
    if psi.min() < 0 or psi.max() > 1:
        raise TailRiskError(f"psi must lie between 0 and 1, not {psi.tolist()}.")
    return r, psi


def logistic_extremes(r: float, psi: Array) -> tuple[Array, Array]:
    """The limit measure on unit Pareto margins: points, and weights under which every column sums to one.

    The symmetric part is the law of independent ``W_i = E_i ** -r / gamma(1 - r)``. Two columns leave one integral.
    For more, the law is tilted by each ``W_i`` in turn, which bounds every homogeneous integrand.
    """
    size = len(psi)
    if r == 1 or size == 1:
        return np.eye(size), np.ones(size)
    if size == 2:
        grid = np.arange(-1200, 1201) / 2400 * 2 * np.arcsinh(40 / (1 - r))
        x = np.sinh(grid)
        points = expit(np.column_stack([-r * x, r * x]))
        weights = np.cosh(grid) * sum(np.exp((1 - r) * log_expit(t) + log_expit(-t)) for t in (x, -x))
    else:
        count = 2 ** int(np.clip(np.log2(7e6 / size), 13, 17))
        u = Points(size + 2, 0).take(count)
        log_e = np.log(-np.log(u[:, 2:]))
        log_e[np.arange(count), (u[:, 0] * size).astype(int)] = log_gamma_quantile(1 - r, u[:, 1])
        points, weights = softmax(-r * log_e, axis=1), np.ones(count)
    return np.vstack([points * (psi / (weights @ points)), np.diag(1 - psi)]), np.append(weights, np.ones(size))


def checked_measure(angles: ArrayLike, weights: ArrayLike | None) -> tuple[Array, Array]:
    """The points of a spectral measure, and their probabilities."""
    points = matrix(angles, "angles")
    mass = np.ones(len(points)) if weights is None else positives(weights, "weights", zero=True)
    same_length(angles=points, weights=mass)
    return points, mass / mass.sum()


@spelt
def spectral_q(angles: ArrayLike, alpha: float, weights: ArrayLike | None = None) -> float:
    """The limit Q of ``P(sum > x) / sum P(X_i > x)``, from a spectral measure.

    It is ``E (sum w_i)+ ** alpha / sum E (w_i)+ ** alpha``, so any norm will do, and signed angles cover returns.

    Parameters
    ----------
    angles : array_like
        One row per point of the measure, one column per risk.
    alpha : float
        The tail index.
    weights : array_like, optional
        The mass of each point; equal by default.

    Returns
    -------
    float
    """
    points, mass = checked_measure(angles, weights)
    alpha, unit = positive(alpha, "alpha"), points.max()
    if unit <= 0:
        raise TailRiskError("No angle has a positive part, so no column has an upper tail. Check their signs.")
    with np.errstate(over="ignore"):
        return float(
            mass
            @ np.maximum(points.sum(axis=1) / unit, 0) ** alpha
            / np.sum(mass @ np.maximum(points / unit, 0) ** alpha)
        )


@spelt
def extreme_risk_index(
    portfolio: ArrayLike, angles: ArrayLike, alpha: float, weights: ArrayLike | None = None
) -> float:
    """``E (sum y_i w_i)+ ** alpha``: the limit of ``P(sum y_i X_i > x) / P(|X| > x)``.

    Parameters
    ----------
    portfolio : array_like
        The holding ``y_i`` of each risk.
    angles, alpha, weights
        The spectral measure and tail index, as for `spectral_q`.

    Returns
    -------
    float
    """
    points, mass = checked_measure(angles, weights)
    holdings = arguments.numbers(portfolio, "portfolio")
    same_length(portfolio=holdings, risks=points[0])
    return float(mass @ np.maximum(points @ holdings, 0) ** positive(alpha, "alpha"))


@spelt
def q_bounds(alpha: float, d: int) -> tuple[float, float]:
    """The least and greatest Q of `d` risks whose left tails are lighter than their right (Lemma 2).

    Parameters
    ----------
    alpha : float
        The tail index.
    d : int
        The number of risks.

    Returns
    -------
    tuple of float
        ``d ** -(1 - alpha)+`` and ``d ** (alpha - 1)+``.
    """
    with np.errstate(over="ignore"):
        extreme = float(np.float64(arguments.count(d, "d", 1, 10**9)) ** (positive(alpha, "alpha") - 1))
    return min(extreme, 1.0), max(extreme, 1.0)


@spelt
def asymmetric_logistic_q(alpha: float, r: float, psi: ArrayLike, tail_weights: ArrayLike | None = None) -> float:
    """Q of the asymmetric logistic model: by quadrature for two risks, and by quasi-Monte Carlo for more.

    Parameters
    ----------
    alpha : float
        The tail index.
    r : float
        The logistic parameter, in (0, 1].
    psi : array_like
        The logistic part of each risk, in [0, 1].
    tail_weights : array_like, optional
        ``m_i``, proportional to ``P(X_i > x)`` for large x; equal by default.

    Returns
    -------
    float
    """
    r, shares = checked_logistic(r, psi)
    scale = np.ones(len(shares)) if tail_weights is None else positives(tail_weights, "tail_weights", zero=True)
    same_length(psi=shares, tail_weights=scale)
    points, mass = logistic_extremes(r, shares)
    return spectral_q((points * scale) ** (1 / positive(alpha, "alpha")), alpha, mass)


@spelt
def logistic_q(alpha: float, r: float, d: int = 2, tail_weights: ArrayLike | None = None) -> float:
    """Q of the symmetric logistic model, in any dimension.

    Parameters
    ----------
    alpha, r, tail_weights
        As for `asymmetric_logistic_q`.
    d : int, default 2
        The number of risks.

    Returns
    -------
    float
    """
    return asymmetric_logistic_q(alpha, r, np.ones(arguments.count(d, "d", 1, arguments.MOST_COLUMNS)), tail_weights)


@spelt
def limiting_var_ratio(q: float, alpha: float, tail_weights: ArrayLike) -> float:
    """The limit of ``VaR(sum) / sum VaR(X_i)`` (Corollary 12). Above 1, pooling makes VaR worse.

    Parameters
    ----------
    q : float
        The limit Q.
    alpha : float
        The tail index.
    tail_weights : array_like
        ``m_i``, proportional to ``P(X_i > x)`` for large x.

    Returns
    -------
    float
        ``(q * sum m_i) ** (1 / alpha) / sum m_i ** (1 / alpha)``.
    """
    scale, xi = positives(tail_weights, "tail_weights", zero=True), 1 / positive(alpha, "alpha")
    return float(positive(q, "q", zero=True) ** xi / np.sum((scale / scale.sum()) ** xi))
