"""Two proportional portfolios of the same columns (Farkas and Hashorva)."""

from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.problem import Draws
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems import assumptions
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._dependence.coefficients import Ranked, default_level
from pdtail._risk.measures.probability import prob
from pdtail._risk.measures.shortfall import es
from pdtail._risk.measures.value_at_risk import var
from pdtail.theory import portfolio_chibar

_ENOUGH_ROWS = 50  # joint exceedances from which the rows speak for themselves


@dataclass(frozen=True, eq=False)
class _Both:
    """Positive when both portfolios are above their thresholds. `shares` has a column per portfolio."""

    shares: Array
    thresholds: Array
    spreads: Array

    def __call__(self, losses: Array, extra: Array) -> Array:
        return np.min((losses @ self.shares - self.thresholds) / self.spreads, axis=1)


def joint_exceedance(model: Model, shares: Array, thresholds: Array, p: Array) -> float:
    """The probability that both portfolios exceed `thresholds`, which they do singly with probabilities `p`.

    On data the joint model supplies only the dependence: it is asked about its own quantiles at `p`.
    """
    if not p.all():
        return 0.0
    simulation = ImportanceSample.of(model.problem(), 2**16)
    totals = [Draws(total, simulation.draws.weight) for total in (simulation.losses @ shares).T]
    own, nearer = np.transpose([draws.isf([q, min(2.7 * q, 0.99)]) for draws, q in zip(totals, p, strict=True)])
    outcome = _Both(
        shares, thresholds if np.isinf(model.rows) else own, np.maximum(own - nearer, 1e-9 * np.abs(own) + 1e-100)
    )
    slopes = (shares / outcome.spreads) @ np.array([[0.8, 0.2, 0.5], [0.2, 0.8, 0.5]])
    joint = float(model.solve(model.problem(outcome, slopes=slopes.T)).sf(np.zeros(1))[0])
    if model.fits is not None:
        values, weight = model.fits.observations.losses @ shares, model.fits.observations.rows.counts
        above = values > [Sample.of(column, weight).isf(q) for column, q in zip(values.T, p, strict=True)]
        count = float(weight @ above.all(axis=1))
        joint += (count / model.rows - joint) / (1 + (_ENOUGH_ROWS / max(count, joint * model.rows, 1e-9)) ** 2)
    return min(joint, float(p.min()))


def by_theorem(model: Model, shares: Array) -> tuple[float, float, Verdict]:
    """Chi and chibar by Theorem 3.1, and whether it applies."""
    plain, scales = model.plain, model.asymptotics.gaussian_scales()
    chibar = portfolio_chibar(shares[plain.varying, 0], shares[plain.varying, 1], scales)
    return float(chibar > 1 - 1e-12), chibar, assumptions.gaussian_like(plain)


def from_data(model: Model, shares: Array) -> Array:
    """The values of `coefficients.FIELDS` for the two portfolios' rows; NaN without data."""
    if (observed := model.observed_losses()) is None:
        return np.full(9, np.nan)
    return Ranked.of(observed[0] @ shares, observed[1]).coefficients(0, 1, default_level(model.rows))


def portfolios(model: Model, shares: Array, p: float, thresholds: Array | None) -> tuple[Array, float]:
    """Each portfolio's VaR, ES, threshold and probability of exceeding it; and the probability that both do."""
    if shares.min() < 0 or not shares[model.varying].any(axis=0).all():
        raise TailRiskError(
            "The shares of first and second must not be negative, and each must take part of a column that varies."
        )
    at, figures = np.array([p]), []
    for i, share in enumerate(shares.T):
        held = model.with_weights(model.weights * share)
        quantile, mean = var(held, at, "auto")[0], es(held, at, "auto")[0]
        tail = (quantile, p) if thresholds is None else (thresholds[i], prob(held, thresholds[[i]], "auto")[0])
        figures.append((quantile, mean, *tail))
    table = np.array(figures)
    return table, joint_exceedance(model, shares, table[:, 2], table[:, 3])
