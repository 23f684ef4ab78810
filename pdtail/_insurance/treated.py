"""A period's loss after reinsurance, or what is ceded. A transform gives it where one can, and simulation elsewhere."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pdtail._aggregation.listed import shape_of
from pdtail._aggregation.model import Model
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.events import Events, batch_error, calibrated, steps_of, tail_shifts
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._insurance.annual import Annual
from pdtail._insurance.layer import Layer, capacity, has_aggregate_terms
from pdtail._insurance.reinsured import Covered, Reinsured
from pdtail._insurance.tower import Tower
from pdtail._margins.column_tail import ColumnTail

_FEWEST_BEYOND = 100


class Treated(Annual, Covered):
    """The `tower` applies to each event of the `parent`'s periods, and then the `stops` to what is left of each."""

    parent: Annual

    def __init__(self, parent: Annual, tower: Tower, stops: Tower, is_net: bool) -> None:
        Covered.__init__(self, parent, Tower(tower.layers + stops.layers, tower.places + stops.places), is_net)
        self.per_event, self.stops, self.lines, self.simulated = tower, stops, parent.lines, parent.simulated

    @cached_property
    def _unlimited(self) -> Annual | None:
        """The model with no aggregate terms and no stop loss, if it needs no simulation."""
        if not self.per_event.layers:
            return self.parent if self.is_net else None
        return self.parent.event_by_event(self.per_event.unlimited(), self.is_net)

    @cached_property
    def _by_transform(self) -> tuple[Annual, list[Layer]] | None:
        """A model whose total, put through some stop losses, gives this one's; None if there is none."""
        tower, stops = self.per_event, self.stops
        if not stops.is_on_total:
            return None
        if not tower.layers:
            return self.parent, list(stops.layers)
        if not tower.has_aggregate_terms and self._unlimited and (self.is_net or not stops.layers):
            return self._unlimited, list(stops.layers)
        if self.is_net or stops.layers or len(tower.layers) > 1:
            return None
        (layer,) = tower.layers
        whole = self.parent.event_by_event(replace(tower, layers=(replace(layer, share=1),)).unlimited(), False)
        terms = Layer(layer.aggregate_deductible, capacity(layer), share=layer.share)
        return None if whole is None else (whole, [terms])

    def _through(self, law: Curve, layers: Sequence[Layer]) -> Curve:
        return Tower(tuple(layers), (None,) * len(layers)).mapped(law, None, self.is_net) if layers else law

    def _paid(self, gross: Array, costs: Array | None) -> Array:
        """What periods recover, by line."""
        recovered = np.zeros(gross.shape) if costs is None else self.per_event.recoveries(costs)
        return recovered + self.stops.taken(gross - recovered, False) if self.stops.layers else recovered

    @cached_property
    def _costs(self) -> Array | None:
        return self.parent.costs(self.per_event) if self.per_event.layers else None

    def _calibrated(self, part: slice) -> Events:
        """Some of the parent's periods after the layers, with the weights and totals that the exact models imply."""
        periods, costs = self.parent.periods, None if self._costs is None else self._costs[part]
        gross, weight = periods.rows[part], periods.mass[part].copy()
        if self.simulated and part.step:  # the last stands for all periods without an event
            gross, costs = (
                np.append(gross, periods.rows[-1:], 0),
                costs if costs is None else np.append(costs, 0 * costs[:1], 0),
            )
            weight = np.append(weight * (1 - periods.mass[-1]) / max(weight.sum(), 1e-300), periods.mass[-1])
            weight = calibrated(gross.sum(axis=1), weight, self.parent.auto.curve)
        if self.simulated and costs is not None and self._unlimited is not None:
            free = self.per_event.unlimited().recoveries(costs)
            control = gross - free if self.is_net else free
            weight = calibrated(control.sum(axis=1), weight, self._unlimited.auto.curve)
            if self.is_net and any(tail.heavy for tail in self._unlimited.tails):  # a few years carry much of the mean
                top, shifts = tail_shifts(control.sum(axis=1), weight, self._unlimited.auto.curve)
                gross, sizes = gross.copy(), np.abs(control[top]) + 1e-300
                gross[top] += shifts[:, None] * sizes / sizes.sum(axis=1, keepdims=True)
        recovered = self._paid(gross, costs)
        return Events(gross - recovered if self.is_net else recovered, weight, np.zeros(len(weight), int))

    @cached_property
    def periods(self) -> Events:
        """The parent's, transformed."""
        return self._calibrated(slice(None))

    @cached_property
    def auto(self) -> WholeDistribution:
        """By transform if it can be, and otherwise from the periods."""
        if self._by_transform is not None:
            return self._through(self._by_transform[0].auto.curve, self._by_transform[1])
        return steps_of(self.periods.total, self.periods.mass, shape_of(self.tails))

    @cached_property
    def column_curves(self) -> list[Curve]:
        """Likewise."""
        if self._by_transform is not None and not self._by_transform[1]:
            return self._by_transform[0].column_curves
        return super().column_curves

    def numerical_error(self, operation: str, values: Array) -> Array:
        """That of the transform, or the standard error among batches of the periods."""
        if self._by_transform is not None:
            exact, layers = self._by_transform
            at = exact.auto.isf(self.auto.sf(values)) if operation == "sf" and layers else values
            return exact.numerical_error(operation, at)
        if not self.simulated:
            return np.zeros(len(values))
        return batch_error(self._calibrated, operation, values, stop=-1)

    def imprecision(self, p: float) -> str:
        """Where few simulated periods lie beyond a quantile that could be larger."""
        if self.is_resample or not self.simulated or self._by_transform is not None:
            return self.parent.imprecision(p)
        x, totals = self.auto.isf(np.array([p]))[0], self.periods.total
        if (count := np.count_nonzero(totals >= x - 1e-9 * abs(x))) >= _FEWEST_BEYOND or p <= 0:
            return ""
        return (
            f"Only {count} simulated {self.unit}s reach a tail probability of {p:.3g}, so the result may be too low. "
            "Use a lower level."
        )

    @property
    def line_tails(self) -> tuple[ColumnTail, ...]:
        """The parent's, where the layers leave them."""
        if self.is_net:
            return self.stops.tails(self.per_event.tails(self.parent.line_tails, True), True)
        return self.tower.tails(self.parent.line_tails, False)

    def largest(self, towers: tuple[tuple[Tower, bool], ...] = ()) -> Curve:
        """Under the per-event terms alone."""
        return self.parent.largest(((self.per_event.unlimited(), self.is_net), *towers))

    def draw(self, n: int, seed: int) -> tuple[Array, Array]:
        """The parent's draws, with the recoveries of the periods that they are like."""
        gross, places = self.parent.draw(n, seed)
        costs = None if self._costs is None else self._costs[places]
        if costs is not None:  # what a draw has beyond its period goes to a layer without a limit, if that is hit
            more = gross - self.parent.periods.rows[places]
            for k in (k for k, layer in enumerate(self.per_event.layers) if np.isinf(layer.limit)):
                costs[:, k], more = np.maximum(costs[:, k] + more * (costs[:, k] > 0), 0), more * (costs[:, k] == 0)
        recovered = self._paid(gross, costs)
        return gross - recovered if self.is_net else recovered, places

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The parent's, under the same layers."""
        for each in self.parent.resamples(count, True):
            assert isinstance(each, Annual)
            yield Treated(each, self.per_event, self.stops, self.is_net)

    def method_words(self, level: float) -> str:
        """Nothing is refitted."""
        how = (
            ""
            if self._by_transform or not self.simulated
            else f" Their aggregate terms need {self.simulated:,} simulated {self.unit}s; see standard_error()."
        )
        return f"The layers transform the gross model, and nothing is refitted.{how} {self.parent.method_words(level)}"

    def with_own_events(self) -> Annual | None:
        """The same model with events of its own, if there is one."""
        return None if self.stops.layers or self.per_event.has_aggregate_terms else self._unlimited


def covered(model: Model, layers: Sequence[Layer], is_net: bool) -> Model:
    """The model after the layers, or of what they pay."""
    per_event, stops = ([layer for layer in layers if layer.per == per] for per in ("event", "period"))
    if not isinstance(model, Annual):
        if wrong := next(
            (each for each in layers if has_aggregate_terms(each) or (each.per == "period") != model.is_period), None
        ):
            raise TailRiskError(
                f"The layer {wrong} needs the events of a period, and this model has only periods. Apply it to each "
                "line first."
                if model.is_period
                else f"The layer {wrong} has terms for a period, and this model is of one row. Call compound() first."
            )
        return Reinsured(model, Tower.of(layers, model.labels), is_net)
    if per_event and isinstance(model, Treated):
        if (plain := model.with_own_events()) is None:
            raise TailRiskError(
                f"The layer {per_event[0]} applies to each event, which cannot follow aggregate terms or a stop loss. "
                "Give the layers in one call, or this one first."
            )
        model = plain
    return Treated(model, Tower.of(per_event, model.lines), Tower.of(stops, model.lines), is_net)
