"""Mitra and Resnick, "Aggregation of risks and asymptotic independence"."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import SciPyDistribution
from pdtail._core.distributions.law import Law
from pdtail._core.distributions.survival import excess_integral
from pdtail.theory._checks import per_risk, positive, positives, result


@spelt
def gumbel_sum_tail(
    x: ArrayLike, first: SciPyDistribution, ratios: ArrayLike, weights: ArrayLike = 1.0, *, log: bool = False
) -> Any:
    """The tail of a sum of asymptotically independent risks in the Gumbel domain (Theorem 2.1, Corollaries 2.9, 4.3).

    Only the risks of the largest weight ``m`` count: the result is the sum of their ratios times ``P(X_1 > x / m)``.

    Parameters
    ----------
    x : float or array_like
        The threshold.
    first : scipy.stats distribution
        The distribution of the heaviest risk.
    ratios : array_like
        ``c_i = lim P(X_i > x) / P(X_1 > x)`` for every risk, the first included. With unequal weights, the risks
        must be tail-equivalent, so that no ratio is zero.
    weights : float or array_like, default 1
        The non-negative weight of each risk.
    log : bool, default False
        Return the logarithm, which does not underflow.

    Returns
    -------
    float or numpy.ndarray
    """
    scale = positives(weights, "weights", zero=True)
    ratio, scale = per_risk(ratios=positives(ratios, "ratios", zero=np.ptp(scale) == 0), weights=scale)
    tail = Law.of(first, "first").log_sf(arguments.numbers(x, "x") / scale.max())
    return result(np.log(ratio[scale == scale.max()].sum()) + tail, x, log)


@spelt
def gumbel_power_tail(
    x: ArrayLike, risk: SciPyDistribution, weights: ArrayLike, powers: ArrayLike, *, log: bool = False
) -> Any:
    """The tail of ``sum a_i Y_i ** b_i`` for identically distributed ``Y_i`` (Theorem 4.4).

    Only the largest power counts, and among its terms only the largest weight.

    Parameters
    ----------
    x : float or array_like
        The threshold, positive.
    risk : scipy.stats distribution
        The distribution of each non-negative ``Y_i``.
    weights, powers : array_like
        The positive ``a_i`` and the non-negative ``b_i``.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    scale, power = per_risk(weights=positives(weights, "weights"), powers=positives(powers, "powers", zero=True))
    leading = scale[power == power.max()]
    tail = Law.of(risk, "risk").log_sf((positives(x, "x") / leading.max()) ** (1 / power.max()))
    return result(np.log(np.sum(leading == leading.max())) + tail, x, log)


@spelt
def mean_excess(x: float, risk: SciPyDistribution) -> float:
    """``E[X - x | X > x]``, which serves as the auxiliary function of a risk in the Gumbel domain.

    Parameters
    ----------
    x : float
        The threshold.
    risk : scipy.stats distribution
        The distribution of X.

    Returns
    -------
    float
    """
    margin, x = Law.of(risk, "risk"), arguments.number(x, "x")
    step, start = 1e-6 * max(abs(x), margin.middle[1]), float(margin.log_sf(x))
    scale = min(step / max(start - float(margin.log_sf(x + step)), 1e-300), 1e6 * step)
    return excess_integral(lambda t: np.exp(margin.log_sf(t) - start), x, scale) if start > -np.inf else 0.0


@spelt
def subexponential_criterion(x: float, risk: SciPyDistribution, multiple: float = 1.0, *, log: bool = False) -> float:
    """``P(X > L f(x)) ** 2 / P(X > x)``, with f the mean excess (Corollary 2.8).

    A risk in the Gumbel domain is subexponential if, for some L, this tends to zero while f tends to infinity.

    Parameters
    ----------
    x : float
        The threshold.
    risk : scipy.stats distribution
        The distribution of X.
    multiple : float, default 1
        L.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float
    """
    near, far = Law.of(risk, "risk").log_sf([positive(multiple, "multiple") * mean_excess(x, risk), x])
    return float(result(np.array([2 * near - far]), x, log))


@spelt
def opposed_lognormal_tail(x: ArrayLike, *, log: bool = False) -> Any:
    """``P(X + 1 / X > x)`` for a standard lognormal X, exactly: the case of correlation -1 (section 6.1, corrected).

    Parameters
    ----------
    x : float or array_like
        The threshold.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    return result(np.log(2) + log_ndtr(-np.arccosh(np.maximum(arguments.numbers(x, "x") / 2, 1))), x, log)


@spelt
def asymptotic_portfolio(revenue: ArrayLike, floor: float) -> np.ndarray:
    """The weights that minimise the limiting tail of tail-equivalent risks under a linear revenue floor (section 5.3).

    Parameters
    ----------
    revenue : array_like
        The positive revenue of one unit of each risk.
    floor : float
        The revenue to be earned.

    Returns
    -------
    numpy.ndarray
        Equal weights, ``floor / sum(revenue)``.
    """
    earned = positives(revenue, "revenue")
    return np.full(len(earned), positive(floor, "floor") / earned.sum())
