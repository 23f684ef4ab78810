"""Intervals for any measure."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.methods import distribution
from pdtail._aggregation.model import Model
from pdtail._core import arguments
from pdtail._core.errors import AssumptionWarning, PrecisionWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked
from pdtail._risk.measures.measure import Measure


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
    model: Model, measure: Callable[[Model], Array], estimate: Array, confidence: float, count: int, total_only: bool
) -> Array:
    """The low and the high percentile of the resamples, centred on the estimate: by ratio where all is positive."""
    if np.isinf(model.rows):
        return np.array([estimate, estimate])
    values, widening = [], 1.0
    with collect():
        for resample in tracked(model.resamples(count, total_only), "intervals"):
            with suppress(TailRiskError):
                values.append(measure(resample))
                widening = resample.widening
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
            (low >= 0) & (middle > 0) & (estimate > 0),
            estimate * (ends / middle) ** widening,
            estimate + (ends - middle) * widening,
        )
    ends = np.where(np.isinf(estimate) | (middle > 1e290) | model.has_kinks, ends, centred)
    ends = np.where(np.array([low, high]) > 1e290, np.inf, ends)
    return np.array([np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)])


def direct(model: Model, measure: Measure, values: Array, method: str, confidence: float) -> Array | None:
    """The interval where no resampling is needed, or None. `values` are tail probabilities or amounts."""
    if np.isinf(model.rows):
        total = distribution(model, method, quiet=True)
        if measure.operation and total is model.joint_total and np.isfinite(values).all():
            error = model.numerical_error(measure.operation, values)
            return getattr(total, measure.operation)(values) + np.outer([-1, 1], error) * ndtri((1 + confidence) / 2)
    elif model.fits is not None and method in _DIRECT:
        if model.fits.observations.scale_error:
            return None
        return _DIRECT[method](model.fits, measure, values, confidence)
    return None


def _by_profile(fits: Fits, measure: Measure, values: Array, confidence: float) -> Array | None:
    if measure.profile is None or fits.total.threshold is None or not fits.total.has_tail:
        return None
    tail = fits.total.pareto
    if not np.all(values > tail.threshold if measure.argument == "x" else values < tail.rate):
        return None
    if fits.observations.timeline.serial.detected:
        warn(
            AssumptionWarning(
                "Large totals cluster in time, so the profile interval is too narrow. Use method='auto', or "
                "threshold=None."
            )
        )
    return np.transpose([measure.profile(tail, value, confidence) for value in values])


def _by_counting(fits: Fits, measure: Measure, values: Array, confidence: float) -> Array | None:
    sample = fits.total.sample
    if measure.binomial is None or not sample.is_plain or fits.observations.timeline.serial.detected:
        return None
    return measure.binomial(sample, values, confidence)


_DIRECT = {"pot": _by_profile, "empirical": _by_counting}
