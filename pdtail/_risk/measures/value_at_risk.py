"""Value at risk."""

import numpy as np
from scipy.stats import binom

from pdtail._aggregation.methods import distribution
from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._margins.profile import quantile_interval
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.reach import check_reach, warn_of_lost_holding


def var(model: Model, p: Array, method: str) -> Array:
    """The quantiles of the total."""
    result = distribution(model, method).isf(p)
    check_reach(model, p, method)
    warn_of_lost_holding(model, result)
    return result


def order_statistics(sample: Sample, p: Array, confidence: float) -> Array:
    """The order statistics between which each quantile lies. Axes: end, p."""
    side = (1 - confidence) / 2
    most, fewest = binom.ppf([[1 - side], [side]], round(sample.size), p)
    high = np.where(fewest > 0, sample.isf(np.maximum(fewest - 1, 0) / sample.size), np.inf)
    return np.array([sample.isf(most / sample.size), high])


VAR = Measure(
    argument="level",
    at=var,
    limit=None,
    limit_range=None,
    operation="isf",
    profile=quantile_interval,
    binomial=order_statistics,
    bounds=(-np.inf, np.inf),
)
