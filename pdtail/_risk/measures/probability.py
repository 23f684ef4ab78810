"""The probability of exceeding an amount."""

import numpy as np
from scipy.optimize import brentq

from pdtail._aggregation.methods import distribution
from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._margins.profile import quantile_interval
from pdtail._margins.tail import Tail
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.reach import check_reach


def prob(model: Model, x: Array, method: str) -> Array:
    """The probabilities that the total exceeds `x`."""
    total, finite = distribution(model, method), np.isfinite(x)
    result = (x < 0).astype(float)
    if finite.any():
        result[finite] = total.sf(x[finite])
        check_reach(model, result[finite], method)
    return result


def _profile(tail: Tail, x: float, confidence: float) -> tuple[float, float]:
    """The tail probabilities whose VaR interval holds `x`."""

    def bound(side: int) -> float:
        def gap(depth: float) -> float:
            return min(quantile_interval(tail, tail.rate * np.exp(-depth), confidence)[side], 1e300) - x

        return 0.0 if gap(60.0) < 0 else float(tail.rate * np.exp(-brentq(gap, 1e-9, 60.0, rtol=1e-6)))

    return bound(0), bound(1)


def _clopper_pearson(sample: Sample, x: Array, confidence: float) -> Array:
    from statsmodels.stats.proportion import proportion_confint

    size = round(sample.size)
    return np.array(proportion_confint(np.round(sample.sf(x) * size), size, 1 - confidence, method="beta"))


PROB = Measure(
    argument="x",
    at=prob,
    limit=None,
    limit_range=None,
    operation="sf",
    profile=_profile,
    binomial=_clopper_pearson,
    bounds=(0.0, 1.0),
)
