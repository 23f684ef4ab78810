"""Farkas and Hashorva, "Tail approximation for reinsurance portfolios of Gaussian-like risks"."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, log_ndtr

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import SciPyDistribution
from pdtail._core.distributions.law import Law
from pdtail._core.errors import TailRiskError
from pdtail.theory._checks import per_risk, positives, result, same_length


@spelt
def gaussian_like_tail(
    u: ArrayLike,
    weights: ArrayLike,
    alphas: ArrayLike = -1.0,
    constants: ArrayLike = (2 * np.pi) ** -0.5,
    *,
    scales: ArrayLike = 1.0,
    locations: ArrayLike = 0.0,
    log: bool = False,
) -> Any:
    """The tail of a weighted sum of independent Gaussian-like risks (Theorem 2.2 with Lemma 2.3).

    Risk i has ``P(X_i - locations_i > t) ~ constants_i * t ** alphas_i * exp(-t**2 / (2 * scales_i**2))``.

    Parameters
    ----------
    u : float or array_like
        The threshold, above the weighted sum of the locations.
    weights : array_like
        The positive weight of each risk.
    alphas, constants : float or array_like
        The power, and the value of the slowly varying factor. The defaults are those of the standard normal.
    scales, locations : float or array_like
        The scale and the location of each risk.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    weight, alpha, constant, scale, location = per_risk(
        weights=positives(weights, "weights"),
        alphas=arguments.numbers(alphas, "alphas"),
        constants=positives(constants, "constants"),
        scales=positives(scales, "scales"),
        locations=arguments.numbers(locations, "locations"),
    )
    norm = np.linalg.norm(weight * scale)
    z = (arguments.numbers(u, "u") - weight @ location) / norm
    if z.min() <= 0:
        raise TailRiskError(f"u must be above the weighted sum of the locations, {weight @ location:g}.")
    front = np.sum(np.log(constant) + alpha * np.log(scale) + (alpha + 1) * np.log(weight * scale / norm))
    others = len(weight) - 1
    return result(front + others / 2 * np.log(2 * np.pi) + (alpha.sum() + others) * np.log(z) - z * z / 2, u, log)


@spelt
def bounded_factor_tail(
    u: ArrayLike, factors: Sequence[SciPyDistribution], weights: ArrayLike, indices: ArrayLike, *, log: bool = False
) -> Any:
    """The tail near 1 of both ``sum weights_i S_i`` and ``prod S_i ** weights_i``, which agree (Theorem 2.1).

    Parameters
    ----------
    u : float or array_like
        The threshold, just below 1.
    factors : sequence of scipy.stats distributions
        The independent ``S_i``, each with upper end point 1.
    weights : array_like
        Positive weights that sum to 1.
    indices : float or array_like
        The index of regular variation of each factor at 1: b for a beta(a, b).
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    weight, index = per_risk(weights=positives(weights, "weights"), indices=positives(indices, "indices", zero=True))
    same_length(factors=factors, weights=weight)
    margins = [Law.of(factor, "each factor") for factor in factors]
    if not np.isclose(weight.sum(), 1) or not all(np.isclose(m.support[1], 1) and m.support[0] >= 0 for m in margins):
        raise TailRiskError("The weights must sum to 1, and every factor must lie in [0, 1] and reach 1. Rescale them.")
    front = np.sum(gammaln(index + 1) - index * np.log(weight)) - gammaln(index.sum() + 1)
    return result(front + sum(margin.log_sf(arguments.numbers(u, "u")) for margin in margins), u, log)


@spelt
def deflated_gaussian_tail(
    u: ArrayLike, factors: Sequence[SciPyDistribution], weights: ArrayLike, indices: ArrayLike, *, log: bool = False
) -> Any:
    """The tail of ``sum weights_i sqrt(S_i) X_i`` for independent standard normal ``X_i`` (equation 5).

    Parameters
    ----------
    u : float or array_like
        The threshold, positive.
    factors, indices
        The deflators ``S_i``, as for `bounded_factor_tail`.
    weights : array_like
        Any positive weights.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    weight, index = per_risk(weights=positives(weights, "weights"), indices=positives(indices, "indices", zero=True))
    z = positives(u, "u") / np.linalg.norm(weight)
    near_one = bounded_factor_tail(1 - 2 / z**2, factors, weight**2 / (weight @ weight), index, log=True)
    return result(gammaln(index.sum() + 1) + near_one + log_ndtr(-z), u, log)


@spelt
def portfolio_chibar(first: ArrayLike, second: ArrayLike, scales: ArrayLike = 1.0) -> float:
    """The weak tail dependence of two portfolios of the same independent Gaussian-like risks (Theorem 3.1).

    Their chi is 0 unless the weights are proportional, when chi and chibar are both 1.

    Parameters
    ----------
    first, second : array_like
        The non-negative weights of each portfolio.
    scales : float or array_like, default 1
        The scale of each risk.

    Returns
    -------
    float
        The cosine between the scaled weight vectors.
    """
    a, b, scale = per_risk(
        first=positives(first, "first", zero=True),
        second=positives(second, "second", zero=True),
        scales=positives(scales, "scales"),
    )
    return float(min(a * scale @ (b * scale) / (np.linalg.norm(a * scale) * np.linalg.norm(b * scale)), 1.0))
