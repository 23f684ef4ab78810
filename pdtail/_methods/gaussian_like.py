"""Farkas and Hashorva's tail of a sum of independent Gaussian-like columns."""

import numpy as np
from scipy.special import ndtri

from pdtail._distributions.survival import FromSurvival
from pdtail._methods.risks import Risks
from pdtail._numerics import Array
from pdtail.theory import gaussian_like_tail


def gaussian_like(risks: Risks) -> FromSurvival:
    """Every column contributes to a large total."""
    location, scale, power, constant = np.array([risks.asymptotics.gaussian_parameters(i) for i in risks.varying]).T
    weights = risks.weights[risks.varying]
    centre, spread = weights @ location + risks.offset, float(np.linalg.norm(weights * scale))
    peak = np.sqrt(max(power.sum() + len(power) - 1, 0.01))  # the formula falls only from here on

    def formula(x: Array) -> Array:
        return gaussian_like_tail(x - centre, weights * scale, power, constant)

    return FromSurvival(formula, lambda p: centre + spread * (peak - ndtri(p)), False, centre + spread * peak)
