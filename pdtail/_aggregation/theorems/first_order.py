"""The tail of the sum as a constant times the sum of the tails."""

import numpy as np

from pdtail._aggregation.risks import Risks
from pdtail._aggregation.theorems.ratios import regular_variation_q
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.numerics import Array


def sum_of_tails(risks: Risks, x: Array, method: str) -> Array:
    """``sum P(X_i > x)``; constant columns only move the threshold."""
    return risks.column_sf(x - risks.offset, method)[risks.varying].sum(axis=0)


def largest_quantile(risks: Risks, p: Array) -> Array:
    """The largest column's quantile, from which to search for the total's."""
    return risks.column_isf(p, "exact")[risks.varying].max(axis=0) + risks.offset


def first_order(risks: Risks, q: float = 1.0) -> FromSurvival:
    """One large loss explains a large total (Mitra and Resnick; Pyrylä)."""
    return FromSurvival(
        lambda x: q * sum_of_tails(risks, np.asarray(x), "first_order"),
        lambda p: largest_quantile(risks, p),
        bool(risks.infinite_mean),
    )


def regular_variation(risks: Risks) -> FromSurvival:
    """Large losses may come together, which multiplies the sum of the tails by Q (Fougères and Mercadier)."""
    return first_order(risks, regular_variation_q(risks.asymptotics))
