"""Kortschak and Hashorva's second order: add what the other columns contribute when one is at the threshold.

The conditional means are taken under a Gaussian copula from the model's own margins, so for lognormal margins this
is `theory.lognormal_sum_tail`, and columns with zeros or a body of another shape need no special case.
"""

from dataclasses import replace

import numpy as np

from pdtail._aggregation.risks import Risks
from pdtail._aggregation.theorems.first_order import largest_quantile
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.numerics import Array

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def second_order(risks: Risks) -> FromSurvival:
    """``sum P(X_j > x) + sum f_j(x) sum_(i != j) E[X_i | X_j = x]``."""
    joint = replace(risks.joint, margins=tuple(risks.margins_under("second_order"))).subset(risks.varying)
    far = risks.asymptotics
    corr = far.score_correlation()[np.ix_(risks.varying, risks.varying)]
    grid = np.arange(-4, 24.01, 1 / 8)
    scores = (grid[:, None, None] * row + _NODES[:, None] * np.sqrt(np.maximum(1 - row**2, 0)) for row in corr)
    others = [np.delete(_WEIGHTS @ joint.losses(z), j, axis=1).sum(axis=1) for j, z in enumerate(scores)]
    unit = max(float(np.abs(others).max(axis=0)[0]), 1e-300) * 1e-3
    step, smooth = far.density_step, [far.has_density(i) for i in risks.varying]

    def formula(x: Array) -> Array:
        total = np.zeros(len(x))
        for margin, weight, means, has_density in zip(joint.margins, joint.weights, others, smooth, strict=True):
            own = (x - risks.offset) / weight
            width = step * np.maximum(np.abs(own), 1e-300)
            density = has_density * (margin.sf(own - width) - margin.sf(own + width)) / (2 * width * weight)
            total += margin.sf(own) + density * unit * np.sinh(
                np.interp(margin.score(own), grid, np.arcsinh(means / unit))
            )
        return total

    least = float(largest_quantile(risks, np.array([0.6]))[0])
    return FromSurvival(formula, lambda p: largest_quantile(risks, p), bool(risks.infinite_mean), least)
