"""Warnings that a result lies beyond what the data or the tail can support."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.errors import AssumptionWarning, ExtrapolationWarning, InfiniteMeanWarning, PrecisionWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed, plural
from pdtail._data.checks.kinds import has_both_signs

_FURTHEST = 20  # how many times rarer than one in all the rows a result may be without a warning


def supported(model: Model, p: float, method: str) -> bool:
    """Whether the sample can speak for tail probability `p`."""
    if np.isinf(model.rows) or not len(model.varying):
        return True
    return model.reach * p > (1 - 1e-9 if method == "empirical" or not model.extrapolates else 1.001 / _FURTHEST)


def check_reach(model: Model, p: Array, method: str = "auto") -> None:
    """Warn if a tail probability is far beyond the data, or the default sets a user's choice aside."""
    if method == "auto" and (words := model.overruled()):
        warn(AssumptionWarning(words))
    if words := model.imprecision(float(np.min(p))):
        warn(PrecisionWarning(words))
    if not supported(model, least := float(np.min(p)), method):
        remedy = (
            "The empirical method cannot see past the largest row: use method='auto'."
            if method == "empirical"
            else "The result rests on the shape of the fitted tail: see interval()."
            if model.extrapolates
            else "The table has nothing worse than its worst year: simulate more years."
        )
        warn(
            ExtrapolationWarning(
                f"A tail probability of {least:.3g} is far beyond what {plural(model.reach, model.unit)} of "
                f"{listed(model.lines, 4)} can support. {remedy}"
            )
        )
    elif method == "empirical" and model.fits is not None and least < model.fits.total.sample.survival[-1]:
        warn(
            ExtrapolationWarning(
                "The largest totals are censored, so the empirical result is only a lower bound. Use method='auto'."
            )
        )


def warn_of_infinite_mean(model: Model, result: Array, consequence: str) -> None:
    """Warn if a result is infinite."""
    if np.isinf(result).any() and not model.is_resample:
        who = listed(model.infinite_mean or model.lines, 4)
        warn(
            InfiniteMeanWarning(
                f"The tail of {who} has an infinite mean (shape xi of 1 or more), so {consequence}. Use VaR, or cap "
                "the losses."
            )
        )


def warn_of_lost_holding(model: Model, result: Array) -> None:
    """Warn if long holdings, whose values look like simple returns, are said to lose more than they are worth."""
    if model.fits is None or model.is_resample or (found := model.fits.observations).layout.kind != "returns":
        return
    layout = found.layout
    is_beyond = (layout.signs < 0).all() and layout.weights.sum() < np.max(result) < np.inf
    if is_beyond and all(has_both_signs(sample) and sample.values[-1] <= 1 for sample in found.columns):
        warn(
            ExtrapolationWarning(
                f"A loss of {np.max(result):.3g} is more than the holding of {listed(layout.labels, 4)} is worth. "
                "If these are simple returns, the fitted tail does not know that bound: pass numpy.log1p of them "
                "with kind='log_returns'."
            )
        )
