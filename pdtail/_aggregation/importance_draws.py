"""Periods of random items, drawn so as to reach far into a heavy tail.

In half the periods one item is replaced by a rarer one, and the periods' weights undo that.
"""

import numpy as np
from scipy import sparse

from pdtail._core.numerics import Array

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
    stream = np.repeat(np.tile(np.arange(len(probabilities), dtype=np.int8), len(counts)), counts.ravel())
    chosen = np.flatnonzero((sizes > 0) & (rng.random(len(counts)) < _REPLACED))
    is_replaced = np.zeros(starts[-1], dtype=bool)
    is_replaced[starts[chosen] + rng.integers(sizes[chosen])] = True

    items, likelihood_ratios = np.zeros(starts[-1], dtype=np.int32), np.zeros(starts[-1])
    for place, plain in enumerate(probabilities):
        in_stream = stream == place
        if in_stream.any():
            for slots, chances in ((in_stream & ~is_replaced, plain), (in_stream & is_replaced, plain * importance)):
                items[slots] = _systematic_sample(chances, int(slots.sum()), rng)
            likelihood_ratios[in_stream] = importance[items[in_stream]] * (plain.sum() / (plain @ importance))

    period = np.repeat(np.arange(len(counts)), sizes)
    mean_ratio = np.bincount(period, likelihood_ratios, len(counts)) / np.maximum(sizes, 1)
    weight = np.where(sizes > 0, 1 / (1 - _REPLACED + _REPLACED * mean_ratio), 1.0)
    return sparse.csr_array((np.ones(len(items)), items, starts), shape=(len(counts), len(importance))), weight


def _systematic_sample(chances: Array, count: int, rng: np.random.Generator) -> Array:
    """Places drawn with these chances, each as nearly its share of times as can be, in random order."""
    order = np.argsort(chances)  # the least first, so that rounding does not lose them
    ends = np.floor(np.cumsum(chances[order]) / chances.sum() * count + rng.random()).clip(max=count)
    ends[-1] = count
    return rng.permutation(np.repeat(order.astype(np.int32), np.diff(ends, prepend=0).astype(int)))
