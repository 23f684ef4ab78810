"""Mitra and Resnick's Assumptions 3 to 5 on weighted rows: that one loss explains a large total."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._dependence.spectral import default_count

_SMALL, _LARGE = 0.35, 0.5
_FEWEST = 5


@dataclass(frozen=True, eq=False)
class SingleLoss:
    """Two ratios that should tend to 0, for each of the `leading` columns above rising thresholds.

    The first is the chance that another column exceeds this one's mean excess, given that this one exceeds the
    threshold. The second counts the rows in which both are a few mean excesses, per row above the threshold. Axes of
    `ratios`: those two, column, threshold. `counts` has the rows above each threshold.
    """

    leading: Array
    ratios: Array
    counts: Array

    @classmethod
    def of(cls, losses: Array, weight: Array, leading: Array, probabilities: Array | None = None) -> "SingleLoss":
        """By default the thresholds suit rows that `weight` counts. Losses are measured from their medians."""
        size = weight.sum()
        p = (
            np.minimum(default_count(size) / size * np.array([2, 1, 0.5]), 0.4)
            if probabilities is None
            else probabilities
        )
        losses = losses - [Sample.of(column, weight).isf(0.5) for column in losses.T]
        ratios, counts = np.zeros((2, len(leading), len(p))), np.zeros((len(leading), len(p)))
        for j, column in enumerate(leading):
            own, others = losses[:, column], np.arange(losses.shape[1]) != column
            for k, x in enumerate(Sample.of(own, weight).isf(p)):
                large = own > x
                counts[j, k] = np.count_nonzero(large)
                if counts[j, k] >= _FEWEST:
                    excess = np.average(own[large] - x, weights=weight[large])
                    bar = min(3 * excess, 0.75 * x)
                    near = own > bar
                    both = weight[large] @ (np.abs(losses[large]) > excess), weight[near] @ (losses[near] > bar)
                    ratios[:, j, k] = np.max(both, axis=1, where=others, initial=0) / weight[large].sum()
        return cls(leading, ratios, counts)

    def _worst(self, ratios: Array) -> int | None:
        """The leading column in which a ratio is largest; None if none has enough large rows."""
        is_usable = self.counts[:, 1:].min(axis=1) >= _FEWEST
        return int(np.argmax(np.where(is_usable, ratios[:, 1:].sum(axis=1), -1))) if is_usable.any() else None

    def values(self) -> list[float]:
        """Each of the two ratios at the highest threshold, for the column in which it is largest."""
        places = map(self._worst, self.ratios)
        return [np.nan if i is None else float(each[i, -1]) for each, i in zip(self.ratios, places, strict=True)]

    def others_stay_small(self, labels: Sequence[Hashable]) -> Verdict:
        """Assumptions 3 and 4, by whether the first ratio is small at the two highest thresholds."""
        worst = self._worst(self.ratios[0])
        if worst is None:
            return Verdict(None, "there are too few large rows to check Mitra and Resnick's assumptions")
        found, noise = self.ratios[0, worst], 1 / np.sqrt(self.counts[worst])
        holds = True if found[1] < _SMALL and found[2] < _SMALL + noise[2] else None
        holds = False if np.all(found[1:] > _LARGE + noise[1:]) else holds
        name = repr(labels[self.leading[worst]])
        return Verdict(holds, f"another column is large too in {found[-1]:.0%} of the largest rows of {name}")
