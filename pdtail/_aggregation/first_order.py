"""The tail of the sum as a constant times the sum of the tails."""

import numpy as np

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.limits import regular_variation_q, sum_of_tails
from pdtail._numerics import Array
from pdtail._numerics.survival import FromSurvival


def largest_quantile(basis: Basis, p: Array) -> Array:
    """The largest column's quantile, from which to search for the total's."""
    return basis.column_isf(p)[basis.varying].max(axis=0) + basis.offset


def first_order(basis: Basis, q: float = 1.0) -> FromSurvival:
    """One large loss explains a large total (Mitra and Resnick; Pyrylä)."""
    return FromSurvival(
        lambda x: q * sum_of_tails(basis, np.asarray(x)),
        lambda p: largest_quantile(basis, p),
        bool(basis.infinite_mean),
    )


def regular_variation(basis: Basis) -> FromSurvival:
    """Large losses may come together, which multiplies the sum of the tails by Q (Fougères and Mercadier)."""
    return first_order(basis, regular_variation_q(basis))
