"""Intervals for any measure."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtri
from scipy.stats import binom

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.exact import Exact
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.measures import OPERATIONS
from pdtail._aggregation.methods import distribution
from pdtail._errors import AssumptionWarning, PrecisionWarning, TailRiskError, collect, warn
from pdtail._inference.profile import profile_interval
from pdtail._inference.resample import resamples
from pdtail._inference.serial import serial_dependence
from pdtail._input import arguments
from pdtail._numerics import Array
from pdtail._progress import tracked


class Interval(NamedTuple):
    """A confidence interval.

    Attributes
    ----------
    low, high : float
        Its ends; each is a Series or DataFrame if the measure is.
    """

    low: float
    high: float


def resample_count(count: int | None, confidence: float) -> int:
    """The user's number of resamples, or by default enough to put five beyond each end."""
    least = int(np.ceil(2 / (1 - confidence) - 1e-6))
    wanted = max(200, 5 * least) if count is None else count
    return arguments.count(wanted, f"For confidence {confidence:g}, resamples", least, arguments.MOST_RESAMPLES)


def resampled(
    basis: Basis, measure: Callable[[Basis], Array], estimate: Array, confidence: float, count: int, total_only: bool
) -> Array:
    """The low and the high percentile of the resamples, centred on the estimate: by ratio where all is positive."""
    if np.isinf(basis.rows):
        return np.array([estimate, estimate])
    values = []
    with collect():
        for resample in tracked(resamples(basis, count, total_only), "intervals"):
            with suppress(TailRiskError):
                values.append(measure(resample))
    if len(values) < 0.9 * count:
        warn(
            PrecisionWarning(
                f"Only {len(values)} of {count} resamples could be fitted, so the interval is unreliable. Use more "
                "data or a lower threshold."
            )
        )
    if not values:
        return np.full((2, *np.shape(estimate)), np.nan)
    tail = (1 - confidence) / 2
    low, middle, high = np.quantile(np.minimum(values, 1e300), [tail, 0.5, 1 - tail], axis=0, method="hazen")
    ends = np.array([low, high])
    with np.errstate(all="ignore"):
        centred = np.where(
            (low >= 0) & (middle > 0) & (estimate > 0), estimate * ends / middle, estimate + ends - middle
        )
    ends = np.where(np.isinf(estimate) | (middle > 1e290), ends, centred)
    ends = np.where(np.array([low, high]) > 1e290, np.inf, ends)
    return np.array([np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)])


def direct(basis: Basis, measure: str, values: Array, method: str, confidence: float) -> Array | None:
    """The interval where no resampling is needed, or None. `values` are tail probabilities, or amounts for "prob"."""
    total = distribution(basis, method, quiet=True)
    if np.isinf(basis.rows) and isinstance(total, Exact) and np.isfinite(values).all():
        value, error = total.with_error(OPERATIONS[measure], values).T
        return value + np.outer([-1, 1], error) * ndtri((1 + confidence) / 2)
    if not isinstance(basis, Fitted) or method not in ("pot", "empirical"):
        return None
    if method == "pot":
        tail = basis.total.pareto if basis.total.threshold is not None and basis.total.has_tail else None
        if tail is None or not np.all(values > tail.threshold if measure == "prob" else values < tail.rate):
            return None
        if serial_dependence(basis).detected:
            warn(
                AssumptionWarning(
                    "Large totals cluster in time, so the profile interval is too narrow. Use method='auto', or "
                    "threshold=None."
                )
            )
        return np.transpose([profile_interval(tail, measure, value, confidence) for value in values])
    sample, side = basis.data.total, (1 - confidence) / 2
    if measure == "es" or sample.censored.any() or serial_dependence(basis).detected:
        return None
    if measure == "prob":  # Clopper and Pearson's interval
        above = np.round(sample.sf(values) * sample.size)
        low = np.where(above > 0, betaincinv(above, sample.size - above + 1, side), 0)
        return np.array([low, np.where(above < sample.size, betaincinv(above + 1, sample.size - above, 1 - side), 1)])
    most, fewest = binom.ppf([[1 - side], [side]], round(sample.size), values)
    return np.array(
        [
            sample.isf(most / sample.size),
            np.where(fewest > 0, sample.isf(np.maximum(fewest - 1, 0) / sample.size), np.inf),
        ]
    )
