"""Warnings that a result lies beyond what the data or the tail can support."""

from collections.abc import Hashable

import numpy as np

from pdtail._aggregation.default.blend import CONTRADICTED
from pdtail._aggregation.model import Model
from pdtail._aggregation.stated import Statement
from pdtail._core.errors import AssumptionWarning, ExtrapolationWarning, InfiniteMeanWarning, PrecisionWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed, plural
from pdtail._data.checks.kinds import has_both_signs

_FURTHEST = 20  # how many times rarer than one in all the rows a result may be without a warning


def supported(model: Model, p: float, method: str) -> bool:
    """Whether the sample can speak for tail probability `p`."""
    evidence = model.evidence
    if np.isinf(evidence.rows) or not len(model.varying):
        return True
    rows_beyond = evidence.reach * p
    if method == "empirical" or not evidence.extrapolates:
        return rows_beyond > 1 - 1e-9
    return rows_beyond > 1.001 / _FURTHEST


def check_reach(model: Model, p: Array, method: str = "auto") -> None:
    """Warn if a tail probability is far beyond the data or a simulation, or the default sets a given copula aside."""
    if model.evidence.is_resample:
        return
    least = float(np.min(p))
    if method == "auto":
        _warn_of_overruled_copula(model.source)
    if 0 < least < model.under(method).simulated_reach():
        warn(
            PrecisionWarning(
                f"The simulated {model.unit}s hardly reach a tail probability of {least:.3g}, so the result may be too "
                "low. Use a lower level.",
                code="few-scenarios",
            )
        )
    fits = model.source.fits
    if not supported(model, least, method):
        warn(
            ExtrapolationWarning(
                f"A tail probability of {least:.3g} is far beyond what {plural(model.evidence.reach, model.unit)} of "
                f"{listed(model.before_summing.labels, 4)} can support. {_remedy(model, method)}",
                code="beyond-the-data",
                columns=model.before_summing.labels,
            )
        )
    elif method == "empirical" and fits is not None and _is_censored(model, least, fits.total.sample.survival[-1]):
        warn(
            ExtrapolationWarning(
                "The largest totals are censored, so the empirical result is only a lower bound. Use method='auto'.",
                code="censored-totals",
            )
        )


def _is_censored(model: Model, p: float, beyond_the_rows: float) -> bool:
    """Whether rows that lie beyond the largest complete one make up tail probability `p` of the model's draws."""
    return p < beyond_the_rows * model.source.evidence.reach / model.evidence.reach


def _remedy(model: Model, method: str) -> str:
    if not model.evidence.extrapolates:
        return "The table has nothing worse than its worst year: simulate more years."
    if method == "empirical":
        return "The empirical method cannot see past the largest row: use method='auto'."
    return "The result rests on the shape of the fitted tail: see interval()."


def _warn_of_overruled_copula(source: Model) -> None:
    default = source.default
    if default is None or not default.fits.has_given_copula or default.blend is None:
        return
    if default.blend.agreement < CONTRADICTED and not default.blend.is_censored:
        warn(
            AssumptionWarning(
                f"The observed totals of {listed(source.labels)} contradict the copula that was given, so method "
                "'auto' follows the rows instead. For the figures under that copula, as in a stress test, use "
                "method='exact' or stress(copula=).",
                code="copula-contradicted",
            )
        )


def warn_of_infinite_mean(model: Model, result: Array, consequence: str) -> None:
    """Warn if a result is infinite."""
    if np.isinf(result).any() and not model.evidence.is_resample:
        who = listed(model.infinite_mean or model.before_summing.labels, 4)
        warn(
            InfiniteMeanWarning(
                f"The tail of {who} has an infinite mean (shape xi of 1 or more), so {consequence}. Use VaR, or cap "
                "the losses.",
                code="infinite-mean",
                columns=model.infinite_mean,
            )
        )


def warn_of_doubtful_mean(model: Model, method: str, figure: str) -> None:
    """Warn that a finite `figure` rests on a mean that has a fair chance of being infinite."""
    if method == "empirical" or model.evidence.is_resample:
        return
    doubts = _doubtful_means(model, total_only=method == "pot")
    if doubts:
        warn(
            InfiniteMeanWarning(
                f"The tail of {listed(doubts, 4)} may have an infinite mean, so {figure} is unreliable. "
                "Prefer VaR, or see interval().",
                code="doubtful-mean",
                columns=doubts,
            )
        )


def _doubtful_means(model: Model, total_only: bool) -> list[Hashable]:
    """The source's series that may have no mean, unless the model's steps have bounded the loss."""
    source, doubts = model.source, []
    if source.default is not None and np.isinf(source.ceiling):
        doubts = source.default.doubtful_means(total_only)
    elif isinstance(source.step.terms, Statement):
        doubts = [label for label, part in source.step.terms.parts.items() if _doubtful_means(part, False)]
    if doubts and model is not source and all(tail.thin == 1 for tail in model.tails()):
        return []
    return doubts


def warn_of_lost_holding(model: Model, result: Array) -> None:
    """Warn if long holdings, whose values look like simple returns, are said to lose more than they are worth."""
    if model.fits is None or model.evidence.is_resample:
        return
    layout, columns = model.fits.observations.layout, model.fits.observations.columns
    is_beyond = layout.kind == "returns" and (layout.signs < 0).all() and layout.weights.sum() < np.max(result) < np.inf
    if is_beyond and all(has_both_signs(sample) and sample.values[-1] <= 1 for sample in columns):
        warn(
            ExtrapolationWarning(
                f"A loss of {np.max(result):.3g} is more than the holding of {listed(layout.labels, 4)} is worth. "
                "If these are simple returns, the fitted tail does not know that bound: pass numpy.log1p of them "
                "with kind='log_returns'.",
                code="beyond-the-holding",
                columns=layout.labels,
            )
        )
