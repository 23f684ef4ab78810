"""The model of what layers leave, or of what they pay. Nothing is refitted.

The scenario table is always the gross one under the treaty. The total is exact wherever it is a function of one
distribution that is known, and is otherwise read from that table:

=================================================  ===============================================================
Layers                                             Total
=================================================  ===============================================================
on a claim's total; stop losses on a period's      the gross total, mapped
ceded, on one line of a claim                      that line's margin, mapped
per event with no aggregate terms, on a plain sum  the layers go on the items, which are then added up again
one, ceded, with aggregate terms, on a plain sum   the sum of what the items cost it, mapped by those terms
per event and then stop losses, net                in two steps, each by this table
any others, and all with a franchise               from the scenario table, which is exact only for a year table
=================================================  ===============================================================
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from pdtail._aggregation.derived import (
    Total,
    far_tail,
    made_by,
    summed,
    total_following,
    total_of_scenarios,
    with_largest_event,
)
from pdtail._aggregation.model import Columns, Model, Step
from pdtail._aggregation.predictive import beneath_averaging
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._insurance.layer import Layer, capacity, has_aggregate_terms
from pdtail._insurance.recoveries import reinsured_table
from pdtail._insurance.treaty import Cover, Treaty
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail

_IDLE = 1e-10  # layers that take a smaller share of a column's mean leave its margin as it is


def apply_layers(gross: Model, treaty: Treaty) -> Model:
    """The model on one side of a treaty. The treaty's places are those of the model's lines."""
    if gross.is_predictive:
        return beneath_averaging(gross, lambda plain: apply_layers(plain, treaty))
    if gross.before_summing is not gross:
        return summed(apply_layers(gross.before_summing, treaty))
    period, per_event, stop_losses = gross.period, treaty.per_event, treaty.stop_losses
    if period is None:
        _refuse_terms_of_a_period(treaty)
    elif period.largest_event is None:
        _refuse_terms_of_an_event(treaty)

    step = Step(apply_layers, gross, treaty, "net" if treaty.is_net else "ceded", partial(_transform, treaty))
    if per_event.covers and stop_losses.covers and treaty.is_net:
        return made_by(step, apply_layers(apply_layers(gross, per_event), stop_losses))
    is_event_by_event = not stop_losses.covers and not treaty.has_aggregate_terms
    if is_event_by_event and period is not None and period.with_items_changed is not None:
        return made_by(step, period.with_items_changed(lambda item: apply_layers(item, treaty)))
    return _reinsured(step, gross, treaty)


def without_layers(model: Model) -> Model | None:
    """The same model, gross of all its layers; None if it is of what layers pay."""
    parent, terms = model.parent, model.step.terms
    if parent is None:
        return model
    before = without_layers(parent)
    if isinstance(terms, Treaty):
        return before if terms.is_net else None
    return None if before is None else model.rebuilt_on(before)


def without_stop_losses(model: Model) -> Model | None:
    """The same model with no stop loss in its steps; None if only stop losses pay anything.

    Those that come before ceded per-event layers stay, since they decide what the layers pay.
    """
    parent, terms = model.parent, model.step.terms
    if parent is None:
        return model
    is_recovery = isinstance(terms, Treaty) and not terms.is_net and terms.per_event.covers
    before = parent if is_recovery else without_stop_losses(parent)
    if before is None:
        return None
    if not isinstance(terms, Treaty) or not terms.stop_losses.covers:
        return model.rebuilt_on(before)
    if terms.per_event.covers:
        return apply_layers(before, terms.per_event)
    return before if terms.is_net else None


def _refuse_terms_of_a_period(treaty: Treaty) -> None:
    for layer in treaty.layers:
        if has_aggregate_terms(layer) or layer.per == "period":
            raise TailRiskError(
                f"The layer {layer} has terms for a period, and this model is of one row. Call compound() first."
            )


def _refuse_terms_of_an_event(treaty: Treaty) -> None:
    """A quota share takes the same part of a period as of its events, and so needs none."""
    for layer in treaty.per_event.layers:
        if layer.attachment or layer.franchise or np.isfinite(layer.limit) or has_aggregate_terms(layer):
            raise TailRiskError(
                f"The layer {layer} needs the events of a period, and a copula joins only these lines' totals. Apply "
                "it to each line first."
            )


def _transform(treaty: Treaty, table: ScenarioTable, seed: int) -> ScenarioTable:
    return reinsured_table(treaty, table)


def _acts_on_whole_scenarios(gross: Model, treaty: Treaty) -> bool:
    """Whether what the layers pay depends only on a scenario's row of losses, and not on its events."""
    return gross.period is None or gross.period.largest_event is None or not treaty.per_event.covers


def _reinsured(step: Step, gross: Model, treaty: Treaty) -> Model:
    slopes = treaty.far_slopes(len(gross.labels))
    scenarios = cache(partial(_scenarios, gross, treaty))
    exact = _exact_total(gross, treaty)
    total = total_of_scenarios(scenarios, lambda: far_tail(gross, slopes), gross) if exact is None else exact
    return Model(
        step=step,
        columns=Columns.of_losses(gross.labels, gross.columns.names),
        evidence=gross.evidence,
        seed=gross.seed,
        total=total.distribution,
        scenarios=scenarios,
        margins=cache(lambda: [_margin(gross, treaty, total, scenarios, i) for i in range(len(slopes))]),
        tails=cache(lambda: _tails(gross.tails(), slopes)),
        known_asymptotics=cache(partial(_asymptotics, gross, slopes)),
        varying=gross.varying if treaty.is_net else np.arange(len(slopes)),
        period=with_largest_event(gross.period, partial(_largest_event, gross, slopes, scenarios)),
        ceiling=gross.ceiling if treaty.is_net else sum(most_paid(layer, gross) for layer in treaty.layers),
        numerical_error=total.numerical_error,
        simulated_reach=total.simulated_reach,
    )


def _exact_total(gross: Model, treaty: Treaty) -> Total | None:
    """The total as a function of one known distribution; None if it is no such function."""
    (place, *other_places) = treaty.places
    if other_places:
        return None
    if _acts_on_whole_scenarios(gross, treaty):
        if not treaty.is_rising_in(place):
            return None
        if place is None:
            return total_following(gross, lambda: treaty.mapped(gross.total().curve, None))
        if treaty.is_net or not isinstance(place, int):
            return None
        return total_following(gross, lambda: treaty.mapped(gross.margins()[place].curve, place))
    if treaty.is_net or len(treaty.covers) > 1 or gross.period is None or gross.period.with_items_changed is None:
        return None
    # One layer's aggregate terms are a stop loss on the compound sum of what the events cost it.
    (layer,) = treaty.layers
    costs = apply_layers(gross, treaty.without_aggregate_terms().with_terms(share=1))
    terms = Treaty((Cover(Layer(layer.aggregate_deductible, capacity(layer), share=layer.share), None),), is_net=False)
    return total_following(costs, lambda: terms.mapped(costs.total().curve, None))


def _scenarios(gross: Model, treaty: Treaty) -> ScenarioTable:
    """The same periods without aggregate terms have an exact total, so only those terms' effect is left to chance."""
    table = reinsured_table(treaty, gross.scenarios())
    if gross.period is None or gross.period.with_items_changed is None or not treaty.per_event.covers:
        return table
    unlimited = treaty.without_aggregate_terms()
    control = reinsured_table(unlimited, gross.scenarios()).total
    return table.matched_to(control, apply_layers(gross, unlimited).total().curve)


def _after(table: ScenarioTable, values: Array, before: Array, law: Curve, slope: float) -> Curve:
    """The distribution of `values`, given that what they were `before` the layers has the distribution `law`."""
    return table.matched_to(before, law).distribution(values, law.moved(slope, 0.0) if slope else None)


def _margin(
    gross: Model, treaty: Treaty, total: Total, scenarios: Callable[[], ScenarioTable], i: int
) -> WholeDistribution:
    if len(gross.labels) == 1 or not treaty.is_net and treaty.places == {i}:
        return total.distribution()
    if not any(cover.reaches(i) for cover in treaty.covers):
        return gross.margins()[i] if treaty.is_net else Curve.constant(0.0)
    if treaty.is_rising_in(i) and _acts_on_whole_scenarios(gross, treaty):
        return treaty.mapped(gross.margins()[i].curve, i)
    table, slopes = scenarios(), treaty.far_slopes(len(gross.labels))
    before = gross.scenarios().losses[:, i]
    if slopes[i] == 1 and table.weight @ (before - table.losses[:, i]) <= _IDLE * (table.weight @ np.abs(before)):
        return gross.margins()[i]
    if gross.period is not None and gross.evidence.is_resample:  # which is spared a transform for each line
        return table.distribution(table.losses[:, i], gross.total().curve if slopes[i] and not table.is_exact else None)
    return _after(table, table.losses[:, i], before, gross.margins()[i].curve, slopes[i])


def _largest_event(gross: Model, slopes: Array, scenarios: Callable[[], ScenarioTable]) -> Curve:
    table, gross_table = scenarios(), gross.scenarios()
    assert table.events and gross_table.events and gross.period and gross.period.largest_event
    before, law = gross_table.events().largest(), gross.period.largest_event()
    return _after(table, table.events().largest(), before, law, slopes.max())


def _tails(gross: tuple[ColumnTail, ...], slopes: Array) -> tuple[ColumnTail, ...]:
    """A cap on each event leaves no heavy tail."""
    return tuple(tail if slope else BOUNDED_TAIL for tail, slope in zip(gross, slopes, strict=True))


def _asymptotics(gross: Model, slopes: Array) -> Asymptotics | None:
    """Far out, layers with a limit are negligible, and those without one take a fixed share."""
    if not slopes[gross.varying].any() or not gross.asymptotics().knows_dependence:
        return None
    return gross.asymptotics() if (slopes == 1).all() else gross.asymptotics().scaled(slopes)


def most_paid(layer: Layer, gross: Model) -> float:
    """The most that a layer can pay in one draw from the model."""
    return layer.share * (layer.limit if gross.period is None else capacity(layer))
