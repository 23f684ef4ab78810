"""What the operations from a model to a model share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pdtail._aggregation.model import SUMMED, Columns, Model, Period, Step
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._margins.column_tail import ColumnTail, heaviest

TOTAL = "total"  # the label of a period's lines added up


def summed(model: Model, terms: Any = None) -> Model:
    """A period with its lines added up into one column: the last step of `compound`, unless columns are kept.

    A later step is taken on `Model.before_summing`, and its result is summed again. So a layer can still name a line.
    """
    return Model(
        step=Step(summed, model, terms, SUMMED, lambda table, seed: _added_up(table)),
        columns=Columns.of_losses((TOTAL,)),
        evidence=model.evidence,
        seed=model.seed,
        total=model.total,
        scenarios=cache(lambda: _added_up(model.scenarios())),
        margins=lambda: [model.total()],
        tails=lambda: (heaviest(model.tails()),),
        varying=np.arange(1),
        period=model.period,
        ceiling=model.ceiling,
        numerical_error=model.numerical_error,
        simulated_reach=model.simulated_reach,
    )


def _added_up(table: ScenarioTable) -> ScenarioTable:
    return table.with_losses(table.total[:, None])


def made_by(step: Step, equivalent: Model) -> Model:
    """The model of a step, given an `equivalent` one that was reached by a more exact route."""
    assert step.parent is not None
    before, after = step.parent.period, equivalent.period
    period = after._replace(unit=before.unit, frequency=before.frequency) if before and after else after
    return replace(equivalent, step=step, period=period, own_resamples=None, factors=())


def far_tail(parent: Model, slopes: Array) -> Curve | None:
    """A distribution whose far tail is that of a total with these multiples of the columns; None if all are zero."""
    if not slopes.any():
        return None
    # So far out, only a tail with no variance can still move a figure. Then it matters which columns are left.
    if np.ptp(slopes) == 0 or (parent.total().curve.xi < 0.5 and not parent.infinite_mean):
        return parent.total().curve.moved(slopes.max(), 0.0)
    margins = zip(parent.margins(), slopes, strict=True)
    return heaviest_margin([margin.curve.moved(slope, 0.0) for margin, slope in margins if slope > 0])


def heaviest_margin(margins: Sequence[WholeDistribution]) -> Curve:
    """The margin that is largest far out."""
    return max((margin.curve for margin in margins), key=lambda curve: (curve.xi >= 1, float(curve.isf(1e-12))))


class Total(NamedTuple):
    """The three parts of a `Model` that describe its total."""

    distribution: Callable[[], WholeDistribution]
    numerical_error: Callable[[str, Array], Array]
    simulated_reach: Callable[[], float]


def total_of_scenarios(
    scenarios: Callable[[], ScenarioTable], beyond: Callable[[], Curve | None], parent: Model
) -> Total:
    """A total that is read from a scenario table, and goes on past its rows as `beyond` does."""
    return Total(
        cache(lambda: scenarios().distribution(scenarios().total, beyond())),
        lambda operation, at: scenarios().standard_error(operation, at),
        lambda: max(scenarios().reach(), parent.simulated_reach()),
    )


def total_following(known: Model, distribution: Callable[[], WholeDistribution]) -> Total:
    """A total that is worked out from that of a `known` model, and so has no error but that model's."""
    total = cache(distribution)
    return Total(total, lambda operation, at: inherited_error(total(), known, operation, at), known.simulated_reach)


def inherited_error(total: WholeDistribution, parent: Model, operation: str, at: Array) -> Array:
    """The numerical error of a total that rises with its parent's, from the parent's at the same tail probability."""
    if operation == "sf":
        p = np.clip(total.sf(at), np.finfo(float).tiny, 1)
        return parent.numerical_error(operation, parent.total().curve.isf(p))
    own, parents = (
        getattr(each.curve, operation)(0.9 * at) - getattr(each.curve, operation)(at)
        for each in (total, parent.total())
    )
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(ratio(own, parents)) * parent.numerical_error(operation, at)


def with_largest_event(period: Period | None, largest: Callable[[], Curve]) -> Period | None:
    """The same period after a step that changes its events, which are then no longer a plain compound sum."""
    if period is None:
        return None
    return period._replace(largest_event=period.largest_event and cache(largest), with_items_changed=None)


def pareto_shape(tails: Sequence[ColumnTail]) -> float:
    """The shape with which a sum of such tails goes on: at least 1 just if a mean is infinite."""
    xi = max(np.nan_to_num(tail.xi) for tail in tails)
    return max(xi, 1.0) if any(tail.infinite_mean for tail in tails) else min(max(xi, 0.0), 0.99)
