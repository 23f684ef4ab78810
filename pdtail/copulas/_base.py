"""What every copula offers. Internally all work in normal scores, which keep their precision in both tails."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from pdtail._core import arguments
from pdtail._core.arguments.types import Seed
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._dependence.ranges import RankRanges


class Copula(ABC):
    """Base class of the copulas, for type annotations. Copulas are immutable."""

    def sample(self, n: int, columns: int | None = None, *, rng: Seed = 0) -> Array:
        """Draw rows of dependent uniform numbers.

        Parameters
        ----------
        n : int
            The number of rows.
        columns : int, optional
            The number of columns. The default is the copula's own size, or 2 if it fits any.
        rng : int or numpy.random.Generator, default 0
            The source of randomness.

        Returns
        -------
        numpy.ndarray
            Of shape ``(n, columns)``.
        """
        size = arguments.count((self._size or 2) if columns is None else columns, "columns", 1, arguments.MOST_COLUMNS)
        n = arguments.count(n, "n", 1, arguments.MOST_SIMULATED_VALUES // size)
        return ndtr(self._for(range(size))._scores(n, size, np.random.default_rng(arguments.seed(rng))))

    def _scores(self, n: int, size: int, rng: np.random.Generator) -> Array:
        """Plain random rows of normal scores."""
        u = rng.random((n, self._uniforms(size))) + 2.0**-54
        return self._draw(np.minimum(u, 1 - 2.0**-53), size, np.full(n, -1), np.zeros(n), rng)

    def _for(self, labels: Sequence[Hashable]) -> "Copula":
        """The copula, checked against the columns and with its parameters in their order."""
        if self._size not in (None, len(labels)):
            raise TailRiskError(
                f"The copula has parameters for {self._size} columns, but the model has {len(labels)}. "
                "Give one per loss column of non-zero weight, or one common value."
            )
        return self

    @property
    def _size(self) -> int | None:
        """The number of columns, if the parameters fix it."""
        return None

    @classmethod
    @abstractmethod
    def _fit(cls, ranges: RankRanges) -> "Copula":
        """The member of this family that fits the ranks."""

    @classmethod
    @abstractmethod
    def _candidate(cls, ranges: RankRanges) -> "tuple[float, Copula] | None":
        """The family's pairwise log-likelihood, less a charge for its parameters, and its best member.

        None if the family is fitted only when it is asked for.
        """

    @classmethod
    @abstractmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> "Copula | None":
        """The equal of a statsmodels copula whose class has `name`, or None if it is of another family."""

    @abstractmethod
    def _subset(self, kept: Array) -> "Copula":
        """The copula of some of the columns."""

    @abstractmethod
    def _uniforms(self, size: int) -> int:
        """How many uniform numbers make a row."""

    @abstractmethod
    def _draw(self, u: Array, size: int, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        """Rows of scores, each given that column `condition` has `score`, or unconditional where that is -1."""

    @abstractmethod
    def _conditional(self, given: int, at: Array, other: Array, upper: bool = True) -> Array:
        """For two columns: the probability that one is above (or below) `other` when column `given` is `at`."""

    @abstractmethod
    def _extremes(self, size: int) -> tuple[Array, Array]:
        """The limit measure on unit Pareto margins, as signed points and their weights.

        Each column's positive part has weighted sum one, and so has its negative part.
        """

    @abstractmethod
    def _tail_coefficients(self, size: int, signs: Array) -> tuple[Array, Array]:
        """The limits chi and eta for every pair, in the tails that `signs` picks."""

    def _depth_shares(self, signs: Array, leader: int) -> Array:
        """How deep each column is in its tail when the `leader` is far out in its own, as a share of that depth.

        It is 1 where extremes coincide and 0 where they are unrelated. Between those it is as for the Gaussian copula
        of the same eta.
        """
        return np.maximum(2 * self._tail_coefficients(len(signs), signs)[1][leader] - 1, 0) ** 2

    def _is_independent(self, size: int) -> bool:
        """Whether no two columns depend on each other, in either tail."""
        etas = np.array([self._tail_coefficients(size, np.full(size, sign))[1] for sign in (1, -1)])
        return not np.any(np.triu(etas != 0.5, 1))
