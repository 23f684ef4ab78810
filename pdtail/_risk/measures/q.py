"""Q: the tail of the total over the sum of the columns' tails."""

import numpy as np

from pdtail._aggregation.fitted import BESIDE_MARGINS
from pdtail._aggregation.methods import distribution, margins_under
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.first_order import sum_of_tails
from pdtail._aggregation.theorems.limits import limit_q, limit_q_range
from pdtail._core.errors import AssumptionWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.reach import check_reach

_NEVER = 1e-20  # a fitted tail probability that says only that no column comes near the amount


def q(model: Model, p: Array, method: str) -> Array:
    """``P(S > x) / sum P(X_i > x)`` at the quantiles of the total; constant columns only move the threshold."""
    # A resample's default total errs apart from its margins, as the estimate does not.
    is_apart = method == "auto" and model.evidence.is_resample and model.period is None
    total = model.under(BESIDE_MARGINS).total() if is_apart else distribution(model, method)
    check_reach(model, p, method)
    if len(model.varying) < 2:
        return np.ones(len(p))
    x = total.isf(p)
    if method == "auto" and model.engine is None:  # at an atom, less than p lies beyond
        beyond = total.sf(x)
        p = np.where(beyond > 0, beyond, p)
    alone = sum_of_tails(model, margins_under(model, method), x)
    if model.evidence.has_fit:
        alone = np.where(alone < _NEVER, 0.0, alone)
    with np.errstate(divide="ignore", over="ignore"):
        return p / alone


def warn_of_infinite_q(model: Model, result: Array) -> None:
    """Say what an infinite Q at a level means."""
    if np.isinf(result).any():
        warn(
            AssumptionWarning(
                f"Q is infinite: none of {listed(model.labels, 4)} alone can reach the total's VaR, which needs "
                "several to be large at once. For such columns, use diversification().",
                code="infinite-q",
            )
        )


Q = Measure(
    argument="level",
    at=q,
    limit=limit_q,
    limit_range=limit_q_range,
    operation=None,
    profile=None,
    binomial=None,
    bounds=(-np.inf, np.inf),
)
