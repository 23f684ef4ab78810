"""Q: the tail of the total over the sum of the columns' tails."""

import numpy as np

from pdtail._aggregation.methods import distribution
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.first_order import sum_of_tails
from pdtail._aggregation.theorems.ratios import limit_q, limit_q_range
from pdtail._core.numerics import Array
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.reach import check_reach


def q(model: Model, p: Array, method: str) -> Array:
    """``P(S > x) / sum P(X_i > x)`` at the quantiles of the total; constant columns only move the threshold."""
    total = model.beside_columns(distribution(model, method))
    check_reach(model, p, method)
    if len(model.varying) < 2:
        return np.ones(len(p))
    x = total.isf(p)
    if method == "auto" and (
        model.composition is not None or not model.has_copula
    ):  # at an atom, less than p lies beyond
        p = np.where((beyond := total.sf(x)) > 0, beyond, p)
    with np.errstate(divide="ignore", over="ignore"):
        return p / sum_of_tails(model, x, method)


Q = Measure(
    argument="level",
    at=q,
    limit=limit_q,
    limit_range=limit_q_range,
    operation=None,
    profile=None,
    binomial=None,
    bounds=(-np.inf, np.inf),
)
