"""The points of the diagnostic plots of one series."""

import numpy as np

from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._margins.threshold import thresholds_for

_MOST_POINTS = 600


def tail_points(sample: Sample, highest: float) -> tuple[Array, Array]:
    """Uncensored values with tail probability below `highest`, and their plotting positions; the largest all show."""
    middle = (np.append(1.0, sample.survival[:-1]) + sample.survival) / 2
    shown = np.flatnonzero((middle < highest) & (sample.censored < 1))[::-1]
    shown = shown[np.unique(np.geomspace(1, max(len(shown), 1), _MOST_POINTS).astype(int))[: len(shown)] - 1]
    return sample.values[shown], middle[shown]


def threshold_range(sample: Sample, count: int, fewest: int) -> Array:
    """Thresholds from the median of the losses up to where `fewest` remain."""
    most = min(sample.active / 2, 20_000)
    return np.unique(thresholds_for(sample, np.geomspace(min(fewest, most), most, count)))


def mean_excess(sample: Sample, thresholds: Array) -> tuple[Array, Array]:
    """The mean excess over each threshold, and its standard error."""
    means, errors = [], []
    for threshold in thresholds:
        values, counts, _ = sample.exceedances(threshold)
        means.append(np.average(values - threshold, weights=counts))
        errors.append(np.sqrt(np.average((values - threshold - means[-1]) ** 2, weights=counts) / counts.sum()))
    return np.array(means), np.array(errors)
