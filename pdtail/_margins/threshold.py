"""The automatic threshold: the lowest candidate at which, and just above which, a Pareto tail is not rejected."""

from dataclasses import dataclass

import numpy as np

from pdtail._margins.goodness import anderson_darling
from pdtail._margins.tail import FEWEST_EXCEEDANCES, Tail
from pdtail._observations.sample import Sample

_SHARES = np.array([0.25, 0.2, 0.15, 0.1, 0.075, 0.05, 0.035, 0.025, 0.015, 0.01])
_MOST_EXCEEDANCES = 20_000
_ENOUGH_EXCEEDANCES = 30
SIGNIFICANCE = 0.1


@dataclass(frozen=True, eq=False)
class ThresholdChoice:
    """The Pareto fit at each candidate, its goodness of fit, and the place of the chosen one."""

    candidates: list[Tail]
    p_values: list[float]
    chosen: int

    @property
    def tail(self) -> Tail:
        """The fit at the chosen threshold."""
        return self.candidates[self.chosen]


def thresholds_for(sample: Sample, counts: np.ndarray) -> np.ndarray:
    """Ascending thresholds with about `counts` exceedances, lowered where ties would leave too little to fit."""
    observed_above = np.append(np.cumsum(sample.uncensored[:0:-1])[::-1], 0)
    highest = max(min(int(np.sum(observed_above >= FEWEST_EXCEEDANCES)) - 1, len(sample.values) - 5), 0)
    return sample.threshold_at(np.minimum(sample.cut(counts), highest))


def choose_threshold(sample: Sample) -> ThresholdChoice:
    """Test every candidate; where all are rejected, take the one that fits best."""
    counts = _SHARES * min(sample.active, _MOST_EXCEEDANCES / _SHARES[0])
    counts = np.maximum(counts, min(_ENOUGH_EXCEEDANCES, 0.7 * sample.active))
    fits = [Tail.fit(sample, float(threshold)) for threshold in np.unique(thresholds_for(sample, counts))]
    p_values = [anderson_darling(fit)[1] for fit in fits]
    passing = (i for i in range(len(fits)) if min(p_values[i : i + 2]) > SIGNIFICANCE)
    return ThresholdChoice(fits, p_values, next(passing, len(fits) - 1 - int(np.argmax(p_values[::-1]))))
