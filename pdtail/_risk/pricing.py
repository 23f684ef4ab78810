"""What each layer of a programme costs, and what it saves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.distributions.curve import Curve
from pdtail._core.distributions.events import Events
from pdtail._core.numerics import Array
from pdtail._insurance.compounded import Compounded
from pdtail._insurance.layer import Layer, capacity, has_aggregate_terms, paid
from pdtail._insurance.tower import Tower
from pdtail._insurance.treated import covered
from pdtail._risk.measures.reach import check_reach, warn_of_infinite_mean

FIELDS = ["expected_loss", "std", "prob_attach", "prob_exhaust", "premium", "burning_cost", "capital_saved"]
_NEARLY = 1e-3  # of a limit: the lattice spreads an atom over less


def _inuring(layer: Layer, layers: Sequence[Layer], lines: int) -> list[Layer]:
    """The layers that apply before this one."""

    def stage(each: Layer) -> int:
        return 2 * (each.per == "period") + (each.column is None or lines == 1)

    before = [each for each in layers if stage(each) < stage(layer)]
    if layer.per == "period":
        return before
    return [replace(each, aggregate_deductible=0, reinstatements=None) for each in before]


def _alone(model: Model, layer: Layer, layers: Sequence[Layer]) -> Model:
    """The model of what one layer of a programme pays."""
    before = _inuring(layer, layers, len(model.lines))
    return covered(covered(model, before, True) if before else model, [layer], False)


def _mean(curve: Curve) -> float:
    return float(curve.tail_mean(np.ones(1))[0])


def expected_losses(model: Model, layers: Sequence[Layer]) -> Array:
    """Each layer's."""
    return np.array([_mean(_alone(model, layer, layers).auto.curve) for layer in layers])


def _deviation(curve: Curve) -> float:
    if curve.xi >= 0.5:
        return np.inf
    slices = Events.sliced(curve)
    return float(np.sqrt(slices.mass @ (slices.total - slices.mass @ slices.total) ** 2))


def _premium(layer: Layer, curve: Curve, rate: float) -> float:
    """The premium that, with the reinstatement premiums that it brings, equals the expected loss."""
    if not layer.reinstatements or np.isinf(layer.limit):
        return _mean(curve)
    limit = layer.share * layer.limit
    return _mean(curve) / (1 + rate * curve.layer(0, layer.reinstatements * limit) / limit)


def _burning_costs(model: Model, layers: Sequence[Layer]) -> Array:
    """What each layer would have paid on average for the observed rows; NaN where they cannot tell."""
    result, row, count, history = np.full(len(layers), np.nan), model, 1.0, None
    if isinstance(model, Compounded):
        row, count, history = model.parent, model.frequency.mean, model.counting.history
    if row.fits is None:
        return result
    found = row.fits.observations
    per_event, stops = ([k for k, layer in enumerate(layers) if layer.per == per] for per in ("event", "period"))
    tower = Tower.of([layers[k] for k in per_event], row.labels)
    losses, weight = found.losses, found.rows.counts / found.rows.counts.sum()
    costs = tower.costs(losses)
    if history is None or found.layout.sample_weight is not None:
        for k, column in zip(per_event, costs.sum(axis=2).T, strict=True):
            result[k] = np.nan if has_aggregate_terms(layers[k]) else layers[k].share * count * (weight @ column)
        return result
    used = history.places >= 0
    scaled = found.rows.multiplicity / history.exposure[history.places]  # aggregate terms are for the coming exposure
    gross, sums = (np.zeros((len(history.exposure), *each.shape[1:])) for each in (losses, costs))
    np.add.at(gross, history.places[used], (losses * scaled[:, None])[used])
    np.add.at(sums, history.places[used], (costs * scaled[:, None, None])[used])
    left = gross - tower.recoveries(sums) if per_event else gross
    by_period = np.append(sums, Tower.of([layers[k] for k in stops], row.labels).costs(left), axis=1).sum(axis=2)
    for k, column in zip(per_event + stops, by_period.T, strict=True):
        result[k] = np.average(paid(layers[k], column), weights=history.exposure)
    return result


def layer_figures(model: Model, layers: Sequence[Layer], p: float, rate: float) -> Array:
    """A row of `FIELDS` for each layer. Capital saved is the fall in VaR from adding the layer to all the others."""
    at, rows = np.array([p]), []
    net = covered(model, layers, True).auto.isf(at)[0]
    for k, (layer, burning) in enumerate(zip(layers, _burning_costs(model, layers), strict=True)):
        ceded, others = _alone(model, layer, layers), [*layers[:k], *layers[k + 1 :]]
        curve, most = ceded.auto.curve, layer.share * (capacity(layer) if model.is_period else layer.limit)
        attach, exhaust = curve.sf(np.array([0, most - _NEARLY * layer.share * layer.limit if most < np.inf else most]))
        saved = (covered(model, others, True) if others else model).auto.isf(at)[0] - net
        rows.append((_mean(curve), _deviation(curve), attach, exhaust, _premium(layer, curve, rate), burning, saved))
        warn_of_infinite_mean(ceded, np.array(rows[-1][:1]), f"the expected loss of the layer {layer} is infinite")
    check_reach(model, at)
    return np.array(rows)
