"""The aggregate and the occurrence exceedance curves of a period."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._insurance.reinsurance import without_stop_losses
from pdtail._risk.measures.shortfall import es
from pdtail._risk.measures.value_at_risk import var

CURVES = ["aep", "aep_tvar", "oep", "oep_tvar"]


def exceedance_curves(model: Model, p: Array, method: str) -> Array:
    """A row for each of `CURVES`. The last two are NaN if the period's events are not known."""
    if model.period is None:
        raise TailRiskError(
            "Return periods need a model of a period, and this one is of a row. Call compound() first; if each row is "
            "a year's total, compound(count=1)."
        )
    largest = _largest_event(model.under(method))
    occurrence = np.full((2, len(p)), np.nan) if largest is None else [largest.isf(p), largest.tail_mean(p)]
    return np.array([var(model, p, method), es(model, p, method), *occurrence])


def _largest_event(model: Model) -> Curve | None:
    """A stop loss pays for a period and not for any one event, so it is left out."""
    if model.period is None or model.period.largest_event is None:
        return None
    per_event = without_stop_losses(model)
    if per_event is None:
        return Curve.constant(0.0)
    assert per_event.period is not None and per_event.period.largest_event is not None
    return per_event.period.largest_event()
