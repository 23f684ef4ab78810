"""Expected shortfall."""

import numpy as np

from pdtail._aggregation.methods import distribution
from pdtail._aggregation.model import Model
from pdtail._core.distributions.curve import growth
from pdtail._core.numerics import Array
from pdtail._margins.profile import admits_shape, profile_interval
from pdtail._margins.tail import Tail
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.reach import check_reach, warn_of_doubtful_mean, warn_of_infinite_mean, warn_of_lost_holding


def es(model: Model, p: Array, method: str) -> Array:
    """The means of the total beyond its quantiles."""
    result = distribution(model, method).tail_mean(p)
    check_reach(model, p, method)
    warn_of_infinite_mean(model, result, "expected shortfall is infinite")
    warn_of_lost_holding(model, result)
    if np.isfinite(result).all():
        warn_of_doubtful_mean(model, method, "expected shortfall")
    return result


def _profile(tail: Tail, p: float, confidence: float) -> tuple[float, float]:
    depth = np.log(tail.rate / p)
    low, high = profile_interval(tail, lambda xi: float((1 + growth(xi, depth)) / (1 - xi)), 1 - 1e-9, confidence)
    return tail.threshold + low, np.inf if tail.xi >= 1 or admits_shape(
        tail, 1.0, confidence
    ) else tail.threshold + high


ES = Measure(
    argument="level",
    at=es,
    limit=None,
    limit_range=None,
    operation="tail_mean",
    profile=_profile,
    binomial=None,
    bounds=(-np.inf, np.inf),
)
