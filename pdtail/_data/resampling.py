"""Resamples as multipliers: each row, or each block of consecutive rows, is doubled or left out."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pdtail._core.numerics import Array
from pdtail._data.observations import Observations
from pdtail._data.rows import Rows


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


def half_rows(observations: Observations, first: int, count: int, rng: np.random.Generator) -> Iterator[Rows]:
    """Half the rows, counted once: doubled rows would fail every test of fit."""
    rows = observations.rows
    for sign in signs(observations, first, count, rng).T:
        yield rows.with_multiplicity((rows.multiplicity + np.sqrt(rows.multiplicity) * sign) / 2)


def hazard_errors(rows: Rows, values: Array, edges: Array, multipliers: Array, rng: np.random.Generator) -> Array:
    """How each resample changes the depth between descending `edges`, and last that of the lowest edge.

    Each change is in units of its standard deviation among independent rows. Axes: resample, edge.
    """
    weight, size = np.ones(len(values)) if rows.weight is None else rows.weight, len(edges) + 1
    cell = len(edges) - np.searchsorted(edges[::-1], values + 1e-12 * np.abs(values), side="right")
    effects = (np.sqrt(rows.multiplicity) * weight).astype(np.float32), (cell, np.arange(len(cell)))
    change = np.cumsum(sparse.csr_array(effects, shape=(size, len(cell))) @ multipliers, axis=0, dtype=float)
    mass, squares = (np.bincount(cell, rows.multiplicity * each, size) for each in (weight, weight**2))
    inverse = np.divide(1, np.cumsum(mass), out=np.zeros(size), where=np.cumsum(mass) > 0)
    variance = squares[1:] * inverse[1:] ** 2 + np.cumsum(squares)[:-1] * np.diff(inverse) ** 2
    errors = np.diff(change * inverse[:, None], axis=0).T / np.sqrt(np.maximum(variance, 1e-300))
    return np.where(mass[1:] > 0, errors, rng.normal(size=errors.shape))  # no kept row stands for some bins
