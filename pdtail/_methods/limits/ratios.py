"""The limits of Q and of the diversification ratio."""

import numpy as np

from pdtail._errors import AssumptionWarning, warn
from pdtail._methods.risks import Risks
from pdtail._words import listed
from pdtail.theory import limiting_var_ratio, q_bounds, spectral_q
from pdtail.theory._classes import SUBEXPONENTIAL


def regular_variation_q(risks: Risks) -> float:
    """Q as if the leading tails were Pareto-type, within its bounds."""
    far = risks.asymptotics
    if far.extremes_are_apart():
        return 1.0
    limit = far.limit_measure()
    low, high = q_bounds(limit.alpha, len(far.regime.leading))
    q = spectral_q(limit.points, limit.alpha, limit.mass)
    return 1.0 if abs(q - 1) < 1e-12 else float(np.clip(q, low if limit.points.min() > -1e-6 else 0, high))


def limit_q(risks: Risks) -> float:
    """The limit of Q."""
    far = risks.asymptotics
    if len(risks.varying) < 2:
        return 1.0
    if far.is_regularly_varying():
        q = regular_variation_q(risks)
        if q != 1 and far.regime.kind == SUBEXPONENTIAL:
            warn(
                AssumptionWarning(
                    "The heaviest tails look lighter than Pareto, so this limit of Q is only a guide. Use q(level)."
                )
            )
        return q
    if far.regime.heavy and far.one_column_leads():
        return 1.0
    if (finite := far.light_q()) is not None:
        return finite
    upper = far.far_scales(np.inf)[0]
    q = 0.0 if limit_diversification(risks) * upper.sum() < 0.99 * upper.max() else np.inf
    warn(
        AssumptionWarning(
            f"The limit of Q is {q:g}: no single one of {listed(risks.labels)} drives the total far out. Use q(level)."
        )
    )
    return q


def limit_diversification(risks: Risks) -> float:
    """The limit of VaR of the sum over the sum of VaRs."""
    far = risks.asymptotics
    if len(risks.varying) < 2:
        return 1.0
    if far.is_like_pareto():
        limit = far.limit_measure()
        return limiting_var_ratio(regular_variation_q(risks), limit.alpha, limit.tail_weights)
    return far.light_diversification()
