"""A copula with some of its columns turned upside down."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdtail._core.arguments.spelling import spelt
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._dependence.ranges import RankRanges
from pdtail.copulas._base import Copula
from pdtail.copulas._clayton import Clayton
from pdtail.copulas._elliptical import Elliptical
from pdtail.copulas._gaussian import Independent


@spelt
@dataclass(frozen=True, eq=False, repr=False)
class Rotated(Copula):
    """Another copula, with ``1 - U`` in place of U. In ``Rotated(Clayton(2))``, large values occur together.

    Parameters
    ----------
    copula : Copula
        The copula to rotate.
    flipped : sequence of bool, optional
        For each column in order, whether it is turned. By default all are, which gives the survival copula.
    """

    copula: Copula
    flipped: Sequence[bool] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.copula, Copula):
            raise TailRiskError(f"Rotated takes a copula from pdtail.copulas, not {self.copula!r:.80}.")
        if self.flipped is not None:
            if np.ndim(self.flipped) != 1 or np.asarray(self.flipped).dtype != bool:
                raise TailRiskError("flipped must be True or False for each column, in order. Omit it to turn all.")
            object.__setattr__(self, "flipped", tuple(map(bool, self.flipped)))
            self.copula._for(range(len(self.flipped)))

    def __repr__(self) -> str:
        return f"Rotated({self.copula!r}{'' if self.flipped is None else f', {list(self.flipped)}'})"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        """The one rotation that is fitted by name is Clayton's."""
        return cls(Clayton._fit(ranges.flipped()))

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> tuple[float, Copula] | None:
        return None

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> Copula | None:
        return None

    @property
    def _size(self) -> int | None:
        return self.copula._size if self.flipped is None else len(self.flipped)

    def _signs(self, size: int) -> Array:
        return -np.ones(size) if self.flipped is None else np.where(self.flipped, -1.0, 1.0)

    def _for(self, labels: Sequence[Hashable]) -> Copula:
        super()._for(labels)
        return turned(self.copula._for(labels), self._signs(len(labels)))

    def _subset(self, kept: Array) -> Copula:
        return Rotated(self.copula._subset(kept), None if self.flipped is None else [self.flipped[i] for i in kept])

    def _uniforms(self, size: int) -> int:
        return self.copula._uniforms(size)

    def _draw(self, u: Array, size: int, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        signs = self._signs(size)
        return self.copula._draw(u, size, condition, score * signs[condition], rng) * signs

    def _conditional(self, given: int, at: Array, other: Array, upper: bool = True) -> Array:
        own, theirs = self._signs(2)[[given, 1 - given]]
        return self.copula._conditional(given, own * at, theirs * other, upper == (theirs > 0))

    def _extremes(self, size: int) -> tuple[Array, Array]:
        points, mass = self.copula._extremes(size)
        return points * self._signs(size), mass

    def _tail_coefficients(self, size: int, signs: Array) -> tuple[Array, Array]:
        return self.copula._tail_coefficients(size, signs * self._signs(size))


def turned(copula: Copula, signs: Array) -> Copula:
    """The copula of the columns times `signs`, in its simplest form."""
    if isinstance(copula, Rotated):
        return turned(copula.copula, signs * copula._signs(len(signs)))
    if (signs > 0).all() or isinstance(copula, Independent):
        return copula
    if isinstance(copula, Elliptical):
        return copula._with(copula._matrix(len(signs)) * np.outer(signs, signs)) if np.ptp(signs) else copula
    return Rotated(copula, (signs < 0).tolist() if np.ptp(signs) else None)
