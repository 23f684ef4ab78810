"""Simulated periods, for what no transform gives: the lines together, and aggregate terms.

A period is made of *items*, which are claims or shorter periods. Its few rarest items are drawn one by one. The many
small ones are added up at once, by a normal vector with their covariance and each line's skewness.
"""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from scipy import sparse

from pdtail._aggregation.events import Events, Lumps
from pdtail._aggregation.importance_draws import draw_items
from pdtail._aggregation.scenarios import ScenarioTable, importance, rarity
from pdtail._core.distributions.counting import Stream
from pdtail._core.distributions.counts import any_of, drawn_counts
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.numerics.streams import RandomStream

DRAWN_ITEMS = 12  # how many of a period's items are drawn one by one; all of them, if it has at most twice as many
_MOST_BOOST = 30  # periods drawn for each one kept, where most have no loss
_MOST_SKEWNESS = 1.5  # for which Wilson and Hilferty's cube is close to a gamma distribution


def stream_weights(items: ScenarioTable, stream: Stream) -> Array:
    """The items' probabilities within one stream, which has its own mix of lines."""
    weight = items.weight if stream.mix is None else items.weight * stream.mix[items.leading_line]
    return weight / weight.sum() if weight.any() else items.weight


def simulate_periods(
    items: ScenarioTable, gross: ScenarioTable, streams: Sequence[Stream], count: int, seed: tuple[int, ...]
) -> ScenarioTable:
    """About `count` periods with a loss, and last one that stands for all those without.

    `gross` has the same rows as `items`, before any stress or layer. It alone decides which are drawn, so rival
    treaties and stresses meet the same periods.
    """
    rng = np.random.default_rng(seed)
    weights = np.array([stream_weights(gross, stream) for stream in streams])
    rates = np.array([stream.frequency.mean for stream in streams]) @ weights
    rarities, has_loss = rarity(gross.losses, rates), np.asarray(gross.losses.any(axis=1))
    is_drawn = _drawn_one_by_one(rates * has_loss, rarities)
    is_small = has_loss & ~is_drawn

    big_counts, small_counts, chance_of_loss = _counts(streams, weights @ is_drawn, weights @ is_small, count, rng)
    drawn, weight = draw_items(big_counts, weights * is_drawn, importance(rarities), rng)
    weight = np.append(ratio(weight[:-1] * chance_of_loss, weight[:-1].sum()), 1 - chance_of_loss)

    members = sparse.csr_array(ratio(weights * is_small, (weights @ is_small)[:, None]))
    small = Lumps(members, sparse.csr_array(small_counts), _small_sums(items.losses, members, small_counts, rng))
    events = cache(partial(_events, items, drawn, small, seed))
    return ScenarioTable(drawn @ items.losses + small.sums, weight, events)


def _drawn_one_by_one(rates: Array, rarities: Array) -> Array:
    """Whether each item is drawn, and not lumped. The rarest are, until their rates add up to `DRAWN_ITEMS`."""
    is_drawn = rates > 0
    if rates.sum() > 2 * DRAWN_ITEMS:
        order = np.argsort(rarities, kind="stable")
        is_drawn[order[np.cumsum(rates[order]) > DRAWN_ITEMS]] = False
    return is_drawn


def _counts(
    streams: Sequence[Stream], drawn_share: Array, small_share: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """The numbers of drawn and of small items by period and stream, and the probability that a period has any.

    Only periods that have any are kept, and one with none is added.
    """
    loss_share = np.minimum(drawn_share + small_share, 1)
    chance = 1 - np.prod([1 - any_of(each.frequency, p) for each, p in zip(streams, loss_share, strict=True)])
    size = int(count / max(chance, 1 / _MOST_BOOST))
    every = np.column_stack([drawn_counts(stream.frequency, size, rng) for stream in streams])
    drawn = rng.binomial(every, drawn_share.clip(0, 1))
    small = rng.binomial(every - drawn, ratio(small_share, 1 - drawn_share).clip(0, 1))
    is_kept = (drawn + small).any(axis=1)
    drawn, small = (np.pad(each[is_kept], [(0, 1), (0, 0)]) for each in (drawn, small))
    return drawn, small, float(chance)


def _small_sums(losses: Array, members: sparse.csr_array, counts: Array, rng: np.random.Generator) -> Array:
    """What the small items of each period add up to, by column, given their `counts` in each stream."""
    if not counts.any():
        return np.zeros((len(counts), losses.shape[1]))
    means, member = members @ losses, members.tocoo()
    deviations = losses[member.col] - means[member.row]
    weight = member.data * counts.mean(axis=0)[member.row]
    weight /= weight.sum()

    sizes = np.sqrt(weight @ deviations**2)
    standardised = ratio(deviations, sizes)
    variances, axes = np.linalg.eigh((standardised.T * weight) @ standardised)
    z = rng.standard_normal((len(counts), len(sizes))) @ ((axes * np.sqrt(np.maximum(variances, 0))) @ axes.T)

    root_count = np.sqrt(counts.sum(axis=1, keepdims=True))
    skewness = np.clip(weight @ standardised**3 / np.maximum(root_count, 1), -_MOST_SKEWNESS, _MOST_SKEWNESS)
    k = skewness / 6
    shifted = z - k
    skewed = shifted * (1 + k * shifted * (1 + k * shifted / 3))

    least = np.where(losses[member.col].min(axis=0) < 0, -np.inf, 0)
    return np.maximum(counts @ means + root_count * sizes * skewed, least)


def _events(items: ScenarioTable, drawn: sparse.csr_array, small: Lumps, seed: tuple[int, ...]) -> Events:
    """The periods' events: the items themselves, or if those are periods, all of their events."""
    if small.counts.shape[1] > 1:
        drawn = _shuffled_in_time(drawn, np.random.default_rng([*seed, RandomStream.ORDER_IN_TIME]))
    if items.events is None:
        return Events(items.losses, drawn, small, seed)

    inner = items.events()
    picked = inner.occurrences[drawn.indices]
    shape = drawn.shape[0], len(inner.losses)
    occurrences = sparse.csr_array((picked.data, picked.indices, picked.indptr[drawn.indptr]), shape=shape)
    # The small events are those of the drawn periods, and every event of the periods that were lumped.
    of_lumped = small.members @ inner.occurrences + small.members @ inner.lumps.counts @ inner.lumps.members
    lumps = Lumps(
        sparse.vstack([inner.lumps.members, of_lumped], format="csr"),
        sparse.hstack([drawn @ inner.lumps.counts, small.counts], format="csr"),
        drawn @ inner.lumps.sums + small.sums,
    )
    return Events(inner.losses, occurrences, lumps, seed)


def _shuffled_in_time(drawn: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
    """Items are drawn stream after stream, and no line should be the first to use up a cover."""
    period = np.repeat(np.arange(drawn.shape[0]), np.diff(drawn.indptr))
    order = np.argsort(period + rng.random(len(period)))
    return sparse.csr_array((drawn.data, drawn.indices[order], drawn.indptr), shape=drawn.shape)
