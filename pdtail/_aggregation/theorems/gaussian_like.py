"""Farkas and Hashorva's tail of a sum of independent Gaussian-like columns, which bounded factors may deflate."""

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.asymptotics import NORMAL
from pdtail._aggregation.theorems.conditions import bounded_weights
from pdtail._aggregation.theorems.first_order import margins_for_theorems
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail.theory import gaussian_like_tail

_SCORES = np.array([0.0, 3.0])  # the normal scores at which one margin is laid over another
_LEAST_SCALE = 1e-100  # of a column that does not rise between them


def has_bounded_factors(model: Model) -> bool:
    """Whether no random factor can be arbitrarily large."""
    return bool(bounded_weights(model).holds)


def _upper_ends(model: Model) -> Array:
    """The greatest value of each column's random factor, which is 1 without one."""
    return np.array([factor.support[1] for factor in model.factors] or np.ones(len(model.labels)))


def _parameters(model: Model, i: int) -> tuple[float, float, float, float]:
    """A weighted column's location, scale, power and constant as a Gaussian-like risk.

    They are the source's, moved and stretched as the model's steps have moved and stretched that column. A period's
    total has no such column, and is taken as normal.
    """
    source = model.source
    if model is source:
        location, scale, power, constant = source.asymptotics().gaussian_parameters(i)
        return location * model.columns.weights[i], scale * model.columns.weights[i], power, constant
    median, high = margins_for_theorems(model)[i].isf(ndtr(-_SCORES))
    if model.period is None and i in source.varying:
        source_median, source_high = margins_for_theorems(source)[i].isf(ndtr(-_SCORES))
        if source_high > source_median:
            stretch = max((high - median) / (source_high - source_median), _LEAST_SCALE)
            location, scale, power, constant = _parameters(source, i)
            return median + stretch * (location - source_median), stretch * scale, power, constant
    return median, max((high - median) / _SCORES[1], _LEAST_SCALE), *NORMAL


def gaussian_scales(model: Model) -> Array:
    """The greatest scale that each varying column can have in the total."""
    varying = model.before_factors.varying
    return np.array([_parameters(model.before_factors, i)[1] for i in varying]) * _upper_ends(model)[varying]


def gaussian_like(model: Model) -> FromSurvival:
    """Every column contributes to a large total.

    Factors count at their upper ends, times the mean of what falling short of those ends does to the exponent. Far
    out that is the paper's equation 5, and it needs no index of regular variation.
    """
    if not has_bounded_factors(model):
        raise TailRiskError("method='gaussian_like' needs bounded random weights. Use method='auto'.")
    plain, ends = model.before_factors, _upper_ends(model)
    location, scale, power, constant = np.array([_parameters(plain, i) for i in plain.varying]).T
    location, scale = location * ends[plain.varying], scale * ends[plain.varying]
    constants = np.setdiff1d(np.arange(len(ends)), plain.varying)
    centre = location.sum() + sum(ends[i] * plain.margins()[i].isf(np.array([0.5]))[0] for i in constants)
    spread = float(np.linalg.norm(scale))
    peak = np.sqrt(max(power.sum() + len(power) - 1, 0.01))  # the formula falls only from here on
    factors = [model.factors[i] for i in plain.varying] if model.factors else []

    def formula(x: Array) -> Array:
        z, deflation = (x[:, None] - centre) / spread, np.zeros(len(x))
        for factor, shift, share in zip(factors, location / spread, scale / spread, strict=False):
            values, probabilities = factor.nodes
            kept = values / factor.support[1]
            deflation += logsumexp(z * shift * (kept - 1) + (z * share) ** 2 * (kept**2 - 1) / 2, 1, probabilities)
        return np.asarray(np.exp(gaussian_like_tail(x - centre, scale, power, constant, log=True) + deflation))

    return FromSurvival(formula, lambda p: centre + spread * (peak - ndtri(p)), False, centre + spread * peak)
