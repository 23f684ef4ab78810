"""A plain simulator of events in periods. It shares no code with pdtail, and draws every event one by one.

A *world* is a function ``world(n, rng)`` that gives n independent `Draws`. Each operation makes a world of a world.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats


class Draws(NamedTuple):
    """Events by column, and the draw that each belongs to. A draw's events are together, in their order in time."""

    losses: np.ndarray
    owner: np.ndarray
    count: int

    def sums(self):
        return np.column_stack([np.bincount(self.owner, column, self.count) for column in self.losses.T])

    def totals(self):
        return self.sums().sum(axis=1)

    def largest(self):
        largest = np.zeros(self.count)
        np.maximum.at(largest, self.owner, self.losses.sum(axis=1))
        return largest


class Terms(NamedTuple):
    """A layer. `column` is a place, or None for the total."""

    attachment: float
    limit: float
    share: float = 1.0
    column: int | None = None
    aggregate_deductible: float = 0.0
    reinstatements: int | None = None
    per: str = "event"


def copula_rows(laws, correlation):
    def world(n, rng):
        common, own = rng.standard_normal((n, 1)), rng.standard_normal((n, len(laws)))
        u = stats.norm.cdf(np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own)
        return Draws(np.column_stack([law.ppf(each) for law, each in zip(laws, u.T, strict=True)]), np.arange(n), n)

    return world


def listed_rows(rows, chances=None):
    return lambda n, rng: Draws(rows[rng.choice(len(rows), n, p=chances)], np.arange(n), n)


def listed_years(rows, year, years):
    """`year` is ascending, and counts from zero."""
    sizes = np.bincount(year, minlength=years)
    starts = np.cumsum(sizes) - sizes

    def world(n, rng):
        picked = rng.integers(years, size=n)
        owner = np.repeat(np.arange(n), sizes[picked])
        return Draws(rows[starts[picked][owner] + _places_within(owner)], owner, n)

    return world


def compounded(world, counts):
    """`counts(n, rng)` says how many draws of `world` each period has."""

    def periods(n, rng):
        period = np.repeat(np.arange(n), counts(n, rng))
        items = world(len(period), rng)
        return Draws(items.losses, period[items.owner], n)

    return periods


def multiplied(world, factors):
    """`factors(n, rng)` gives a row for each draw, which all its events share."""

    def weighted(n, rng):
        draws = world(n, rng)
        return draws._replace(losses=draws.losses * factors(n, rng)[draws.owner])

    return weighted


def reinsured(world, layers, is_net):
    def one_side(n, rng):
        gross = world(n, rng)
        net = gross.losses
        for per, is_on_total in (("event", False), ("event", True), ("period", False), ("period", True)):
            stage = [layer for layer in layers if layer.per == per and (layer.column is None) == is_on_total]
            net = net - sum(_recoveries(gross._replace(losses=net), layer) for layer in stage)
        return gross._replace(losses=net if is_net else gross.losses - net)

    return one_side


def _places_within(owner):
    """Each event's place among those of its draw."""
    return np.arange(len(owner)) - np.searchsorted(owner, owner)


def _recoveries(draws, layer):
    """What the layer pays for each event, by column. No loss here is negative."""
    covered = draws.losses * (1 if layer.column is None else np.arange(draws.losses.shape[1]) == layer.column)
    subject = covered.sum(axis=1)
    if layer.per == "period":
        whole = np.bincount(draws.owner, subject, draws.count)
        paid = layer.share * np.clip(whole - layer.attachment, 0, layer.limit)
        return covered * (paid / np.maximum(whole, 1e-300))[draws.owner, None]

    cost = np.clip(subject - layer.attachment, 0, layer.limit)
    deductible = np.full(draws.count, float(layer.aggregate_deductible))
    cover = np.full(draws.count, np.inf if layer.reinstatements is None else (layer.reinstatements + 1.0) * layer.limit)
    paid, hits = np.zeros(len(cost)), np.flatnonzero(cost)
    turn = _places_within(draws.owner[hits])
    for k in range(turn.max(initial=-1) + 1):  # the first hit of every draw, then the second, and so on
        event = hits[turn == k]
        owner = draws.owner[event]
        kept = np.minimum(cost[event], deductible[owner])
        paid[event] = np.minimum(cost[event] - kept, cover[owner])
        deductible[owner] -= kept
        cover[owner] -= paid[event]
    return covered * (layer.share * paid / np.maximum(subject, 1e-300))[:, None]
