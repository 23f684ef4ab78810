"""The Clayton copula."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtri_exp, softmax

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points, log_gamma_quantile
from pdtail._dependence.ranges import RankRanges
from pdtail.copulas._base import Copula

_RANGE = (1e-3, 50.0)


@spelt
@dataclass(frozen=True, eq=False, repr=False)
class Clayton(Copula):
    """The Clayton copula: small values occur together, and large ones separately. `Rotated` reverses that.

    Parameters
    ----------
    theta : float
        From 0.001, which is nearly independence, to 50. Kendall's tau is ``theta / (theta + 2)``.
    """

    theta: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "theta", arguments.number(self.theta, "theta"))
        if not _RANGE[0] <= self.theta <= _RANGE[1]:
            raise TailRiskError(
                f"theta must lie between 0.001 and 50, not {self.theta:g}. For none or negative dependence, use "
                "Independent or Gaussian."
            )

    def __repr__(self) -> str:
        return f"Clayton(theta={self.theta:.4g})"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        tables = ranges.flipped().tables
        best = minimize_scalar(lambda v: -tables.rotated_clayton(np.exp(v)), bounds=np.log(_RANGE), method="bounded")
        return cls(np.exp(best.x))

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> tuple[float, Copula] | None:
        tables = ranges.tables
        best = minimize_scalar(lambda v: -tables.clayton(np.exp(v)), bounds=np.log(_RANGE), method="bounded")
        # Of the candidates it has the weakest extremes, so it pays as much as the one with the strongest.
        return -best.fun - 3 * ranges.repeats, cls(np.exp(best.x))

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> Copula | None:
        return cls(copula.theta) if name == "ClaytonCopula" and copula.theta is not None else None

    def _subset(self, kept: Array) -> Copula:
        return self

    def _uniforms(self, size: int) -> int:
        return size + 1

    def _draw(self, u: Array, size: int, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        """The columns share a gamma frailty, whose shape a given value raises by one."""
        theta, given = self.theta, np.flatnonzero(condition >= 0)
        log_frailty = log_gamma_quantile(1 / theta, u[:, 0])
        log_frailty[given] = log_gamma_quantile(1 / theta + 1, u[given, 0]) + theta * log_ndtr(score[given])
        minus_log = np.logaddexp(0, np.log(-np.log(u[:, 1:])) - log_frailty[:, None]) / theta
        scores = ndtri_exp(-np.maximum(minus_log, 1e-300))
        scores[given, condition[given]] = score[given]
        return scores

    def _conditional(self, given: int, at: Array, other: Array, upper: bool = True) -> Array:
        rise = -self.theta * log_ndtr(other)
        with np.errstate(divide="ignore"):
            log_term = self.theta * log_ndtr(at) + rise + np.log(-np.expm1(-rise))
        log_below = -(1 + 1 / self.theta) * np.logaddexp(0, log_term)
        return -np.expm1(log_below) if upper else np.exp(log_below)

    def _extremes(self, size: int) -> tuple[Array, Array]:
        """Small values are as independent ``E ** (1 / theta)``, whose law is tilted by each column in turn."""
        count = 2 ** int(np.clip(np.log2(4e6 / size), 12, 17))
        u = Points(size + 1, 0).take(count)
        log_e = np.log(-np.log(u[:, 1:]))
        log_e[np.arange(count), np.arange(count) * size // count] = log_gamma_quantile(1 + 1 / self.theta, u[:, 0])
        shares = softmax(log_e / self.theta, axis=1)
        return np.vstack([np.eye(size), -shares / shares.mean(axis=0)]), np.append(np.ones(size), [1 / count] * count)

    def _tail_coefficients(self, size: int, signs: Array) -> tuple[Array, Array]:
        lower, upper = np.outer(signs < 0, signs < 0), np.outer(signs > 0, signs > 0)
        return lower * 2 ** (-1 / self.theta), np.select([lower, upper], [1.0, 0.5], 1 / (2 + self.theta))
