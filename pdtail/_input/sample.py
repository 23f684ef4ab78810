"""One series of losses: the sorted sample that fits read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdtail._input.sketch import Sketch
from pdtail._numerics import Array
from pdtail._numerics.curve import Curve, depth_of

_ROUNDING = 1e-13  # sums this close are one value, whatever order their parts were added in


def _starts(values: Array) -> Array:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.append(len(values) > 0, values[1:] > values[:-1] + _ROUNDING * np.abs(values[:-1])))


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct ascending `values`, how often each occurs, and how many of those are lower bounds only.

    Values below `exact_from` are the centres of narrow bins.
    """

    values: Array
    counts: Array
    censored: Array
    exact_from: float = -np.inf

    @classmethod
    def of(
        cls, values: Array, counts: Array | None = None, censored: Array | None = None, exact_from: float = -np.inf
    ) -> "Sample":
        """From values in any order, with optional weights and a mask of the censored ones."""
        order = np.argsort(values) if (values[1:] < values[:-1]).any() else slice(None)
        values = values[order] + 0.0
        counts = np.ones(len(values)) if counts is None else counts[order]
        starts = _starts(values)
        if len(starts) == len(values) and censored is None:
            return cls(values, counts, np.zeros(len(values)), exact_from)
        cut = np.zeros(len(starts)) if censored is None else np.add.reduceat(counts * censored[order], starts)
        return cls(values[starts], np.add.reduceat(counts, starts), cut, exact_from)

    @classmethod
    def from_sketches(cls, observed: Sketch, censored: Sketch) -> "Sample":
        """From the sketches of the complete and of the censored values."""
        (values, counts), (bounds, bound_counts) = observed.points(), censored.points()
        mask = np.arange(len(values) + len(bounds)) >= len(values) if len(bounds) else None
        exact_from = max((s.top[0] for s in (observed, censored) if len(s.keys)), default=-np.inf)
        return cls.of(np.append(values, bounds), np.append(counts, bound_counts), mask, exact_from)

    @cached_property
    def above(self) -> Array:
        """The number of observations greater than each value."""
        return np.append(np.cumsum(self.counts[:0:-1])[::-1], 0.0)

    @property
    def size(self) -> float:
        """The number of observations."""
        return float(self.above[0] + self.counts[0])

    @property
    def is_constant(self) -> bool:
        """Whether all values agree, up to rounding error."""
        return len(self.values) == 1

    @cached_property
    def survival(self) -> Array:
        """``P(X > value)``: the Kaplan-Meier estimate, which is the plain share when nothing is censored."""
        if not self.censored.any():
            return self.above / self.size
        return np.cumprod(1 - (self.counts - self.censored) / (self.above + self.counts))

    @cached_property
    def active(self) -> float:
        """The number of observations above the atom that zeros, or any other common value, form in the body."""
        atoms = np.flatnonzero(self.counts >= max(0.2 * self.size, 2))
        atoms = atoms[(atoms == 0) | (self.values[atoms] == 0)]
        return float(self.above[atoms[-1]]) if len(atoms) else self.size

    def exceedances(self, threshold: float) -> tuple[Array, Array, Array]:
        """Values strictly above `threshold`, their counts, and the counts of the censored ones."""
        first = np.searchsorted(self.values, threshold, side="right")
        return self.values[first:], self.counts[first:], self.censored[first:]

    def cut(self, k: Any) -> Array:
        """The index of the lowest value that has at most `k` observations above it, short of the maximum."""
        index = len(self.values) - np.searchsorted(self.above[::-1], k, side="right")
        return np.clip(index, 0, len(self.values) - 2)

    def threshold_at(self, index: Any) -> Array:
        """A threshold just above a value: half way to the next, where a rounded amount's range ends."""
        return (self.values[index] + self.values[index + 1]) / 2

    def largest(self, k: int) -> tuple[Array, Array]:
        """The `k` largest observations in descending order, and which are censored."""
        first = max(int(self.cut(k)) - 1, 0)
        counts = np.minimum(np.round(self.counts[first:]), k).astype(int)[::-1]
        position = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        cut = position < np.repeat(self.censored[first:][::-1], counts)
        return np.repeat(self.values[first:][::-1], counts)[:k], cut[:k]

    def rank_range(self, x: Array) -> tuple[Array, Array]:
        """How many observations lie below `x`, and how many at or below it."""
        up_to = np.append(0.0, self.size - self.above)
        return up_to[np.searchsorted(self.values, x - _ROUNDING * np.abs(x))], up_to[
            np.searchsorted(self.values, x, side="right")
        ]

    def sf(self, x: Any) -> Array:
        """The empirical probability of exceeding `x`."""
        return np.append(1.0, self.survival)[np.searchsorted(self.values, x, side="right")]

    def isf(self, p: Any) -> Array:
        """The order statistic at tail probability `p`; the slack absorbs the rounding of ``1 - level``."""
        index = len(self.values) - np.searchsorted(
            self.survival[::-1], np.asarray(p) * (1 + 1e-12) + 1e-15, side="right"
        )
        return self.values[np.minimum(index, len(self.values) - 1)]

    def tail_mean(self, p: Any) -> Array:
        """The mean of `isf` over (0, p)."""
        excess = np.append(np.cumsum((np.diff(self.values) * self.survival[:-1])[::-1])[::-1], 0.0)
        quantile = self.isf(p)
        return quantile + excess[np.searchsorted(self.values, quantile)] / p

    @cached_property
    def curve(self) -> Curve:
        """The empirical distribution joined by straight lines; tied values stay atoms."""
        before = np.append(1.0, self.survival[:-1])
        mass = before - self.survival
        tied = np.where(self.values >= self.exact_from, self.counts > 1, mass > 0.005)
        survival = np.column_stack([before - mass / np.maximum(self.counts, 1), self.survival])
        used = np.column_stack([tied & (mass > 0), mass > 0]) & (survival > 0)
        depth = depth_of(survival[used])
        end = (depth[-1] if len(depth) else 0.0) + np.array([1.0, 2.0])
        values = np.append(np.repeat(self.values, used.sum(axis=1)), [self.values[-1]] * 2)
        return Curve.through(np.append(depth, end), values)
