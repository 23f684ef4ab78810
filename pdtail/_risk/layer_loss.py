"""The expected loss of an excess-of-loss layer."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array
from pdtail._risk.measures.reach import check_reach, warn_of_infinite_mean


def layer_losses(model: Model, attachment: float, limit: float) -> Array:
    """``E min((X - attachment)+, limit)`` for each weighted column and, last, for the total."""
    low, high = attachment, attachment + limit
    result = np.array([*model.column_layers(low, high), model.total_layer(low, high)])
    if np.isfinite(model.rows):
        check_reach(model, model.auto.sf(np.array([low])))
    warn_of_infinite_mean(model, result, "an unlimited layer's expected loss is infinite")
    return result
