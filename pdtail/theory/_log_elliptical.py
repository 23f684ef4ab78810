"""Kortschak and Hashorva, "Second order asymptotics of aggregated log-elliptical risk"."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, log_ndtr, logsumexp

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import SciPyDistribution
from pdtail._core.distributions.law import Law
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array, Values
from pdtail._core.numerics.solve import integrate
from pdtail.theory._checks import per_risk, positive, positives, result


def _parameters(corr: ArrayLike, **named: Array) -> tuple[Array, ...]:
    """The correlation matrix and the per-risk arrays; single values throughout mean two risks."""
    given = np.asarray(corr, dtype=float)
    arrays = per_risk(**named, corr=np.zeros(len(given) if given.ndim else 1))[:-1]
    size = max(len(arrays[0]), 2)
    if given.shape not in ((), (size, size)) or not np.all(np.abs(given) <= 1):
        raise TailRiskError(f"corr must be one value in [-1, 1], or a {size} x {size} matrix of them.")
    return np.where(np.eye(size, dtype=bool), 1.0, given), *(np.broadcast_to(array, size) for array in arrays)


def _expansion(z: Array, log_sf: Array, log_pdf: Array, mu: Array, sigma: Array, corr: Array, limit: float) -> Array:
    """Both orders in logarithms; `z` is the standardised log threshold, with axes threshold, risk."""
    log_mean = mu + sigma * corr * z[..., None] + limit * sigma**2 * (1 - corr**2) / 2
    terms = np.where(np.eye(len(mu), dtype=bool), log_sf[..., None], log_pdf[..., None] + log_mean)
    return np.asarray(logsumexp(terms, axis=(1, 2)))


@spelt
def lognormal_sum_tail(
    u: ArrayLike,
    mu: ArrayLike = 0.0,
    sigma: ArrayLike = 1.0,
    corr: ArrayLike = 0.0,
    *,
    order: int = 2,
    log: bool = False,
) -> Any:
    """The tail of a sum of lognormal risks, to first or second order (Theorems 2.1 and 2.2, corrected).

    The second order adds ``sum_j f_j(u) sum_(i != j) E[X_i | X_j = u]`` to the sum of the tails.

    Parameters
    ----------
    u : float or array_like
        The threshold, positive.
    mu, sigma : float or array_like
        The mean and standard deviation of each logarithm. Single values throughout mean two risks.
    corr : float or array_like
        The correlation of the logarithms, common or as a matrix.
    order : {2, 1}
        The order of the expansion.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    matrix, mean, spread = _parameters(corr, mu=arguments.numbers(mu, "mu"), sigma=positives(sigma, "sigma"))
    log_u = np.log(positives(u, "u"))[:, None]
    z = (log_u - mean) / spread
    if arguments.count(order, "order", 1, 2) == 1:
        return result(logsumexp(log_ndtr(-z), axis=1), u, log)
    log_pdf = -z * z / 2 - np.log(np.sqrt(2 * np.pi) * spread) - log_u
    return result(_expansion(z, log_ndtr(-z), log_pdf, mean, spread, matrix, 1.0), u, log)


def _log_projection(log_radial: Callable[[Values], Array], z: float, size: int, power: int) -> float:
    """``log E[g(z / c) / c ** power; c > 0]`` for one coordinate c of a uniform point on the sphere."""
    peak = float(log_radial(z))

    def integrand(angle: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.exp(log_radial(z / np.cos(angle)) - peak) * np.sin(angle) ** (size - 2) / np.cos(angle) ** power

    edges = np.append(0, np.pi / 2 * 0.5 ** np.arange(12, -1, -1))
    return (
        peak + float(np.log(integrate(integrand, edges)[0]) - betaln(0.5, (size - 1) / 2)) if peak > -np.inf else peak
    )


@spelt
def log_elliptical_sum_tail(
    u: ArrayLike,
    radius: SciPyDistribution,
    scales: ArrayLike = 1.0,
    exponents: ArrayLike = 1.0,
    corr: ArrayLike = 0.0,
    *,
    gamma: float = 1.0,
    limit: float | None = None,
    order: int = 2,
    log: bool = False,
) -> Any:
    """The tail of ``sum scales_i exp(exponents_i gamma R (AU)_i)``, for a radius R in the Gumbel domain.

    Parameters
    ----------
    u : float or array_like
        The threshold, above every scale.
    radius : scipy.stats distribution
        The distribution of R. For d lognormal risks it is ``scipy.stats.chi(d)``.
    scales, exponents : float or array_like
        The paper's lambda and beta for each risk.
    corr : float or array_like
        ``A A'``, as one common value or a matrix.
    gamma : float, default 1
        The common factor of the exponents.
    limit : float, optional
        The limit of ``r / hazard(r)`` for the radius, so that ``c_j = limit * (exponents_j * gamma) ** 2``. It is 1
        for lognormal risks and 0 for lighter radii. By default it is read off the radius's density.
    order : {2, 1}
        The order of the expansion.
    log : bool, default False
        Return the logarithm.

    Returns
    -------
    float or numpy.ndarray
    """
    matrix, scale, exponent = _parameters(
        corr, scales=positives(scales, "scales"), exponents=positives(exponents, "exponents")
    )
    margin, spread, log_u = (
        Law.of(radius, "radius"),
        exponent * positive(gamma, "gamma"),
        np.log(positives(u, "u"))[:, None],
    )
    z = (log_u - np.log(scale)) / spread
    if z.min() <= 0:
        raise TailRiskError(f"u must be above the largest scale, {scale.max():g}: the expansion is for the upper tail.")
    projection = np.vectorize(_log_projection, otypes=[float])
    log_sf = projection(margin.log_sf, z, len(scale), 0)
    if arguments.count(order, "order", 1, 2) == 1:
        return result(logsumexp(log_sf, axis=1), u, log)
    log_pdf = projection(margin.source.logpdf, z, len(scale), 1) - np.log(spread) - log_u
    limit = _radial_limit(margin) if limit is None else positive(limit, "limit", zero=True)
    return result(_expansion(z, log_sf, log_pdf, np.log(scale), spread, matrix, limit), u, log)


def _radial_limit(radius: Law) -> float:
    r = radius.middle[0] * np.array([1e3, 1e4])
    with np.errstate(all="ignore"):
        nearer, further = r * r * 2e-4 / (radius.source.logpdf(r * (1 - 1e-4)) - radius.source.logpdf(r * (1 + 1e-4)))
    if further > 1.01 * nearer:
        raise TailRiskError(
            "The radius is heavier than Gaussian, so c_j is infinite and Theorem 2.2 fails. Use order=1."
        )
    return float(further) if further > 0.99 * nearer else 0.0


def _gauge_inputs(u: ArrayLike, mu: float, sigma: float) -> tuple[Array, Array]:
    """``log u``, and the log of the auxiliary function, for a lognormal risk in units of its median."""
    log_u = np.log(positives(u, "u")) - arguments.number(mu, "mu")
    if log_u.min() <= 0:
        raise TailRiskError("u must be above the median, exp(mu).")
    return log_u, log_u + np.log(positive(sigma, "sigma") ** 2 / log_u)


@spelt
def correlation_gauge(u: ArrayLike, mu: float = 0.0, sigma: float = 1.0) -> Any:
    """The correlation well below which the expansions can be trusted at `u`: the paper's rho hat, from (2.12).

    Parameters
    ----------
    u : float or array_like
        The threshold.
    mu, sigma : float
        The parameters of the identical lognormal risks.

    Returns
    -------
    float or numpy.ndarray
        ``1 - log(log u) / log u`` for standard lognormals.
    """
    log_u, log_auxiliary = _gauge_inputs(u, mu, sigma)
    return result(log_auxiliary / log_u, u, log=True)


@spelt
def epsilon_gauge(u: ArrayLike, corr: float, mu: float = 0.0, sigma: float = 1.0, *, printed: bool = False) -> Any:
    """The paper's epsilon: the size of the other risk against the auxiliary function. Small is good.

    With ``theta = log u / log(u + e(u))``, the paper's tables solve
    ``corr * theta + sqrt((1 - corr**2) * (1 - theta)) = log(epsilon * e(u)) / log u``, which is not its (3.17).

    Parameters
    ----------
    u : float or array_like
        The threshold.
    corr : float
        The correlation of the logarithms.
    mu, sigma : float
        The parameters of the identical lognormal risks.
    printed : bool, default False
        Use equation (3.17) as printed, with ``c = 1``.

    Returns
    -------
    float or numpy.ndarray
    """
    log_u, log_auxiliary = _gauge_inputs(u, mu, sigma)
    rho, theta = (
        _parameters(arguments.number(corr, "corr"), mu=np.zeros(1))[0][0, 1],
        log_u / np.logaddexp(log_u, log_auxiliary),
    )
    along, across = (1.0, theta**-2 - 1) if printed else (theta, 1 - theta)
    return result((rho * along + np.sqrt((1 - rho**2) * across)) * log_u - log_auxiliary, u, log=False)
