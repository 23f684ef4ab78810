"""What each layer of a programme costs, and what it saves."""

from dataclasses import replace

import numpy as np

from pdtail._aggregation.events import Events
from pdtail._aggregation.model import Model
from pdtail._aggregation.random_factors import RandomFactors
from pdtail._aggregation.sampling import observed_rows
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._insurance.layer import Layer, capacity
from pdtail._insurance.reinsurance import apply_layers, most_paid
from pdtail._insurance.simulation import stream_weights
from pdtail._insurance.small_events import check_small_events
from pdtail._insurance.treaty import Cover, Treaty
from pdtail._risk.measures.moments import curve_mean, curve_variance
from pdtail._risk.measures.reach import check_reach, warn_of_infinite_mean

FIELDS = ["expected_loss", "std", "prob_attach", "prob_exhaust", "premium", "burning_cost", "capital_saved"]
_NEARLY = 1e-3  # of a limit: the lattice spreads an atom over less


def expected_losses(model: Model, treaty: Treaty) -> Array:
    """Each layer's mean payment."""
    return np.array([curve_mean(_paid_by(model, treaty, cover).total().curve) for cover in treaty.covers])


def layer_figures(model: Model, treaty: Treaty, p: float, reinstatement_rates: float | Array) -> Array:
    """A row of `FIELDS` for each layer. Capital saved is the fall in VaR from adding the layer to all the others."""
    at, rows = np.array([p]), []
    net_var = _net_of(model, treaty).total().isf(at)[0]
    for cover in treaty.covers:
        layer, ceded = cover.layer, _paid_by(model, treaty, cover)
        payments = ceded.total().curve
        expected = curve_mean(payments)
        warn_of_infinite_mean(ceded, np.array([expected]), f"the expected loss of the layer {layer} is infinite")

        most = most_paid(layer, model)
        nearly_all = most - _NEARLY * min(layer.share * layer.limit, most) if np.isfinite(most) else most
        attach, exhaust = payments.sf(np.array([0, nearly_all]))
        others = treaty.only(lambda other, cover=cover: other is not cover)  # type: ignore[misc]
        saved = _net_of(model, others).total().isf(at)[0] - net_var
        premium = _premium(layer, payments, reinstatement_rates)
        rows.append(
            (expected, np.sqrt(curve_variance(payments)), attach, exhaust, premium, _burning_cost(ceded), saved)
        )
    check_reach(model, at)
    return np.array(rows)


def _net_of(model: Model, treaty: Treaty) -> Model:
    return apply_layers(model, replace(treaty, is_net=True)) if treaty.covers else model


def _paid_by(model: Model, treaty: Treaty, cover: Cover) -> Model:
    """The model of what one layer pays, after those that inure to it."""
    inuring = treaty.only(lambda other: other.stage < cover.stage)
    ceded = apply_layers(_net_of(model, inuring), Treaty((cover,), is_net=False))
    check_small_events(ceded)
    return ceded


def _premium(layer: Layer, payments: Curve, rates: float | Array) -> float:
    """The premium that, with the reinstatement premiums that it brings, equals the expected loss.

    `rates` are one price for all of `Layer.reinstatements`; or one for each in turn, which may also be those that an
    aggregate limit implies. No cover is restored that could not be used.
    """
    usable = capacity(layer) / layer.limit - 1 if np.isfinite(layer.limit) else 0.0  # in limits
    if not 0 < usable < np.inf or layer.reinstatements is None and not np.ndim(rates):
        return curve_mean(payments)
    count = int(np.ceil(round(usable, 9)))
    if np.ndim(rates) and np.size(rates) < count:
        raise TailRiskError(
            f"reinstatement_rate needs {count:,} prices for the layer {layer}, and has {np.size(rates)}. Give one for "
            "each, or one number for all."
        )
    prices, limit = np.atleast_1d(rates)[:count], layer.share * layer.limit
    ends = np.minimum(np.arange(1, count + 1), usable) if np.ndim(rates) else np.array([usable])
    reinstated = np.diff(payments.capped_mean(limit * ends), prepend=0) / limit
    return curve_mean(payments) / (1 + float(prices @ reinstated))


def _burning_cost(ceded: Model) -> float:
    """What the layer would have paid on average for the recorded losses; NaN where they cannot tell."""
    steps = [model.step for model in ceded.lineage[1:]]
    is_random = any(isinstance(step.terms, RandomFactors) and step.terms.constants is None for step in steps)
    if ceded.source.fits is None or is_random:
        return np.nan
    needs_periods = any(
        isinstance(step.terms, Treaty) and (step.terms.has_aggregate_terms or step.terms.stop_losses.covers)
        for step in steps
    )
    record = _record(ceded, needs_periods)
    return np.nan if record is None else float(np.average(record.total, weights=record.weight))


def _record(model: Model, needs_periods: bool) -> ScenarioTable | None:
    """The recorded rows or periods after the model's steps; None if they are not known."""
    parent, terms, transform = model.parent, model.step.terms, model.step.transform
    if parent is None:
        return observed_rows(model)
    record = _record(parent, needs_periods)
    if record is None:
        return None
    if isinstance(terms, Counting) and parent.period is None:
        return _recorded_periods(model, record, terms, needs_periods)
    return None if transform is None else transform(record, model.seed)


def _recorded_periods(
    model: Model, claims: ScenarioTable, counting: Counting, needs_periods: bool
) -> ScenarioTable | None:
    """The claims in their own periods, at the coming exposure. Without those, one average period if that will do."""
    observations, history = model.source.fits_for("A burning cost").observations, counting.history
    rows = observations.rows
    if history is not None and observations.layout.sample_weight is None:
        in_time = np.argsort(rows.position, kind="stable")
        used = in_time[history.places[in_time] >= 0]
        period, weight = history.places[used], history.exposure
        count = rows.multiplicity[used] / history.line_exposure[period, claims.leading_line[used]]
        events = Events.listed(claims.losses[used], period, len(weight), count)
    elif needs_periods:
        return None
    else:
        count = np.sum([each.frequency.mean * stream_weights(claims, each) for each in counting.streams], axis=0)
        weight = np.ones(1)
        events = Events.listed(claims.losses, np.zeros(len(count), dtype=int), 1, count)
    return ScenarioTable(events.sums(), weight, lambda: events)
