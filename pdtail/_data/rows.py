"""Complete rows, for everything that needs the columns together."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample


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
        """How many equally likely rows would tell as much: Kish's effective number, the zeros in proportion."""
        if self.weight is None:
            return self.count
        mass, is_loss = self.multiplicity * self.weight, (self.total != 0) | (not self.total.any())
        return float(mass.sum() * (mass @ is_loss) / ((mass * self.weight) @ is_loss))

    @cached_property
    def reach(self) -> float:
        """How many equally likely rows would reach as far into the tail of the total."""
        if self.weight is None:
            return self.count
        return float(self.multiplicity @ self.weight / self.weight[np.argsort(self.total)[-10:]].mean())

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

    def sample(self, values: Array, censored: Array | None = None) -> Sample:
        """The sample of any one value per row. A row that stands for several is no tie."""
        exact_from = np.nextafter(values[self.multiplicity > 1].max(initial=-np.inf), np.inf)
        return Sample.of(values, self.multiplicity, censored, exact_from, weight=self.weight)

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


def leading_lines(columns: Iterable[Array]) -> Array:
    """The column of each row's largest loss; one past the last if it has none."""
    each = iter(columns)
    largest = np.maximum(next(each), 0)
    lines, count = np.zeros(len(largest), dtype=int), 1
    for column in each:
        lines[column > largest] = count
        largest, count = np.maximum(largest, column), count + 1
    return np.where(largest > 0, lines, count)
