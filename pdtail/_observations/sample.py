"""One series of losses: the sorted sample that fits read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pdtail._distributions.curve import Curve, WholeDistribution, depth_of
from pdtail._numerics import Array, Values
from pdtail._observations.sketch import Sketch

_ROUNDING = 1e-13  # sums this close are one value, whatever order their parts were added in


def _starts(values: Array) -> Array:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.append(len(values) > 0, values[1:] > values[:-1] + _ROUNDING * np.abs(values[:-1])))


def _from_the_top(amounts: Array) -> Array:
    """The sum of the amounts after each one."""
    return np.append(np.cumsum(amounts[:0:-1])[::-1], 0.0)


@dataclass(frozen=True, eq=False)
class Sample(WholeDistribution):
    """Distinct ascending `values`, and what is known of each.

    Attributes
    ----------
    weight
        Its relative probability. The scale changes nothing.
    information
        How many equally likely observations its rows are worth: Kish's effective number.
    ties
        How many rows hold it.
    censored
        The share of its weight that is a lower bound only.
    truncation
        The sample of the points below which the rows would not have been recorded, on the same scale of weight.
    exact_from
        Values below this are the centres of narrow bins, and their rows are not really tied.
    """

    values: Array
    weight: Array
    information: Array
    ties: Array
    censored: Array
    truncation: "Sample | None" = None
    exact_from: float = -np.inf

    @classmethod
    def of(
        cls,
        values: Array,
        ties: Array | None = None,
        censored: Array | None = None,
        exact_from: float = -np.inf,
        *,
        weight: Array | None = None,
        truncation: Array | None = None,
    ) -> "Sample":
        """From values in any order, each held by `ties` rows of one `weight` and one `truncation` point."""
        entries = None if truncation is None else cls.of(truncation, ties, weight=weight)
        order = np.argsort(values) if (values[1:] < values[:-1]).any() else slice(None)
        values = values[order] + 0.0
        starts = _starts(values)

        def summed(amounts: Array) -> Array:
            return amounts if len(starts) == len(values) else np.add.reduceat(amounts, starts)

        rows = np.ones(len(values)) if ties is None else ties[order]
        mass = rows if weight is None else rows * weight[order]
        ties = total = information = summed(rows)
        if weight is not None:
            total = summed(mass)
            information = total**2 / summed(mass * weight[order])
        share = np.zeros(len(starts)) if censored is None else summed(mass * censored[order]) / total
        return cls(values[starts], total, information, ties, share, entries, exact_from)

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
        return _from_the_top(self.information)

    @property
    def size(self) -> float:
        """The number of observations."""
        return float(self.above[0] + self.information[0])

    @property
    def is_constant(self) -> bool:
        """Whether all values agree, up to rounding error."""
        return len(self.values) == 1

    @cached_property
    def _at_or_above(self) -> Array:
        return _from_the_top(self.weight) + self.weight

    @cached_property
    def at_risk(self) -> Array:
        """The weight of the rows that reach each value, and would have been recorded at it."""
        if self.truncation is None:
            return self._at_or_above
        unseen = np.append(self.truncation._at_or_above, 0.0)
        later = unseen[np.searchsorted(self.truncation.values, self.values, side="right")]
        return np.maximum(self._at_or_above - later, self.weight)

    @cached_property
    def survival(self) -> Array:
        """``P(X > value)``: the product-limit estimate, a plain share when nothing is censored or truncated."""
        if self.truncation is None and not self.censored.any():
            return _from_the_top(self.weight) / self._at_or_above[0]
        return np.cumprod(1 - self.weight * (1 - self.censored) / self.at_risk)

    @cached_property
    def uncensored(self) -> Array:
        """The information in the complete observations of each value."""
        return self.information * (1 - self.censored)

    @cached_property
    def active(self) -> float:
        """The number of observations above the atom that zeros, or any other common value, form in the body."""
        atoms = np.flatnonzero((self.information >= 0.2 * self.size) & (self.ties >= 2))
        atoms = atoms[(atoms == 0) | (self.values[atoms] == 0)]
        return float(self.above[atoms[-1]]) if len(atoms) else self.size

    def exceedances(self, threshold: float) -> tuple[Array, Array, Array]:
        """Values strictly above `threshold`, their counts for a likelihood, and the counts of the censored ones.

        The counts are the weights, scaled to add up to the effective number of these values.
        """
        first = np.searchsorted(self.values, threshold, side="right")
        weight = self.weight[first:]
        counts = weight * (weight.sum() / (weight @ (weight / self.information[first:]))) if len(weight) else weight
        return self.values[first:], counts, counts * self.censored[first:]

    def cut(self, k: int | Array) -> Array:
        """The index of the lowest value that has at most `k` observations above it, short of the maximum."""
        index = len(self.values) - np.searchsorted(self.above[::-1], k, side="right")
        return np.clip(index, 0, len(self.values) - 2)

    def threshold_at(self, index: int | Array) -> Array:
        """A threshold just above a value: half way to the next, where a rounded amount's range ends."""
        return (self.values[index] + self.values[index + 1]) / 2

    def largest(self, k: int) -> tuple[Array, Array]:
        """The `k` largest observations in descending order, and which are censored."""
        first = max(int(self.cut(k)) - 1, 0)
        counts = np.minimum(np.round(self.ties[first:]), k).astype(int)[::-1]
        position = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        cut = position < np.repeat((self.censored * self.ties)[first:][::-1] - 1e-9, counts)
        return np.repeat(self.values[first:][::-1], counts)[:k], cut[:k]

    def rank_range(self, x: Array) -> tuple[Array, Array]:
        """The weight that lies below `x`, and the weight at or below it."""
        up_to = np.append(0.0, self._at_or_above[0] - _from_the_top(self.weight))
        return up_to[np.searchsorted(self.values, x - _ROUNDING * np.abs(x))], up_to[
            np.searchsorted(self.values, x, side="right")
        ]

    def sf(self, x: Values) -> Array:
        """The empirical probability of exceeding `x`."""
        return np.append(1.0, self.survival)[np.searchsorted(self.values, x, side="right")]

    def isf(self, p: ArrayLike) -> Array:
        """The order statistic at tail probability `p`; the slack absorbs the rounding of ``1 - level``."""
        index = len(self.values) - np.searchsorted(
            self.survival[::-1], np.asarray(p) * (1 + 1e-12) + 1e-15, side="right"
        )
        return self.values[np.minimum(index, len(self.values) - 1)]

    def tail_mean(self, p: Values) -> Array:
        """The mean of `isf` over (0, p)."""
        excess = np.append(np.cumsum((np.diff(self.values) * self.survival[:-1])[::-1])[::-1], 0.0)
        quantile = self.isf(p)
        return quantile + excess[np.searchsorted(self.values, quantile)] / p

    @cached_property
    def curve(self) -> Curve:
        """The empirical distribution joined by straight lines; tied values stay atoms."""
        before = np.append(1.0, self.survival[:-1])
        mass = before - self.survival
        tied = np.where(self.values >= self.exact_from, self.ties > 1, mass > 0.005)
        survival = np.column_stack([before - mass / np.maximum(self.ties, 1), self.survival])
        used = np.column_stack([tied & (mass > 0), mass > 0]) & (survival > 0)
        depth = depth_of(survival[used])
        end = (depth[-1] if len(depth) else 0.0) + np.array([1.0, 2.0])
        values = np.append(np.repeat(self.values, used.sum(axis=1)), [self.values[-1]] * 2)
        return Curve.through(np.append(depth, end), values)
