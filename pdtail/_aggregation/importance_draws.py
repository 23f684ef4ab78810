"""Periods of random items, drawn so as to reach far into a heavy tail.

In half the periods one item is replaced by a rarer one, and the periods' weights undo that.
"""

import numpy as np
from scipy import sparse

from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio

_REPLACED = 0.5  # the share of the periods


def draw_items(
    counts: Array, probabilities: Array, importance: Array, rng: np.random.Generator
) -> tuple[sparse.csr_array, Array]:
    """The items of each period, as a sparse table of period by item; and the periods' relative weights.

    Parameters
    ----------
    counts
        How many items each period has from each stream. Axes: period, stream.
    probabilities
        In proportion to those of the items within each stream. Axes: stream, item.
    importance
        How much more often each item is drawn as a replacement.
    """
    sizes = counts.sum(axis=1)
    starts = np.append(0, np.cumsum(sizes))
    chosen = np.flatnonzero((sizes > 0) & (rng.random(len(counts)) < _REPLACED))
    replaced = rng.integers(sizes[chosen])  # its place within its period
    items, ratio_sums = np.empty(starts[-1], dtype=np.int32), np.zeros(len(counts))

    first = np.zeros(len(counts), dtype=int)  # the place within each period of this stream's first item
    for own_counts, plain in zip(counts.T, probabilities, strict=True):
        if not own_counts.any():
            continue
        own_starts = np.append(0, np.cumsum(own_counts))
        own = _systematic_sample(plain, own_starts[-1], rng)
        within = replaced - first[chosen]
        is_own = (within >= 0) & (within < own_counts[chosen])
        own[own_starts[chosen[is_own]] + within[is_own]] = _systematic_sample(plain * importance, is_own.sum(), rng)

        drawn = sparse.csr_array((np.ones(len(own)), own, own_starts), shape=(len(counts), len(importance)))
        ratio_sums += drawn @ importance * (plain.sum() / (plain @ importance))
        if len(own) == len(items):
            return drawn, _weights(ratio_sums, sizes)
        items[np.arange(len(own)) + np.repeat(starts[:-1] + first - own_starts[:-1], own_counts)] = own
        first += own_counts
    drawn = sparse.csr_array((np.ones(len(items)), items, starts), shape=(len(counts), len(importance)))
    return drawn, _weights(ratio_sums, sizes)


def _weights(ratio_sums: Array, sizes: Array) -> Array:
    """Each period's weight, from the sum over its items of how much likelier each is as a replacement."""
    return 1 / (1 - _REPLACED + _REPLACED * ratio(ratio_sums, sizes, 1.0))


def _systematic_sample(chances: Array, count: int, rng: np.random.Generator) -> Array:
    """Places drawn with these chances, each as nearly its share of times as can be, in random order."""
    order = np.argsort(chances)  # the least first, so that rounding does not lose them
    ends = np.floor(np.cumsum(chances[order]) / chances.sum() * count + rng.random()).clip(max=count)
    ends[-1] = count
    return rng.permutation(np.repeat(order.astype(np.int32), np.diff(ends, prepend=0).astype(int)))
