"""The elliptical copula of a radius in the Gumbel domain: that of a log-elliptical model. It is never fitted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pdtail._core.arguments.types import Correlation
from pdtail._core.distributions.spherical import Spherical
from pdtail._core.errors import TailRiskError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values
from pdtail._dependence.ranges import RankRanges
from pdtail.copulas._base import Copula
from pdtail.copulas._elliptical import PERFECT, Elliptical, describe_correlation, projected


@dataclass(frozen=True, eq=False, repr=False)
class Radial(Elliptical):
    """The copula of a `spherical` vector times the loadings. Its radius has a Weibull tail of this `exponent`.

    With ``Y = R A U`` and an exponent k, a pair of correlation rho has ``eta = ((1 + rho) / 2) ** (k / 2)``. When one
    is far out the other is at rho times it, which is the share ``rho ** k`` of its depth.
    """

    corr: Correlation
    spherical: Spherical
    exponent: float

    def __repr__(self) -> str:
        return f"elliptical(corr={describe_correlation(self.corr)}, radius of Weibull exponent {self.exponent:.3g})"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        raise TailRiskError("The radius of a log-elliptical model is stated, and not fitted.")

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> None:
        return None

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> None:
        return None

    @cached_property
    def _unit(self) -> float:
        """The coordinate of normal score one. The engine expects points in this unit."""
        return float(self.spherical.at_score(1.0))

    def _uniforms(self, size: int) -> int:
        return size + 1

    def _spherical(self, u: Array, directions: Array, condition: Array, score: Array) -> Array:
        """A row is its given projection, plus a uniform direction across that one, times a length.

        The first column of `u` draws the length and the others the direction. A `condition` of -1 gives no projection.
        """
        size, length_score, is_given = u.shape[1] - 1, ndtri(u[:, 0]), condition >= 0
        lengths = self.spherical.length_of_the_rest(size, None, length_score)
        if is_given.any() and size > 1:
            lengths[is_given] = self.spherical.length_of_the_rest(size - 1, score[is_given], length_score[is_given])
        across = projected(ndtri(u[:, 1:]), directions, condition, np.zeros(len(u)))
        across *= (lengths / self._unit / np.maximum(np.linalg.norm(across, axis=1), np.finfo(float).eps))[:, None]
        return projected(across, directions, condition, self._from_scores(score))

    def _log_density(self, squared_length: Array, size: int) -> Array:
        return self.spherical.log_generator(self._unit * np.sqrt(squared_length), size)

    def _to_scores(self, y: Array) -> Array:
        return self.spherical.score(self._unit * y)

    def _from_scores(self, z: Values) -> Array:
        return self.spherical.at_score(z) / self._unit

    def _spread(self, y: float) -> float:
        return 1.0

    def _conditional(self, given: int, at: Array, other: Array, upper: bool = True) -> Array:
        rho, first, second = self._matrix(2)[0, 1], self.spherical.at_score(at), self.spherical.at_score(other)
        across = (np.where(np.isinf(other), other, second) - rho * first) / np.sqrt(max(1 - rho**2, 1e-30))
        return self.spherical.beyond(first, across if upper else -across)

    def _scores_given(self, correlation: Array, given: Array, nodes: Array) -> Array:
        """As `Asymptotics.scores_given`."""
        across = np.sign(nodes) * self.spherical.length_of_the_rest(1, given[:, None], -ndtri(2 * ndtr(-np.abs(nodes))))
        along = self.spherical.at_score(given)[:, None, None] * correlation
        return self.spherical.score(along + across[..., None] * np.sqrt(np.maximum(1 - correlation**2, 0)))

    def _depth_shares(self, signs: Array, leader: int) -> Array:
        return np.maximum(self._matrix(len(signs))[leader] * signs * signs[leader], 0) ** self.exponent

    def _is_independent(self, size: int) -> bool:
        return size < 2

    def _tail_coefficients(self, size: int, signs: Array) -> tuple[Array, Array]:
        matrix = self._matrix(size) * np.outer(signs, signs)
        return (matrix > PERFECT).astype(float), ((1 + matrix) / 2) ** (self.exponent / 2)
