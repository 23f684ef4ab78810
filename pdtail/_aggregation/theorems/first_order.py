"""The tail of the sum as a constant times the sum of the tails."""

from collections.abc import Sequence

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.limits import regular_variation_q
from pdtail._core.distributions.curve import WholeDistribution
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.numerics import Array


def margins_for_theorems(model: Model) -> Sequence[WholeDistribution]:
    """The model's own margins; but under a named family, the columns as that family fitted them."""
    fits = model.source.fits
    is_named = fits is not None and fits.settings.family != "auto"
    return (model.under("exact") if is_named else model).margins()


def sum_of_tails(model: Model, margins: Sequence[WholeDistribution], x: Array) -> Array:
    """``sum P(X_i > x)``; constant columns only move the threshold."""
    threshold = np.asarray(x) - model.offset
    return np.sum([margins[i].sf(threshold) for i in model.varying], axis=0)


def largest_quantile(model: Model, p: Array) -> Array:
    """The largest column's quantile, from which to search for the total's."""
    margins = margins_for_theorems(model.before_factors)
    return np.max([margins[i].isf(p) for i in model.varying], axis=0) + model.offset


def first_order(model: Model, q: float = 1.0) -> FromSurvival:
    """One large loss explains a large total (Mitra and Resnick; Pyrylä)."""
    margins = margins_for_theorems(model)
    return FromSurvival(
        lambda x: q * sum_of_tails(model, margins, x), lambda p: largest_quantile(model, p), bool(model.infinite_mean)
    )


def regular_variation(model: Model) -> FromSurvival:
    """Large losses may come together, which multiplies the sum of the tails by Q (Fougères and Mercadier)."""
    return first_order(model, regular_variation_q(model.asymptotics()))
