"""One series of losses: the sorted sample that fits read."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from pdtail._core.distributions.curve import SLIVER, Curve, WholeDistribution, depth_of
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values
from pdtail._data.sketch import Sketch
from pdtail._data.truncation import Truncation

_ROUNDING = 1e-13  # sums this close are one value, whatever order their parts were added in
NOISE = 1e-11  # so are amounts this close, which a change of units or of format can set apart
_NOISE_IN_RANGE = 1e-9  # unless that is more than this share of their range, as it is far from zero


def run_starts(values: Array) -> Array:
    """Where each run of equal ascending values begins."""
    if not len(values):
        return np.empty(0, dtype=int)
    # Where gains and losses cancel, the noise is that of a typical amount.
    lower, median, upper = np.abs(values[len(values) * np.array([1, 2, 3]) // 4])
    sizes = np.maximum(np.abs(values[:-1]), max(median, min(lower, upper)))
    noise = np.minimum(NOISE * sizes, _NOISE_IN_RANGE * (values[-1] - values[0]))
    return np.flatnonzero(np.append(True, np.diff(values) > np.maximum(noise, _ROUNDING * sizes)))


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
        The points below which the rows would not have been recorded, if they differ.
    exact_from
        Values below this are the centres of narrow bins, and their rows are not really tied.
    """

    values: Array
    weight: Array
    information: Array
    ties: Array
    censored: Array
    truncation: Truncation | None = None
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
        squares: Array | None = None,
    ) -> "Sample":
        """From values in any order, each held by `ties` rows of mean `weight`; `squares` is its mean square."""
        order = np.argsort(values) if (values[1:] < values[:-1]).any() else slice(None)
        values = values[order] + 0.0
        starts = run_starts(values)

        def summed(amounts: Array) -> Array:
            return amounts if len(starts) == len(values) else np.add.reduceat(amounts, starts)

        rows = np.ones(len(values)) if ties is None else ties[order]
        mass = rows if weight is None else rows * weight[order]
        ties = total = information = summed(rows)
        if weight is not None:
            total = summed(mass)
            information = np.round(total**2 / summed(rows * (weight**2 if squares is None else squares)[order]), 9)
        share = np.zeros(len(starts)) if censored is None else summed(mass * censored[order]) / total
        return cls(values[starts], total, information, ties, share, None, exact_from)

    @classmethod
    def from_sketches(cls, observed: Sketch, censored: Sketch | None = None) -> "Sample":
        """From the sketches of the complete and of the censored values."""
        (values, sums), mask = observed.points(), None
        if censored is not None and len(censored.top):
            bounds, more = censored.points()
            mask = np.arange(len(values) + len(bounds)) >= len(values)
            values, sums = np.append(values, bounds), np.hstack([sums, more])
        exact_from = max((s.top[0] for s in (observed, censored) if s and len(s.keys)), default=-np.inf)
        weight, squares = sums[1:] / sums[0] if len(sums) > 1 else (None, None)
        return cls.of(values, sums[0], mask, exact_from, weight=weight, squares=squares)

    def times(self, factor: float) -> "Sample":
        """The sample of a positive multiple."""
        truncation = self.truncation and self.truncation.times(factor)
        return replace(self, values=self.values * factor, truncation=truncation, exact_from=self.exact_from * factor)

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
    def is_weighted(self) -> bool:
        """Whether some rows are likelier than others."""
        return self.weight is not self.ties and bool(np.ptp(np.log(self.weight / self.ties)) > 1e-9)

    @property
    def is_plain(self) -> bool:
        """Whether the rows are equally likely, and none is censored or truncated."""
        return not (self.is_weighted or self.truncation or self.censored.any())

    @cached_property
    def row_weight(self) -> Array:
        """The effective weight of one row, among those above each value."""
        own = self.weight / self.information
        if not self.is_weighted:
            return own
        return np.append(_from_the_top(self.weight * own)[:-1] / _from_the_top(self.weight)[:-1], own[-1])

    def truncated_at(self, points: "Sample", strictly: bool = False) -> "Sample":
        """The sample, given that of its losses' truncation points on the same scale of weight.

        `strictly` means that a loss equal to its point was not recorded either.
        """
        if points.values[-1] <= self.values[np.argmax(self.values != 0)]:
            return self
        at = points.values + NOISE * np.abs(points.values) * (1 if strictly else -1)
        truncation = Truncation.of(at, points.weight, points.information, self.values, self.weight)
        return replace(self, truncation=truncation)

    @cached_property
    def mass(self) -> Array:
        """The weight of each value, with that of the rows like it that were not recorded."""
        return self.weight if self.truncation is None else self.weight / self.truncation.recorded(self.values)

    @cached_property
    def at_risk(self) -> Array:
        """The weight of the rows that reach each value, and would have been recorded at it."""
        if self.truncation is None:
            return self._at_or_above
        return (_from_the_top(self.mass) + self.mass) * (self.weight / self.mass)

    @cached_property
    def survival(self) -> Array:
        """``P(X > value)``: the product-limit estimate, a plain share when nothing is censored or truncated."""
        if self.truncation is None and not self.censored.any():
            return _from_the_top(self.weight) / self._at_or_above[0]
        return np.cumprod(1 - self.mass * (1 - self.censored) / (_from_the_top(self.mass) + self.mass))

    @cached_property
    def uncensored(self) -> Array:
        """The information in the complete observations of each value."""
        return self.information * (1 - self.censored)

    @cached_property
    def uncensored_ties(self) -> Array:
        """How many complete observations hold each value."""
        return self.ties * (1 - self.censored)

    @cached_property
    def hazard(self) -> tuple[Array, Array]:
        """Nelson and Aalen's estimate of ``-log P(X > value)``, and its variance. Tied rows leave one at a time."""
        events = self.weight * (1 - self.censored)
        steps = events / self.at_risk
        many = slice(None) if self.is_weighted else np.flatnonzero(self.ties > 1)
        staying = np.maximum(self.at_risk - events, _from_the_top(self.mass) * self.weight / self.mass)[many]
        rows = self.row_weight[many]
        steps[many] = digamma((staying + events[many]) / rows + 1) - digamma(staying / rows + 1)
        count = np.maximum(self.uncensored, 1)
        if self.first_loss:  # one row for all that had no loss states their probability, and is no single observation
            count[self.first_loss - 1] = max(
                count[self.first_loss - 1], (events / self.row_weight)[self.first_loss - 1]
            )
        return np.cumsum(steps), np.cumsum(steps**2 / count)

    @cached_property
    def first_loss(self) -> int:
        """The index after the atom that zeros, or any other common value, form in the body."""
        atoms = np.unique([0, min(np.searchsorted(self.values, 0.0), len(self.values) - 1)])
        atoms = atoms[(self.mass[atoms] >= 0.2 * self.mass.sum()) & ((self.ties[atoms] >= 2) | self.is_weighted)]
        atoms = atoms[(atoms == 0) | (self.values[atoms] == 0)]
        return int(atoms[-1]) + 1 if len(atoms) else 0

    @property
    def active(self) -> float:
        """The number of observations above that atom."""
        return float(self.above[self.first_loss - 1]) if self.first_loss else self.size

    def exceedances(self, threshold: float, *, as_recorded: bool = False) -> tuple[Array, Array, Array]:
        """Values strictly above `threshold`, their counts for a likelihood, and the counts of the censored ones.

        The counts are the weights, scaled to add up to the effective number of these values. Unless they are
        wanted `as_recorded`, they make up for truncation.
        """
        first = np.searchsorted(self.values, threshold, side="right")
        weight = (self.weight if as_recorded else self.mass)[first:]
        counts = weight * (weight.sum() / (weight @ (weight / self.information[first:]))) if len(weight) else weight
        return self.values[first:], counts, counts * self.censored[first:]

    def cut(self, k: Values) -> Array:
        """The index of the lowest value that has at most `k` observations above it, short of the maximum."""
        index = len(self.values) - np.searchsorted(self.above[::-1], k, side="right")
        return np.clip(index, 0, len(self.values) - 2)

    def threshold_at(self, index: int | Array) -> Array:
        """A threshold just above a value: half way to the next, where a rounded amount's range ends."""
        return (self.values[index] + self.values[index + 1]) / 2

    def largest(self, k: int) -> tuple[Array, Array, Array]:
        """The `k` largest observations in descending order, which are censored, and their weights."""
        first = max(int(self.cut(k)) - 1, 0)
        counts = np.minimum(np.round(self.ties[first:]), k).astype(int)[::-1]
        position = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        values, bounds, weight = (
            np.repeat(each[first:][::-1], counts)[:k]
            for each in (self.values, self.censored * self.ties, self.mass / self.ties)
        )
        return values, position[:k] < bounds - 1e-9, weight

    def rank_range(self, x: Array) -> tuple[Array, Array]:
        """For values of the sample: the weight that lies below each, and the weight at or below it."""
        up_to = np.append(0.0, self._at_or_above[0] - _from_the_top(self.weight))
        place = np.searchsorted(self.values, x, side="right")
        return up_to[place - 1], up_to[place]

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
    def interpolated(self) -> Curve:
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

    @cached_property
    def curve(self) -> Curve:
        """The empirical distribution exactly. Censored rows beyond the largest value stand at it."""
        ends = depth_of(self.survival[:-1]) + SLIVER
        depth = np.concatenate([[0], np.repeat(ends, 2), np.max(ends, initial=0) + np.array([1, 2])])
        return Curve.with_jumps(depth, np.append(np.repeat(self.values, 2), self.values[-1]))
