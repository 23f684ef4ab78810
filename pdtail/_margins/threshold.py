"""The automatic threshold: the lowest candidate at which, and just above which, a Pareto tail is not rejected."""

from dataclasses import dataclass

import numpy as np

from pdtail._data.sample import Sample
from pdtail._margins.goodness import anderson_darling
from pdtail._margins.tail import FEWEST_EXCEEDANCES, Tail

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
    """Ascending thresholds under about `counts` uncensored values, or lower where ties would leave too little."""
    observed_above = np.append(np.cumsum(sample.uncensored[:0:-1])[::-1], 0)
    highest = max(min(int(np.sum(observed_above >= FEWEST_EXCEEDANCES)) - 1, len(sample.values) - 5), 0)
    return sample.threshold_at(
        np.minimum(len(observed_above) - np.searchsorted(observed_above[::-1], counts, side="right"), highest)
    )


def _observed(sample: Sample) -> float:
    return float(sample.uncensored[sample.first_loss :].sum())


def choose_threshold(sample: Sample) -> ThresholdChoice:
    """Test every candidate; where all are rejected, take the one that fits best."""
    counts = _SHARES * min(_observed(sample), _MOST_EXCEEDANCES / _SHARES[0])
    counts = np.maximum(counts, min(_ENOUGH_EXCEEDANCES, 0.7 * _observed(sample)))
    return _tested(sample, np.unique(thresholds_for(sample, counts)))


def can_fit(sample: Sample, threshold: float) -> bool:
    """Whether enough different values lie above a threshold."""
    return bool(threshold <= thresholds_for(sample, np.zeros(1))[0])


def above_break(sample: Sample, thresholds: np.ndarray, lowest: float) -> Tail:
    """The same choice among the default's `thresholds`, from the `lowest` up."""
    first, last = thresholds_for(sample, np.array([min(_SHARES[0] * _observed(sample), _MOST_EXCEEDANCES), 0]))
    thresholds = thresholds[thresholds <= last] if thresholds[0] <= last else np.array([last])
    usual = thresholds_for(sample, np.array([_ENOUGH_EXCEEDANCES]))[0]
    thresholds = thresholds[thresholds >= min(max(min(first, usual), lowest), thresholds[-1])]
    return _tested(sample, thresholds[thresholds <= max(usual, thresholds[0])]).tail


def _tested(sample: Sample, thresholds: np.ndarray) -> ThresholdChoice:
    fits = [Tail.fit(sample, float(threshold)) for threshold in thresholds]
    p_values = [anderson_darling(fit)[1] for fit in fits]
    passing = (i for i in range(len(fits)) if min(p_values[i : i + 2]) > SIGNIFICANCE)
    return ThresholdChoice(fits, p_values, next(passing, len(fits) - 1 - int(np.argmax(p_values[::-1]))))
