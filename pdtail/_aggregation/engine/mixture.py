"""A mixture of ways to exceed, and its exact likelihood ratio.

Each proposal is a base, of which one conditioning variable is given a logistic score while the rest follow as the base
dictates. Such a component's density over the model's depends on the point only through the base and that condition's
score. So every draw is weighed against the whole mixture (Veach and Guibas's balance heuristic) at a cost linear in
the number of columns, and the estimate is unbiased whatever the parameters are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit, ndtri

from pdtail._aggregation.engine.bases import EVERY_CONDITION, Base, Conditions
from pdtail._aggregation.engine.problem import Problem
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points
from pdtail._core.threads import in_row_blocks

_ROOT_TWO_PI = np.sqrt(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Proposal:
    """`mass` has an entry for each condition and, last, one for the base as it is; `shift` moves the extra scores."""

    base: Base
    mass: Array
    location: Array
    scale: Array
    shift: Array

    def parts(self, points: Array, extra: Array, used: Conditions = EVERY_CONDITION) -> tuple[Array, Array, Array]:
        """Factors of each component's mass times its density over the model's: common, by condition; and the scores."""
        log_ratio, scores = self.base.compare(points, used)
        distance = np.abs(scores - self.location[used])
        distance *= -1 / self.scale[used]
        by_condition = np.minimum(scores * scores, 600)
        by_condition *= 0.5
        by_condition += distance
        np.exp(by_condition, out=by_condition)
        np.exp(distance, out=distance)
        distance += 1
        by_condition /= distance * distance
        by_condition *= (self.mass[:-1] * _ROOT_TWO_PI / self.scale)[used]
        return (
            np.exp(np.minimum(log_ratio + extra @ self.shift - self.shift @ self.shift / 2, 300)),
            by_condition,
            scores,
        )

    def density(self, points: Array, extra: Array) -> Array:
        """The proposal's mass times its density over the model's."""
        common, by_condition, _ = self.parts(points, extra, np.flatnonzero(self.mass[:-1]))
        return common * (by_condition @ np.ones(by_condition.shape[1]) + self.mass[-1])


@dataclass(frozen=True, eq=False)
class Batch:
    """Draws from a mixture; `densities` has a row per proposal; `ratio` is the model's density over their sum."""

    points: Array
    extra: Array
    scores: Array
    losses: Array
    outcome: Array
    densities: Array
    ratio: Array


def normalised(proposals: Sequence[Proposal]) -> list[Proposal]:
    """The proposals with their masses summing to one."""
    total = sum(proposal.mass.sum() for proposal in proposals)
    return [replace(proposal, mass=proposal.mass / total) for proposal in proposals]


def points_for(problem: Problem, *stream: int) -> Points:
    """A quasi-random sequence of the dimension that `draw` needs."""
    joint = problem.joint
    return Points(1 + problem.extra + joint.copula._uniforms(joint.size), [joint.seed, *stream])


def draw(problem: Problem, proposals: Sequence[Proposal], source: Points, count: int, floor: float = -np.inf) -> Batch:
    """`count` draws, of which those with an outcome above `floor` are weighed and returned.

    The first coordinate picks the component and its condition's score together, so both are evenly spread.
    """
    u = source.take(count)
    u = u.take(np.argsort(u[:, 0]), axis=0)
    mass = np.concatenate([proposal.mass for proposal in proposals])
    ends = np.cumsum(mass)
    component = np.minimum(np.searchsorted(ends, u[:, 0]), len(mass) - 1)
    within = np.clip(1 - (ends[component] - u[:, 0]) / mass[component], 1e-12, 1 - 1e-12)
    extra, pieces, first = ndtri(u[:, 1 : 1 + problem.extra]), [], 0
    for proposal in proposals:
        rows = slice(*np.searchsorted(component, [first, first + len(proposal.mass)]))
        condition = component[rows] - first
        condition[condition == proposal.base.conditions] = -1
        score = np.clip(proposal.location[condition] + proposal.scale[condition] * logit(within[rows]), -23, 23)
        pieces.append(proposal.base.draw(u[rows, 1 + problem.extra :], condition, score, source.rng))
        extra[rows] += proposal.shift
        first += len(proposal.mass)
    points = np.concatenate(pieces)
    scores, losses = np.empty(points.shape), np.empty(points.shape)

    def fill(rows: slice) -> None:
        scores[rows] = proposals[0].base.scores(points[rows])
        losses[rows] = problem.joint.losses(scores[rows])

    in_row_blocks(fill, *points.shape)
    losses = problem.transform(losses, extra)
    outcome = problem.outcome(losses, extra)
    if floor > -np.inf:
        points, extra, scores, losses, outcome = (a[outcome > floor] for a in (points, extra, scores, losses, outcome))

    def weigh(rows: slice) -> Array:
        block = np.asfortranarray(points[rows])  # NumPy is slow along a short last axis
        return np.array([proposal.density(block, extra[rows]) for proposal in proposals])

    densities = np.hstack(in_row_blocks(weigh, *points.shape))
    return Batch(points, extra, scores, losses, outcome, densities, 1 / densities.sum(axis=0))
