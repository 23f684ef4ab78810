"""Intervals for any measure."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.methods import is_theorem
from pdtail._aggregation.model import Model
from pdtail._aggregation.predictive import without_averaging
from pdtail._core import arguments
from pdtail._core.errors import AssumptionWarning, PrecisionWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked
from pdtail._insurance.reinsurance import without_layers
from pdtail._insurance.treaty import Treaty
from pdtail._risk.measures.measure import Measure

_FEWEST_FITTED = 0.9  # of the resamples, for an interval to be given without a warning
_WHOLE_EFFECT = 0.1  # the relative change in a figure from which layers count as having made it
_HUGE = 1e300  # stands for an infinite figure, so that percentiles can be interpolated
_NEARLY_HUGE = 1e290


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
    model: Model,
    measure: Callable[[Model], Array],
    estimate: Array,
    confidence: float,
    count: int,
    refit: bool,
    is_probability: bool = False,
) -> Array:
    """The low and the high percentile of a measure over `count` resamples. Axes: end, then the estimate's.

    A small probability can be a tenth of its resamples' median. Centring would cut its upper end as much, so that end
    is never lowered if the measure `is_probability`.
    """
    if np.isinf(model.evidence.rows):
        return np.array([estimate, estimate])
    if model.is_predictive:  # the true figure is as uncertain as it was
        plain = without_averaging(model)
        with collect():
            plain_estimate = measure(plain)
        low, high = resampled(plain, measure, plain_estimate, confidence, count, refit, is_probability)
        return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])
    found, widening = [], 1.0
    with collect():
        for resample in tracked(model.resamples(count, refit), "intervals"):
            with suppress(TailRiskError):
                found.append(measure(resample))
                widening = resample.evidence.widening
    if len(found) < _FEWEST_FITTED * count:
        warn(
            PrecisionWarning(
                f"Only {len(found)} of {count} resamples could be fitted, so the interval is unreliable. Use more "
                "data or a lower threshold.",
                code="few-resamples",
            )
        )
    if not found:
        return np.full((2, *np.shape(estimate)), np.nan)

    values, tail = np.minimum(found, _HUGE), (1 - confidence) / 2
    low, median, high = np.quantile(values, [tail, 0.5, 1 - tail], axis=0, method="hazen")
    percentiles = np.array([low, high])
    is_plain = np.isinf(estimate) | (median > _NEARLY_HUGE) | _stick_at_a_layer(model, values)
    centred, effect = _centred(percentiles, median, estimate, widening), _effect_of_layers(model, measure, estimate)
    with np.errstate(invalid="ignore"):
        ends = np.where(is_plain | (effect == 1), percentiles, centred + effect * (percentiles - centred))
    if is_probability:
        ends[1] = np.maximum(ends[1], high)
    ends = np.where(percentiles > _NEARLY_HUGE, np.inf, ends)
    return np.array([np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)])


def _centred(ends: Array, median: Array, estimate: Array, widening: float) -> Array:
    """The ends, moved so that the resamples' median is the estimate: by ratio where all is positive."""
    with np.errstate(all="ignore"):
        by_ratio = estimate * (ends / median) ** widening
        by_difference = estimate + (ends - median) * widening
    return np.where((ends[0] >= 0) & (median > 0) & (estimate > 0), by_ratio, by_difference)


def _effect_of_layers(model: Model, measure: Callable[[Model], Array], estimate: Array) -> Array:
    """The weight of the plain percentiles in each figure's interval, against the centred ones.

    It is 0 if layers leave the figure as it is, and rises to 1 as they change it by `_WHOLE_EFFECT`. Layers put a
    floor under a net figure, and centring by ratio would go through it.
    """
    gross = without_layers(model)
    if gross is model:
        return np.zeros(np.shape(estimate))
    if gross is not None:
        with collect(), suppress(TailRiskError), np.errstate(all="ignore"):
            change = np.nan_to_num(np.abs(estimate / measure(gross) - 1), nan=1.0)
            return np.minimum(change / _WHOLE_EFFECT, 1)
    return np.ones(np.shape(estimate))


def _stick_at_a_layer(model: Model, values: Array) -> Array:
    """Whether several resamples give one figure, as at the end of a layer. Centring would move it off that end."""
    if not any(isinstance(each.step.terms, Treaty) for each in model.lineage):
        return np.zeros(values.shape[1:], dtype=bool)
    ordered = np.sort(values, axis=0)
    is_tie = np.isclose(ordered[1:], ordered[:-1], rtol=1e-10, atol=0) & (ordered[1:] < _NEARLY_HUGE)
    return np.asarray(is_tie.any(axis=0))


def direct(model: Model, measure: Measure, values: Array, method: str, confidence: float) -> Array | None:
    """The interval where no resampling is needed, or None. `values` are tail probabilities or amounts."""
    if np.isinf(model.evidence.rows):
        if measure.operation is None or is_theorem(method) or not np.isfinite(values).all():
            return None
        error = model.numerical_error(measure.operation, values)
        figures = getattr(model.total(), measure.operation)(values)
        return figures + np.outer([-1, 1], error) * ndtri((1 + confidence) / 2)

    fits = model.source.fits
    if fits is None or method not in _DIRECT or fits.observations.scale_error:
        return None
    if model is model.source:
        return _DIRECT[method](fits, measure, values, confidence)
    return _through_steps(model, measure, values, method, confidence)


def _through_steps(model: Model, measure: Measure, values: Array, method: str, confidence: float) -> Array | None:
    """The fit's own interval of VaR or of a probability, if the model's total is a rising function of the fit's."""
    if measure.operation == "tail_mean" or not all(map(_acts_on_the_total, model.lineage[1:])):
        return None
    before, after = model.source.under(method).total(), model.under(method).total()
    if measure.argument == "x":
        return direct(model.source, measure, before.isf(after.sf(values)), method, confidence)
    ends = direct(model.source, measure, values, method, confidence)
    if ends is None or not np.isfinite(ends).all():
        return None
    p = np.clip(before.sf(ends.ravel()), 1 / _HUGE, 1)
    return after.isf(p).reshape(ends.shape)


def _acts_on_the_total(model: Model) -> bool:
    terms = model.step.terms
    return model.period is None and isinstance(terms, Treaty) and terms.is_rising_in(None)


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
                "threshold=None.",
                code="interval-too-narrow",
            )
        )
    return np.transpose([measure.profile(tail, value, confidence) for value in values])


def _by_counting(fits: Fits, measure: Measure, values: Array, confidence: float) -> Array | None:
    sample = fits.total.sample
    if measure.binomial is None or not sample.is_plain or fits.observations.timeline.serial.detected:
        return None
    return measure.binomial(sample, values, confidence)


_DIRECT = {"pot": _by_profile, "empirical": _by_counting}
