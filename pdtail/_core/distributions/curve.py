"""A distribution stored as its quantile function."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import exprel, log_ndtr, ndtri

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values

# A depth is -log of a tail probability. This grid reaches 1e-20 and is finest where levels are reported.
DEPTHS = np.concatenate([np.arange(0, 14, 0.05), np.arange(14, 46.1, 0.25)])
# A finer grid, even in normal scores, that also resolves the lower tail.
EVEN_SCORES = np.arange(-6 * 128, 12 * 128 + 1) / 128
SCORE_DEPTHS = -log_ndtr(-EVEN_SCORES)
SLIVER = 1e-11  # the depth that a jump takes, so that a level at the very end of an atom belongs to it


class Distribution(Protocol):
    """What every aggregation method and every margin offers. Arguments and results are arrays."""

    def sf(self, x: Array) -> Array:
        """The probability of exceeding `x`."""

    def isf(self, p: Array) -> Array:
        """The least amount that is exceeded with probability at most `p`."""

    def tail_mean(self, p: Array) -> Array:
        """The mean of `isf` over (0, p)."""


class Margin(Distribution, Protocol):
    """A column's distribution, also by normal score."""

    def at_score(self, z: Values) -> Array:
        """The quantile whose normal score is `z`."""

    def score(self, x: Array) -> Array:
        """The normal score of `x`."""


def depth_of(p: Values) -> Array:
    """``-log(p)``, infinite at zero."""
    with np.errstate(divide="ignore"):
        return -np.log(np.asarray(p, dtype=float))


def growth(xi: Values, depth: Values) -> Array:
    """``(exp(xi * depth) - 1) / xi``: a generalised Pareto quantile of unit scale."""
    with np.errstate(over="ignore"):
        return np.asarray(depth * exprel(xi * depth))


def growth_inverse(xi: Values, y: Values) -> Array:
    """``log(1 + xi * y) / xi``; infinite beyond the end point of a negative shape."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(xi == 0, y, np.log1p(np.maximum(xi * y, -1.0)) / xi)


class WholeDistribution(ABC):
    """A distribution that is known over its whole range, where a theorem gives only a tail."""

    @abstractmethod
    def sf(self, x: Array) -> Array:
        """The probability of exceeding `x`."""

    @abstractmethod
    def isf(self, p: Array) -> Array:
        """The least amount that is exceeded with probability at most `p`."""

    @abstractmethod
    def tail_mean(self, p: Array) -> Array:
        """The mean of `isf` over (0, p)."""

    @property
    @abstractmethod
    def curve(self) -> "Curve":
        """The distribution tabulated, for work that needs thousands of its values."""

    def at_score(self, z: Values) -> Array:
        """The quantile whose normal score is `z`."""
        return self.curve.at_score(z)

    def score(self, x: Array) -> Array:
        """The normal score of `x`."""
        return -ndtri(self.sf(x))

    def layer(self, low: float, high: float) -> float:
        """The mean of the part of the loss that lies between `low` and `high`."""
        return limited_mean(self.curve, low, high)


class ByScore(WholeDistribution):
    """Normal scores for a distribution that has `sf` and `at_depth`."""

    @abstractmethod
    def at_depth(self, depth: Values) -> Array:
        """The quantile whose tail probability is ``exp(-depth)``."""

    def isf(self, p: Values) -> Array:
        """The least amount that is exceeded with probability at most `p`."""
        return self.at_depth(depth_of(p))

    def at_score(self, z: Values) -> Array:
        """The quantile whose normal score is `z`."""
        return self.at_depth(-log_ndtr(-np.asarray(z, dtype=float)))


@dataclass(frozen=True, eq=False)
class Curve(ByScore):
    """Quantiles `x`, linear in `depth` between knots, and generalised Pareto of shape `xi` beyond the last.

    `depth` rises strictly from zero and `x` never falls; a flat stretch is an atom.
    """

    depth: Array
    x: Array
    xi: float = 0.0

    @classmethod
    def through(cls, depth: Array, x: Array, xi: float = 0.0) -> "Curve":
        """The curve through knots that rounding may have left slightly out of order."""
        usable = np.isfinite(depth) & np.isfinite(x)
        depth, x = np.maximum.accumulate(depth[usable]), np.maximum.accumulate(x[usable])
        depth, x = np.concatenate([[0.0], depth]), np.concatenate([x[:1], x])
        is_rising = np.concatenate([[True], depth[1:] - depth[:-1] > 1e-13])
        return cls(depth[is_rising], x[is_rising], xi)

    @classmethod
    def with_jumps(cls, depth: Array, x: Array, xi: float = 0.0) -> "Curve":
        """The curve through knots in order of `x`, of which several at one depth are a jump."""
        slivers = SLIVER * np.arange(len(depth))
        return cls.through(np.maximum.accumulate(depth - slivers) + slivers, x, xi)

    @classmethod
    def constant(cls, value: float) -> "Curve":
        """All mass at one value."""
        return cls(np.array([0.0, 1.0]), np.array([value, value]))

    @property
    def curve(self) -> "Curve":
        """Itself."""
        return self

    def moved(self, factor: float, shift: float) -> "Curve":
        """The distribution of ``factor * X + shift``, for a positive factor."""
        return Curve(self.depth, factor * self.x + shift, self.xi)

    def worst(self, p: float) -> "Curve":
        """The distribution of the worst share `p` of the outcomes."""
        start = -np.log(p)
        depth = np.append(start, self.depth[self.depth > start])
        if len(depth) < 2:  # it is all in the Pareto tail
            depth = start + DEPTHS
        return Curve.through(depth - start, self.at_depth(np.maximum(depth, start + 2 * SLIVER)), self.xi)

    def mapped(self, function: Callable[[Array], Array], kinks: Array, xi: float) -> "Curve":
        """The distribution of a function that never falls, and is straight between `kinks`."""
        kinks = kinks[np.isfinite(kinks) & (kinks > self.x[0])]
        at = depth_of(self.sf(kinks))
        kinks, at = kinks[at < 700], at[at < 700]
        end = max(self.depth[-1], at.max(initial=0)) + np.array([1e-3, 2e-3])
        depth, x = np.concatenate([self.depth, at, end]), np.concatenate([self.x, kinks, self.at_depth(end)])
        order = np.lexsort((depth, x))
        return Curve.with_jumps(depth[order], function(x[order]), xi)

    def bent(self, start: float, ceiling: float) -> "Curve":
        """Above `start`, as if the excess were a log loss: so it nears the `ceiling` and never passes it."""
        if np.isinf(ceiling):
            return self
        depth, room = np.union1d(self.depth, DEPTHS[self.depth[-1] < DEPTHS]), max(ceiling - start, 1e-300)
        x = self.at_depth(depth)
        x = np.where(x > start, start - room * np.expm1(-np.clip(x - start, 0, 700 * room) / room), x)
        return Curve(np.append(depth, depth[-1] + 1), np.append(x, x[-1]))

    def no_heavier_than(self, xi: float, start: float) -> "Curve":
        """The curve whose distance from its median grows, past the depth `start`, at most as for a shape `xi`."""
        depth = np.union1d(self.depth, [start, *DEPTHS[start < DEPTHS]])
        x, median = self.at_depth(depth), self.at_depth(np.log(2))
        pareto = median + (self.at_depth(start) - median) * np.exp(xi * np.maximum(depth - start, 0))
        if self.xi <= xi and np.all(x <= pareto):
            return self
        return Curve.through(depth, np.minimum(x, pareto), min(self.xi, xi))

    @cached_property
    def atoms(self) -> Array:
        """The amounts that have a probability of their own."""
        return np.unique(self.x[1:][(self._slopes == 0) & (np.diff(self.depth) > 1e-6)])

    @cached_property
    def _slopes(self) -> Array:
        return np.diff(self.x) / np.diff(self.depth)

    @cached_property
    def _areas(self) -> Array:
        """The integral of the survival function between knots, precise at a jump too."""
        return np.diff(self.x) * np.exp(-self.depth[:-1]) * exprel(-np.diff(self.depth))

    def at_depth(self, depth: Values) -> Array:
        """The quantile whose tail probability is ``exp(-depth)``."""
        x = np.interp(depth, self.depth, self.x)
        if self._slopes[-1] == 0 or np.all(depth <= self.depth[-1]):
            return np.asarray(x)
        with np.errstate(over="ignore"):
            return x + self._slopes[-1] * growth(self.xi, np.clip(depth - self.depth[-1], 0, 800))

    def sf(self, x: Values) -> Array:
        """The probability of exceeding `x`."""
        x = np.asarray(x, dtype=float)
        knot = self.x[1:-1].searchsorted(x, side="right")
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            depth = self.depth[knot] + (x - self.x[knot]) / self._slopes[knot]
            is_beyond = x >= self.x[-1]
            if is_beyond.any():
                beyond = self.depth[-1] + growth_inverse(self.xi, (x - self.x[-1]) / self._slopes[-1])
                depth = np.where(is_beyond, beyond if self._slopes[-1] > 0 else np.inf, depth)
        return np.exp(-np.where(x < self.x[0], 0.0, depth))

    def capped_mean(self, cap: Array) -> Array:
        """``E min(X, cap)``, for caps up to the last knot."""
        up_to = self.x[0] + np.append(0, np.cumsum(self._areas))
        knot = np.clip(np.searchsorted(self.x, cap, side="right") - 1, 0, len(self.x) - 2)
        width, slope = np.clip(cap - self.x[knot], 0, np.diff(self.x)[knot]), self._slopes[knot]
        part = width * np.exp(-self.depth[knot]) * exprel(-width / np.where(slope > 0, slope, 1))
        return np.where(cap < self.x[0], cap, up_to[knot] + part)

    def tail_mean(self, p: Values) -> Array:
        """The mean of `isf` over (0, p), exactly."""
        depth, slopes = depth_of(p), self._slopes
        if self.xi >= 1 and slopes[-1] > 0:
            return np.full(depth.shape, np.inf)
        mass = np.exp(-self.depth)
        last = slopes[-1] * mass[-1] / (1 - self.xi) if slopes[-1] > 0 else 0.0
        after = np.cumsum(np.append(self._areas, last)[::-1])[::-1]
        knot = np.clip(np.searchsorted(self.depth, depth, side="right"), 1, len(mass) - 1)
        within = after[knot] / p - slopes[knot - 1] * np.expm1(np.minimum(depth - self.depth[knot], 0))
        beyond = last / mass[-1] * np.exp(self.xi * np.maximum(depth - self.depth[-1], 0))
        return self.at_depth(depth) + np.where(depth > self.depth[-1], beyond, within)


def limited_mean(distribution: Distribution, low: float, high: float) -> float:
    """``E min((X - low)+, high - low)``, finite for a finite layer however heavy the tail."""
    start, end = (float(distribution.sf(np.array([x]))[0]) if x < np.inf else 0.0 for x in (low, high))
    if start < 1e-250:
        return 0.0
    if np.isinf(high):
        return start * (float(distribution.tail_mean(np.array([min(start, 1 - 1e-9)]))[0]) - low)
    edges = np.linspace(-np.log(start), -np.log(max(end, start * 1e-30)), 2001)
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half = (edges[1] - edges[0]) / 2
    p = np.exp(-(edges[:-1, None] + half * (1 + nodes)))
    paid = np.clip(distribution.isf(p.ravel()).reshape(p.shape) - low, 0, high - low)
    return float(half * np.sum(paid * p * weights) + end * (high - low))


@dataclass(frozen=True, eq=False)
class Capped:
    """The lesser of a loss and a `ceiling`."""

    whole: Distribution
    ceiling: float

    def sf(self, x: Array) -> Array:
        """The probability of exceeding `x`."""
        return np.where(x < self.ceiling, self.whole.sf(x), 0.0)

    def isf(self, p: Array) -> Array:
        """The least amount that is exceeded with probability at most `p`."""
        return np.minimum(self.whole.isf(p), self.ceiling)

    def tail_mean(self, p: Array) -> Array:
        """The mean of `isf` over (0, p)."""
        x, (nodes, weights) = self.isf(p), np.polynomial.legendre.leggauss(96)
        room, u = self.ceiling - x, (1 + nodes) / 2  # the fourth power puts most nodes where most of the mass is
        survival = self.whole.sf((x[:, None] + np.outer(room, u**4)).ravel()).reshape(len(x), -1)
        return x + room * np.minimum(survival @ (2 * weights * u**3) / p, 1)
