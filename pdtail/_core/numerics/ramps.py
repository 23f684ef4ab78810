"""The gradual form of a yes-or-no decision."""

import numpy as np

from pdtail._core.numerics import Array, Values


def ramp(value: Values, no: float, yes: float) -> Array:
    """0 up to `no`, 1 from `yes` on, and straight between them. Either may be the greater."""
    return np.asarray(np.clip((value - no) / (yes - no), 0.0, 1.0))


def log_ramp(p_value: Values, no: float, yes: float) -> Array:
    """The gradual form of a test: from 0 to 1 as a p-value falls from `no` to `yes`, evenly in its logarithm."""
    return ramp(np.log(np.maximum(p_value, yes)), np.log(no), np.log(yes))
