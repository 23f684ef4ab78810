"""Order statistics in bins: the data of the default tail."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import digamma, zeta

from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._margins.hazard.constants import LOWEST_EDGE, RANK_RATIO, TOP_RANKS, WIDEST_BIN


@lru_cache(maxsize=64)
def _ranks(events: int) -> Array:
    ranks, last = [rank for rank in TOP_RANKS if rank <= events], max(int(LOWEST_EDGE * events), 1)
    while (rank := int(min(ranks[-1] * RANK_RATIO + 1, ranks[-1] + max(WIDEST_BIN * events, 3)))) < last:
        ranks.append(rank)
    return np.array(ranks[:-1] + [last] if len(ranks) > len(TOP_RANKS) else ranks)


def edge_places(sample: Sample, threshold: float | None = None) -> Array:
    """Which of the sample's values are edges of bins, from the top. A pile at the maximum is no part of the tail."""
    first = max(sample.first_loss, 0 if threshold is None else int(np.searchsorted(sample.values, threshold, "right")))
    events = sample.uncensored[first : len(sample.values) - sample.is_capped][::-1]
    top = first + len(events) - 1
    if np.count_nonzero(events) <= len(TOP_RANKS):
        return top - np.flatnonzero(events)
    reached = np.cumsum(events)
    places = np.unique(np.searchsorted(reached, np.minimum(_ranks(round(reached[-1])) - 0.5, reached[-1])))
    if len(places) <= len(TOP_RANKS):  # a few values hold most rows
        places = np.union1d(places, np.flatnonzero(events)[: len(TOP_RANKS) + 1])
    return top - places


@dataclass(frozen=True, eq=False)
class Bins:
    """The edges of several series' bins, from the top down. Axes: series, edge.

    `x` is an edge's amount, `depth` the estimate of minus the log of its tail probability, and `variance` that
    estimate's. A series with fewer bins than the others repeats its last edge. `origin` is the depth of the zeros.
    """

    places: Array
    x: Array
    depth: Array
    variance: Array
    origin: Array

    @classmethod
    def of(cls, samples: Sequence[Sample], places: Sequence[Array]) -> "Bins":
        """From each sample's `edge_places`."""
        most = np.arange(max(map(len, places)))
        padded = np.array([each[np.minimum(most, len(each) - 1)] for each in places])
        rows = [(s.upper_ends(at), s.hazard[0][at], s.hazard[1][at]) for s, at in zip(samples, padded, strict=True)]
        origin = [s.hazard[0][s.first_loss - 1] if s.first_loss else 0.0 for s in samples]
        x, depth, variance = np.moveaxis(np.array(rows), 1, 0)
        return cls(padded, x, depth, variance, np.array(origin)[:, None])

    @cached_property
    def used(self) -> Array:
        """Which bins are no padding. Axes here and below: series, bin."""
        return np.diff(self.places) < 0

    @cached_property
    def width(self) -> Array:
        """In depth."""
        return -np.diff(self.depth)

    @cached_property
    def middle(self) -> Array:
        """The depth among the losses that are not zero."""
        return self.depth[:, 1:] + self.width / 2 - self.origin

    @cached_property
    def events(self) -> Array:
        """The effective number of values."""
        return np.divide(self.width**2, -np.diff(self.variance), out=np.ones_like(self.width), where=self.used)

    @cached_property
    def noise(self) -> Array:
        """The variance of the log of a bin's true width."""
        return zeta(2, self.events)

    @cached_property
    def bias(self) -> Array:
        """The mean of the log of the true width over `width`."""
        return digamma(self.events) - np.log(self.events)

    @cached_property
    def _log_slope(self) -> Array:
        return (
            np.log(np.divide(-np.diff(self.x), self.width, out=np.ones_like(self.width), where=self.used)) - self.bias
        )

    @cached_property
    def anchor(self) -> Array:
        """The edge from which extrapolation usually starts. Axes: series, one."""
        return np.minimum(self.used.sum(axis=1, keepdims=True), len(TOP_RANKS) - 1)

    @cached_property
    def centre(self) -> Array:
        """The middle of the bin just above the anchor."""
        return np.take_along_axis(self.middle, self.anchor - 1, axis=1)

    @cached_property
    def level(self) -> Array:
        """The log scale just above the anchor, which takes the units out of `log_scale`."""
        return np.take_along_axis(self._log_slope, self.anchor - 1, axis=1)

    @cached_property
    def log_scale(self) -> Array:
        """An unbiased estimate of the log of ``dx / d depth``, less `level`."""
        return (self._log_slope - self.level) * self.used
