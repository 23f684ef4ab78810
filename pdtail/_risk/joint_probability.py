"""The probability that several columns, or several portfolios of them, all exceed their amounts."""

from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.problem import Draws
from pdtail._aggregation.engine.solver import Engine
from pdtail._aggregation.methods import is_theorem
from pdtail._aggregation.model import Model
from pdtail._core.distributions.tabulation import ROUNDING
from pdtail._core.errors import PrecisionWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._risk.measures.reach import check_reach

_FEWEST_SCENARIOS = 10  # in a joint event, for its probability to be given without a warning
_MOST_LEANINGS = 4  # portfolios for which the sampler also aims at each one more than at the others
_LEANING = 0.6


def columns_exceed(model: Model, places: Array, amounts: Array, method: str) -> float:
    """The probability that the weighted columns at `places` each exceed their amount."""
    if is_theorem(method):
        raise TailRiskError(
            f"method={method!r} is a theorem on the total, and says nothing of the columns together. Use 'auto'."
        )
    estimate = model.under(method)
    alone = np.array([estimate.margins()[i].sf(np.array([x]))[0] for i, x in zip(places, amounts, strict=True)])
    p = all_exceed(estimate, np.eye(len(model.labels))[:, places], amounts, alone)
    check_reach(model, np.array([p if p > 0 else alone.min()]), method)
    return p


def all_exceed(model: Model, shares: Array, thresholds: Array, alone: Array) -> float:
    """The probability that all portfolios exceed their `thresholds`, given that of each `alone`.

    Axes of `shares`: column, portfolio.
    """
    is_in_doubt = alone < 1
    if not alone.all() or np.count_nonzero(is_in_doubt) < 2:
        return float(alone.min())
    shares, thresholds, alone = shares[:, is_in_doubt], thresholds[is_in_doubt], alone[is_in_doubt]
    if model.engine is not None:
        return min(_by_engine(model.engine, shares, thresholds, alone), float(alone.min()))

    table = model.scenarios()
    is_inside = np.all(table.losses @ shares > thresholds + ROUNDING * np.abs(thresholds), axis=1)
    count, p = np.count_nonzero(is_inside), float(table.weight @ is_inside)
    if count < _FEWEST_SCENARIOS and not table.is_exact:
        warn(
            PrecisionWarning(
                f"Only {count} of the model's scenarios exceed all these amounts, so their joint probability, "
                f"{p:.2g}, says only that it is small or zero. Ask at lower amounts.",
                code="few-scenarios",
            )
        )
    return min(p, float(alone.min()))


@dataclass(frozen=True, eq=False)
class _LeastExcess:
    """An outcome that is positive just when all the portfolios are above their thresholds."""

    shares: Array
    thresholds: Array
    scales: Array

    def __call__(self, losses: Array, extra: Array) -> Array:
        return np.min((losses @ self.shares - self.thresholds) / self.scales, axis=1)


def _by_engine(engine: Engine, shares: Array, thresholds: Array, alone: Array) -> float:
    """Each excess is measured against the rise over which its probability falls by a factor of e."""
    sample = ImportanceSample.of(engine.problem, 2**16)
    totals = [Draws(total, sample.draws.weight) for total in (sample.losses @ shares).T]
    at, nearer = np.transpose([draws.isf([p, min(np.e * p, 0.99)]) for draws, p in zip(totals, alone, strict=True)])
    scales = np.maximum(at - nearer, 1e-9 * np.abs(at))
    scales[scales == 0] = 1.0

    count = len(thresholds)
    aims = np.full((1, count), 1 / count)
    if count <= _MOST_LEANINGS:
        aims = np.vstack([_LEANING * np.eye(count) + (1 - _LEANING) * aims, aims])
    outcome = engine.outcome(_LeastExcess(shares, thresholds, scales), aims @ (shares / scales).T)
    return float(outcome.sf(np.zeros(1))[0])
