"""The diversification ratio."""

import numpy as np

from pdtail._aggregation.methods import distribution, margins_under
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.limits import limit_diversification
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.reach import check_reach


def sum_of_quantiles(model: Model, p: Array, method: str) -> Array:
    """The sum of the weighted columns' own VaRs."""
    return np.sum([margin.isf(p) for margin in margins_under(model, method)], axis=0)


def diversification(model: Model, p: Array, method: str) -> Array:
    """VaR of the sum over the sum of VaRs."""
    total = distribution(model, method)
    check_reach(model, p, method)
    if model.has_one_risk:
        return np.ones(len(p))
    separate = sum_of_quantiles(model, p, method)
    if (separate <= 0).any():
        raise TailRiskError(
            f"The VaRs of {listed(model.labels)} do not add up to a loss at this level, so they have no ratio. Raise "
            "the level."
        )
    return total.isf(p) / separate


DIVERSIFICATION = Measure(
    argument="level",
    at=diversification,
    limit=limit_diversification,
    limit_range=None,
    operation=None,
    profile=None,
    binomial=None,
    bounds=(-np.inf, np.inf),
)
