"""The weights that minimise a tail measure: accurately, by Mitra and Resnick's rule, or by extreme risk index."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtri

from pdtail import _arguments as arguments
from pdtail._decisions.constraints import Admissible
from pdtail._engine.importance import ImportanceSample
from pdtail._engine.pair import pair_sf
from pdtail._engine.problem import Draws, Problem
from pdtail._errors import AssumptionWarning, TailRiskError, collect, warn
from pdtail._measures.catalogue import OPERATIONS
from pdtail._measures.reach import check_reach
from pdtail._methods.assumptions import pareto_tails
from pdtail._models.model import Model
from pdtail._numerics import Array
from pdtail._observations.rows import Rows
from pdtail._words import listed

MOST_OPTIMIZED_COLUMNS = 200
_BAND = 1.5  # VaR is smoothed over the tail probabilities within this factor


@dataclass(frozen=True)
class Goal:
    """Minimise "prob" at the amount `at`, or "var" or "es" at the tail probability `at`."""

    measure: str
    at: float

    def value(self, model: Model, weights: Array) -> float:
        """The model's own figure at other weights."""
        if not weights.any():
            return float(self.at < 0) if self.measure == "prob" else 0.0
        total = model.with_weights(weights).auto
        return float(getattr(total, OPERATIONS[self.measure])(np.array([self.at]))[0])


def two_stage(model: Model, admissible: Admissible) -> Array:
    """First make the largest weight least; then lower from it whichever columns can go, the heaviest first."""
    weights = admissible.smallest_largest_weight()
    top = float(weights.max())
    if not top:
        return weights
    capped = replace(admissible, high=np.minimum(admissible.high, top))
    unit = model.column_isf(np.array([1e-4]), "exact")[:, 0] / model.weights
    ratios = np.array([margin.sf(unit.max(keepdims=True))[0] for margin in model.joint.margins]) / 1e-4 + 1e-6
    lowered = capped.search(lambda a: ratios @ (a / top) ** 2, weights, top)
    return lowered if admissible.shortfall(lowered) <= 1e-6 else weights


def least_risk_index(model: Model, admissible: Admissible, start: Array) -> Array:
    """The weights of least extreme risk index, which is convex in them for alpha of 1 or more."""
    limit = model.asymptotics.limit_measure()
    points = limit.points / model.weights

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


def _modelled(model: Model, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """The joint model's optimum: by quadrature for two stated columns, and otherwise on two simulations in turn."""
    joint = model.joint
    if joint.size == 2 and model.has_fixed_weights and model.fits is None and goal.measure != "es":
        scale = abs(goal.value(model, start)) or 1.0

        def objective(a: Array) -> float:
            a = np.maximum(a, 1e-9 * start.max())
            return (
                float(np.log(pair_sf(replace(joint, weights=a), goal.at)[0] + 1e-300))
                if goal.measure == "prob"
                else goal.value(model, a) / scale
            )

        found = [
            admissible.search(objective, s, start.max(), step=1e-5)
            for s in _starts(admissible, start)[: 3 if goal.measure == "prob" or model.infinite_mean else 1]
        ]
        return min((a for a in [start, *found] if admissible.shortfall(a) <= 1e-6), key=objective)
    best, count = start, 2 ** int(min(np.log2(4e6 / joint.size), 18))
    for first in (True, False):
        held = np.maximum(best, 0.15 * best.max())
        problem = (
            Problem(replace(joint, weights=held)) if model.has_fixed_weights else model.with_weights(held).problem()
        )
        p = (
            goal.at
            if goal.measure != "prob"
            else ImportanceSample.of(problem, 2**13).draws.sf(goal.at * held.sum() / best.sum())
        )
        depth = float(-ndtri(np.clip(p, 1e-15, 0.1)))
        simulation = ImportanceSample.of(problem, count // (4 if first else 1), depth + 2.5, depth)
        scenarios = _Scenarios(simulation.losses / held, simulation.draws.weight)
        best = _on_scenarios(scenarios, goal, admissible, best, _starts(admissible, best) if first else [best])
    return best


def _observed(model: Model, rows: Rows, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """The rows' own optimum, at the level asked or at the highest that they can bear."""
    p = goal.at if goal.measure != "prob" else goal.value(model, start)
    within = Goal(
        "es" if goal.measure == "es" else "var",
        float(np.clip(p, min(2 * np.sqrt(model.rows), model.rows / 4) / model.rows, 0.4)),
    )
    return _on_scenarios(_Scenarios(rows.values, rows.counts / rows.size), within, admissible, start, [start])


def accurate_optimum(model: Model, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """On data, the joint model's optimum and the rows' own are averaged as the default estimate would weigh them."""
    if goal.measure == "es" and model.infinite_mean:
        raise TailRiskError(
            f"The tail of {listed(model.infinite_mean)} has an infinite mean, so ES is infinite. Minimise 'var' or "
            "'prob'."
        )
    if not start.any() or len(start) == 1:
        return start
    with collect():
        modelled = _modelled(model, goal, admissible, start)
        if model.fits is None:
            return modelled
        observed, held = (
            _observed(model, model.fits.observations.rows, goal, admissible, start),
            model.with_weights(start),
        )
        p = goal.at if goal.measure != "prob" else max(goal.value(model, start), 1e-300)
        credibility = 0.5 if held.credibility is None else held.joint_weight(p)
    mixed = credibility * modelled + (1 - credibility) * observed
    return mixed if admissible.shortfall(mixed) <= 1e-6 else modelled if credibility > 0.5 else observed


def choose(
    model: Model, goal: Goal, admissible: Admissible, method: str
) -> tuple[tuple[Array, float], tuple[Array, float], float]:
    """The method's weights and value, the asymptotic rule's, and what that rule costs against the best found."""
    arguments.count(len(model.labels), "To optimise, the number of columns", 1, MOST_OPTIMIZED_COLUMNS)
    if short := [label for label, weight in zip(model.labels, model.given_weights, strict=True) if weight < 0]:
        raise TailRiskError(
            f"optimize chooses non-negative weights, but {listed(short)} has a negative one. Negate the column instead."
        )
    start = two_stage(model, admissible)
    found = {"asymptotic": start, "auto": accurate_optimum(model, goal, admissible, start)}
    if method == "extreme_risk_index":
        if (verdict := pareto_tails(model)).holds is False:
            warn(AssumptionWarning(f"The extreme risk index does not apply here: {verdict.why}. Use method='auto'."))
        found[method] = least_risk_index(model, admissible, start) if start.any() else start
    valued = {name: (weights, goal.value(model, weights)) for name, weights in found.items()}
    valued["auto"] = min(valued.values(), key=lambda pair: pair[1])
    check_reach(model, np.array([valued[method][1] if goal.measure == "prob" else goal.at]))
    best, rule = valued["auto"][1], valued["asymptotic"][1]
    return valued[method], valued["asymptotic"], (rule - best) / abs(best) if best else 0.0 if rule == best else np.inf
