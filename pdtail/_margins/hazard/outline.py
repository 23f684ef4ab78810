"""What the data fix of any fitted distribution: a band around the order statistics, atoms, a lattice and a cap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdtail._core.distributions.curve import SLIVER, Curve, depth_of
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ramps import ramp
from pdtail._core.numerics.ratios import ratio
from pdtail._data import heaps
from pdtail._data.sample import Sample
from pdtail._margins.hazard.constants import BAND, ENOUGH_ROWS, LARGEST_WITHIN

_POINTS = 16  # times the root of the number of rows, which puts them a fifth of a standard error apart
_BESIDE = 1e-9  # the share of a lattice's step that stands for "just beside an atom"
_SKETCHED_ATOM = 0.005  # the share of the rows that no bin of a sketch holds, unless they are tied


def _atom_weights(sample: Sample) -> Array:
    """How firmly each value keeps its observed probability, from 0 to 1."""
    weights, rows = np.zeros(len(sample.values)), sample.uncensored_ties
    places = heaps.heap_places(sample)
    # Where many rows lie in a heap and beyond it, their shares are good estimates, whatever made the heap.
    by_count = ramp(np.minimum(rows[places], sample.above[places]), ENOUGH_ROWS / 2, ENOUGH_ROWS)
    weights[places] = np.maximum(by_count, heaps.exactness(sample, places))

    is_no_loss = sample.values == 0
    is_no_loss[0] = True
    is_sketched = sample.values < sample.exact_from
    weights[(rows > 1) & np.where(is_sketched, sample.information > _SKETCHED_ATOM * sample.size, is_no_loss)] = 1
    if sample.is_weighted:  # one row may outweigh many
        outweighed = sample.weight * (1 - sample.censored) / (sample.ties * sample.row_weight)
        weights = np.maximum(weights, ramp(outweighed, ENOUGH_ROWS / 2, ENOUGH_ROWS))
    return weights


class Band(NamedTuple):
    """For each value: the depth by which the quantiles have `reached` it, and before which they have not `left` it.

    Where the first is the less, the value is an atom.
    """

    reached: Array
    left: Array


@dataclass(frozen=True, eq=False)
class Outline:
    """Enough of the sample's values, at `places`, to stand for them all; and each one's weight as an atom."""

    sample: Sample
    places: Array
    atom_weights: Array

    @classmethod
    def of(cls, sample: Sample) -> "Outline":
        """With every atom and its neighbours."""
        ranks = sample.size * np.sin(np.linspace(0, np.pi / 2, int(_POINTS * np.sqrt(sample.size)))) ** 2
        count, weights = len(sample.values), _atom_weights(sample)
        atoms, is_chosen = np.flatnonzero(weights), np.zeros(count, dtype=bool)
        is_chosen[np.maximum(count - np.searchsorted(sample.above[::-1], ranks, side="right"), 0)] = True
        is_chosen[np.clip(np.concatenate([atoms - 1, atoms, atoms + 1]), 0, count - 1)] = True
        is_chosen[np.flatnonzero(sample.censored < 1)[-ENOUGH_ROWS:]] = True
        places = np.flatnonzero(is_chosen & (sample.censored < 1))
        return cls(sample, places, weights[places])

    @cached_property
    def x(self) -> Array:
        """The values, ascending."""
        return self.sample.values[self.places]

    @cached_property
    def step(self) -> float:
        """The spacing of the lattice that the values lie on, or zero."""
        return heaps.lattice_step(self.sample)

    @cached_property
    def cap_weight(self) -> float:
        """How surely the largest value is a cap."""
        return heaps.cap_weight(self.sample)

    def _before(self, depths: Array) -> Array:
        """From the depth just above every value of the sample, that just below each of the outline's."""
        return np.where(self.places > 0, depths[self.places - 1], 0.0)

    @cached_property
    def depth(self) -> Array:
        """The expected depth of each value; of its middle row if it has several."""
        before, after = self._before(self.sample.hazard[0]), self.sample.hazard[0][self.places]
        return after - (after - before) * (1 - 1 / np.maximum(self.sample.ties[self.places], 1)) / 2

    @cached_property
    def _band(self) -> Band:
        sample, (depths, variances) = self.sample, self.sample.hazard
        before, after = self._before(depths), depths[self.places]
        # The arcsine of the root of a probability has the same standard error everywhere.
        margin = BAND * np.sqrt(variances[self.places] / np.expm1(after)) / 2
        angles = np.arcsin(np.exp(-np.array([before, after]) / 2)) + [-margin, margin]
        reached, left = 2 * depth_of(np.sin(np.clip(angles, 0, np.pi / 2)))
        end = float(depth_of(sample.survival[np.count_nonzero(sample.above >= ENOUGH_ROWS) - 1]))
        reached, left = np.where(reached > end + 0.1, np.inf, reached), np.minimum(left, end)

        if self.atom_weights.any():
            # An atom is a place where the band closes. A doubtful one leaves some slack.
            doubt = ratio(1 - self.atom_weights, self.atom_weights, np.inf)
            slack = BAND * np.sqrt(variances[self.places]) * doubt
            observed = depth_of(sample.survival)
            start, stop = self._before(observed), observed[self.places]
            stop = np.where(np.isinf(stop), np.maximum(after, start), stop) + SLIVER
            reached = np.where(doubt == 0, start, np.minimum(reached, start + slack))
            left = np.where(doubt == 0, stop, np.maximum(left, stop - slack))
        return Band(np.minimum.accumulate(reached[::-1])[::-1], np.maximum.accumulate(left))

    def held(self, depth: Array) -> Array:
        """Depths of the values, moved into the band. An atom's stays within the depths that it spans."""
        return np.clip(depth, np.minimum(*self._band), np.maximum(*self._band))

    def _reaching_the_largest(self, depth: Array, x: Array) -> Array:
        """The knots' amounts, raised beyond the data as far as they would be slow to reach the largest value.

        A giant that the smooth scale dismisses as a freak did happen, and so must count in the far tail.
        """
        ends = self.depth[-1] + np.array([0, LARGEST_WITHIN])
        start, end = np.interp(ends, depth, x)
        lead = self.x[-1] - start
        if lead <= 0:
            return x
        rise_over_lead = min((end - start) / lead, 1e9)  # so that its cube is still a number
        return x + lead / (1 + rise_over_lead**3) * ramp(depth, *ends)

    def curve(self, depth: Array, x: Array, xi: float, ceiling: float = np.inf) -> Curve:
        """The distribution nearest to the ascending knots that keeps to the data, and under a `ceiling`."""
        (reached, left), x = self._band, np.minimum(self._reaching_the_largest(depth, x), ceiling)
        is_atom, next_value = reached < left, np.searchsorted(self.x, x)
        is_between = (next_value > 0) & (self.x.take(next_value, mode="clip") != x)
        depths = [
            reached[is_atom],
            np.where(is_atom, left, self.held(np.interp(self.x, x, depth))),
            np.clip(depth, left[next_value - 1], np.append(reached, np.inf)[next_value])[is_between],
        ]
        amounts = np.concatenate([self.x[is_atom], self.x, x[is_between]])
        order = np.argsort(amounts, kind="stable")
        return self.shaped(np.concatenate(depths)[order], amounts[order], xi, self.cap_weight)

    def shaped(self, depth: Array, x: Array, xi: float, cap_weight: float) -> Curve:
        """The distribution through the knots, on the lattice if there is one.

        What lies above the largest value is cut by the share `cap_weight`.
        """
        cap = self.x[-1]
        if cap_weight == 1:
            depth, x, xi = np.append(depth, depth[-1] + [1, 2]), np.minimum(np.append(x, [cap, cap]), cap), 0.0
        elif cap_weight > 0:
            x = x - cap_weight * np.maximum(x - cap, 0)
        curve = Curve.with_jumps(depth, x, xi)
        return self._on_lattice(curve) if self.step else curve

    def _on_lattice(self, curve: Curve) -> Curve:
        """The distribution rounded to the lattice, for its first `MOST_STEPS` steps."""
        values, step = self.sample.values, self.step
        steps = min(np.floor((curve.x[-1] - values[0]) / step + 0.5), heaps.MOST_STEPS)
        points = values[0] + step * np.arange(steps + 1)
        seen = np.round((values - values[0]) / step)
        points[seen[seen < len(points)].astype(int)] = values[seen < len(points)]  # to the last digit

        # An atom keeps its own probability, and takes none from its neighbours.
        is_atom = np.isin(points, np.intersect1d(self.x[self.atom_weights == 1], curve.atoms))
        share = np.where(is_atom, _BESIDE, np.where(np.append(is_atom[1:], False), 1 - _BESIDE, 0.5))
        ends = np.interp(points + share * step, curve.x, curve.depth, right=curve.depth[-1] + 1) + SLIVER
        depth = np.column_stack([np.append(0, ends[:-1]), ends]).ravel()
        is_beyond = curve.x > points[-1] + step / 2
        return Curve.with_jumps(
            np.append(depth, curve.depth[is_beyond]), np.append(np.repeat(points, 2), curve.x[is_beyond]), curve.xi
        )
