"""Moving rows to other totals, within the amounts that their columns can take."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdtail._core.distributions.curve import Curve
from pdtail._core.numerics import Array


def _moved(rows: Array, room: Array, gap: Array) -> Array:
    return np.asarray(rows + room / (room.sum(axis=1, keepdims=True) + 1e-300) * gap[:, None])


@dataclass(frozen=True, eq=False)
class Room:
    """A loss moves in proportion to its size: above its least value, or from its median if gains are possible."""

    laws: Sequence[Curve]

    @cached_property
    def _bounds(self) -> Array:
        """Each column's origin, its greatest value, and its spread."""
        least, middle, high, greatest = np.transpose([law.isf(np.array([1, 0.5, 1e-4, 1e-30])) for law in self.laws])
        return np.array([np.where(least < 0, middle, least), greatest, high - least])

    def nudged(self, rows: Array, gap: Array, share: float) -> Array:
        """The rows moved towards `gap` more in total, by at most a `share` of their room. Atoms stay."""
        origin, greatest, _ = self._bounds
        room = np.minimum(np.abs(rows - origin), np.where(gap[:, None] > 0, np.maximum(greatest - rows, 0), np.inf))
        for i, law in enumerate(self.laws):
            room[np.isin(rows[:, i], law.atoms), i] = 0
        most = share * room.sum(axis=1)
        return _moved(rows, room, np.clip(gap, -most, most))

    def stretched(self, rows: Array, totals: Array) -> Array:
        """The rows with these totals. What their room cannot hold goes to every loss that is not at a cap."""
        rows, (origin, greatest, spread) = self.nudged(rows, totals - rows.sum(axis=1), 1.0), self._bounds
        gap = totals - rows.sum(axis=1)
        left = np.flatnonzero(np.abs(gap) > 1e-12 * np.abs(totals))
        is_free, room = (gap[left, None] < 0) | (rows[left] < greatest), np.ones((len(left), len(spread))) * spread
        for better in (room * is_free, np.abs(rows[left] - origin) * is_free):
            room = np.where(better.any(axis=1, keepdims=True), better, room)
        rows[left] = _moved(rows[left], room, gap[left])
        return rows
