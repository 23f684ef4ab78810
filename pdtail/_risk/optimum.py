"""The weights that minimise a tail measure. They are multiples of the columns as the user gave them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri

from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.pair import pair_sf
from pdtail._aggregation.engine.problem import Draws
from pdtail._aggregation.engine.solver import Engine
from pdtail._aggregation.model import Model
from pdtail._aggregation.portfolios import own_model, portfolio_total
from pdtail._aggregation.random_weights import without_trades
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.theorems.conditions import pareto_tails
from pdtail._core import arguments
from pdtail._core.errors import AssumptionWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._risk.asymptotic_weights import least_risk_index, two_stage
from pdtail._risk.constraints import Admissible, largest
from pdtail._risk.measures.catalogue import OPERATIONS
from pdtail._risk.measures.reach import check_reach

MOST_OPTIMIZED_COLUMNS = 200
_RUNAWAY = 1e3  # times the least weights that meet the constraints
_BAND = 1.5  # VaR is smoothed over the tail probabilities within this factor
_SOFTNESS = 0.15  # a probability is smoothed over this share of the rise in which it falls by a factor of e
_LEAST_HOLDING = 0.15  # of the largest weight: every column is in the portfolio for whose tail scenarios are drawn
_ROUNDING = 1e-6  # totals that differ by a smaller share are one atom
_MOST_SCENARIOS = 2**17
_DRAWN_CELLS = 4e6  # scenarios times columns, from the exact engine


@dataclass(frozen=True)
class Goal:
    """Minimise "prob" at the amount `at`, or "var" or "es" at the tail probability `at`."""

    measure: str
    at: float

    def value(self, model: Model, weights: Array) -> float:
        """The model's own figure at other weights."""
        total = portfolio_total(model, weights / model.columns.given_weights)
        return float(getattr(total, OPERATIONS[self.measure])(np.array([self.at]))[0])


class Choice(NamedTuple):
    """Weights, and the goal's value at them."""

    weights: Array
    value: float


def choose(model: Model, goal: Goal, admissible: Admissible, method: str) -> tuple[Choice, Choice, float]:
    """The method's choice, the asymptotic rule's, and what that rule costs against the best that was found."""
    arguments.count(len(model.labels), "To optimise, the number of columns", 1, MOST_OPTIMIZED_COLUMNS)
    model = without_trades(model)  # the holdings are chosen anew
    if model.labels == model.source.labels:  # a step changes the losses, but not the units of the weights
        model = replace(model, columns=model.source.columns)
    if model.columns.given_weights.min() < 0:  # it is the tails of the columns as they were given that count
        model = own_model(model, np.sign(model.columns.given_weights)) or model
    if goal.measure == "es" and model.infinite_mean:
        raise TailRiskError(
            f"The tail of {listed(model.infinite_mean)} has an infinite mean, so ES is infinite. Minimise 'var' or "
            "'prob'."
        )
    if method == "extreme_risk_index" and admissible.low.min() < 0:
        raise TailRiskError("The extreme risk index knows only the columns' losses. For negative bounds, use 'auto'.")

    start = two_stage(model, admissible)
    found = {"asymptotic": start}
    if start.any() and (len(start) > 1 or admissible.low.min() < 0):
        with collect():
            found["auto"] = _accurate_optimum(model, goal, admissible, start)
        if largest(found["auto"]) > _RUNAWAY * largest(start) and np.isinf(admissible.low).any():
            raise TailRiskError("The risk falls without end as the positions grow. Give every column finite bounds.")
    if method == "extreme_risk_index":
        verdict = pareto_tails(model)
        if verdict.holds is False:
            warn(
                AssumptionWarning(
                    f"The extreme risk index does not apply here: {verdict.why}. Use method='auto'.",
                    code="theorem-fails",
                )
            )
        found[method] = least_risk_index(model, admissible, start) if start.any() else start

    choices = {name: Choice(weights, goal.value(model, weights)) for name, weights in found.items()}
    best = choices["auto"] = min(choices.values(), key=lambda choice: choice.value)
    chosen, rule = choices[method], choices["asymptotic"]
    check_reach(model, np.array([chosen.value if goal.measure == "prob" else goal.at]))
    _warn_of_opposites(model, chosen.weights)
    if rule.value == best.value:
        return chosen, rule, 0.0
    return chosen, rule, (rule.value - best.value) / abs(best.value) if best.value else np.inf


def _accurate_optimum(model: Model, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """A wide search on the scenarios that suit `start`, and then a close one on those that suit what it found."""
    engine = model.engine
    is_pair = engine is not None and engine.problem.is_plain_sum and engine.joint.size == 2
    if engine is not None and is_pair and goal.measure != "es" and admissible.low.min() >= 0:
        return _by_quadrature(model, engine, goal, admissible, start)

    # On data the search need not be much finer than the rows are.
    rows = model.source.evidence.rows
    tolerance, stride = (1e-7, 1.0) if np.isinf(rows) else (0.03 / rows, np.sqrt(len(start)))

    def search(table: ScenarioTable, around: Array, starts: list[Array]) -> Array:
        objective, unit = _objective(table, goal, around), largest(around) * stride
        found = [admissible.search(objective, each, unit, gradient=True, tolerance=tolerance) for each in starts]
        return admissible.best([around, *found], lambda a: objective(a)[0])

    table = _portfolio_scenarios(model, goal, start, is_rough=True) or _unit_scenarios(
        model, model.columns.given_weights
    )
    best = search(table, start, admissible.starts(start))
    closer = _portfolio_scenarios(model, goal, best, is_rough=False) if best.any() else None
    return best if closer is None else search(closer, best, [best])


def _unit_scenarios(model: Model, weights: Array) -> ScenarioTable:
    """The losses of one unit of each column, from a model that holds them in these multiples."""
    table = model.scenarios().thinned(_MOST_SCENARIOS)
    return ScenarioTable(table.losses / weights, table.weight)


def _portfolio_scenarios(model: Model, goal: Goal, weights: Array, is_rough: bool) -> ScenarioTable | None:
    """Unit losses that are drawn for the tail of portfolios near these weights; None if the model's own must do."""
    held = np.where(weights < 0, -1, 1) * np.maximum(np.abs(weights), _LEAST_HOLDING * largest(weights))
    own = own_model(model, held / model.columns.given_weights)
    if own is None:
        return None
    if own.engine is None:
        return _unit_scenarios(own, held)
    problem, p = own.engine.problem, goal.at
    if goal.measure == "prob":
        p = ImportanceSample.of(problem, 2**13).draws.sf(goal.at * np.abs(held).sum() / np.abs(weights).sum())
    score = float(-ndtri(np.clip(p, 1e-15, 0.1)))
    count = 2 ** int(min(np.log2(_DRAWN_CELLS / len(held)), 18)) // (4 if is_rough else 1)
    sample = ImportanceSample.of(problem, count, deepest=score + 2.5, focus=score)
    return ScenarioTable(sample.losses / held, sample.draws.weight)


def _tail_scale(draws: Draws, p: float) -> float:
    """The rise in which the tail probability falls by a factor of e to `p`; in an atom, the mean distance from it."""
    var = float(draws.isf(p))
    rise = var - float(draws.isf(min(np.e * p, 0.95)))
    if rise > _ROUNDING * abs(var):
        return rise
    return float(draws.weight @ np.abs(draws.outcome - var)) or 1.0


def _objective(table: ScenarioTable, goal: Goal, start: Array) -> Callable[[Array], tuple[float, Array]]:
    """The goal on unit losses, smoothed in the weights, with its gradient. It is of order one at `start`."""
    losses, weight = table.losses, table.weight
    draws = Draws(losses @ start, weight)
    p = float(np.clip(draws.sf(goal.at), 1e-15, 0.4)) if goal.measure == "prob" else goal.at
    scale = _tail_scale(draws, p)

    def log_probability(a: Array) -> tuple[float, Array]:
        width = _SOFTNESS * scale
        above = expit((losses @ a - goal.at) / width)
        value = weight @ above + np.finfo(float).tiny
        return float(np.log(value)), (weight * above * (1 - above)) @ losses / (width * value)

    def mean_quantile(a: Array) -> tuple[float, Array]:
        """Over the levels beyond `p` for ES, and over a band about it for VaR."""
        low, high = (0.0, p) if goal.measure == "es" else (p / _BAND, min(p * _BAND, 0.99))
        order = np.argsort(-(losses @ a))
        shares = np.zeros(len(order))
        shares[order] = np.diff(np.clip(np.cumsum(weight[order]), low, high), prepend=low)
        gradient = shares @ losses / ((high - low) * scale)
        return float(gradient @ a), gradient

    return log_probability if goal.measure == "prob" else mean_quantile


def _by_quadrature(model: Model, engine: Engine, goal: Goal, admissible: Admissible, start: Array) -> Array:
    """The optimum for two stated columns."""
    scale = abs(goal.value(model, start)) or 1.0
    per_unit = engine.joint.weights / model.columns.weights

    def objective(a: Array) -> float:
        a = np.maximum(a, 1e-9 * start.max())
        if goal.measure == "var":
            return goal.value(model, a) / scale
        return float(np.log(pair_sf(replace(engine.joint, weights=a * per_unit), goal.at)[0] + np.finfo(float).tiny))

    may_have_corners = goal.measure == "prob" or model.infinite_mean
    starts = admissible.starts(start) if may_have_corners else [start]
    found = [admissible.search(objective, each, start.max(), step=1e-5) for each in starts]
    return admissible.best([start, *found], objective)


def _warn_of_opposites(model: Model, weights: Array) -> None:
    """Warn if the weights are spent on a column and its negative."""
    used = np.intersect1d(np.flatnonzero(weights > 0), model.varying)
    if model.fits is None or len(used) < 2:
        return
    with np.errstate(all="ignore"):
        correlation = np.corrcoef(model.fits.observations.rows.values[:, used].T)
    for i, j in used[np.argwhere(correlation < -0.9999)[:1]]:
        warn(
            AssumptionWarning(
                f"Columns {model.labels[i]!r} and {model.labels[j]!r} are opposites, so weight in both is in neither. "
                "To allow a short position, keep one and give it a negative bound, as in bounds=(-1, 1).",
                code="opposite-columns",
            )
        )
