"""Two proportional portfolios of the same columns (Farkas and Hashorva)."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.portfolios import group_total
from pdtail._aggregation.sampling import observed_rows
from pdtail._aggregation.theorems import hypotheses
from pdtail._aggregation.theorems.gaussian_like import gaussian_scales, has_bounded_factors
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._dependence.coefficients import FIELDS, Ranked, default_level
from pdtail._risk.joint_probability import all_exceed
from pdtail._risk.measures.reach import check_reach, warn_of_doubtful_mean, warn_of_infinite_mean
from pdtail.theory import portfolio_chibar


def by_theorem(model: Model, shares: Array) -> tuple[float, float, Verdict]:
    """Chi and chibar by Theorem 3.1, and whether it applies."""
    if not has_bounded_factors(model):
        return np.nan, np.nan, Verdict(False, "the random weights are not bounded")
    first, second = shares[model.before_factors.varying].T
    chibar = portfolio_chibar(first, second, gaussian_scales(model))
    return float(chibar > 1 - 1e-12), chibar, hypotheses.gaussian_like(model.before_factors)


def from_data(model: Model, shares: Array) -> Array:
    """The values of `coefficients.FIELDS` for the two portfolios' observed rows; NaN if there are none."""
    rows = observed_rows(model)
    if rows is None:
        return np.full(len(FIELDS), np.nan)
    return Ranked.of(rows.losses @ shares, rows.weight).coefficients(0, 1, default_level(model.evidence.rows))


def portfolios(model: Model, shares: Array, p: float, thresholds: Array | None) -> tuple[Array, float]:
    """Each portfolio's VaR, ES, threshold and probability of exceeding it; and the probability that both do."""
    if shares.min() < 0 or not shares[model.varying].any(axis=0).all():
        raise TailRiskError(
            "The shares of first and second must not be negative, and each must take part of a column that varies."
        )
    at, totals = np.array([p]), [group_total(model, share) for share in shares.T]
    var = np.array([total.isf(at)[0] for total in totals])
    es = np.array([total.tail_mean(at)[0] for total in totals])
    if thresholds is None:
        thresholds, alone = var, np.full(2, p)
    else:
        alone = np.array([total.sf(np.array([x]))[0] for total, x in zip(totals, thresholds, strict=True)])
    check_reach(model, np.append(alone, p))
    warn_of_infinite_mean(model, es, "expected shortfall is infinite")
    if np.isfinite(es).all():
        warn_of_doubtful_mean(model, "auto", "expected shortfall")
    return np.column_stack([var, es, thresholds, alone]), all_exceed(model, shares, thresholds, alone)
