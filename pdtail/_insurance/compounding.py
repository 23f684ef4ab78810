"""The model of a period that holds a random or a fixed number of claims, or of shorter periods."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pdtail._aggregation.derived import inherited_error, pareto_shape
from pdtail._aggregation.events import Events
from pdtail._aggregation.model import Columns, Model, Period, Step
from pdtail._aggregation.random_factors import Scale
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.tabulation import discrete_distribution
from pdtail._core.numerics import Array
from pdtail._core.numerics.streams import RandomStream
from pdtail._insurance.fourier import Parts, compound_curve, largest_curve
from pdtail._insurance.simulation import DRAWN_ITEMS, simulate_periods, stream_weights
from pdtail._insurance.treaty import Treaty

# As many periods are simulated as the memory for their cells and for their listed events allows, within these bounds.
_LEAST_PERIODS, _MOST_PERIODS, _RESAMPLE_PERIODS = 2**14, 2**19, 2**12
_CELLS, _LISTED_EVENTS = 2**21, _MOST_PERIODS * 2 * DRAWN_ITEMS
_FEW_EVENTS = 8  # periods with fewer are quick to simulate, so there are twice as many


def compound(item: Model, counting: Counting) -> Model:
    """The sum, line by line, of independent draws from `item`, as many as `counting` says."""
    frequency, is_coarse = counting.frequency, item.evidence.is_resample
    step = Step(compound, item, counting, "compounded")
    period = _period(item, counting)
    if (frequency.mean, frequency.variance) == (1, 0) and not counting.line_streams:
        return _single(item, step, period)

    total = cache(lambda: compound_curve(_parts(item, counting, None), is_coarse))

    def margins() -> list[Curve]:
        columns = range(len(item.labels))
        return (
            [total()] if len(columns) == 1 else [compound_curve(_parts(item, counting, i), is_coarse) for i in columns]
        )

    return Model(
        step=step,
        columns=Columns.of_losses(item.labels, item.columns.names),
        evidence=item.evidence._replace(
            rows=item.evidence.rows / frequency.mean, reach=item.evidence.reach / frequency.mean
        ),
        seed=item.seed,
        total=total,
        scenarios=cache(partial(_scenarios, item, counting, period, total)),
        margins=cache(margins),
        tails=item.tails,
        known_asymptotics=partial(_asymptotics, item),
        varying=np.arange(len(item.labels)),
        period=period,
        numerical_error=partial(_numerical_error, item, counting, total),
        simulated_reach=lambda: 0.0 if item.period is None else frequency.mean * item.simulated_reach(),
        own_resamples=partial(_resamples, item, counting),
    )


def _period(item: Model, counting: Counting) -> Period:
    inner, frequency = item.period, counting.frequency
    drawn = frequency.mean if frequency.mean <= 2 * DRAWN_ITEMS else DRAWN_ITEMS
    period = Period(counting.unit, frequency, with_items_changed=lambda change: compound(change(item), counting))
    if inner is None:
        largest = cache(lambda: largest_curve(_parts(item, counting, None)))
        return period._replace(largest_event=largest, listed_events=max(drawn, 1))
    inner_largest = inner.largest_event
    if inner_largest is None:
        return period
    largest = cache(lambda: largest_curve([(inner_largest(), frequency)]))
    return period._replace(largest_event=largest, listed_events=max(drawn, 1) * inner.listed_events)


def _single(item: Model, step: Step, period: Period) -> Model:
    """A period of just one item is that item, and a claim is then its only event."""

    def as_period(table: ScenarioTable, seed: int = 0) -> ScenarioTable:
        return table if item.period else replace(table, events=cache(partial(Events.one_each, table.losses)))

    return replace(
        item,
        step=step._replace(transform=as_period),
        columns=Columns.of_losses(item.labels, item.columns.names),
        scenarios=cache(lambda: as_period(item.scenarios())),
        period=item.period._replace(unit=period.unit, frequency=period.frequency) if item.period else period,
        engine=item.engine if item.period else None,  # the engine knows no events
        factors=(),
        own_resamples=None,
        variant=None,
    )


def _parts(item: Model, counting: Counting, column: int | None) -> Parts:
    """The size and the count of each stream's items: their totals, or one column."""
    if not counting.line_streams:
        size = item.total() if column is None else item.margins()[column]
        return [(size.curve, counting.frequency)]
    table, tails = item.scenarios(), item.tails()
    values = table.total if column is None else table.losses[:, column]
    lines = range(len(tails)) if column is None else [column]
    parts = []
    for stream in counting.line_streams:
        weight = stream_weights(table, stream)
        own_tails = [tails[i] for i in lines if stream.mix is None or stream.mix[i] > 0 or not tails[i].infinite_mean]
        if weight @ (values != 0):
            xi = pareto_shape(own_tails) if own_tails else 0.0
            parts.append((discrete_distribution(values, weight, xi), stream.frequency))
    return parts or [(Curve.constant(0.0), counting.frequency)]


def _scenarios(item: Model, counting: Counting, period: Period, total: Callable[[], Curve]) -> ScenarioTable:
    """Simulated periods, with weights under which their totals follow the transform's."""
    most = 2 * _MOST_PERIODS if period.listed_events < _FEW_EVENTS else _MOST_PERIODS
    count = int(np.clip(min(_CELLS / len(item.labels), _LISTED_EVENTS / period.listed_events), _LEAST_PERIODS, most))
    seed = (item.seed, RandomStream.PERIODS, item.earlier_steps_like(Counting))
    count = _RESAMPLE_PERIODS if item.evidence.is_resample else count
    table = simulate_periods(item.scenarios(), _gross_claim(item).scenarios(), counting.streams, count, seed)
    if period.largest_event is None:
        table = replace(table, events=None)
    return table.matched_to(table.total, total())


def _gross_claim(item: Model) -> Model:
    """The model of a claim before its last stresses of size and its last layers, which keep the rows of its table."""
    terms = item.step.terms
    keeps_rows = isinstance(terms, Scale) or isinstance(terms, Treaty) and terms.is_net
    return _gross_claim(item.parent) if keeps_rows and item.parent is not None and item.period is None else item


def _numerical_error(
    item: Model, counting: Counting, total: Callable[[], WholeDistribution], operation: str, at: Array
) -> Array:
    """What a lattice eight times as coarse would change, which is more than its error; and a simulated item's error."""
    coarse = compound_curve(_parts(item, counting, None), coarse=True)
    with np.errstate(invalid="ignore"):
        error = np.nan_to_num(np.abs(getattr(total(), operation)(at) - getattr(coarse, operation)(at)))
    return error if item.period is None else np.hypot(error, inherited_error(total(), item, operation, at))


def _asymptotics(item: Model) -> Asymptotics | None:
    """Where one large claim makes a large total, the lines combine as a claim's columns do."""
    if len(item.labels) > 1 and item.asymptotics().knows_dependence and item.asymptotics().regime.heavy is not False:
        return item.asymptotics()
    return None


def _resamples(item: Model, counting: Counting, count: int, refit: bool) -> Iterator[Model]:
    """The item's resamples, each with counts drawn from the uncertainty of their estimates."""
    rng = np.random.default_rng([item.seed, RandomStream.RESAMPLED_PERIODS])
    return map(compound, item.resamples(count, refit), counting.resamples(count, rng))
