"""Resamples as multipliers: each row, or each block of consecutive rows, is doubled or left out."""

import numpy as np

from pdtail._aggregation.fitted import Fitted
from pdtail._inference.serial import serial_dependence
from pdtail._numerics import Array


def signs(basis: Fitted, count: int, rng: np.random.Generator) -> Array:
    """Plus or minus one for every kept row. Axes: row, resample. Resamples come in opposite pairs."""
    rows, length, half = basis.data.rows, serial_dependence(basis).block_length, (count + 1) // 2
    if length == 1:
        drawn = np.empty((len(rows.total), half), dtype=np.int8)
        drawn[np.lexsort((rows.values[:, basis.order[0]], rows.total))] = rng.integers(
            2, size=drawn.shape, dtype=np.int8
        )
    else:
        blocks = [
            np.unique((rows.position + shift) // length, return_inverse=True)[1] for shift in np.arange(8) * length // 8
        ]
        drawn = np.column_stack(
            [rng.integers(2, size=len(rows.total), dtype=np.int8)[blocks[i % 8]] for i in range(half)]
        )
    return np.stack([2 * drawn - 1, 1 - 2 * drawn], axis=2).reshape(len(drawn), -1)[:, :count]
