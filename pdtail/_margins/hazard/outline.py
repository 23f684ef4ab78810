"""What the data fix of any fitted distribution: a band around the order statistics, atoms, a lattice and a cap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdtail._core.distributions.curve import SLIVER, Curve, depth_of
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._margins.hazard.constants import BAND, ENOUGH_ROWS, LARGEST_WITHIN

_MOST_STEPS = 2000


def _atoms(sample: Sample) -> Array:
    """The values that enough rows share, or one row that outweighs as many, to keep their own probability."""
    tied = np.flatnonzero(sample.ties * (1 - sample.censored) > 1)
    ties, share = sample.ties[tied] * (1 - sample.censored[tied]), sample.information[tied] / sample.size
    beside = (sample.ties[np.maximum(tied - 1, 0)] + sample.ties[np.minimum(tied + 1, len(sample.ties) - 1)]) / 2
    heaps, in_body = (ties >= 3) & ((share >= 0.01) | (ties >= 3 * beside)), (tied == 0) | (sample.values[tied] == 0)
    exact = (ties >= ENOUGH_ROWS) | heaps | in_body
    atoms = tied[np.where(sample.values[tied] >= sample.exact_from, exact, share > 0.005)]
    if sample.is_weighted:
        heavy = sample.weight * (1 - sample.censored) >= ENOUGH_ROWS * sample.ties * sample.row_weight
        atoms = np.union1d(atoms, np.flatnonzero(heavy))
    return np.union1d(atoms, [len(sample.values) - 1]) if sample.is_capped else atoms


@dataclass(frozen=True, eq=False)
class Outline:
    """The sample's values at `places`, which lie a fifth of a standard error apart."""

    sample: Sample
    places: Array
    is_atom: Array

    @classmethod
    def of(cls, sample: Sample, wanted: Array) -> "Outline":
        """With every atom, and the `wanted` places."""
        ranks = sample.size * np.sin(np.linspace(0, np.pi / 2, int(16 * np.sqrt(sample.size)))) ** 2
        count, atoms = len(sample.values), _atoms(sample)
        chosen = np.zeros(count, dtype=bool)
        chosen[np.maximum(count - np.searchsorted(sample.above[::-1], ranks, side="right"), 0)] = True
        chosen[np.clip(np.concatenate([wanted, atoms - 1, atoms, atoms + 1]), 0, count - 1)] = True
        places = np.flatnonzero(chosen & (sample.censored < 1))
        return cls(sample, places, np.isin(places, atoms))

    @cached_property
    def x(self) -> Array:
        """Ascending amounts."""
        return self.sample.values[self.places]

    def _around(self, depths: Array) -> Array:
        return np.array([np.where(self.places > 0, depths[self.places - 1], 0.0), depths[self.places]])

    @cached_property
    def depth(self) -> Array:
        """The expected depth of each value; of its middle row if it has several."""
        before, after = self._around(self.sample.hazard[0])
        return after - (after - before) * (1 - 1 / np.maximum(self.sample.ties[self.places], 1)) / 2

    @cached_property
    def _band(self) -> tuple[Array, Array]:
        """The least depth just above each value, and the greatest just below it."""
        sample, (before, after) = self.sample, self._around(self.sample.hazard[0])
        error = np.sqrt(sample.hazard[1][self.places] / np.expm1(after)) / 2
        angles = np.arcsin(np.exp(-np.array([after, before]) / 2)) + BAND * np.outer([1, -1], error)
        least, most = 2 * depth_of(np.sin(np.clip(angles, 0, np.pi / 2)))
        end = float(depth_of(sample.survival[np.count_nonzero(sample.above >= ENOUGH_ROWS) - 1]))
        least, most = np.minimum(least, end), np.where(most > end + 0.1, np.inf, most)
        if self.is_atom.any():
            atoms = self.places[self.is_atom]
            start, stop = (
                depth_of(np.where(atoms > 0, sample.survival[atoms - 1], 1.0)),
                depth_of(sample.survival[atoms]),
            )
            most[self.is_atom] = start
            least[self.is_atom] = np.where(np.isinf(stop), np.maximum(after[self.is_atom], start), stop) + SLIVER
        return np.maximum.accumulate(least), np.minimum.accumulate(most[::-1])[::-1]

    def held(self, depth: Array) -> Array:
        """Depths of the values, moved into the band. An atom's is that of its end."""
        least, most = self._band
        return np.where(self.is_atom, least, np.clip(depth, least, most))

    @cached_property
    def step(self) -> float:
        """The spacing of the lattice that counts and their like lie on, or zero."""
        sample = self.sample
        if len(sample.values) > min(sample.ties.sum() / 2, _MOST_STEPS):
            return 0.0
        step = np.diff(sample.values).min()
        steps = (sample.values - sample.values[0]) / step
        is_coarse = sample.isf(0.1) - sample.values[0] < step * _MOST_STEPS / 2
        return float(step) if is_coarse and np.abs(steps - steps.round()).max() < 1e-6 else 0.0

    def curve(self, depth: Array, x: Array, xi: float) -> Curve:
        """The distribution nearest to the ascending knots that keeps to the data."""
        sample, (least, most), largest = self.sample, self._band, self.x[-1]
        if not sample.is_capped:
            ends = self.depth[-1] + np.array([0, LARGEST_WITHIN])
            x = x + max(largest - np.interp(ends[1], depth, x), 0) * np.interp(depth, ends, [0, 1])
        above = np.searchsorted(self.x, x)
        between = (
            (self.x[np.minimum(above, len(self.x) - 1)] != x) & (above > 0) & ((x < largest) | (not sample.is_capped))
        )
        atoms = np.flatnonzero(self.is_atom)
        ends = atoms[: len(atoms) - sample.is_capped]
        depths = [
            most[atoms],
            self.held(np.interp(self.x, x, depth)),
            least[ends],
            np.clip(depth, least[above - 1], np.append(most, np.inf)[above])[between],
        ]
        amounts = np.concatenate([self.x[atoms], self.x, sample.upper_ends(self.places[ends]), x[between]])
        order = np.argsort(amounts, kind="stable")
        return self.shaped(np.concatenate(depths)[order], amounts[order], xi)

    def shaped(self, depth: Array, x: Array, xi: float) -> Curve:
        """The distribution through the knots, under the cap and on the lattice, if there is one."""
        if self.sample.is_capped:
            x = np.minimum(np.append(x, [np.inf] * 2), self.x[-1])
            depth, xi = np.append(depth, depth[-1] + [1, 2]), 0.0
        curve = Curve.with_jumps(depth, x, xi)
        return self._on_lattice(curve) if self.step else curve

    def _on_lattice(self, curve: Curve) -> Curve:
        first, step = self.sample.values[0], self.step
        points = first + step * np.arange(min(np.floor((curve.x[-1] - first) / step + 0.5), _MOST_STEPS) + 1)
        seen = np.round((self.sample.values - first) / step)
        points[seen[seen < len(points)].astype(int)] = self.sample.values[seen < len(points)]
        ends = np.interp(points + step / 2, curve.x, curve.depth, right=curve.depth[-1] + 1) + SLIVER
        beyond = curve.x > points[-1] + step / 2
        depth = np.column_stack([np.append(0, ends[:-1]), ends]).ravel()
        return Curve.with_jumps(
            np.append(depth, curve.depth[beyond]), np.append(np.repeat(points, 2), curve.x[beyond]), curve.xi
        )
