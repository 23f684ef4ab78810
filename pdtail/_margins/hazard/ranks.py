"""A sample's amounts and depths at any rank from the top, whole or not, so that they move smoothly with the data.

A rounded amount is an interval: the rows of a tied value are spread over the amounts that would be rounded to it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ramps import ramp
from pdtail._data.heaps import COARSEST_STEP, cap_weight
from pdtail._data.sample import NOISE, Sample
from pdtail._margins.hazard.constants import ENOUGH_ROWS, NO_LOSS, ROUNDED_TO_ZERO, ZERO_SHARES


class OrderStatistics(NamedTuple):
    """At some ranks: the place of the value that holds each, the amount, the estimated depth, and its variance.

    `tied_pairs` adds up, over the rows from the top to each rank, how many other rows each is tied with.
    """

    places: Array
    x: Array
    depth: Array
    variance: Array
    tied_pairs: Array


class _Neighbours(NamedTuple):
    """Some values' `places` in the sample, and the ranks of the highest and of the lowest of each one's tied rows."""

    places: Array
    highest_row: Array
    lowest_row: Array


@dataclass(frozen=True, eq=False)
class Ranks:
    """Ranks count the uncensored rows of the `sample`.

    Of the rows at a cap only one is counted, because they stand for anything larger.
    """

    sample: Sample

    @cached_property
    def _seen(self) -> Array:
        """The places of the values that have uncensored rows, from the top down."""
        return np.flatnonzero(self.sample.uncensored_ties)[::-1]

    @cached_property
    def _reached(self) -> Array:
        """How many rows lie at or above each of those values."""
        return np.cumsum(self.sample.uncensored_ties[self._seen])

    @cached_property
    def _tied_pairs(self) -> Array:
        """Over those rows, the sum of how many others each is tied with."""
        return np.cumsum(((self.sample.ties - 1) * self.sample.uncensored_ties)[self._seen])

    @cached_property
    def _uncounted(self) -> float:
        return cap_weight(self.sample) * max(float(self._reached[0]) - 1, 0.0) if len(self._seen) > 1 else 0.0

    def above(self, amount: float) -> float:
        """The rank of the last row that exceeds an amount."""
        values = np.count_nonzero(self.sample.values[self._seen] > amount + NOISE * abs(amount))
        return float(self._reached[values - 1]) - self._uncounted if values else 0.0

    @property
    def count(self) -> float:
        """The rank of the lowest row."""
        return float(self._reached[-1]) - self._uncounted

    @cached_property
    def losses(self) -> float:
        """How many rows are losses. The others make an atom at the least value, or at zero.

        Rows under many zeros are no losses either. Under a few zeros, as among returns, they are.
        """
        sample = self.sample
        count = self.count - self._true_share(0) * sample.uncensored_ties[0]
        negligible = NO_LOSS * sample.values[-ENOUGH_ROWS:][0]
        if -negligible < sample.values[0] and sample.values[1] < negligible:
            return min(count, self.above(negligible))
        zero = int(np.searchsorted(sample.values[:-1], 0.0))
        if zero == 0 or sample.values[zero] != 0:
            return count
        share = self._true_share(zero) * sample.mass[zero] / sample.mass.sum()
        return count - float(ramp(share, *ZERO_SHARES)) * (count - self.above(0.0))

    def _true_share(self, place: int) -> float:
        """The share of a value's rows that are not small losses rounded to it, to judge by the next few values'."""
        own, following = self.sample.mass[place], self.sample.mass[place + 1 : place + ENOUGH_ROWS].max(initial=0)
        return float(max(1 - ROUNDED_TO_ZERO * following / own, 0.0))

    @cached_property
    def origin(self) -> float:
        """The depth at which the losses begin."""
        if self.losses >= self.count:
            return 0.0
        return float(self.at(np.array([self.losses + 1])).depth[0])

    def _holders(self, ranks: Array) -> Array:
        """Which of the seen values holds each rank."""
        return np.minimum(np.searchsorted(self._reached, ranks - 1e-9), len(self._seen) - 1)

    def _about(self, holder: Array) -> _Neighbours:
        """The values that hold some ranks, and those next to them."""
        near = np.sort(np.clip([holder - 1, holder, holder + 1], 0, len(self._seen) - 1), axis=None)
        near = near[np.append(True, near[1:] > near[:-1])]
        places, lowest_row = self._seen[near], self._reached[near]
        return _Neighbours(places, lowest_row - np.maximum(self.sample.uncensored_ties[places] - 1, 0), lowest_row)

    def _amounts_among(self, near: _Neighbours, ranks: Array) -> Array:
        both_rows = np.column_stack([near.highest_row, near.lowest_row]).ravel()
        return np.interp(digamma(ranks), digamma(both_rows), _spread(self.sample, near.places).ravel())

    def amounts(self, ranks: Array) -> Array:
        """The `x` of `at`, without the work of the rest."""
        ranks = ranks + self._uncounted
        return self._amounts_among(self._about(self._holders(ranks)), ranks)

    def at(self, ranks: Array) -> OrderStatistics:
        """Within a tie, depth is straight in the digamma of the rank, as it is among distinct rows."""
        sample, ranks = self.sample, ranks + self._uncounted
        holder = self._holders(ranks)
        near = self._about(holder)
        places, x = near.places, self._amounts_among(near, ranks)

        # Under the least value stands a row of depth zero.
        rows = np.append(near.highest_row, self._reached[-1] + 1)
        depth = np.interp(-digamma(ranks), -digamma(rows[::-1]), np.append(sample.hazard[0][places], 0)[::-1])
        variance = np.interp(zeta(2, ranks), zeta(2, rows[::-1]), np.append(sample.hazard[1][places], 0)[::-1])

        others = sample.ties[self._seen[holder]] - 1
        tied_pairs = self._tied_pairs[holder] - others * (self._reached[holder] - ranks)
        return OrderStatistics(self._seen[holder], x, depth, variance, tied_pairs)


def _spread(sample: Sample, places: Array) -> Array:
    """Where the highest and the lowest of each value's rows would lie, had they been rounded to it.

    An interval reaches half way to the next value on either side, unless that is across a gap in the losses.
    """
    values = sample.values[places]
    below = values - sample.values[np.maximum(places - 1, 0)]
    above = sample.values[np.minimum(places + 1, len(sample.values) - 1)] - values
    below, above = np.where(below > 0, below, above), np.where(above > 0, above, below)
    reach = np.column_stack([np.minimum(above, COARSEST_STEP * below), -np.minimum(below, COARSEST_STEP * above)]) / 2
    return values[:, None] + reach * (1 - 1 / np.maximum(sample.ties[places], 1))[:, None]
