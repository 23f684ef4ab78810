"""The Student t copula."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaincinv, ndtr, ndtri, softmax, stdtr

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import Correlation
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array, Values
from pdtail._core.numerics.points import Points, log_gamma_quantile
from pdtail._core.numerics.solve import Table
from pdtail._dependence.correlation import valid_correlation
from pdtail._dependence.ranges import RankRanges
from pdtail.copulas._base import Copula
from pdtail.copulas._elliptical import Elliptical, checked_correlation, describe_correlation, projected

_LARGEST = 1e140  # its square is still finite


def _quantile(df: float, z: Values) -> Array:
    """The t quantile at normal score `z`, precise in both tails and at the centre."""
    outside = 2 * ndtr(-np.abs(np.asarray(z, dtype=float)))
    far = betaincinv(df / 2, 0.5, outside)
    near = betaincinv(0.5, df / 2, 1 - outside, out=np.array(1 - far), where=outside > 0.01)
    return np.sign(z) * np.sqrt(df * near / np.maximum(far, df / _LARGEST**2))


@lru_cache(maxsize=32)
def _tables(df: float) -> tuple[Table, Table]:
    """Scores by ``sqrt(log1p(y**2 / df))``, to which they are nearly proportional, and the reverse."""
    z = np.arange(0, 24, 1 / 64)
    root = np.sqrt(np.log1p(_quantile(df, z) ** 2 / df))
    even = np.linspace(0, root[-1], 4 * len(z))
    return Table(0, even[1], np.interp(even, root, z)[None]), Table(0, z[1], root[None])


def _most_likely(ranges: RankRanges) -> tuple[Array, float, float]:
    """The correlations, the degrees of freedom and the log-likelihood.

    The correlations differ a little from those of the normal scores, the more so under censoring, so one common
    correction is fitted in turn with the degrees of freedom.
    """
    tables, corr, inverse_df, shift = ranges.tables, ranges.correlation, 0.15, 0.0

    def negative(inverse_df: float, shift: float) -> float:
        return -tables.elliptical(corr + shift * (1 - corr**2), 1 / inverse_df)

    for reach in (1, 0.08):
        bounds = max(inverse_df - reach, 0.005), min(inverse_df + reach, 1)
        inverse_df = minimize_scalar(
            negative, bounds=bounds, args=(shift,), method="bounded", options={"xatol": 4e-3}
        ).x
        below, here, above = (negative(inverse_df, shift + step) for step in (-0.02, 0, 0.02))
        shift = float(np.clip(shift + 0.01 * (below - above) / max(below - 2 * here + above, 1e-9), -0.15, 0.15))
    return valid_correlation(corr + shift * (1 - corr**2)), 1 / inverse_df, -negative(inverse_df, shift)


@spelt
@dataclass(frozen=True, eq=False, repr=False)
class StudentT(Elliptical):
    """The Student t copula. Its extremes occur together, the more so the fewer the degrees of freedom.

    Parameters
    ----------
    corr : float, array_like or DataFrame
        One correlation for every pair, or a matrix. A DataFrame is matched to the columns by label.
    df : float
        The degrees of freedom, from 0.5 to 10,000.
    """

    corr: Correlation
    df: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "corr", checked_correlation(self.corr))
        object.__setattr__(self, "df", arguments.number(self.df, "df"))
        if not 0.5 <= self.df <= 10_000:
            raise TailRiskError(f"df must lie between 0.5 and 10,000, not {self.df:g}. For more, use Gaussian.")

    def __repr__(self) -> str:
        return f"StudentT(corr={describe_correlation(self.corr)}, df={self.df:.3g})"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        return cls(*_most_likely(ranges)[:2])

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> tuple[float, Copula] | None:
        corr, df, likelihood = _most_likely(ranges)
        return likelihood - ranges.correlation_charge - 1.5 * ranges.repeats, cls(corr, df)

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> Copula | None:
        return cls(copula.corr, copula.df) if name == "StudentTCopula" else None

    def _uniforms(self, size: int) -> int:
        return size + 1

    def _spherical(self, u: Array, directions: Array, condition: Array, score: Array) -> Array:
        root = _tables(self.df)[1](np.abs(score))
        value = np.where(condition >= 0, np.sign(score) * np.sqrt(self.df * np.expm1(root**2)), 0)
        log_gamma = np.where(condition >= 0, *(log_gamma_quantile(df / 2, u[:, 0]) for df in (self.df + 1, self.df)))
        spread = np.sqrt((self.df + value**2) / 2) * np.exp(-log_gamma / 2)
        return projected(ndtri(u[:, 1:]) * np.minimum(spread, _LARGEST)[:, None], directions, condition, value)

    def _log_density(self, squared_length: Array, size: int) -> Array:
        return -(self.df + size) / 2 * np.log1p(squared_length / self.df)

    def _to_scores(self, y: Array) -> Array:
        return np.copysign(_tables(self.df)[0](np.sqrt(np.log1p(y * y / self.df))), y)

    def _from_scores(self, z: Values) -> Array:
        return _quantile(self.df, z)

    def _spread(self, y: float) -> float:
        return float(np.sqrt(1 + y * y / self.df))

    def _conditional(self, given: int, at: Array, other: Array, upper: bool = True) -> Array:
        rho, first, second = self._matrix(2)[0, 1], _quantile(self.df, at), _quantile(self.df, other)
        second = np.where(np.isinf(other), other, second)
        scale = np.sqrt((self.df + first**2) * max(1 - rho**2, 1e-30) / (self.df + 1))
        return stdtr(self.df + 1, (rho * first - second) / scale * (1 if upper else -1))

    def _extremes(self, size: int) -> tuple[Array, Array]:
        count = 2 ** int(np.clip(np.log2(4e6 / size), 12, 17))
        u, condition = Points(size + 2, 0).take(count), np.arange(count) * size // count
        radius = np.sqrt(2 * np.exp(log_gamma_quantile((self.df + 1) / 2, u[:, 0])))
        y = projected(ndtri(u[:, 2:]), self._loadings(size), condition, radius) @ self._loadings(size).T
        shares = softmax(self.df * np.log(np.abs(y) + 1e-300), axis=1)
        points = np.sign(y) * shares / shares.sum(axis=0)
        return np.vstack([points, -points]), np.ones(2 * count)

    def _tail_coefficients(self, size: int, signs: Array) -> tuple[Array, Array]:
        matrix = self._matrix(size) * np.outer(signs, signs)
        chi = 2 * stdtr(self.df + 1, -np.sqrt((self.df + 1) * (1 - matrix) / np.maximum(1 + matrix, 1e-300)))
        return chi, (matrix > -1).astype(float)
