"""Pyrylä, "Asymptotics of randomly weighted sums of heavy-tailed random variables"."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaln, log_ndtr

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import RandomFactor, SciPyDistribution
from pdtail._core.distributions.factor import Factor
from pdtail._core.distributions.law import Law
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import integrate
from pdtail.theory._checks import positive, positives, result, same_length
from pdtail.theory._classes import are_of_one_order, form_of, is_lighter_factor, properties_of


class WeightedSumConditions(NamedTuple):
    """Which of three sufficient sets of conditions hold; one is enough.

    Attributes
    ----------
    bounded_weights : bool
        Theorem 3.1: bounded weights, and subexponential tails of one order.
    light_weights : bool
        Theorem 3.2: tails of one order in class A, and weights that pass Lemma 4.2.
    finite_moments : bool
        Theorem 3.3: tails in L and D, and weights with a moment above the upper Matuszewska index.
    """

    bounded_weights: bool
    light_weights: bool
    finite_moments: bool


def _checked(risks: Sequence[SciPyDistribution], weights: Sequence[RandomFactor]) -> tuple[list[Law], list[Factor]]:
    same_length(risks=risks, weights=weights)
    return [Law.of(risk, "each risk") for risk in risks], [Factor.non_negative(w, "each weight") for w in weights]


def moment_bound(factor: Factor) -> float:
    """The order from which a factor's moments are infinite."""
    return properties_of(factor.law).lower_index if factor.law else np.inf


@spelt
def weighted_sum_conditions(
    risks: Sequence[SciPyDistribution], weights: Sequence[RandomFactor]
) -> WeightedSumConditions:
    """Whether ``P(sum theta_i X_i > x) ~ sum P(theta_i X_i > x)`` follows from the thesis's three theorems.

    Parameters
    ----------
    risks : sequence of scipy.stats distributions
        The independent ``X_i``.
    weights : sequence
        Each ``theta_i`` as a non-negative number, a list of scenarios or a scipy.stats distribution.

    Returns
    -------
    WeightedSumConditions
    """
    margins, factors = _checked(risks, weights)
    tails = list(map(properties_of, margins))
    are_light = all(map(is_lighter_factor, map(moment_bound, factors), (tail.upper_index for tail in tails)))
    are_bounded = all(np.isfinite(factor.support[1]) for factor in factors)
    one_order = bool(are_of_one_order(list({id(each.source): form_of(each) for each in margins}.values())))
    classes = frozenset.intersection(*(tail.classes for tail in tails))
    return WeightedSumConditions(
        bounded_weights=one_order and "S" in classes and are_bounded,
        light_weights=one_order and "A" in classes and are_light,
        finite_moments="D" in classes and are_light,
    )


def _product_tail(margin: Law, factor: Factor, x: Array) -> Array:
    """``P(factor * X > x)``, adaptively and over the whole range of a distribution."""
    law = factor.law
    if law is None:
        return np.array([margin.sf(v / np.maximum(factor.values, 1e-100)).mean() for v in x])

    def tail(v: float) -> float:
        def integrand(z: Array) -> Array:
            return margin.sf(v / np.maximum(law.at_score(z), 1e-100)) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

        return integrate(integrand, np.append(np.arange(-8, 10), np.arange(10, 37, 3)), 1e-10)[0]

    return np.array([tail(v) for v in x])


@spelt
def product_tail(x: ArrayLike, risk: SciPyDistribution, weight: RandomFactor) -> Any:
    """``P(theta * X > x)`` for an independent weight, by quadrature.

    Parameters
    ----------
    x : float or array_like
        The threshold.
    risk : scipy.stats distribution
        The distribution of X.
    weight : float, array_like or scipy.stats distribution
        The non-negative theta: a number, equally likely scenarios, or a distribution.

    Returns
    -------
    float or numpy.ndarray
    """
    return weighted_sum_tail(x, [risk], [weight])


@spelt
def exponential_pareto_tail(x: ArrayLike, alpha: float, kappa: float, rate: float = 1.0, *, log: bool = False) -> Any:
    """``P(theta * X > x)`` in closed form, for exponential theta and Pareto X (Example 5.1, corrected).

    Parameters
    ----------
    x : float or array_like
        The threshold, positive.
    alpha, kappa : float
        ``P(X > t) = (kappa / t) ** alpha`` above kappa.
    rate : float, default 1
        One over the mean of theta.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    alpha, t = positive(alpha, "alpha"), positive(rate, "rate") * positives(x, "x") / positive(kappa, "kappa")
    return result(np.logaddexp(gammaln(alpha + 1) + np.log(gammainc(alpha + 1, t)) - alpha * np.log(t), -t), x, log)


@spelt
def lognormal_pareto_tail(
    x: ArrayLike, alpha: float, kappa: float, mu: float, sigma: float, *, log: bool = False
) -> Any:
    """``P(theta * X > x)`` in closed form, for lognormal theta and Pareto X, as lognormal discounting needs.

    Parameters
    ----------
    x, alpha, kappa, log
        As for `exponential_pareto_tail`.
    mu, sigma : float
        The mean and standard deviation of the logarithm of theta.

    Returns
    -------
    float or numpy.ndarray
    """
    z = (np.log(positives(x, "x") / positive(kappa, "kappa")) - arguments.number(mu, "mu")) / positive(sigma, "sigma")
    tilt = positive(alpha, "alpha") * sigma
    return result(np.logaddexp(tilt * (tilt / 2 - z) + log_ndtr(z - tilt), log_ndtr(-z)), x, log)


def _sum_of_products(risks: Sequence[SciPyDistribution], weights: Sequence[RandomFactor]) -> FromSurvival:
    pairs = list(zip(*_checked(risks, weights), strict=True))
    return FromSurvival(
        lambda x: np.sum([_product_tail(margin, factor, x) for margin, factor in pairs], axis=0),
        lambda p: np.max([margin.isf(p) * factor.at_score(np.ones(1)) for margin, factor in pairs], axis=0),
        any(min(properties_of(margin).lower_index, moment_bound(factor)) <= 1 for margin, factor in pairs),
    )


@spelt
def weighted_sum_tail(x: ArrayLike, risks: Sequence[SciPyDistribution], weights: Sequence[RandomFactor]) -> Any:
    """``sum P(theta_i X_i > x)``: the limiting tail of the weighted sum, its running maximum and its largest term.

    Parameters
    ----------
    x : float or array_like
        The threshold.
    risks, weights
        As for `weighted_sum_conditions`.

    Returns
    -------
    float or numpy.ndarray
    """
    return result(_sum_of_products(risks, weights).formula(arguments.numbers(x, "x")), x, log=True)


@spelt
def weighted_sum_var(level: ArrayLike, risks: Sequence[SciPyDistribution], weights: Sequence[RandomFactor]) -> Any:
    """The amount at which `weighted_sum_tail` is ``1 - level`` (section 5.1).

    Parameters
    ----------
    level : float or array_like
        The confidence level.
    risks, weights
        As for `weighted_sum_conditions`.

    Returns
    -------
    float or numpy.ndarray
    """
    return result(_sum_of_products(risks, weights).isf(1 - arguments.levels(level)), level, log=True)


@spelt
def weighted_sum_cte(level: ArrayLike, risks: Sequence[SciPyDistribution], weights: Sequence[RandomFactor]) -> Any:
    """The conditional tail expectation under `weighted_sum_tail`; infinite if a product has no mean.

    Parameters
    ----------
    level, risks, weights
        As for `weighted_sum_var`.

    Returns
    -------
    float or numpy.ndarray
    """
    return result(_sum_of_products(risks, weights).tail_mean(1 - arguments.levels(level)), level, log=True)


@spelt
def long_horizon_exponent(alpha: float, drift: float) -> float:
    """The limit of ``log P(ruin by time b * U) / log U`` as the capital U grows, for any b (Theorem 6.1).

    This is an exponent, not a probability. The weights must be bounded away from zero and from infinity.

    Parameters
    ----------
    alpha : float
        The tail index of a period's loss, above 1.
    drift : float
        The expected loss less the premium, which must be negative.

    Returns
    -------
    float
        ``1 - alpha``.
    """
    if positive(alpha, "alpha") <= 1 or arguments.number(drift, "drift") >= 0:
        raise TailRiskError(f"The theorem needs alpha above 1 and a negative drift; got {alpha:g} and {drift:g}.")
    return 1 - alpha
