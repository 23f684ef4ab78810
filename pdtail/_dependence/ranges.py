"""What a copula is fitted to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdtail._dependence.correlation import score_correlation
from pdtail._dependence.pair_tables import PairTables, chosen_pairs
from pdtail._numerics import Array


@dataclass(frozen=True, eq=False)
class RankRanges:
    """For each value, the shares of the rows below it and at or below it; and each row's count."""

    low: Array
    high: Array
    counts: Array

    def upper_halves(self) -> "RankRanges":
        """The same, with all values up to a column's median tied."""
        cut = np.where(self.high <= 0.5, self.high, 0).max(axis=0)
        below = self.high <= cut
        return RankRanges(np.where(below, 0, self.low), np.where(below, cut, self.high), self.counts)

    @cached_property
    def varying(self) -> Array:
        """The columns that are not constant."""
        return np.flatnonzero((self.high - self.low).min(axis=0) < 1 - 1e-12)

    @cached_property
    def correlation(self) -> Array:
        """The correlation of normal scores."""
        return score_correlation(self.low, self.high, self.counts)

    @cached_property
    def tables(self) -> PairTables:
        """The counts of pairs of columns, for pairwise likelihoods."""
        return PairTables.of(self.high, self.counts, chosen_pairs(self.varying))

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
