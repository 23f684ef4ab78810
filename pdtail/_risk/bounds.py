"""The best and worst VaR over all dependence, by the rearrangement algorithm.

Embrechts, Puccetti and Rüschendorf, "Model uncertainty and VaR aggregation".
"""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array

_MOST_SWEEPS = 50


def _flattened(quantiles: Array, rng: np.random.Generator) -> Array:
    """Row totals after ordering each column, in turn, oppositely to the sum of the others. Axes: column, row."""
    descending = -np.sort(-quantiles, axis=1)
    descending = descending[np.lexsort(descending[:, [0, -1, descending.shape[1] // 2]].T)]
    columns, history = rng.permuted(descending, axis=1), []
    for _ in range(_MOST_SWEEPS):
        total = columns.sum(axis=0)
        history.append(np.array([total.min(), total.max()]))
        if len(history) > 3 and np.allclose(history[-1], history[-3], rtol=1e-6, atol=0):
            break
        for column, values in zip(columns, descending, strict=True):
            total -= column
            column[np.argsort(total)] = values
            total += column
    return np.asarray(columns.sum(axis=0))


def var_bounds(model: Model, p: float) -> tuple[float, float]:
    """The worst case flattens the columns' tails above the level, and the best case their bodies below it."""
    size, rng = len(model.labels), np.random.default_rng(model.seed)
    points = int(np.clip(4_000_000 // size, 8000, 30_000))
    steps, comonotone = np.arange(points) / points, float(model.column_quantiles(np.array([p])).sum())
    if len(model.varying) < 2:
        return comonotone, comonotone
    worst = _flattened(model.column_quantiles(p * (steps + 0.5 / points)), rng).min()
    best = _flattened(model.column_quantiles(p + (1 - p) * steps / (1 - 1 / points + 1e-9)), rng).max()
    return min(float(best), comonotone), max(float(worst), comonotone)
