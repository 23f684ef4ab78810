"""The models of an event loss table and of a year loss table. Nothing is fitted."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import sparse

from pdtail._aggregation.events import Events, Lumps, renumbered
from pdtail._aggregation.model import Columns, Evidence, Model, Period, Step
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.counts import stated_frequency
from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics.streams import RandomStream
from pdtail._insurance.compounding import compound
from pdtail._insurance.event_tables import EventTable
from pdtail._insurance.secondary_uncertainty import sliced_events
from pdtail._insurance.year_tables import SmallEvents, YearTable
from pdtail._margins.column_tail import BOUNDED_TAIL


def event_table_model(table: EventTable, seed: int) -> Model:
    """The year of Poisson events."""
    return compound(one_event_model(table, seed), Counting(stated_frequency(table.rates.sum()), "year"))


def one_event_model(table: EventTable, seed: int) -> Model:
    """An event of the table, drawn in proportion to its rate."""
    scenarios = cache(lambda: ScenarioTable.of(*sliced_events(table), is_exact=True))
    return _tabled(Step(partial(one_event_model, seed=seed), None, table, "tabled"), table.labels, scenarios, seed)


def year_table_model(table: YearTable, seed: int) -> Model:
    """The table's years: each that has an event, and last one for all that have none."""
    events = Events.listed(table.losses, table.years, len(table.weight))
    if table.small is not None:
        events = _with_small_events(events, table.small)
    return _tabled_years(table, ScenarioTable(events.sums(), table.weight, lambda: events, is_exact=True), seed)


def _with_small_events(listed: Events, small: SmallEvents) -> Events:
    losses, groups = np.concatenate([listed.losses, small.members]), small.groups.max() + 1
    shares = 1 / np.bincount(small.member_groups)[small.member_groups]
    places = np.arange(len(listed.losses), len(losses))
    members = sparse.csr_array((shares, (small.member_groups, places)), shape=(groups, len(losses)))
    counts = sparse.csr_array((small.counts, (np.arange(len(small.groups)), small.groups)))
    occurrences = renumbered(listed.occurrences, listed.occurrences.indices, len(losses))
    return Events(losses, occurrences, Lumps(members, counts, small.sums))


def _tabled_years(table: YearTable, years: ScenarioTable, seed: int, is_resample: bool = False) -> Model:
    def largest_event() -> Curve:
        assert years.events is not None
        return years.distribution(years.events().largest())

    def resamples(count: int, refit: bool) -> Iterator[Model]:
        """Other tables of as many years, by the bootstrap. A year's samples stay together."""
        rng = np.random.default_rng([seed, RandomStream.RESAMPLED_PERIODS])
        for _ in range(count):
            weight = table.weight * rng.poisson(size=table.origins.max() + 1)[table.origins]
            weight[-1] = max(1 - weight[:-1].sum(), 0) * (table.weight[-1] > 0)
            weight = weight / weight.sum() if weight.any() else table.weight
            yield _tabled_years(table, replace(years, weight=weight), seed, is_resample=True)

    step = Step(partial(year_table_model, seed=seed), None, table, "tabled")
    return replace(
        _tabled(step, table.labels, lambda: years, seed),
        evidence=Evidence(table.count, table.count, extrapolates=False, is_resample=is_resample),
        period=Period("year", None, cache(largest_event), max(len(table.losses) / len(table.weight), 1)),
        own_resamples=resamples,
    )


def _tabled(step: Step, labels: tuple[Hashable, ...], scenarios: Callable[[], ScenarioTable], seed: int) -> Model:
    """The model whose scenarios are the whole distribution."""
    total = cache(lambda: scenarios().distribution(scenarios().total))

    def margins() -> list[Curve]:
        return [total()] if len(labels) == 1 else [scenarios().distribution(column) for column in scenarios().losses.T]

    return Model(
        step=step,
        columns=Columns.of_losses(labels),
        evidence=Evidence(),
        seed=seed,
        total=total,
        scenarios=scenarios,
        margins=cache(margins),
        tails=lambda: (BOUNDED_TAIL,) * len(labels),
        varying=np.arange(len(labels)),
        variant=_same_under_every_method,
    )


def _same_under_every_method(method: str) -> None:
    """A table is its own rows, and its own exact distribution."""
    if method == "pot":
        raise TailRiskError(
            "method='pot' fits a tail to rows of data, and a catastrophe table is used as it is. Use method='auto'."
        )
