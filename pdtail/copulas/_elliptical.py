"""What the Gaussian and Student t copulas share."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments.types import Correlation
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array, Values
from pdtail.copulas._base import Copula

PERFECT = 1 - 1e-12  # correlations beyond this are taken as exactly one


def checked_correlation(corr: Correlation) -> float | Array | pd.DataFrame:
    """A private copy of one common correlation, or of a valid matrix."""
    if np.ndim(corr) == 0:
        value = arguments.number(corr, "corr")
        if abs(value) > 1:
            raise TailRiskError(f"corr must lie between -1 and 1, not {value:g}.")
        return value
    try:
        matrix = np.array(corr.loc[corr.columns] if isinstance(corr, pd.DataFrame) else corr, dtype=float)
    except (KeyError, TypeError, ValueError):
        raise TailRiskError("corr must be a number, or a square matrix with the same labels on both sides.") from None
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0
    if not square or not np.allclose(matrix, matrix.T) or not np.allclose(np.diag(matrix), 1):
        raise TailRiskError("corr must be a symmetric matrix with ones on its diagonal. Rescale a covariance matrix.")
    if np.linalg.eigvalsh(matrix)[0] < -1e-8:
        raise TailRiskError(
            "corr is not positive semi-definite, so no data can have it. "
            "statsmodels.stats.correlation_tools.corr_nearest gives the nearest matrix that is."
        )
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    matrix.flags.writeable = False
    return pd.DataFrame(matrix, corr.columns, corr.columns) if isinstance(corr, pd.DataFrame) else matrix


def describe_correlation(corr: Correlation) -> str:
    """A correlation in a few characters."""
    if np.ndim(corr) == 0:
        return f"{corr:.3g}"
    size = np.shape(corr)[0]
    pairs = np.asarray(corr)[np.triu_indices(size, 1)]
    if len(pairs) < 2:
        return f"{pairs[0]:.3g}" if len(pairs) else "1"
    return f"<{size} x {size}, {pairs.min():.2f} to {pairs.max():.2f}>"


class Elliptical(Copula):
    """The copula of ``loadings @ e``, for a spherical vector ``e``."""

    corr: Correlation

    @property
    def _size(self) -> int | None:
        return np.shape(self.corr)[0] if np.ndim(self.corr) else None

    def _with(self, corr: Array) -> "Elliptical":
        return replace(self, corr=corr)  # type: ignore[type-var]

    def _for(self, labels: Sequence[Hashable]) -> Copula:
        super()._for(labels)
        if isinstance(self.corr, float) and len(labels) > 1 and self.corr < -1 / (len(labels) - 1) - 1e-12:
            raise TailRiskError(
                f"{len(labels)} columns cannot all have correlation {self.corr:g}: the least is "
                f"{-1 / (len(labels) - 1):.4g}."
            )
        if not isinstance(self.corr, pd.DataFrame):
            return self
        if isinstance(labels, range) or isinstance(self.corr.columns, pd.RangeIndex) and set(labels) != set(self.corr):
            return self._with(self.corr.to_numpy())
        arguments.known(self.corr.columns, labels, "corr")
        return self._with(self.corr.loc[list(labels), list(labels)].to_numpy())

    def _matrix(self, size: int) -> Array:
        return np.where(np.eye(size, dtype=bool), 1.0, np.asarray(self.corr))

    def _subset(self, kept: Array) -> Copula:
        return self if self._size is None else self._with(np.asarray(self.corr)[np.ix_(kept, kept)])

    def _loadings(self, size: int) -> Array:
        """A root of the matrix with rows of unit length: the symmetric one, which moves smoothly with the matrix."""
        values, vectors = np.linalg.eigh(self._matrix(size))
        root = (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T
        return root / np.linalg.norm(root, axis=1, keepdims=True)

    def _draw(self, u: Array, size: int, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        loadings = self._loadings(size)
        return self._to_scores(self._spherical(u, loadings, condition, score) @ loadings.T)

    def _extremes(self, size: int) -> tuple[Array, Array]:
        """Unless the radius is heavy, only perfectly correlated columns are extreme together."""
        matrix = self._matrix(size)
        together = np.sign(matrix) * (np.abs(matrix) > PERFECT)
        return np.vstack([together, -together]), np.tile(1 / np.abs(together).sum(axis=1), 2)

    @abstractmethod
    def _spherical(self, u: Array, directions: Array, condition: Array, score: Array) -> Array:
        """Spherical rows, each given the score of its projection on the unit vector ``directions[condition]``."""

    @abstractmethod
    def _log_density(self, squared_length: Array, size: int) -> Array:
        """The spherical log density, up to a constant."""

    @abstractmethod
    def _to_scores(self, y: Array) -> Array:
        """The normal score of a projection."""

    @abstractmethod
    def _from_scores(self, z: Values) -> Array:
        """The projection that has a normal score."""

    @abstractmethod
    def _spread(self, y: float) -> float:
        """The factor by which the other directions widen when one projection is `y`."""


def projected(normals: Array, directions: Array, condition: Array, value: Array) -> Array:
    """Set each row's projection on ``directions[condition]`` to `value`, in place; -1 leaves the row as it is."""
    direction = directions[condition]
    direction *= np.where(condition >= 0, value - np.einsum("ij,ij->i", normals, direction), 0)[:, None]
    normals += direction
    return normals
