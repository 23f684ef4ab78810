"""Kortschak and Hashorva's second order: add what the other columns contribute when one is at the threshold.

The conditional means are taken from the model's own margins: under a log-elliptical model's own copula, and otherwise
under a Gaussian one. So for lognormal margins this is
`theory.lognormal_sum_tail`, and columns with zeros or a body of another shape need no special case.
"""

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.first_order import largest_quantile, margins_for_theorems
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.numerics import Array
from pdtail.copulas import Independent

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_SCORES = np.arange(-4, 24.01, 1 / 8)  # of the column at the threshold


def second_order(model: Model) -> FromSurvival:
    """``sum P(X_j > x) + sum f_j(x) sum_(i != j) E[X_i | X_j = x]``."""
    far, varying, offset = model.asymptotics(), model.varying, model.offset
    margins = [margins_for_theorems(model)[i] for i in varying]
    ones = np.ones(len(margins))
    losses_at = Joint(tuple(margins), ones, ones, Independent(), model.seed).losses

    # For each column and each of its scores, the mean of the sum of the other columns.
    others = []
    for j, correlation in enumerate(far.score_correlation()[np.ix_(varying, varying)]):
        scores = far.scores_given(correlation, _SCORES, _NODES)
        others.append(np.delete(_WEIGHTS @ losses_at(scores), j, axis=1).sum(axis=1))
    # The means are interpolated on a scale that is linear below this amount, and logarithmic above.
    unit = 1e-3 * float(np.abs(others).max(axis=0)[0]) or 1.0

    def formula(x: Array) -> Array:
        threshold, total = x - offset, np.zeros(len(x))
        width = far.density_step * np.maximum(np.abs(threshold), np.finfo(float).tiny)
        for i, margin, means in zip(varying, margins, others, strict=True):
            p = margin.sf(threshold)
            total += p
            if far.has_density(i):
                density = (margin.sf(threshold - width) - margin.sf(threshold + width)) / (2 * width)
                total += density * unit * np.sinh(np.interp(-ndtri(p), _SCORES, np.arcsinh(means / unit)))
        return total

    least = float(largest_quantile(model, np.array([0.6]))[0])
    return FromSurvival(formula, lambda p: largest_quantile(model, p), bool(model.infinite_mean), least)
