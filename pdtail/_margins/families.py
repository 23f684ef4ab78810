"""The tail families.

Each gives the excess over a threshold as ``scale * (exp(xi * (T - start)) - 1) / xi``, where ``T`` is a base
variable above `start`. An exponential base gives the generalised Pareto, a normal base the shifted lognormal, and
the logarithm of an exponential the shifted Weibull of shape ``1 / xi``. The normal base at ``xi = 0`` is the
Gaussian tail. `start` is the base's quantile at the exceedance rate, so no family has more than two parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from pdtail._core.distributions.curve import growth, growth_inverse
from pdtail._core.numerics import Array, Values

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
_Function = Callable[[Any], Any]


def _exp(t: Values) -> Any:
    return np.exp(np.minimum(t, 50))


def _normal_log_sf_slopes(t: Values) -> tuple[Any, Any]:
    hazard = np.exp(-t * t / 2 - _LOG_ROOT_TWO_PI - log_ndtr(-t))
    return -hazard, -np.clip(hazard * (hazard - t), 0, 1)


@dataclass(frozen=True)
class Base:
    """A base variable: its quantile at a depth, and log density and log survival with their first two slopes."""

    at_depth: _Function
    log_pdf: _Function
    log_sf: _Function
    log_pdf_slopes: _Function
    log_sf_slopes: _Function

    def excess(self, xi: Values, scale: Values, rate: Values, depth: Values) -> Array:
        """The excess that lies `depth` deeper than the threshold."""
        start = -np.log(rate)
        return scale * growth(xi, self.at_depth(start + depth) - self.at_depth(start))

    def excess_depth(self, xi: Values, scale: Values, rate: Values, y: Values) -> Array:
        """The inverse of `excess`."""
        start = -np.log(rate)
        return -self.log_sf(self.at_depth(start) + growth_inverse(xi, y / scale)) - start

    def log_terms(self, rise: Array, log_scale: Values, stretch: Array, rate: Values, censored: Array | None) -> Array:
        """The log-likelihood of each point whose base variable is `rise` above its start."""
        t = self.at_depth(-np.log(rate)) + rise
        terms = self.log_pdf(t) - log_scale - stretch
        if censored is not None:
            terms = np.where(censored, self.log_sf(t), terms)
        return terms - np.log(rate)

    def best_scale(
        self, h: Array, counts: Array, censored: Array | None, rate: Values, steps: int
    ) -> tuple[Array, Array]:
        """The most likely scale for ``h = log(1 + theta * y) / theta``, and the standard error of its logarithm.

        Points ascend along the last axis. The log-likelihood is concave in ``1 / scale``; Newton's method starts
        from the slope of the quantile plot.
        """
        size = counts.sum(axis=-1, keepdims=True)
        observed = size if censored is None else np.sum(counts * ~censored, axis=-1, keepdims=True)
        start = self.at_depth(-np.log(rate))
        above = np.maximum(size - np.cumsum(counts, axis=-1) + counts / 2, 0.25) / (size + 0.25)
        weighted = counts * h
        expected = self.at_depth(-np.log(rate * above)) - start
        inverse = np.sum(weighted * expected, axis=-1, keepdims=True) / np.sum(weighted * h, axis=-1, keepdims=True)
        for _ in range(steps):
            t = start + inverse * h
            first, second = self.log_pdf_slopes(t)
            if censored is not None:
                first, second = (
                    np.where(censored, a, b) for a, b in zip(self.log_sf_slopes(t), (first, second), strict=True)
                )
            slope = observed + inverse * np.sum(weighted * first, axis=-1, keepdims=True)
            information = observed - inverse**2 * np.sum(weighted * h * second, axis=-1, keepdims=True)
            inverse = inverse * np.clip(1 + slope / information, 0.3, 3)
        return 1 / inverse, information**-0.5


_EXPONENTIAL = Base(np.positive, np.negative, np.negative, lambda t: (-1.0, 0.0), lambda t: (-1.0, 0.0))
_NORMAL = Base(
    lambda depth: -ndtri_exp(-depth),
    lambda t: -t * t / 2 - _LOG_ROOT_TWO_PI,
    lambda t: log_ndtr(-t),
    lambda t: (-t, -1.0),
    _normal_log_sf_slopes,
)
_LOG_EXPONENTIAL = Base(
    np.log, lambda t: t - _exp(t), lambda t: -_exp(t), lambda t: (1 - (e := _exp(t)), -e), lambda t: (-_exp(t),) * 2
)
FAMILIES = {"gpd": _EXPONENTIAL, "lognormal": _NORMAL, "weibull": _LOG_EXPONENTIAL, "gaussian": _NORMAL}
HIGHEST_RATE = 0.98  # a threshold below all the data would put `start` at minus infinity


def transformed(phi: Values, y: Array) -> tuple[Array, Array, Array]:
    """For excesses `y` in units of their maximum: ``theta = expm1(phi) = xi / scale``, ``h``, and ``theta * h``."""
    theta = np.expm1(np.where(phi == 0, 1e-100, phi))
    stretch = np.log1p(theta * y)
    return theta, stretch / theta, stretch
