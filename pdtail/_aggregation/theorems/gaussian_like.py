"""Farkas and Hashorva's tail of a sum of independent Gaussian-like columns, which bounded factors may deflate."""

import numpy as np
from scipy.special import logsumexp, ndtri

from pdtail._aggregation.risks import Risks
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail.theory import gaussian_like_tail


def gaussian_like(risks: Risks) -> FromSurvival:
    """Every column contributes to a large total.

    Factors count at their upper ends, times the mean of what falling short of those ends does to the exponent. Far
    out that is the paper's equation 5, and it needs no index of regular variation.
    """
    if not risks.has_bounded_weights:
        raise TailRiskError("method='gaussian_like' needs bounded random weights. Use method='auto'.")
    plain, factors = risks.plain, [risks.factors[i] for i in risks.plain.varying if risks.factors]
    ends = np.array([factor.support[1] for factor in risks.factors] or np.ones(len(risks.labels)))
    location, scale, power, constant = np.array([plain.asymptotics.gaussian_parameters(i) for i in plain.varying]).T
    weights, constants = (risks.weights * ends)[plain.varying], np.setdiff1d(np.arange(len(ends)), plain.varying)
    centre = weights @ location + ends[constants] @ plain.joint.isf(np.array([0.5]))[constants, 0]
    spread = float(np.linalg.norm(weights * scale))
    peak = np.sqrt(max(power.sum() + len(power) - 1, 0.01))  # the formula falls only from here on

    def formula(x: Array) -> Array:
        z, deflation = (x[:, None] - centre) / spread, np.zeros(len(x))
        for factor, shift, share in zip(factors, weights * location / spread, weights * scale / spread, strict=False):
            kept = factor.nodes[0] / factor.support[1]
            deflation += logsumexp(z * shift * (kept - 1) + (z * share) ** 2 * (kept**2 - 1) / 2, 1, factor.nodes[1])
        return np.asarray(
            np.exp(gaussian_like_tail(x - centre, weights * scale, power, constant, log=True) + deflation)
        )

    return FromSurvival(formula, lambda p: centre + spread * (peak - ndtri(p)), False, centre + spread * peak)
