"""Order statistics in bins: the data of the default tail."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import digamma, gammainc, zeta

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ramps import log_ramp
from pdtail._core.numerics.ratios import ratio
from pdtail._core.threads import in_parallel
from pdtail._margins.hazard.constants import (
    EDGE_ROWS,
    EDGE_WIDTH,
    HEAP_ERROR,
    LEAST_SCALE,
    LOWEST_EDGE,
    NARROW_CHANCES,
    NEIGHBOURS,
    NUGGET,
    RANK_RATIO,
    TOP_RANKS,
    WIDEST_BIN,
)
from pdtail._margins.hazard.ranks import Ranks


def edge_ranks(losses: float) -> Array:
    """The ranks of the edges among so many losses. A new bin starts from one row, and grows with that number."""
    last = max(LOWEST_EDGE * losses, min(losses, 2))
    ranks: list[float] = [rank for rank in TOP_RANKS if rank <= last]
    while ranks[-1] + 1 <= last:
        widest = ranks[-1] + max(WIDEST_BIN * losses, 3)
        ranks.append(min(int(RANK_RATIO * ranks[-1] + 1), widest, last))
    return np.array(ranks, dtype=float)


class _Edges(NamedTuple):
    """One series' part of `Bins`."""

    places: Array
    x: Array
    depth: Array
    variance: Array
    in_a_heap: Array


def _edges(ranks: Ranks, threshold: float | None) -> _Edges:
    losses = ranks.losses if threshold is None else min(ranks.losses, ranks.above(threshold))
    at = edge_ranks(max(losses, 2))
    places, _, depth, variance, tied_pairs = ranks.at(at)
    # An edge in the body moves with every new row. The mean of the amounts about it moves more evenly than any one.
    reach = np.minimum(EDGE_WIDTH * np.maximum(at - TOP_RANKS[-1], 0), EDGE_ROWS)
    about = at[:, None] + np.outer(reach, np.linspace(-1, 1, 2 * EDGE_ROWS + 1))
    x = ranks.amounts(about.ravel()).reshape(about.shape).mean(axis=1)

    events = np.diff(depth) ** 2 / -np.diff(variance)
    x, narrowness = _widen_narrow_bins(x, depth, events)
    in_a_heap = np.maximum(np.tanh(np.diff(tied_pairs) / np.diff(at) ** 2), narrowness)
    return _Edges(places, x, depth, variance, np.append(in_a_heap, 0))


def _widen_narrow_bins(x: Array, depth: Array, events: Array) -> tuple[Array, Array]:
    """The edges, moved so that no bin is far narrower than its neighbours; and each bin's narrowness, from 0 to 1.

    A narrow bin lies within a heap of nearly equal amounts, and would be read as a collapse of the scale.
    """
    top, last = np.arange(len(x) - 1), len(x) - 1
    higher, lower = np.maximum(top - NEIGHBOURS, 0), np.minimum(top + 1 + NEIGHBOURS, last)
    scale_above = ratio(x[higher] - x[top], depth[higher] - depth[top], np.inf)
    scale_below = ratio(x[top + 1] - x[lower], depth[top + 1] - depth[lower], np.inf)
    usual = np.nan_to_num(np.minimum(scale_above, scale_below), posinf=0.0) * -np.diff(depth)

    # At the least scale, a bin's width would have a gamma distribution.
    width, least = -np.diff(x), LEAST_SCALE * usual
    chance = gammainc(events, events * ratio(width, least, np.inf))
    narrowness = log_ramp(chance, *NARROW_CHANCES)
    if not narrowness.any():
        return x, narrowness
    kept = np.maximum(usual * narrowness, np.minimum(width, least))
    floors = np.append(np.cumsum(kept[::-1])[::-1], 0)
    return isotonic_regression(x - floors, increasing=False).x + floors, narrowness


@dataclass(frozen=True, eq=False)
class Bins:
    """The edges of several series' bins, from the top down. A series with fewer bins repeats its last edge.

    Attributes
    ----------
    places, x, depth, variance
        For each edge: which of the sample's values holds it, its amount, the estimate of minus the log of its tail
        probability, and that estimate's variance. Axes: series, edge.
    in_a_heap
        How far the bin under each edge lies within a heap, from 0 to 1. Axes: series, edge.
    origin
        The depth at which the losses begin. Axes: series, one.
    """

    places: Array
    x: Array
    depth: Array
    variance: Array
    in_a_heap: Array
    origin: Array

    @classmethod
    def of(cls, series: Sequence[Ranks], thresholds: Sequence[float | None]) -> "Bins":
        """Of each series' losses above its threshold, if it has one."""
        pairs = zip(series, thresholds, strict=True)
        edges = in_parallel(lambda pair: _edges(*pair), pairs, len(series[0].sample.values))
        most = np.arange(max(len(each.x) for each in edges))
        places, x, depth, variance, in_a_heap = (
            np.array([each.take(most, mode="clip") for each in part]) for part in zip(*edges, strict=True)
        )
        return cls(places, x, depth, variance, in_a_heap, np.array([[ranks.origin] for ranks in series]))

    def only(self, i: int) -> "Bins":
        """Those of series `i`."""
        return Bins(*(getattr(self, field.name)[[i]] for field in fields(self)))

    @cached_property
    def width(self) -> Array:
        """Each bin's width in depth. Axes here and below: series, bin."""
        return -np.diff(self.depth)

    @cached_property
    def used(self) -> Array:
        """Which bins are no padding."""
        return self.width > 0

    @cached_property
    def middle(self) -> Array:
        """The depth of each bin's middle, measured from the origin."""
        return self.depth[:, 1:] + self.width / 2 - self.origin

    @cached_property
    def events(self) -> Array:
        """The effective number of rows in each bin."""
        return ratio(self.width**2, -np.diff(self.variance), 1.0)

    @cached_property
    def noise(self) -> Array:
        """The variance of the log of a bin's true width."""
        return zeta(2, self.events)

    @cached_property
    def nugget(self) -> Array:
        """The variance of the error in a bin's log scale that is not in its width: mostly that of spreading heaps."""
        return NUGGET**2 + (HEAP_ERROR * self.in_a_heap[:, :-1]) ** 2

    @cached_property
    def bias(self) -> Array:
        """The mean of the log of the true width over `width`."""
        return digamma(self.events) - np.log(self.events)

    @cached_property
    def _log_slope(self) -> Array:
        return np.log(ratio(-np.diff(self.x), self.width, 1.0)) - self.bias

    @cached_property
    def anchor(self) -> Array:
        """The edge from which extrapolation usually starts. Axes here and below: series, one."""
        return np.minimum(self.used.sum(axis=1, keepdims=True), len(TOP_RANKS) - 1)

    @cached_property
    def centre(self) -> Array:
        """The middle of the bin just above the anchor."""
        return np.take_along_axis(self.middle, self.anchor - 1, axis=1)

    @property
    def end(self) -> Array:
        """The depth of the largest loss, measured from the origin."""
        return self.depth[:, :1] - self.origin

    @cached_property
    def level(self) -> Array:
        """The log scale just above the anchor, which takes the units out of `log_scale`."""
        return np.take_along_axis(self._log_slope, self.anchor - 1, axis=1)

    @cached_property
    def log_scale(self) -> Array:
        """An unbiased estimate of the log of ``dx / d depth``, less `level`. Axes: series, bin."""
        return (self._log_slope - self.level) * self.used
