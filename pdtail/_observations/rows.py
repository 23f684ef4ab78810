"""Complete rows, for everything that needs the columns together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pdtail._numerics import Array
from pdtail._observations.sample import Sample


@dataclass(frozen=True, eq=False)
class Rows:
    """Losses before the columns' weights, their weighted `total`, and which are lower bounds only.

    `position` is a row's place in time and `number` its place in the frame. Of a large frame only some rows are
    kept, and each stands for `multiplicity` of them. `weight` is the relative probability of one such row; None means
    that all are equally likely.
    """

    values: Array
    total: Array
    censored: Array
    position: Array
    number: Array
    multiplicity: Array
    weight: Array | None

    @cached_property
    def count(self) -> int:
        """How many rows these stand for."""
        return round(self.multiplicity.sum())

    @cached_property
    def size(self) -> float:
        """How many equally likely rows would tell as much: Kish's effective sample size."""
        if self.weight is None:
            return self.count
        return float((self.multiplicity @ self.weight) ** 2 / (self.multiplicity @ self.weight**2))

    @cached_property
    def counts(self) -> Array:
        """Each row's probability times `size`: what an estimator that counts rows should count."""
        if self.weight is None:
            return self.multiplicity
        return self.multiplicity * self.weight * (self.size / (self.multiplicity @ self.weight))

    @property
    def is_whole(self) -> bool:
        """Whether every row was kept."""
        return len(self.total) == self.count

    @property
    def total_censored(self) -> Array:
        """Whether each total is a lower bound only."""
        return np.asarray(self.censored.any(axis=1))

    def sample(self, values: Array, censored: Array | None = None, *, exact: bool = True) -> Sample:
        """The sample of any one value per row. Unless `exact`, a row that stands for several is no tie."""
        return Sample.of(values, self.multiplicity, censored, -np.inf if exact else np.inf, weight=self.weight)

    def with_multiplicity(self, multiplicity: Array) -> "Rows":
        """The same rows standing for other numbers, as in a resample; those that stand for none go."""
        kept = multiplicity > 0
        arrays = (self.values, self.total, self.censored, self.position, self.number, multiplicity)
        values, total, censored, position, number, multiplicity = (array[kept] for array in arrays)
        weight = None if self.weight is None else self.weight[kept]
        return Rows(values, total, censored, position, number, multiplicity, weight)

    def with_weights(self, weights: Array) -> "Rows":
        """The same columns in other non-negative multiples; those of weight zero go."""
        kept = np.flatnonzero(weights)
        return replace(self, values=self.values[:, kept], total=self.values @ weights, censored=self.censored[:, kept])
