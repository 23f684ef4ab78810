"""The Gaussian copula, and independence as its special case."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import Correlation
from pdtail._core.numerics import Array, Values
from pdtail._dependence.ranges import RankRanges
from pdtail.copulas._base import Copula
from pdtail.copulas._elliptical import PERFECT, Elliptical, checked_correlation, describe_correlation, projected


@spelt
@dataclass(frozen=True, eq=False, repr=False)
class Gaussian(Elliptical):
    """The Gaussian copula. Its extremes are asymptotically independent unless a correlation is 1.

    Parameters
    ----------
    corr : float, array_like or DataFrame
        One correlation for every pair, or a matrix. A DataFrame is matched to the columns by label.
    """

    corr: Correlation

    def __post_init__(self) -> None:
        object.__setattr__(self, "corr", checked_correlation(self.corr))

    def __repr__(self) -> str:
        return f"Gaussian(corr={describe_correlation(self.corr)})"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        return cls(ranges.correlation)

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> tuple[float, Copula] | None:
        return ranges.tables.elliptical(ranges.correlation, np.inf) - ranges.correlation_charge, cls._fit(ranges)

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> Copula | None:
        return cls(copula.corr) if name == "GaussianCopula" else None

    def _uniforms(self, size: int) -> int:
        return size

    def _spherical(self, u: Array, directions: Array, condition: Array, score: Array) -> Array:
        return projected(ndtri(u), directions, condition, score)

    def _log_density(self, squared_length: Array, size: int) -> Array:
        return -squared_length / 2

    def _to_scores(self, y: Array) -> Array:
        return y

    def _from_scores(self, z: Values) -> Array:
        return np.asarray(z)

    def _spread(self, y: float) -> float:
        return 1.0

    def _conditional(self, given: int, at: Array, other: Array, upper: bool = True) -> Array:
        rho = self._matrix(2)[0, 1]
        return ndtr((rho * at - other) * ((1 if upper else -1) / np.sqrt(max(1 - rho**2, 1e-30))))

    def _depth_shares(self, signs: Array, leader: int) -> Array:
        own = np.broadcast_to(self.corr, (len(signs),) * 2)[leader]  # one row, as a wide model asks for many
        return np.maximum(own * signs * signs[leader], 0) ** 2

    def _tail_coefficients(self, size: int, signs: Array) -> tuple[Array, Array]:
        matrix = self._matrix(size) * np.outer(signs, signs)
        return (matrix > PERFECT).astype(float), (1 + matrix) / 2


@dataclass(frozen=True, eq=False, repr=False)
class Independent(Gaussian):
    """Independent columns, any number of them."""

    corr: Correlation = field(default=0.0, init=False)

    def __repr__(self) -> str:
        return "Independent()"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        return cls()

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> tuple[float, Copula] | None:
        return ranges.tables.elliptical(np.eye(len(ranges.ends)), np.inf) + 1.0, cls()

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> Copula | None:
        return cls() if name == "IndependenceCopula" else None
