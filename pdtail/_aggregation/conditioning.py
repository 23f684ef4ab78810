"""The model given that one column is beyond its own VaR (Adrian and Brunnermeier, "CoVaR"; Girardi and Ergün).

The condition is the worst share `p` of that column's outcomes. Where its VaR is an atom, the outcomes at the atom count
in part, as they do in expected shortfall. So the condition always has probability `p`.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.derived import TOTAL, summed, total_of_scenarios, with_largest_event
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.model import Model, Step
from pdtail._aggregation.predictive import beneath_averaging
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core import arguments
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points
from pdtail._core.numerics.streams import RandomStream

_CELLS = 2**20  # rows times columns, drawn from a copula
_LEAST_DRAWS, _RESAMPLE_DRAWS = 2**13, 2**12
_POWER = 4  # a uniform number to this power is near zero often enough to reach a tail probability of 1e-12
_PUSHED = 0.5  # the share of the draws in which one of the copula's uniform numbers is pushed to an end


class Condition(NamedTuple):
    """The worst share `p` of the outcomes of the column at `place`; or of the total, if that is None."""

    place: int | None
    p: float

    @classmethod
    def of(cls, model: Model, column: Hashable, p: float) -> "Condition":
        """From the label that the user gave, which may be that of a line of a summed period."""
        lines = model.before_summing.labels
        if arguments.label(column, "column") == TOTAL and TOTAL not in lines:
            return cls(None, p)
        arguments.known([column], lines, "given")
        return cls(lines.index(column) if len(lines) > 1 else None, p)

    def words(self, model: Model) -> str:
        """To follow a description of the `model`."""
        subject = "the total" if self.place is None else repr(model.labels[self.place])
        return f"given that {subject} is beyond its VaR at {1 - self.p:.10g}"


def conditioned(parent: Model, condition: Condition) -> Model:
    """The model within the `condition`. It rests on only that share of the data."""
    if parent.is_predictive:
        return beneath_averaging(parent, lambda plain: conditioned(plain, condition))
    if parent.before_summing is not parent:
        return summed(conditioned(parent.before_summing, condition))

    scenarios = cache(partial(_scenarios, parent, condition))
    total = total_of_scenarios(scenarios, lambda: parent.total().curve, parent)
    own_tail = cache(lambda: _subject(parent, condition).curve.worst(condition.p))

    def margins() -> list[WholeDistribution]:
        table = scenarios()
        return [
            own_tail() if i == condition.place or len(parent.labels) == 1 else table.distribution(column, before.curve)
            for i, (column, before) in enumerate(zip(table.losses.T, parent.margins(), strict=True))
        ]

    def simulated_reach() -> float:
        return max(0.0 if condition.place is None else scenarios().reach(), parent.simulated_reach() / condition.p)

    evidence = parent.evidence
    return Model(
        step=Step(conditioned, parent, condition, "conditional"),
        columns=parent.columns,
        evidence=evidence._replace(rows=evidence.rows * condition.p, reach=evidence.reach * condition.p),
        seed=parent.seed,
        total=own_tail if condition.place is None else total.distribution,
        scenarios=scenarios,
        margins=cache(margins),
        tails=parent.tails,
        varying=parent.varying,
        period=with_largest_event(parent.period, partial(_largest_event, parent, scenarios)),
        ceiling=parent.ceiling,
        numerical_error=total.numerical_error,
        simulated_reach=simulated_reach,
    )


def _subject(parent: Model, condition: Condition) -> WholeDistribution:
    """The distribution of what the condition is on."""
    return parent.total() if condition.place is None else parent.margins()[condition.place]


def _scenarios(parent: Model, condition: Condition) -> ScenarioTable:
    """The parent's scenarios that meet the condition; or fresh ones, if a copula can draw within it."""
    engine, (place, p) = parent.engine, condition
    if place is not None and engine is not None and engine.problem.is_plain_sum:
        affordable = max(2 ** int(np.log2(_CELLS / engine.joint.size)), _LEAST_DRAWS)
        return _drawn_within(engine.joint, place, p, _RESAMPLE_DRAWS if engine.is_resample else affordable)

    table = parent.scenarios()
    values = table.total if place is None else table.losses[:, place]
    weight = table.matched_to(values, _subject(parent, condition).curve).weight
    ranked = ScenarioTable(values[:, None], weight)
    within = ranked.weights_beyond(p)
    kept = table.take(ranked.ranking.order[within > 0], within[within > 0] / within.sum())
    return replace(kept, is_exact=table.is_exact, controls=())


def _drawn_within(joint: Joint, place: int, p: float, count: int) -> ScenarioTable:
    """Rows from the copula, given that the column at `place` is in its worst `p`, with both tails oversampled.

    That column's tail probability is ``p * u ** _POWER``. In some rows, one of the uniform numbers that make the other
    columns is raised to that power too, from either end. A row's weight is one over the density of all that.
    """
    dimension = joint.copula._uniforms(joint.size)
    points = Points(2 + dimension, [joint.seed, RandomStream.CONDITION])
    drawn = points.take(count)
    own, choice, others = drawn[:, 0], drawn[:, 1], drawn[:, 2:]

    rows = np.flatnonzero(choice < _PUSHED)
    coordinate, is_upper = np.divmod((choice[rows] / _PUSHED * 2 * dimension).astype(int), 2)
    pushed = np.maximum(others[rows, coordinate] ** _POWER, np.finfo(float).eps)
    others[rows, coordinate] = np.where(is_upper, 1 - pushed, pushed)

    def density(powered: Array) -> Array:
        return np.asarray(powered ** (1 / _POWER - 1) / _POWER)

    of_others = 1 - _PUSHED + _PUSHED * np.mean(density(others) + density(1 - others), axis=1) / 2
    weight = 1 / (density(own**_POWER) * of_others)
    score = -ndtri(p * own**_POWER) * joint.signs[place]
    scores = joint.copula._draw(others, joint.size, np.full(count, place), score, points.rng) * joint.signs
    amounts = [_amounts(joint, i, column) for i, column in enumerate(scores.T)]
    return ScenarioTable.of(np.column_stack(amounts), weight)


def _amounts(joint: Joint, i: int, scores: Array) -> Array:
    """A weighted column at these scores. A curve is read itself, to keep its atoms; SciPy would be too slow."""
    margin = joint.margins[i]
    if isinstance(margin, Curve):
        return margin.at_score(scores) * joint.weights[i]
    return joint.subset(np.array([i])).losses(scores[:, None])[:, 0]


def _largest_event(parent: Model, scenarios: Callable[[], ScenarioTable]) -> Curve:
    table = scenarios()
    assert table.events is not None and parent.period is not None and parent.period.largest_event is not None
    return table.distribution(table.events().largest(), parent.period.largest_event())
