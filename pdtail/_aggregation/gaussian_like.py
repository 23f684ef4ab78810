"""Farkas and Hashorva's tail of a sum of independent Gaussian-like columns."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.fitted import Fitted
from pdtail._margins.tail import Tail, base_rate
from pdtail._numerics import Array
from pdtail._numerics.survival import FromSurvival
from pdtail.theory import gaussian_like_tail

_NORMAL = (-1.0, (2 * np.pi) ** -0.5)


def gaussian_parameters(basis: Basis, i: int) -> tuple[float, float, float, float]:
    """Column i's location, scale, power and constant, the last two for the standardised variable.

    Data give a normal tail fitted to their upper half, since no sample can tell the power from the scale.
    """
    margin = basis.joint.margins[i]
    if isinstance(basis, Fitted) and basis.columns[i].has_tail:
        fit = basis.columns[i]
        tail = Tail.fit(fit.sample, float(fit.ensemble.thresholds[0]), "gaussian")
        rate = float(base_rate(fit.sample, tail.threshold))
        return tail.threshold + tail.scale * ndtri(rate), tail.scale, _NORMAL[0], _NORMAL[1] * tail.rate / rate
    if not basis.tails[i].gaussian_like:
        middle, high = margin.at_score(np.array([0.0, 3.0]))
        return middle, max((high - middle) / 3, 1e-100), *_NORMAL
    z = np.linspace(15, 35, 12)
    x, depth = margin.at_score(z), -log_ndtr(-z)
    location, scale = np.polynomial.polynomial.polyfit(z, x, 1)
    for _ in range(8):  # depth = t**2 / 2 - power * log(t) - log(constant) + O(t**-2), in t = (x - location) / scale
        t = (x - location) / scale
        terms = np.linalg.lstsq(
            np.column_stack([t * t / 2, t, -np.log(t), -np.ones(len(t)), t**-2]), depth, rcond=None
        )[0]
        location, scale = location - scale * terms[1] / terms[0], scale / np.sqrt(terms[0])
    return location, scale, terms[2], np.exp(terms[3])


def gaussian_like(basis: Basis) -> FromSurvival:
    """Every column contributes to a large total."""
    location, scale, power, constant = np.array([gaussian_parameters(basis, i) for i in basis.varying]).T
    weights = basis.weights[basis.varying]
    centre, spread = weights @ location + basis.offset, float(np.linalg.norm(weights * scale))
    peak = np.sqrt(max(power.sum() + len(power) - 1, 0.01))  # the formula falls only from here on

    def formula(x: Array) -> Array:
        return gaussian_like_tail(x - centre, weights * scale, power, constant)

    return FromSurvival(formula, lambda p: centre + spread * (peak - ndtri(p)), False, centre + spread * peak)
