"""Kortschak and Hashorva's second order: add what the other columns contribute when one is at the threshold.

The conditional means are taken under a Gaussian copula from the model's own margins, so for lognormal margins this
is `theory.lognormal_sum_tail`, and columns with zeros or a body of another shape need no special case.
"""

import numpy as np

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.first_order import largest_quantile
from pdtail._aggregation.fitted import Fitted
from pdtail._numerics import Array
from pdtail._numerics.survival import FromSurvival
from pdtail.copulas._elliptical import Elliptical

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def _correlation(basis: Basis) -> Array:
    joint = basis.joint
    if isinstance(basis, Fitted) and basis.settings.copula is None:
        return basis.correlation
    if isinstance(joint.copula, Elliptical):
        return joint.copula._matrix(joint.size) * np.outer(joint.signs, joint.signs)
    return np.atleast_2d(
        np.corrcoef(
            joint.copula._scores(2**15, joint.size, np.random.default_rng(joint.seed)) * joint.signs, rowvar=False
        )
    )


def second_order(basis: Basis) -> FromSurvival:
    """``sum P(X_j > x) + sum f_j(x) sum_(i != j) E[X_i | X_j = x]``."""
    joint, corr = basis.joint.subset(basis.varying), _correlation(basis)[np.ix_(basis.varying, basis.varying)]
    grid = np.arange(-4, 24.01, 1 / 8)
    scores = (grid[:, None, None] * row + _NODES[:, None] * np.sqrt(np.maximum(1 - row**2, 0)) for row in corr)
    others = [np.delete(_WEIGHTS @ joint.losses(z), j, axis=1).sum(axis=1) for j, z in enumerate(scores)]
    unit = max(float(np.abs(others).max(axis=0)[0]), 1e-300) * 1e-3
    step = 0.02 if isinstance(basis, Fitted) else 1e-5  # a fitted margin's density is ragged

    smooth = [not isinstance(basis, Fitted) or basis.columns[i].has_tail for i in basis.varying]

    def formula(x: Array) -> Array:
        total = np.zeros(len(x))
        for margin, weight, means, has_density in zip(joint.margins, joint.weights, others, smooth, strict=True):
            own = (x - basis.offset) / weight
            width = step * np.maximum(np.abs(own), 1e-300)
            density = has_density * (margin.sf(own - width) - margin.sf(own + width)) / (2 * width * weight)
            total += margin.sf(own) + density * unit * np.sinh(
                np.interp(margin.score(own), grid, np.arcsinh(means / unit))
            )
        return total

    least = float(largest_quantile(basis, np.array([0.6]))[0])
    return FromSurvival(formula, lambda p: largest_quantile(basis, p), bool(basis.infinite_mean), least)
