"""Mitra and Resnick's Assumptions 3 to 5 on weighted rows: that one loss explains a large total."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.theorems.verdict import Verdict, all_of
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

    def _part(self, ratios: Array, labels: Sequence[Hashable], words: str) -> tuple[float, Verdict]:
        usable = self.counts[:, 1:].min(axis=1) >= _FEWEST
        if not usable.any():
            return np.nan, Verdict(None, "there are too few large rows to check Mitra and Resnick's conditions")
        worst = int(np.argmax(np.where(usable, ratios[:, 1:].sum(axis=1), -1)))
        found, noise = ratios[worst], 1 / np.sqrt(self.counts[worst])
        holds = True if found[1] < _SMALL and found[2] < _SMALL + noise[2] else None
        holds = False if np.all(found[1:] > _LARGE + noise[1:]) else holds
        figures = ", ".join(f"{ratio:.2f}" for ratio in found)
        return float(found[-1]), Verdict(holds, words.format(repr(labels[self.leading[worst]]), figures))

    def parts(self, labels: Sequence[Hashable]) -> dict[str, tuple[float, Verdict]]:
        """Each ratio at the highest threshold, and its verdict, for the leading column in which it is largest."""
        beside = self._part(
            self.ratios[0],
            labels,
            "over three rising thresholds of {}, another column exceeds its mean excess in shares {} of the rows above "
            "(Mitra and Resnick's Assumptions 3 and 4), which should tend to 0",
        )
        value, verdict = self._part(
            self.ratios[1],
            labels,
            "for each row above rising thresholds of {}, there are {} in which it and another column are both large "
            "(Assumption 5), which should tend to 0",
        )
        # The assumption needs only some multiple of the mean excess, so one multiple cannot refute it.
        return {"Assumptions 3 and 4": beside, "Assumption 5": (value, Verdict(verdict.holds or None, verdict.why))}

    def verdict(self, labels: Sequence[Hashable]) -> Verdict:
        """Of all three assumptions."""
        return all_of(*dict.fromkeys(verdict for _, verdict in self.parts(labels).values()))
