"""The expected loss of an excess-of-loss layer."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array
from pdtail._risk.measures.reach import check_reach, warn_of_infinite_mean


def layer_losses(model: Model, attachment: float, limit: float) -> Array:
    """``E min((X - attachment)+, limit)`` for each weighted column and, last, for the total."""
    top = attachment + limit
    of_total = np.inf if np.isinf(top) and model.infinite_mean else model.total().layer(attachment, top)
    result = np.array([*(margin.layer(attachment, top) for margin in model.margins()), of_total])
    if np.isfinite(model.evidence.rows):
        check_reach(model, model.total().sf(np.array([attachment])))
    warn_of_infinite_mean(model, result, "an unlimited layer's expected loss is infinite")
    return result
