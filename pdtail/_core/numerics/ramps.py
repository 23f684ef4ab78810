"""The gradual form of a yes-or-no decision."""

import numpy as np

from pdtail._core.numerics import Array, Values


def ramp(value: Values, no: float, yes: float) -> Array:
    """0 up to `no`, 1 from `yes` on, and straight between them. Either may be the greater."""
    return np.asarray(np.clip((value - no) / (yes - no), 0.0, 1.0))
