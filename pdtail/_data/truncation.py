"""The chance that a loss is recorded, when each row has its own truncation point.

Lynden-Bell, "A method of allowing for known observational selection in small samples applied to 3CR quasars". The
points are taken to be independent of the losses.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdtail._core.numerics import Array


@dataclass(frozen=True, eq=False)
class Truncation:
    """Ascending truncation `points`, and of the rows at risk at each, those that were at risk below it too.

    `shares` is their share of the weight and `rows` their number; `entering` is the weight of the others.
    """

    points: Array
    entering: Array
    shares: Array
    rows: Array

    @classmethod
    def of(cls, points: Array, entering: Array, information: Array, losses: Array, weight: Array) -> "Truncation":
        """From the distinct points and the ascending losses, each with its weight. A zero is no loss."""
        gone = np.append(0.0, np.cumsum(weight * (losses != 0)))[np.searchsorted(losses, points)]
        at_risk, row = np.maximum(np.cumsum(entering) - gone, entering), entering / information
        # Where no row bridges a point, the product limit would be zero; one is taken to.
        shares = np.where(at_risk - entering > 1e-9 * row, 1 - entering / at_risk, row / (at_risk + row))
        return cls(points, entering, shares, shares * at_risk / row)

    def times(self, factor: float) -> "Truncation":
        """That of a positive multiple of the losses."""
        return replace(self, points=self.points * factor)

    def recorded(self, x: Array) -> Array:
        """The probability that a loss of `x` is recorded."""
        chances = np.append(np.cumprod(self.shares[:0:-1])[::-1], 1.0)
        place = np.searchsorted(self.points, x + 1e-13 * np.abs(x), side="right")
        return np.where(x == 0, 1.0, chances[np.maximum(place - 1, 0)])

    @property
    def variances(self) -> Array:
        """What each point but the lowest adds to the variance of the log of that probability."""
        return ((1 - self.shares) / self.rows)[1:]
