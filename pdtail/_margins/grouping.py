"""A sample grouped into about a hundred cells, so that refitting it costs the same at any size."""

from dataclasses import dataclass

import numpy as np

from pdtail._numerics import Array
from pdtail._observations.sample import Sample

_GROWTH = 0.1  # each cell holds this share of the observations above it


@dataclass(frozen=True, eq=False)
class Cells:
    """Ascending `edges`, and one point per cell at its mean: two, complete then censored, if any is censored."""

    edges: Array
    points: Array
    counts: Array
    censored: Array | None

    @classmethod
    def of(cls, sample: Sample, thresholds: Array) -> "Cells":
        """Group `sample` so that no cell straddles a threshold."""
        above = np.append(
            np.exp(np.arange(0, np.log(sample.size), _GROWTH)), sample.size * (1 - 0.5 ** np.arange(2, 9))
        )
        lowest = float(sample.sf(thresholds[0])) * sample.size
        above = np.append(above[(above <= lowest) | (np.arange(len(above)) % 2 == 0)], lowest * np.array([0.98, 0.95]))
        edges = np.union1d(sample.threshold_at(sample.cut(above)), thresholds)
        cell = np.searchsorted(edges, sample.values)
        parts = [sample.uncensored, sample.information * sample.censored][: 1 + sample.censored.any()]
        counts = np.column_stack([np.bincount(cell, part, len(edges) + 1) for part in parts])
        sums = np.column_stack([np.bincount(cell, part * sample.values, len(edges) + 1) for part in parts])
        stand_in = np.append(edges[0], edges)[:, None]  # an empty cell is given its lower edge
        points = np.where(counts > 0, sums / np.maximum(counts, 1e-300), stand_in)
        censored = np.tile([False, True], len(counts)) if len(parts) == 2 else None
        return cls(edges, points.ravel(), counts.ravel(), censored)

    def locate(self, values: Array, censored: Array) -> Array:
        """The point that stands for each value."""
        cell = np.searchsorted(self.edges, values)
        return cell if self.censored is None else 2 * cell + censored

    def depths(self, counts: Array) -> Array:
        """For each row of `counts`, the Kaplan-Meier depth of every edge."""
        cells = counts.reshape(len(counts), len(self.edges) + 1, -1)
        at_risk = np.cumsum(cells.sum(axis=2)[:, ::-1], axis=1)[:, ::-1] + 0.5
        return -np.cumsum(np.log1p(-cells[:, :-1, 0] / at_risk[:, :-1]), axis=1)
