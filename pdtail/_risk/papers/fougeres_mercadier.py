"""Fougères and Mercadier, "Risk measures and multivariate extensions of Breiman's Theorem"."""

import numpy as np

from pdtail._aggregation.theorems import hypotheses
from pdtail._aggregation.theorems.asymptotics import LEAST_SHAPE
from pdtail._aggregation.theorems.limits import regular_variation_q
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.errors import TailRiskError
from pdtail._risk.papers.inquiry import Findings, Inquiry
from pdtail.theory import extreme_risk_index, q_bounds


def findings(asked: Inquiry) -> Findings:
    """The limit of Q, its bounds, and the extreme risk index of the model's weights."""
    model, far = asked.model, asked.model.asymptotics()
    pareto = hypotheses.regular_variation(model)
    if pareto.holds is False or not far.regime.xi > LEAST_SHAPE:
        raise TailRiskError(
            pareto.why if not pareto.holds else "the tail index is too large for the limits to be of use"
        )
    limit = far.limit_measure()
    unweighted = limit.points / model.columns.weights
    norm = np.abs(unweighted).sum(axis=1)
    used = norm > 1e-200
    mass = limit.mass[used] * (norm[used] / norm.max()) ** limit.alpha
    index = extreme_risk_index(model.columns.weights, unweighted[used] / norm[used, None], limit.alpha, mass)
    count = len(far.regime.leading)
    low, high = q_bounds(limit.alpha, count)
    bounded = all_of(hypotheses.bounds_of_q(model), Verdict(True, f"{count} of the columns lead"))
    return {
        "limit of Q": (regular_variation_q(far), pareto),
        "least Q": (low, bounded),
        "greatest Q": (high, bounded),
        "extreme risk index": (index, pareto),
    }
