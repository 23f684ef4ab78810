"""The weights that minimise a tail measure: accurately, by Mitra and Resnick's rule, or by extreme risk index."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtri

from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.pair import pair_sf
from pdtail._aggregation.engine.problem import Draws, Problem
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.assumptions import pareto_tails
from pdtail._core import arguments
from pdtail._core.errors import AssumptionWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.rows import Rows
from pdtail._risk.constraints import Admissible, largest
from pdtail._risk.measures.catalogue import OPERATIONS
from pdtail._risk.measures.reach import check_reach

MOST_OPTIMIZED_COLUMNS = 200
_RUNAWAY = 1e3  # times the least weights that meet the constraints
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
        return self.of(model.holding(weights))

    def of(self, model: Model) -> float:
        """The model's own figure."""
        return float(getattr(model.auto, OPERATIONS[self.measure])(np.array([self.at]))[0])


def two_stage(model: Model, admissible: Admissible) -> Array:
    """First make the largest weight least; then lower from it whichever columns can go, the heaviest first."""
    weights = admissible.smallest_largest_weight()
    top = largest(weights)
    if not top:
        return weights
    capped = replace(admissible, low=np.maximum(admissible.low, -top), high=np.minimum(admissible.high, top))
    unit = model.column_isf(np.array([1e-4]), "exact")[:, 0] / model.weights
    ratios = np.array([margin.sf(unit.max(keepdims=True))[0] for margin in model.joint.margins]) / 1e-4 + 1e-6
    lowered = capped.search(
        lambda a: (ratios @ (a / top) ** 2, 2 * ratios * a / top**2), weights, top, gradient=True, tolerance=1e-11
    )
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
    tolerance: float = 1e-7
    stride: float = 1.0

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
    objective, unit = scenarios.objective(goal, start), largest(start) * scenarios.stride
    found = [admissible.search(objective, s, unit, gradient=True, tolerance=scenarios.tolerance) for s in starts]
    return min((a for a in [start, *found] if admissible.shortfall(a) <= 1e-6), key=lambda a: objective(a)[0])


def _modelled(model: Model, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """The joint model's optimum: by quadrature for two stated columns, and otherwise on two simulations in turn."""
    joint = model.joint
    if joint.size == 2 and model.has_fixed_weights and goal.measure != "es" and admissible.low.min() >= 0:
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
        best = _on_simulation(model, goal, admissible, best, count // (4 if first else 1), first)
    return best


def _on_simulation(model: Model, goal: Goal, admissible: Admissible, start: Array, count: int, is_wide: bool) -> Array:
    """The optimum on rows that are drawn for the tail of weights near `start`; if `is_wide`, from several starts."""
    held = np.where(start < 0, -1, 1) * np.maximum(np.abs(start), 0.15 * largest(start))
    if model.has_fixed_weights:
        problem = Problem(model.holding(held).joint if held.min() < 0 else replace(model.joint, weights=held))
    else:
        problem = model.holding(held).problem()
    p = goal.at
    if goal.measure == "prob":
        p = float(ImportanceSample.of(problem, 2**13).draws.sf(goal.at * np.abs(held).sum() / np.abs(start).sum()))
    depth = float(-ndtri(np.clip(p, 1e-15, 0.1)))
    simulation = ImportanceSample.of(problem, count, depth + 2.5, depth)
    scenarios = _Scenarios(simulation.losses / held, simulation.draws.weight, *_care(model))
    return _on_scenarios(scenarios, goal, admissible, start, _starts(admissible, start) if is_wide else [start])


def _care(model: Model) -> tuple[float, float]:
    """The tolerance of a search, and its stride. It need not be much finer than the data."""
    return (1e-7, 1.0) if model.fits is None else (0.03 / model.rows, np.sqrt(len(model.labels)))


def _observed(model: Model, rows: Rows, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """The rows' own optimum, at the level asked or at the highest that they can bear."""
    p = goal.at if goal.measure != "prob" else goal.value(model, start)
    within = Goal(
        "es" if goal.measure == "es" else "var",
        float(np.clip(p, min(2 * np.sqrt(model.rows), model.rows / 4) / model.rows, 0.4)),
    )
    return _on_scenarios(
        _Scenarios(rows.values, rows.counts / rows.size, *_care(model)), within, admissible, start, [start]
    )


def accurate_optimum(model: Model, goal: Goal, admissible: Admissible, start: Array, held: Model) -> Array:
    """On data, the joint model's optimum and the rows' own are averaged as the model `held` at `start` weighs them."""
    with collect():
        if model.fits is None:
            return _modelled(model, goal, admissible, start)
        observed = _observed(model, model.fits.observations.rows, goal, admissible, start)
        # Eight draws for each row make the simulation's error small beside that of the data.
        count = 2 ** int(np.clip(np.log2(8 * model.rows) + 0.5, 13, max(min(np.log2(4e6 / len(start)), 18), 13)))
        near = observed if observed.any() else start
        modelled = _on_simulation(model, goal, admissible, near, count, True)
        p = goal.at if goal.measure != "prob" else max(goal.of(held), 1e-300)
        credibility = 0.5 if held.credibility is None else held.joint_weight(p)
    mixed = credibility * modelled + (1 - credibility) * observed
    return mixed if admissible.shortfall(mixed) <= 1e-6 else modelled if credibility > 0.5 else observed


def _warn_of_opposites(model: Model, weights: Array) -> None:
    """Warn if the weights are spent on a column and its negative."""
    if model.fits is None or len(used := np.intersect1d(np.flatnonzero(weights > 0), model.varying)) < 2:
        return
    with np.errstate(all="ignore"):
        correlation = np.corrcoef(model.fits.observations.rows.values[:, used].T)
    for i, j in used[np.argwhere(correlation < -0.9999)[:1]]:
        warn(
            AssumptionWarning(
                f"Columns {model.labels[i]!r} and {model.labels[j]!r} are opposites, so weight in both is in neither. "
                "To allow a short position, keep one and give it a negative bound, as in bounds=(-1, 1)."
            )
        )


def choose(
    model: Model, goal: Goal, admissible: Admissible, method: str
) -> tuple[tuple[Array, float], tuple[Array, float], float]:
    """The method's weights and value, the asymptotic rule's, and what that rule costs against the best found."""
    arguments.count(len(model.labels), "To optimise, the number of columns", 1, MOST_OPTIMIZED_COLUMNS)
    if model.given_weights.min() < 0:  # the weights to choose are of the columns as they were given
        model = model.holding(model.given_weights)
    if goal.measure == "es" and model.infinite_mean:
        raise TailRiskError(
            f"The tail of {listed(model.infinite_mean)} has an infinite mean, so ES is infinite. Minimise 'var' or "
            "'prob'."
        )
    if method == "extreme_risk_index" and admissible.low.min() < 0:
        raise TailRiskError("The extreme risk index knows only the columns' losses. For negative bounds, use 'auto'.")
    start = two_stage(model, admissible)
    held = model.holding(start) if start.any() else None
    found, valued = {}, {"asymptotic": (start, goal.value(model, start) if held is None else goal.of(held))}
    if held is not None and (len(start) > 1 or admissible.low.min() < 0):
        found["auto"] = accurate_optimum(model, goal, admissible, start, held)
        if largest(found["auto"]) > _RUNAWAY * largest(start) and np.isinf(admissible.low).any():
            raise TailRiskError("The risk falls without end as the positions grow. Give every column finite bounds.")
    if method == "extreme_risk_index":
        if (verdict := pareto_tails(model)).holds is False:
            warn(AssumptionWarning(f"The extreme risk index does not apply here: {verdict.why}. Use method='auto'."))
        found[method] = least_risk_index(model, admissible, start) if start.any() else start
    valued |= {name: (weights, goal.value(model, weights)) for name, weights in found.items()}
    valued["auto"] = min(valued.values(), key=lambda pair: pair[1])
    check_reach(model, np.array([valued[method][1] if goal.measure == "prob" else goal.at]))
    _warn_of_opposites(model, valued[method][0])
    best, rule = valued["auto"][1], valued["asymptotic"][1]
    return valued[method], valued["asymptotic"], (rule - best) / abs(best) if best else 0.0 if rule == best else np.inf
