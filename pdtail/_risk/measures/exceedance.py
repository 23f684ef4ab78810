"""The aggregate and the occurrence exceedance curves of a period."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._insurance.annual import Annual
from pdtail._risk.measures.shortfall import es
from pdtail._risk.measures.value_at_risk import var

CURVES = ["aep", "aep_tvar", "oep", "oep_tvar"]


def exceedance_curves(model: Model, p: Array, method: str) -> Array:
    """A row for each of `CURVES`. The last two are NaN if the period's events are not known."""
    if not model.is_period:
        raise TailRiskError(
            "Return periods need a model of a period, and this one is of a row. Call compound() first; if each row is "
            "a year's total, compound(count=1)."
        )
    largest = model.largest() if isinstance(model, Annual) else None
    occurrence = np.full((2, len(p)), np.nan) if largest is None else [largest.isf(p), largest.tail_mean(p)]
    return np.array([var(model, p, method), es(model, p, method), *occurrence])
