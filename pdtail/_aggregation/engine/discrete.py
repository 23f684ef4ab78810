"""Columns that mostly take a few amounts, such as fixed benefits. Their total has atoms, which smoothing would lose."""

import numpy as np

from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.curve import Curve, Margin
from pdtail._core.distributions.tabulation import matched_weights
from pdtail._core.numerics import Array

_CELLS = 1.5e6  # scenarios times columns
_MATCHING_ROUNDS = 3


def atoms_above_least(margin: Margin) -> tuple[Array, Array]:
    """A margin's atoms other than its least value, and the share that each has of the probability above that value."""
    if not isinstance(margin, Curve):
        return np.empty(0), np.empty(0)
    atoms = margin.atoms[margin.atoms > margin.x[0]]
    mass = margin.sf(np.nextafter(atoms, -np.inf)) - margin.sf(atoms)
    return atoms, mass / (float(margin.sf(margin.x[0])) or 1.0)


def is_discrete(problem: Problem) -> bool:
    """Whether the outcome is a sum of several columns, each of which is constant or is mostly made of atoms."""
    varying = [each for each in problem.joint.margins if not isinstance(each, Curve) or each.x[-1] > each.x[0]]
    return problem.is_plain_sum and len(varying) > 1 and all(atoms_above_least(each)[1].sum() > 0.5 for each in varying)


def discrete_scenarios(joint: Joint) -> ScenarioTable:
    """Simulated rows that keep to the columns' amounts, with weights under which each column follows its margin."""
    count = 2 ** int(np.clip(np.log2(_CELLS / joint.size), 13, 18))
    sample = ImportanceSample.of(Problem(joint), count, evenness=0.5)
    values = [margin.at_score(z) for margin, z in zip(joint.margins, sample.scores.T, strict=True)]
    weight = sample.draws.weight
    for _ in range(_MATCHING_ROUNDS):
        for column, margin in zip(values, joint.margins, strict=True):
            assert isinstance(margin, Curve)
            weight = matched_weights(column, weight, margin, is_blurred=False)
    return ScenarioTable.of(np.column_stack(values) * joint.weights, weight)


def discrete_total(joint: Joint) -> Curve:
    """The distribution of the total of those rows. Past them it goes on as the column that is largest far out does."""
    table = discrete_scenarios(joint)
    margins = [m.moved(w, 0.0) for m, w in zip(joint.margins, joint.weights, strict=True) if isinstance(m, Curve)]
    unbounded = [margin for margin in margins if margin.x[-1] > margin.x[-2]]
    return table.distribution(table.total, max(unbounded, key=lambda margin: margin.xi, default=None))
