"""Seeded random chains of up to four operations, each written once for pdtail and once for the brute force."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import pdtail
from pdtail.copulas import Gaussian

from . import brute_force
from .brute_force import Terms

COLUMNS = ["a", "b"]
SOURCES = ["stated", "fitted", "event table", "year table"]
MOST_EVENTS = 70  # a period, so that the brute force can draw them all


class Source(NamedTuple):
    """`model(scale)` has every loss times `scale`. Under `method` it is what `world` draws."""

    model: Callable
    world: Callable
    is_period: bool
    events: float
    method: str = "auto"


class Operation(NamedTuple):
    """`on_model(model, scale)` has every amount times `scale`. `on_world(world, stop_losses)` may leave those out."""

    words: str
    on_model: Callable
    on_world: Callable
    cedes_events: bool = False


class Chain(NamedTuple):
    source: Source
    operations: list
    is_period: bool

    def model(self, scale=1.0, start=None):
        model = self.source.model(scale) if start is None else start
        for operation in self.operations:
            model = operation.on_model(model, scale)
        return model

    def world(self, stop_losses=True):
        """Stop losses that come before ceded per-event layers are never left out."""
        world = self.source.world
        for place, operation in enumerate(self.operations, 1):
            world = operation.on_world(world, stop_losses or any(op.cedes_events for op in self.operations[place:]))
        return world

    def __str__(self):
        return "; ".join(operation.words for operation in self.operations)


def source(kind, rng):
    laws = [stats.lomax(rng.uniform(2.6, 4), scale=3), stats.lognorm(rng.uniform(0.5, 1))]
    if kind == "stated":

        def stated(scale):
            return pdtail.TailModel.from_distributions(dict(zip(COLUMNS, laws, strict=True)), Gaussian(0.3), scale)

        return Source(stated, brute_force.copula_rows(laws, 0.3), False, 1)

    rows = brute_force.copula_rows(laws, 0.3)(1500, rng).losses * (rng.random((1500, 2)) < [1, 0.6])
    frame = pd.DataFrame(rows, columns=COLUMNS)
    if kind == "fitted":
        return Source(lambda scale: pdtail.fit(frame * scale), brute_force.listed_rows(rows), False, 1, "empirical")
    if kind == "event table":
        rates = rng.dirichlet(np.ones(len(rows))) * rng.uniform(1, 6)
        one_event = brute_force.listed_rows(rows, rates / rates.sum())
        world = brute_force.compounded(one_event, lambda n, g: g.poisson(rates.sum(), n))
        return Source(
            lambda scale: (frame * scale).assign(rate=rates).tail_risk.event_table(), world, True, rates.sum()
        )
    year = np.sort(rng.integers(600, size=len(rows)))
    return Source(
        lambda scale: (frame * scale).assign(year=year + 1).tail_risk.year_table("year", 600, COLUMNS),
        brute_force.listed_years(rows, year, 600),
        True,
        len(rows) / 600,
    )


def as_layer(terms, scale=1.0):
    amounts = {name: getattr(terms, name) * scale for name in ("attachment", "limit", "aggregate_deductible")}
    return pdtail.Layer(
        **terms._asdict() | amounts | {"column": None if terms.column is None else COLUMNS[terms.column]}
    )


def layers(terms, is_net):
    def on_model(model, scale):
        return (model.net if is_net else model.ceded)([as_layer(each, scale) for each in terms])

    def on_world(world, stop_losses):
        return brute_force.reinsured(world, [each for each in terms if stop_losses or each.per == "event"], is_net)

    words = f"{'net' if is_net else 'ceded'} {[str(as_layer(each)) for each in terms]}"
    return Operation(words, on_model, on_world, not is_net and any(each.per == "event" for each in terms))


def random_terms(rng, draws, is_period):
    """One or two layers, placed where these `draws` reach them."""
    found = []
    for column in [[None], [0], [1], [0, None], [1, None]][rng.integers(5)]:
        events = draws.losses.sum(axis=1) if column is None else draws.losses[:, column]
        sums = np.bincount(draws.owner, events, draws.count)
        kind = rng.choice(["excess", "quota share", *["reinstatements", "deductible", "stop loss"] * 2 * is_period])
        amounts = sums if kind == "stop loss" else events
        amounts = amounts[amounts > 1e-9] if (amounts > 1e-9).any() else np.ones(1)
        attachment = round(float(np.quantile(amounts, rng.uniform(0.3, 0.9))) * rng.uniform(0.8, 1), 3)
        limit = round(float(amounts.mean()) * rng.uniform(0.5, 3), 3) + 0.001
        terms = Terms(attachment, limit, rng.choice([1, 0.7]), column)
        found.append(
            {
                "excess": terms._replace(limit=rng.choice([limit, np.inf])),
                "quota share": Terms(0, np.inf, 0.4, column),
                "reinstatements": terms._replace(reinstatements=int(rng.integers(3))),
                "deductible": terms._replace(aggregate_deductible=limit / 2, reinstatements=[None, 1][rng.integers(2)]),
                "stop loss": terms._replace(per="period"),
            }[kind]
        )
    return found


def random_factors(rng):
    kind, law, scenarios = rng.integers(4), stats.lognorm(0.3), np.array([[0.8, 1.0], [1.0, 1.6], [1.5, 1.1]])
    given, drawn = [
        (law, lambda n, g: law.rvs((n, 2), g)),
        ({"a": 1.5, "b": [0.5, 2.0]}, lambda n, g: np.column_stack([np.full(n, 1.5), g.choice([0.5, 2.0], n)])),
        (pd.DataFrame(scenarios, columns=COLUMNS), lambda n, g: scenarios[g.integers(3, size=n)]),
        (pd.DataFrame({"a": [1, 1.4], "b": [1, 1.4]}), lambda n, g: np.tile(g.choice([1, 1.4], (n, 1)), 2)),
    ][kind]
    return Operation(
        f"factors of kind {kind}",
        lambda model, scale: model.randomly_weighted(given),
        lambda world, stop_losses: brute_force.multiplied(world, drawn),
    )


def random_compounding(rng, most):
    """The operation, and its mean count."""
    mean = int(np.exp(rng.uniform(np.log(2), np.log(most + 1))))
    law = [None, stats.poisson(mean), stats.nbinom(4, 4 / (4 + mean))][rng.integers(3)]
    arguments = {"count": mean} if law is None else {"frequency": law}
    counts = (lambda n, g: np.full(n, mean)) if law is None else (lambda n, g: law.rvs(n, g))
    operation = Operation(
        f"compound {mean} ({'fixed' if law is None else law.dist.name})",
        lambda model, scale: model.compound(**arguments, keep_columns=True),
        lambda world, stop_losses: brute_force.compounded(world, counts),
    )
    return operation, mean


def random_chain(seed, length=None):
    """The sources take turns, and so do the lengths."""
    rng = np.random.default_rng([seed, 21])
    start = source(SOURCES[seed % len(SOURCES)], rng)
    chain, events = Chain(start, [], start.is_period), start.events
    for _ in range(length or (4, 3, 4, 2, 4)[seed % 5]):
        has_room = MOST_EVENTS / events >= 2
        chances = np.array([has_room * (1 if chain.is_period else 5), 1.5, 3, 0.6])
        kind = rng.choice(["compound", "factors", "net", "ceded"], p=chances / chances.sum())
        if kind == "compound":
            operation, count = random_compounding(rng, int(MOST_EVENTS / events))
            chain, events = chain._replace(is_period=True), events * count
        elif kind == "factors":
            operation = random_factors(rng)
        else:
            operation = layers(random_terms(rng, chain.world()(2000, rng), chain.is_period), kind == "net")
        chain = chain._replace(operations=[*chain.operations, operation])
    return chain
