"""What a copula is fitted to."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.threads import in_parallel
from pdtail._data.sample import run_starts
from pdtail._dependence.correlation import score_correlation
from pdtail._dependence.pair_tables import PairTables, chosen_pairs

_FINEST = ndtr(np.arange(-6, 6, 0.01))  # past this many distinct values, neighbours share a range


def _ascending(values: Array) -> Array:
    """The order of the values. Zeros, which may be nearly all, need no sorting."""
    others = np.flatnonzero(values != 0)
    if 2 * len(others) > len(values):
        return np.argsort(values)
    others = others[np.argsort(values[others])]
    gains = np.searchsorted(values[others], 0)
    return np.concatenate([others[:gains], np.flatnonzero(values == 0), others[gains:]])


def _ranges(column: Array, counts: Array) -> tuple[Array, Array]:
    """One column's `RankRanges.ends` and `RankRanges.places`."""
    values = np.ascontiguousarray(column)
    order = _ascending(values)
    starts, below = run_starts(values.take(order)), np.append(0.0, np.cumsum(counts.take(order)))
    if len(starts) > len(_FINEST):
        near = np.searchsorted(below[starts], _FINEST * below[-1])
        is_kept = np.zeros(len(starts), dtype=bool)
        is_kept[np.clip(np.concatenate([[0], near - 1, near]), 0, len(starts) - 1)] = True
        starts = starts[is_kept]
    # Rows of next to no weight join the range before them.
    starts = starts[np.append(True, np.diff(below[np.append(starts[1:], len(values))]) > 1e-12 * below[-1])]
    starts = starts[(starts == 0) | (below[starts] > 1e-12 * below[-1])]
    places = np.empty(len(values), dtype=np.int16)
    places[order] = np.repeat(np.arange(len(starts), dtype=np.int16), np.diff(starts, append=len(values)))
    return np.append(below[starts] / below[-1], 1.0), places


@dataclass(frozen=True, eq=False)
class RankRanges:
    """For each column, the rising shares of the rows at which its ranges end, from 0 to 1, and each row's range.

    Tied values have one range. `counts` is each row's count.
    """

    ends: list[Array]
    places: list[Array]
    counts: Array

    @classmethod
    def of(cls, columns: Iterable[Array], counts: Array) -> "RankRanges":
        """From the columns' values."""
        found = in_parallel(partial(_ranges, counts=counts), columns, len(counts))
        return cls([ends for ends, _ in found], [places for _, places in found], counts)

    @property
    def low(self) -> Array:
        """The share of the rows below each value's range. Axes: row, column."""
        return np.transpose([ends[places] for ends, places in zip(self.ends, self.places, strict=True)])

    @property
    def high(self) -> Array:
        """The share of the rows in it or below it."""
        return np.transpose([ends[places + 1] for ends, places in zip(self.ends, self.places, strict=True)])

    def upper_halves(self) -> "RankRanges":
        """The same, with all values up to a column's median tied."""
        joined = [max(int(np.searchsorted(ends, 0.5, side="right")) - 2, 0) for ends in self.ends]
        return RankRanges(
            [np.append(0.0, ends[count + 1 :]) for ends, count in zip(self.ends, joined, strict=True)],
            [
                np.maximum(places - count, 0) if count else places
                for places, count in zip(self.places, joined, strict=True)
            ],
            self.counts,
        )

    def flipped(self) -> "RankRanges":
        """Those of the columns' negatives."""
        places = [len(ends) - 2 - places for ends, places in zip(self.ends, self.places, strict=True)]
        return RankRanges([1 - ends[::-1] for ends in self.ends], places, self.counts)

    @cached_property
    def varying(self) -> Array:
        """The columns that are not constant."""
        return np.flatnonzero([len(ends) > 2 for ends in self.ends])

    @cached_property
    def correlation(self) -> Array:
        """The correlation of normal scores."""
        return score_correlation(self.ends, self.places, self.counts)

    @cached_property
    def tables(self) -> PairTables:
        """The counts of pairs of columns, for pairwise likelihoods."""
        return PairTables.of(self.ends, self.places, self.counts, chosen_pairs(self.varying))

    @property
    def correlation_charge(self) -> float:
        """What a correlation for every pair costs, in pairwise log-likelihood."""
        return 0.6 * len(self.tables.pairs)

    @property
    def repeats(self) -> float:
        """How often a common parameter's evidence is counted: correlated pairs that share a column repeat it."""
        pairs, size = self.tables.pairs, len(self.varying)
        return float(
            1 + 2 * (min(2 * len(pairs) / size, size - 1) - 1) * np.mean(self.correlation[tuple(pairs.T)] ** 2)
        )
