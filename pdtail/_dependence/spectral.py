"""Spectral measures: where the largest rows point."""

from dataclasses import dataclass

import numpy as np

from pdtail._core.numerics import Array
from pdtail._data.sample import Sample


def default_count(rows: float) -> int:
    """How many of the largest rows to use."""
    return int(min(max(2 * np.sqrt(rows), 10), 5000, rows / 2))


def largest_rows(radius: Array, weight: Array, count: float) -> tuple[Array, Array]:
    """The rows that hold the top `count` of the weight, and their probabilities; ties at the edge share equally."""
    edge = Sample.of(radius, weight).isf(min(count / weight.sum(), 1) * (1 - 1e-9))
    rows = np.flatnonzero((radius >= edge) & (radius > 0))
    on_edge, mass = radius[rows] == edge, weight[rows].copy()
    if on_edge.any():
        mass[on_edge] *= np.clip((count - mass[~on_edge].sum()) / mass[on_edge].sum(), 0, 1)
    return rows[mass > 0], mass[mass > 0] / mass.sum()


def empirical_angles(losses: Array, weight: Array, count: float) -> tuple[Array, Array]:
    """The largest rows by L1 norm, divided by that norm, largest first; and their probabilities."""
    radius = np.abs(losses).sum(axis=1)
    rows, mass = largest_rows(radius, weight, count)
    order = np.lexsort((*losses[rows].T, -radius[rows]))
    return (losses[rows] / radius[rows, None])[order], mass[order]


def standardised_extremes(losses: Array, weight: Array) -> tuple[Array, Array]:
    """Signed points on unit Pareto margins and their weights, from the ranks of the distances from the median.

    Each column's positive part has weighted sum one, and so has its negative part where it has any.
    """
    pareto = np.zeros_like(losses)
    for i, values in enumerate(losses.T):
        centred = values - Sample.of(values, weight).isf(0.5)
        for sign in (1, -1) if values.min() < 0 else (1,):
            side = sign * centred > 0
            below, up_to = Sample.of(sign * centred, weight).rank_range(sign * centred[side])
            pareto[side, i] = sign / (1 - (below + up_to + 1) / (2 * weight.sum() + 2))
    radius = np.abs(pareto).sum(axis=1)
    rows, mass = largest_rows(
        radius, weight, min(default_count(weight.sum()) * np.sqrt(losses.shape[1] / 2), weight.sum() / 2)
    )
    points = pareto[rows] / radius[rows, None]
    up, down = (np.maximum(mass @ np.maximum(sign * points, 0), 1e-300) for sign in (1, -1))
    return points / np.where(points > 0, up, down), mass


@dataclass(frozen=True, eq=False)
class Limit:
    """The limit of a regularly varying vector: it is large as `points` times a Pareto variable of index `alpha`.

    The points are scaled so that ``mass @ points[:, i]+ ** alpha`` is proportional to column i's upper tail.
    """

    points: Array
    mass: Array
    alpha: float

    @classmethod
    def of(cls, extremes: tuple[Array, Array], alpha: float, upper: Array, lower: Array) -> "Limit":
        """From points on unit Pareto margins, and each column's far upper and lower quantile."""
        points, mass = extremes
        sizes = np.abs(points) / np.abs(points).max()
        return cls(sizes ** (1 / alpha) * np.where(points > 0, upper, -lower) / upper.max(), mass / mass.sum(), alpha)

    @property
    def tail_weights(self) -> Array:
        """Proportional to each column's upper tail."""
        return np.asarray(self.mass @ np.maximum(self.points, 0) ** self.alpha)
