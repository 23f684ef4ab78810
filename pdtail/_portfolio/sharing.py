"""Two proportional portfolios of the same columns (Farkas and Hashorva)."""

from dataclasses import dataclass

import numpy as np

from pdtail._aggregation import assumptions, measures
from pdtail._aggregation.assumptions import Verdict
from pdtail._aggregation.basis import Basis
from pdtail._aggregation.engine.problem import Draws
from pdtail._aggregation.engine.survey import Survey
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.gaussian_like import gaussian_parameters
from pdtail._aggregation.weighted import RandomlyWeighted
from pdtail._dependence.coefficients import Ranked, default_level
from pdtail._errors import TailRiskError
from pdtail._input.sample import Sample
from pdtail._numerics import Array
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


def joint_exceedance(basis: Basis, shares: Array, thresholds: Array, p: Array) -> float:
    """The probability that both portfolios exceed `thresholds`, which they do singly with probabilities `p`.

    On data the joint model supplies only the dependence: it is asked about its own quantiles at `p`.
    """
    if not p.all():
        return 0.0
    survey = Survey.of(basis.problem(), 2**16)
    totals = [Draws(total, survey.draws.weight) for total in (survey.losses @ shares).T]
    own, nearer = np.transpose([draws.isf([q, min(2.7 * q, 0.99)]) for draws, q in zip(totals, p, strict=True)])
    outcome = _Both(
        shares, thresholds if np.isinf(basis.rows) else own, np.maximum(own - nearer, 1e-9 * np.abs(own) + 1e-100)
    )
    slopes = (shares / outcome.spreads) @ np.array([[0.8, 0.2, 0.5], [0.2, 0.8, 0.5]])
    joint = float(basis.solve(basis.problem(outcome, slopes=slopes.T)).sf(np.zeros(1))[0])
    if isinstance(basis, Fitted):
        values, weight = basis.data.rows.values * basis.weights @ shares, basis.data.weight
        above = values > [Sample.of(column, weight).isf(q) for column, q in zip(values.T, p, strict=True)]
        count = float(weight @ above.all(axis=1))
        joint += (count / basis.rows - joint) / (1 + (_ENOUGH_ROWS / max(count, joint * basis.rows, 1e-9)) ** 2)
    return min(joint, float(p.min()))


def by_theorem(basis: Basis, shares: Array) -> tuple[float, float, Verdict]:
    """Chi and chibar by Theorem 3.1, and whether it applies."""
    plain = basis.plain
    scales = np.array([gaussian_parameters(plain, i)[1] for i in plain.varying]) * plain.weights[plain.varying]
    if isinstance(basis, RandomlyWeighted):
        scales *= [basis.factors[i].support[1] for i in plain.varying]
    chibar = portfolio_chibar(shares[plain.varying, 0], shares[plain.varying, 1], scales)
    return float(chibar > 1 - 1e-12), chibar, assumptions.gaussian_like(plain)


def from_data(basis: Basis, shares: Array) -> Array:
    """The values of `coefficients.FIELDS` for the two portfolios' rows; NaN without data."""
    plain = basis.plain
    if not isinstance(plain, Fitted):
        return np.full(9, np.nan)
    losses, weight = plain.data.rows.values * plain.weights, plain.data.weight
    if isinstance(basis, RandomlyWeighted):
        order = np.argsort(plain.data.rows.total)
        scores = np.random.default_rng(basis.seed).normal(size=(len(order), basis.extra))
        losses, weight = losses[order] * basis.drawn(scores), weight[order]
    return Ranked.of(losses @ shares, weight).coefficients(0, 1, default_level(plain.rows))


def portfolios(basis: Basis, shares: Array, p: float, thresholds: Array | None) -> tuple[Array, float]:
    """Each portfolio's VaR, ES, threshold and probability of exceeding it; and the probability that both do."""
    if shares.min() < 0 or not shares[basis.varying].any(axis=0).all():
        raise TailRiskError(
            "The shares of first and second must not be negative, and each must take part of a column that varies."
        )
    at, figures = np.array([p]), []
    for i, share in enumerate(shares.T):
        held = basis.with_weights(basis.weights * share)
        quantile, mean = measures.var(held, at, "auto")[0], measures.es(held, at, "auto")[0]
        tail = (quantile, p) if thresholds is None else (thresholds[i], measures.prob(held, thresholds[[i]], "auto")[0])
        figures.append((quantile, mean, *tail))
    table = np.array(figures)
    return table, joint_exceedance(basis, shares, table[:, 2], table[:, 3])
