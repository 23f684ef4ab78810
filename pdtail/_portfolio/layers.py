"""The expected loss of an excess-of-loss layer."""

import numpy as np

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.exact import Exact
from pdtail._aggregation.measures import check_reach, warn_of_infinite_mean
from pdtail._aggregation.tabulated import total_curve
from pdtail._numerics import Array
from pdtail._numerics.curve import limited_mean


def _of_total(basis: Basis, low: float, high: float) -> float:
    if np.isinf(high) and basis.infinite_mean:
        return np.inf
    return basis.auto.layer(low, high) if isinstance(basis.auto, Exact) else limited_mean(total_curve(basis), low, high)


def layer_losses(basis: Basis, attachment: float, limit: float) -> Array:
    """``E min((X - attachment)+, limit)`` for each weighted column and, last, for the total."""
    low, high = attachment, attachment + limit
    if basis.extra:
        columns = [_of_total(basis.with_weights(w), low, high) for w in np.diag(basis.weights)]
    else:
        columns = [
            w * limited_mean(margin, low / w, high / w)
            for w, margin in zip(basis.weights, basis.joint.margins, strict=True)
        ]
    result = np.array([*columns, _of_total(basis, low, high)])
    if np.isfinite(basis.rows):
        check_reach(basis, basis.auto.sf(np.array([low])))
    warn_of_infinite_mean(basis, result, "an unlimited layer's expected loss is infinite")
    return result
