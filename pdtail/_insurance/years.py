"""Simulated periods of events, for what no transform gives: the lines together, and aggregate terms.

A period's few largest events are drawn one by one. The many small ones are added up at once, by a normal vector with
their covariance and each line's skewness. In half the periods one event is replaced by a rarer one, and the weights
undo that, so that the sample reaches far into a heavy tail.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pdtail._core.distributions.counts import Stream, any_of, drawn_counts
from pdtail._core.distributions.events import Events, favour, rarity
from pdtail._core.numerics import Array

_DRAWN = 12  # events a period that are drawn one by one; up to twice as many if they are all
_REPLACED = 0.5
_MOST_BOOST = 30  # periods drawn for each one kept, where most have no event


def _evenly(probabilities: Array, count: int, rng: np.random.Generator) -> Array:
    """Places drawn with these probabilities, each as nearly its share of times as can be, in random order."""
    order = np.argsort(probabilities)  # the least first, so that rounding does not lose them
    ends = np.floor(np.cumsum(probabilities[order]) / probabilities.sum() * count + rng.random()).clip(max=count)
    ends[-1] = count
    return rng.permutation(np.repeat(order.astype(np.int32), np.diff(ends, prepend=0).astype(int)))


def _root(covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


@dataclass(frozen=True, eq=False)
class _Small:
    """The events that are not drawn: their `counts` by period and stream, and their `masses` by stream."""

    rows: Array
    counts: Array
    masses: Array

    def centred(self, values: Array) -> tuple[Array, Array, Array]:
        """For values by event: the mean of their sum by period; and their deviations, with the weight of each."""
        means, rates = self.masses @ values, self.counts.mean(axis=0)
        used = [np.flatnonzero(mass) for mass in self.masses]
        deviations = np.concatenate([values[rows] - mean for rows, mean in zip(used, means, strict=True)])
        weight = np.concatenate([mass[rows] * rate for mass, rows, rate in zip(self.masses, used, rates, strict=True)])
        return self.counts @ means, deviations, weight / max(weight.sum(), 1e-300)

    def scatter(self, rng: np.random.Generator) -> Array:
        """How far each line's sum is from its mean, given the counts. The skewness is Wilson and Hilferty's."""
        _, deviations, weight = self.centred(self.rows)
        covariance, count = (deviations.T * weight) @ deviations, self.counts.sum(axis=1, keepdims=True)
        sizes = np.sqrt(np.diag(covariance)) + 1e-100
        z = rng.standard_normal((len(count), len(sizes))) @ _root(covariance / np.outer(sizes, sizes))
        k = np.clip(weight @ (deviations / sizes) ** 3 / np.sqrt(np.maximum(count, 1)), -1.5, 1.5) / 6
        shifted = z - k
        return np.sqrt(count) * sizes * (shifted + k * shifted**2 + k**2 * shifted**3 / 3)


@dataclass(frozen=True, eq=False)
class Years:
    """The `sums` of each line by period, with the periods' `weight`; and what is needed to add up anything else."""

    sums: Array
    weight: Array
    seed: int
    is_drawn: Array
    drawn: sparse.csr_array
    small: _Small | None
    scatter: Array

    @classmethod
    def of(cls, events: Events, streams: Sequence[Stream], count: int, seed: int) -> "Years":
        """About `count` periods, and last one that stands for all without an event."""
        rng, masses = np.random.default_rng([seed, 3]), np.array([events.mass_under(each.mix) for each in streams])
        rates = np.array([each.frequency.mean for each in streams]) @ masses
        rare = rarity(events.rows, rates)
        order, has_loss = np.argsort(rare, kind="stable"), np.asarray(events.rows.any(axis=1))
        is_drawn = has_loss.copy()
        if rates @ has_loss > 2 * _DRAWN:
            is_drawn[order[np.cumsum((rates * has_loss)[order]) > _DRAWN]] = False
        is_small = has_loss & ~is_drawn
        shares = np.column_stack([masses @ is_drawn, masses @ is_small])
        filled = 1 - np.prod(
            [1 - any_of(s.frequency, np.array(min(p.sum(), 1))) for s, p in zip(streams, shares, strict=True)]
        )
        size = int(count * min(1 / max(filled, 1e-9), _MOST_BOOST))
        counts = np.array([drawn_counts(each.frequency, size, rng) for each in streams]).T
        big = rng.binomial(counts, shares[:, 0].clip(0, 1))
        small = rng.binomial(counts - big, (shares[:, 1] / np.maximum(1 - shares[:, 0], 1e-300)).clip(0, 1))
        kept = (big + small).any(axis=1)
        big, small = (np.pad(each[kept], [(0, 1), (0, 0)]) for each in (big, small))
        drawn, weight = drawn_events(big, masses[:, is_drawn], favour(rare[is_drawn]), rng)
        weight = np.append(weight[:-1] * filled / max(weight[:-1].sum(), 1e-300), 1 - filled)
        sums, rest, scatter = drawn @ events.rows[is_drawn], None, np.empty(0)
        if is_small.any():
            parts = (masses * ~is_drawn * has_loss)[:, ~is_drawn] / np.maximum(shares[:, 1:], 1e-300)
            rest = _Small(events.rows[~is_drawn], small, parts)
            scatter = rest.scatter(rng)
            sums += np.maximum(rest.centred(rest.rows)[0] + scatter, np.where(rest.rows.min(axis=0) < 0, -np.inf, 0))
        return cls(sums, weight, seed, is_drawn, drawn, rest, scatter)

    def added(self, values: Array) -> Array:
        """The sums by period of values by event that are not negative. The small events' go by regression."""
        sums = self.drawn @ values[self.is_drawn]
        if self.small is None or not (used := values[~self.is_drawn].any(axis=0)).any():
            return np.asarray(sums)
        means, own, weight = self.small.centred(values[~self.is_drawn][:, used])
        lines, root = self.small.centred(self.small.rows)[1], np.sqrt(weight)[:, None]
        slopes = np.linalg.lstsq(lines * root, own * root, rcond=None)[0]
        left, count = (own - lines @ slopes) * root, self.small.counts.sum(axis=1, keepdims=True)
        noise = np.random.default_rng([self.seed, 4]).standard_normal(means.shape) @ _root(left.T @ left)
        sums[:, used] += np.maximum(means + self.scatter @ slopes + np.sqrt(count) * noise, 0)
        return np.asarray(sums)


def drawn_events(
    counts: Array, masses: Array, favoured: Array, rng: np.random.Generator
) -> tuple[sparse.csr_array, Array]:
    """The events of each period, from their number in each stream; and the periods' weights."""
    totals = counts.sum(axis=1)
    starts, stream = (
        np.append(0, np.cumsum(totals)),
        np.repeat(np.tile(np.arange(len(masses), dtype=np.int8), len(counts)), counts.ravel()),
    )
    chosen = np.flatnonzero((totals > 0) & (rng.random(len(counts)) < _REPLACED))
    is_replaced = np.zeros(starts[-1], dtype=bool)
    is_replaced[starts[chosen] + rng.integers(totals[chosen])] = True
    places, ratios = np.zeros(starts[-1], dtype=np.int32), np.zeros(starts[-1])
    for s, mass in enumerate(masses):
        if (mine := stream == s).any():
            for slots, probabilities in ((mine & ~is_replaced, mass), (mine & is_replaced, mass * favoured)):
                places[slots] = _evenly(probabilities, int(slots.sum()), rng)
            ratios[mine] = favoured[places[mine]] * (mass.sum() / (mass @ favoured))
    mean = np.bincount(np.repeat(np.arange(len(counts)), totals), ratios, len(counts)) / np.maximum(totals, 1)
    drawn = sparse.csr_array((np.ones(len(places)), places, starts), shape=(len(counts), len(favoured)))
    return drawn, np.where(totals > 0, 1 / (1 - _REPLACED + _REPLACED * mean), 1.0)
