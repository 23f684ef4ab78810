"""The weights that minimise a tail measure: accurately, by Mitra and Resnick's rule, or by extreme risk index."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtri

from pdtail._aggregation.assumptions import pareto_tails
from pdtail._aggregation.basis import Basis
from pdtail._aggregation.engine.pair import pair_sf
from pdtail._aggregation.engine.problem import Draws, Problem
from pdtail._aggregation.engine.survey import Survey
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.limits import limit_measure
from pdtail._aggregation.measures import OPERATIONS, check_reach
from pdtail._errors import AssumptionWarning, TailRiskError, collect, warn
from pdtail._input import arguments
from pdtail._numerics import Array
from pdtail._portfolio.constraints import Admissible
from pdtail._words import listed

MOST_OPTIMIZED_COLUMNS = 200
_BAND = 1.5  # VaR is smoothed over the tail probabilities within this factor


@dataclass(frozen=True)
class Goal:
    """Minimise "prob" at the amount `at`, or "var" or "es" at the tail probability `at`."""

    measure: str
    at: float

    def value(self, basis: Basis, weights: Array) -> float:
        """The model's own figure at other weights."""
        if not weights.any():
            return float(self.at < 0) if self.measure == "prob" else 0.0
        total = basis.with_weights(weights).auto
        return float(getattr(total, OPERATIONS[self.measure])(np.array([self.at]))[0])


def two_stage(basis: Basis, admissible: Admissible) -> Array:
    """First make the largest weight least; then lower from it whichever columns can go, the heaviest first."""
    weights = admissible.smallest_largest_weight()
    top = float(weights.max())
    if not top:
        return weights
    capped = replace(admissible, high=np.minimum(admissible.high, top))
    unit = basis.column_isf(np.array([1e-4]))[:, 0] / basis.weights
    ratios = np.array([margin.sf(unit.max(keepdims=True))[0] for margin in basis.joint.margins]) / 1e-4 + 1e-6
    lowered = capped.search(lambda a: ratios @ (a / top) ** 2, weights, top)
    return lowered if admissible.shortfall(lowered) <= 1e-6 else weights


def least_risk_index(basis: Basis, admissible: Admissible, start: Array) -> Array:
    """The weights of least extreme risk index, which is convex in them for alpha of 1 or more."""
    limit = limit_measure(basis)
    points = limit.points / basis.weights

    def index(a: Array) -> tuple[float, Array]:
        size = np.maximum(points @ a, 0) / (np.abs(points @ start).max() or 1.0)
        value = limit.mass @ size**limit.alpha + 1e-300
        slope = (
            np.where(size > 0, np.maximum(size, 1e-300) ** (limit.alpha - 1), 0)
            * limit.mass
            @ points
            / (np.abs(points @ start).max() or 1.0)
        )
        return float(value ** (1 / limit.alpha)), value ** (1 / limit.alpha - 1) * slope

    scale = index(start)[0]
    found = [
        admissible.search(lambda a: tuple(part / scale for part in index(a)), s, start.max(), gradient=True)
        for s in _starts(admissible, start)
    ]
    return min((a for a in [start, *found] if admissible.shortfall(a) <= 1e-6), key=lambda a: index(a)[0])


def _starts(admissible: Admissible, start: Array) -> list[Array]:
    """The given weights and, since VaR is not convex, each corner of a small problem."""
    corners = np.eye(len(start)) * start.sum() * 0.9 + 0.1 * start if len(start) <= 4 else []
    return [start, *(np.clip(corner, admissible.low, admissible.high) for corner in corners)]


@dataclass(frozen=True, eq=False)
class _Scenarios:
    """Weighted rows of unit losses, on which a goal is smooth in the weights."""

    losses: Array
    mass: Array

    def _tail_mean(self, total: Array, order: Array, p: float) -> tuple[float, Array]:
        share = np.diff(np.minimum(np.cumsum(self.mass[order]), p), prepend=0)
        rows = order[: np.count_nonzero(share) + 1]
        return float(share[: len(rows)] @ total[rows]), share[: len(rows)] @ self.losses[rows]

    def objective(self, goal: Goal, start: Array) -> Callable[[Array], tuple[float, Array]]:
        """The goal and its gradient, scaled to be of order one at `start`."""
        draws = Draws(self.losses @ start, self.mass)
        p = goal.at if goal.measure != "prob" else float(np.clip(draws.sf(goal.at), 1e-15, 0.4))
        spread = float(draws.isf(p) - draws.isf(min(2.7 * p, 0.95))) or 1.0

        def evaluate(a: Array) -> tuple[float, Array]:
            total = self.losses @ a
            if goal.measure == "prob":
                above = expit((total - goal.at) / (0.15 * spread))
                value = self.mass @ above + 1e-300
                return float(np.log(value)), (self.mass * above * (1 - above)) @ self.losses / (0.15 * spread * value)
            order = np.argsort(-total)
            low, high = (0.0, p) if goal.measure == "es" else (p / _BAND, min(p * _BAND, 0.99))
            near, far = self._tail_mean(total, order, high), self._tail_mean(total, order, low)
            return (near[0] - far[0]) / ((high - low) * spread), (near[1] - far[1]) / ((high - low) * spread)

        return evaluate


def _on_scenarios(
    scenarios: _Scenarios, goal: Goal, admissible: Admissible, start: Array, starts: list[Array]
) -> Array:
    objective = scenarios.objective(goal, start)
    found = [admissible.search(objective, s, start.max(), gradient=True) for s in starts]
    return min((a for a in [start, *found] if admissible.shortfall(a) <= 1e-6), key=lambda a: objective(a)[0])


def _modelled(basis: Basis, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """The joint model's optimum: by quadrature for two stated columns, and otherwise on two simulations in turn."""
    joint = basis.joint
    if joint.size == 2 and not basis.extra and not isinstance(basis, Fitted) and goal.measure != "es":
        scale = abs(goal.value(basis, start)) or 1.0

        def objective(a: Array) -> float:
            a = np.maximum(a, 1e-9 * start.max())
            return (
                float(np.log(pair_sf(replace(joint, weights=a), goal.at)[0] + 1e-300))
                if goal.measure == "prob"
                else goal.value(basis, a) / scale
            )

        found = [
            admissible.search(objective, s, start.max(), step=1e-5)
            for s in _starts(admissible, start)[: 3 if goal.measure == "prob" or basis.infinite_mean else 1]
        ]
        return min((a for a in [start, *found] if admissible.shortfall(a) <= 1e-6), key=objective)
    best, count = start, 2 ** int(min(np.log2(4e6 / joint.size), 18))
    for first in (True, False):
        held = np.maximum(best, 0.15 * best.max())
        problem = basis.with_weights(held).problem() if basis.extra else Problem(replace(joint, weights=held))
        p = goal.at if goal.measure != "prob" else Survey.of(problem, 2**13).draws.sf(goal.at * held.sum() / best.sum())
        depth = float(-ndtri(np.clip(p, 1e-15, 0.1)))
        survey = Survey.of(problem, count // (4 if first else 1), depth + 2.5, depth)
        scenarios = _Scenarios(survey.losses / held, survey.draws.weight)
        best = _on_scenarios(scenarios, goal, admissible, best, _starts(admissible, best) if first else [best])
    return best


def _observed(basis: Fitted, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """The rows' own optimum, at the level asked or at the highest that they can bear."""
    p = goal.at if goal.measure != "prob" else goal.value(basis, start)
    within = Goal(
        "es" if goal.measure == "es" else "var",
        float(np.clip(p, min(2 * np.sqrt(basis.rows), basis.rows / 4) / basis.rows, 0.4)),
    )
    return _on_scenarios(
        _Scenarios(basis.data.rows.values, basis.data.weight / basis.rows), within, admissible, start, [start]
    )


def accurate_optimum(basis: Basis, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """On data, the joint model's optimum and the rows' own are averaged as the default estimate would weigh them."""
    if goal.measure == "es" and basis.infinite_mean:
        raise TailRiskError(
            f"The tail of {listed(basis.infinite_mean)} has an infinite mean, so ES is infinite. Minimise 'var' or "
            "'prob'."
        )
    if not start.any() or len(start) == 1:
        return start
    with collect():
        modelled = _modelled(basis, goal, admissible, start)
        if not isinstance(basis, Fitted):
            return modelled
        observed, held = _observed(basis, goal, admissible, start), basis.with_weights(start)
        p = goal.at if goal.measure != "prob" else max(goal.value(basis, start), 1e-300)
        trust = float(held.blend.weight(-np.log(p))) if held.blend else 0.5
    mixed = trust * modelled + (1 - trust) * observed
    return mixed if admissible.shortfall(mixed) <= 1e-6 else modelled if trust > 0.5 else observed


def choose(
    basis: Basis, goal: Goal, admissible: Admissible, method: str
) -> tuple[tuple[Array, float], tuple[Array, float], float]:
    """The method's weights and value, the asymptotic rule's, and what that rule costs against the best found."""
    arguments.count(len(basis.labels), "To optimise, the number of columns", 1, MOST_OPTIMIZED_COLUMNS)
    if short := [label for label, weight in zip(basis.labels, basis.given_weights, strict=True) if weight < 0]:
        raise TailRiskError(
            f"optimize chooses non-negative weights, but {listed(short)} has a negative one. Negate the column instead."
        )
    start = two_stage(basis, admissible)
    found = {"asymptotic": start, "auto": accurate_optimum(basis, goal, admissible, start)}
    if method == "extreme_risk_index":
        if (verdict := pareto_tails(basis)).holds is False:
            warn(AssumptionWarning(f"The extreme risk index does not apply here: {verdict.why}. Use method='auto'."))
        found[method] = least_risk_index(basis, admissible, start) if start.any() else start
    valued = {name: (weights, goal.value(basis, weights)) for name, weights in found.items()}
    valued["auto"] = min(valued.values(), key=lambda pair: pair[1])
    check_reach(basis, np.array([valued[method][1] if goal.measure == "prob" else goal.at]))
    best, rule = valued["auto"][1], valued["asymptotic"][1]
    return valued[method], valued["asymptotic"], (rule - best) / abs(best) if best else 0.0 if rule == best else np.inf
