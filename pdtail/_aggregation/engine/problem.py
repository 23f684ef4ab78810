"""What the sampler is asked about, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from pdtail._aggregation.engine.joint import Joint
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array


def row_total(losses: Array, extra: Array) -> Array:
    """The plain sum."""
    return losses @ np.ones(losses.shape[1])


def unchanged(losses: Array, extra: Array) -> Array:
    """The losses as they are."""
    return losses


@dataclass(frozen=True, eq=False)
class Problem:
    """An `outcome` that rises with each weighted loss, and may depend on `extra` independent normal scores.

    Each row of `slopes` is a linear combination of the losses through which the outcome can become large.
    `transform` adjusts the losses before the outcome sees them. The outcome rises with the extra scores too, and
    the sampler aims with them at `adverse` times their diagonal unit vector.
    """

    joint: Joint
    outcome: Callable[[Array, Array], Array] = row_total
    extra: int = 0
    slopes: Array | None = None
    transform: Callable[[Array, Array], Array] = unchanged
    adverse: float = 0.0

    @property
    def is_plain_sum(self) -> bool:
        """Whether the outcome is the sum of the joint model's own losses."""
        return self.transform is unchanged and self.outcome is row_total

    @property
    def typical_extra(self) -> Array:
        """The extra scores at which the sampler aims."""
        return np.full(self.extra, self.adverse / np.sqrt(max(self.extra, 1)))

    def typical(self, losses: Array) -> Array:
        """The outcome of rows of losses, at `typical_extra`."""
        extra = np.tile(self.typical_extra, (len(losses), 1))
        return self.outcome(self.transform(losses, extra), extra)


@dataclass(frozen=True, eq=False)
class Draws:
    """Outcomes, and weights that sum to the probability of any set of them."""

    outcome: Array
    weight: Array

    @cached_property
    def _order(self) -> Array:
        return np.argsort(-self.outcome)

    @cached_property
    def _descending(self) -> tuple[Array, Array]:
        weight = self.weight.take(self._order)
        return self.outcome.take(self._order), np.cumsum(weight) - weight / 2

    @cached_property
    def deepest(self) -> float:
        """The depth down to which at least a hundred draws lie beyond a quantile."""
        return float(-np.log(max(self.weight[self._order[:100]].sum(), 1e-300)))

    def sf(self, x: float) -> float:
        """The probability of exceeding `x`."""
        return float(self.weight @ (self.outcome > x))

    def isf(self, p: ArrayLike) -> Array:
        """The outcome that is exceeded with probability `p`."""
        outcome, survival = self._descending
        return np.interp(cast(Array, p), survival, outcome)

    def tail_mean(self, p: float) -> float:
        """The mean outcome over the worst `p` of the probability."""
        quantile = float(self.isf(p))
        return quantile + float(self.weight @ np.maximum(self.outcome - quantile, 0)) / p
