"""Resamples as multipliers: each row, or each block of consecutive rows, is doubled or left out."""

from collections.abc import Iterator

import numpy as np

from pdtail._numerics import Array
from pdtail._observations.observations import Observations


def signs(observations: Observations, first: int, count: int, rng: np.random.Generator) -> Array:
    """Plus or minus one for every kept row. Axes: row, resample. Resamples come in opposite pairs.

    Independent rows draw in the order of their totals and of column `first`, so their order in the frame is immaterial.
    """
    rows, length, half = observations.rows, observations.timeline.serial.block_length, (count + 1) // 2
    if length == 1:
        drawn = np.empty((len(rows.total), half), dtype=np.int8)
        drawn[np.lexsort((rows.values[:, first], rows.total))] = rng.integers(2, size=drawn.shape, dtype=np.int8)
    else:
        blocks = [
            np.unique((rows.position + shift) // length, return_inverse=True)[1] for shift in np.arange(8) * length // 8
        ]
        drawn = np.column_stack(
            [rng.integers(2, size=len(rows.total), dtype=np.int8)[blocks[i % 8]] for i in range(half)]
        )
    return np.stack([2 * drawn - 1, 1 - 2 * drawn], axis=2).reshape(len(drawn), -1)[:, :count]


def half_samples(
    observations: Observations, first: int, count: int, rng: np.random.Generator
) -> Iterator[Observations]:
    """Half the rows, counted once: doubled rows would fail every test of fit."""
    rows = observations.rows
    for sign in signs(observations, first, count, rng).T:
        yield observations.with_rows(
            rows.with_multiplicity((rows.multiplicity + np.sqrt(rows.multiplicity) * sign) / 2)
        )
