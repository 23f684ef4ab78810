"""A random factor, given as a number, as scenarios or as a distribution."""

from dataclasses import dataclass
from typing import TypeGuard

import numpy as np
from scipy.special import ndtr, softmax

from pdtail._core import arguments
from pdtail._core.arguments.types import RandomFactor, SciPyDistribution
from pdtail._core.distributions.law import Law
from pdtail._core.errors import TailRiskError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import Table

_SCORES = np.arange(-8 * 32, 8 * 32 + 1) / 32
_MOST_NODES = 400


def is_distribution(value: object) -> TypeGuard[SciPyDistribution]:
    """Whether `value` is meant as a scipy.stats distribution."""
    return hasattr(value, "cdf")


@dataclass(frozen=True, eq=False)
class Factor:
    """Ascending `values`: equally likely scenarios, or the quantiles of `law` at an even grid of normal scores."""

    values: Array
    law: Law | None = None

    @classmethod
    def of(cls, value: RandomFactor, name: str) -> "Factor":
        """From what the user gave."""
        if is_distribution(value):
            law = Law.of(value, name)
            return cls(law.at_score(_SCORES), law)
        return cls(np.sort(arguments.numbers(value, name)))

    @classmethod
    def non_negative(cls, value: RandomFactor, name: str) -> "Factor":
        """From what the user gave as a weight."""
        factor = cls.of(value, name)
        if factor.support[0] < 0 or factor.support[1] == 0:
            raise TailRiskError(f"{name} must be non-negative and not always zero, but reaches {factor.support[0]:g}.")
        return factor

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return self.law.support if self.law else (float(self.values[0]), float(self.values[-1]))

    @property
    def is_constant(self) -> bool:
        """Whether it is one number."""
        return bool(self.values[0] == self.values[-1])

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Values and probabilities for taking expectations; many scenarios are merged with their near neighbours."""
        if self.law:
            return self.values, softmax(-(_SCORES**2) / 2)
        values, counts = np.unique(self.values, return_counts=True)
        if len(values) > _MOST_NODES:
            starts = np.unique((ndtr(np.linspace(-4.5, 4.5, _MOST_NODES)) * len(values)).astype(int))
            sums, counts = np.add.reduceat(values * counts, starts), np.add.reduceat(counts, starts)
            values = sums / counts
        return values, counts / counts.sum()

    def at_score(self, z: Array) -> Array:
        """The value whose normal score is `z`."""
        if self.law:
            return Table(_SCORES[0], _SCORES[1] - _SCORES[0], self.values[None])(z)
        return self.values[scenario_at(z, len(self.values))]

    def moment(self, power: float) -> float:
        """The mean of the factor to a power."""
        values, probabilities = (
            self.nodes if self.law else (self.values, np.full(len(self.values), 1 / len(self.values)))
        )
        return float(probabilities @ values**power)


def scenario_at(z: Array, count: int) -> Array:
    """Which of `count` equally likely scenarios a normal score picks."""
    return np.minimum((ndtr(z) * count).astype(int), count - 1)
