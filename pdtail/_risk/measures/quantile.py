"""A quantile of the total, at any level."""

import numpy as np

from pdtail._aggregation.methods import is_theorem
from pdtail._aggregation.model import Model
from pdtail._aggregation.portfolios import own_model
from pdtail._core.errors import ExtrapolationWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed, plural
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.value_at_risk import var


def quantile(model: Model, p: Array, method: str) -> Array:
    """The amounts that the total exceeds with probabilities `p`. In the upper half they are its VaR."""
    result, is_upper = np.empty(len(p)), p <= 0.5
    if is_upper.any():
        result[is_upper] = var(model, p[is_upper], method)
    if not is_upper.all():
        result[~is_upper] = _lower_quantiles(model, p[~is_upper], method)
    return result


def _lower_quantiles(model: Model, p: Array, method: str) -> Array:
    if is_theorem(method):
        raise TailRiskError(f"method={method!r} gives the upper tail only. Below the median, use method='auto'.")
    estimate, rarest = model.under(method), 1 - p.max()
    if model.evidence.rows * rarest < 1 and model.unit == model.source.unit:
        warn(
            ExtrapolationWarning(
                f"No tail is fitted to the smallest totals, and {plural(model.evidence.rows, model.unit)} of "
                f"{listed(model.before_summing.labels, 4)} do not reach down to {rarest:.3g}. The result is about "
                "the least of them. To fit that tail, give the columns negative weights.",
                code="beyond-the-data",
                columns=model.before_summing.labels,
            )
        )
    # The exact engine is precise in the upper tail, which for the negative of the total is this one.
    negative = own_model(estimate, -np.ones(len(model.labels))) if estimate.engine and not model.source.fits else None
    return estimate.total().curve.isf(p) if negative is None else -negative.total().isf(1 - p)


QUANTILE = Measure(
    argument="q",
    at=quantile,
    limit=None,
    limit_range=None,
    operation=None,
    profile=None,
    binomial=None,
    bounds=(-np.inf, np.inf),
)
