"""What a treaty does to a scenario table: to each claim, or to each period's events in their order in time."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from pdtail._aggregation.events import Events, Lumps, renumbered
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums
from pdtail._core.numerics.streams import RandomStream
from pdtail._insurance.layer import Layer, capacity, cost, has_aggregate_terms
from pdtail._insurance.treaty import Cover, Treaty, as_split


def reinsured_table(treaty: Treaty, table: ScenarioTable) -> ScenarioTable:
    """The same scenarios on one side of a treaty."""
    gross_events = table.events
    if gross_events is None:
        return table.with_losses(treaty.side(treaty.cede(as_split(table.losses))))

    def split_events() -> Events:
        # The resamples of a year table have the same events, under other weights.
        return (_remembered_split if table.is_exact else _split_events)(gross_events(), treaty)

    events = split_events() if treaty.per_event.covers else None
    before_stops = as_split(table.losses) if events is None else events.sums()
    after_stops = treaty.stop_losses.cede(before_stops) if treaty.stop_losses.covers else before_stops

    def own_events() -> Events:
        split = events or split_events()
        if treaty.stop_losses.covers:
            split = _after_stop_losses(split, before_stops, after_stops)
        return split.with_losses(treaty.side(split.losses), treaty.side(split.lumps.sums))

    return table.with_losses(treaty.side(after_stops), own_events)


def _split_events(gross: Events, treaty: Treaty) -> Events:
    """The events as a split, after the per-event layers."""
    events = gross.with_losses(as_split(gross.losses), as_split(gross.lumps.sums))
    for cover in treaty.per_event.in_order:
        events = _after_layer(events, cover)
    return events


_remembered_split = lru_cache(maxsize=1)(_split_events)


def _after_layer(events: Events, cover: Cover) -> Events:
    """Split events after one per-event layer."""
    covered = events.losses.copy()
    hit = cover.cede(covered)
    paid = np.zeros((len(covered), covered.shape[1] // 2))
    paid[hit] = np.maximum(np.hsplit(covered[hit] - events.losses[hit], 2)[1], 0)
    seed = (*events.seed, RandomStream.SMALL_EVENTS)
    lump_paid = events.lumped_sums(paid, np.random.default_rng(seed))
    if lump_paid is not None:  # the next layer takes other random numbers
        events = replace(events, seed=seed)
    if has_aggregate_terms(cover.layer):
        return _under_aggregate_terms(events, cover, covered, lump_paid)
    return events.with_losses(covered, events.lumps.sums if lump_paid is None else _moved(events.lumps.sums, lump_paid))


def _moved(split: Array, paid: Array) -> Array:
    return split + np.hstack([-paid, paid])


def _under_aggregate_terms(events: Events, cover: Cover, covered: Array, lump_paid: Array | None) -> Events:
    """The events, given what they would be if `covered` throughout, and what would then be paid for the lumps."""
    occurred, lumps = events.occurrences, events.lumps
    costs = cost(cover.layer, cover.subject(events.losses))
    hits = np.flatnonzero((costs > 0)[occurred.indices])
    event = occurred.indices[hits]
    lump_costs = None if lump_paid is None else row_sums(lump_paid) / cover.layer.share
    unpaid, lump_unpaid = _unpaid_shares(cover.layer, events, hits, costs[event] * occurred.data[hits], lump_costs)

    # An occurrence that the layer does not wholly pay becomes an event of its own.
    is_short = unpaid > 0
    share = unpaid[is_short, None]
    short = share * events.losses[event[is_short]] + (1 - share) * covered[event[is_short]]
    numbers = occurred.indices.copy()
    numbers[hits[is_short]] = len(covered) + np.arange(len(short))
    losses = np.concatenate([covered, short])
    members = renumbered(lumps.members, lumps.members.indices, len(losses))

    if lump_paid is None or lump_unpaid is None:
        lumps = replace(lumps, members=members)
    else:
        # Each group of small events becomes two: those that the layer pays, and those that it does not.
        share = lump_unpaid[:, None]
        losses = np.concatenate([losses, events.losses])
        lumps = Lumps(
            sparse.block_diag([members, lumps.members], format="csr"),
            sparse.hstack([lumps.counts * (1 - share), lumps.counts * share], format="csr"),
            _moved(lumps.sums, lump_paid * (1 - share)),
        )
    return Events(losses, renumbered(occurred, numbers, len(losses)), lumps, events.seed)


def _unpaid_shares(
    layer: Layer, events: Events, hits: Array, costs: Array, lump_costs: Array | None
) -> tuple[Array, Array | None]:
    """The share of each cost that falls within the aggregate deductible, or comes after the cover has run out.

    `hits` are the occurrences that have `costs`. The second result is that share of each period's `lump_costs`.
    """
    deductible, end = layer.aggregate_deductible, layer.aggregate_deductible + capacity(layer)

    def unpaid(before: Array, amount: Array) -> Array:
        return np.clip(deductible - before, 0, amount) + np.clip(before + amount - end, 0, amount)

    # Costs past the last threshold change nothing more, and huge ones would swamp the running sum.
    counted = np.minimum(costs, end if np.isfinite(end) else deductible)
    starts = events.occurrences.indptr
    period = np.repeat(np.arange(len(starts) - 1), np.diff(np.searchsorted(hits, starts)))
    before = pd.Series(counted).groupby(period, sort=False).cumsum().to_numpy() - counted
    if lump_costs is None:
        return np.minimum(unpaid(before, costs) / costs, 1), None

    # The lumps are spread evenly over the period, so before each hit they have used the share of it that has elapsed.
    elapsed = (hits - starts[period] + 1) / (np.diff(starts)[period] + 1)
    by_hit = unpaid(before + elapsed * lump_costs[period], costs)
    periods = len(lump_costs)
    in_all = unpaid(np.zeros(periods), np.bincount(period, costs, periods) + lump_costs)
    of_lumps = in_all - np.bincount(period, by_hit, periods)
    return np.minimum(by_hit / costs, 1), np.clip(ratio(of_lumps, lump_costs), 0, 1)


def _after_stop_losses(events: Events, before: Array, after: Array) -> Events:
    """Split events after stop losses, which take the same part of every event in a column of a period."""
    kept = ratio(np.hsplit(after, 2)[0], np.hsplit(before, 2)[0], 1.0)
    doubled = events.with_losses(_net_twice(events.losses), _net_twice(events.lumps.sums))
    parts = doubled.times(np.hstack([kept, 1 - kept, np.ones(kept.shape)]))
    return parts.with_losses(_ceded_joined(parts.losses), _ceded_joined(parts.lumps.sums))


def _net_twice(split: Array) -> Array:
    net, ceded = np.hsplit(split, 2)
    return np.hstack([net, net, ceded])


def _ceded_joined(parts: Array) -> Array:
    net, recovered, ceded = np.hsplit(parts, 3)
    return np.hstack([net, recovered + ceded])
