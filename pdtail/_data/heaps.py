"""What tied values are: counts on a lattice, true atoms and caps, or only amounts that were rounded.

A *heap* is a value that three or more rows hold. Rounding makes heaps too, so a heap is taken as exact only as far as
rounding fails to explain it.
"""

import numpy as np
from scipy.special import betainc

from pdtail._core.numerics import Array
from pdtail._core.numerics.ramps import log_ramp
from pdtail._core.numerics.ratios import ratio
from pdtail._data.sample import Sample

MOST_STEPS = 2000  # of a lattice
FEWEST_IN_A_HEAP = 3  # two equal rows may be one row entered twice
ROUNDING_CHANCES = (1e-2, 1e-4)  # of so large a heap by rounding, between which it goes from rounded to exact
COARSEST_STEP = 10.0  # how many times as far one neighbour of a rounded amount may be as the other
_NEIGHBOURS = 40  # the values under a heap that show how much is rounded there


def lattice_step(sample: Sample) -> float:
    """The spacing of the even grid that counts and their like lie on, or zero."""
    if not 1 < len(sample.values) <= min(sample.ties.sum() / 2, MOST_STEPS):
        return 0.0
    step = np.diff(sample.values).min()
    steps = (sample.values - sample.values[0]) / step
    is_coarse = sample.isf(0.1) - sample.values[0] < step * MOST_STEPS / 2
    return float(step) if is_coarse and np.abs(steps - steps.round()).max() < 1e-6 else 0.0


def heap_places(sample: Sample) -> Array:
    """Which values are heaps. The rows in a bin of a sketch are not really tied."""
    return np.flatnonzero((sample.uncensored_ties >= FEWEST_IN_A_HEAP) & (sample.values >= sample.exact_from))


def exactness(sample: Sample, places: Array) -> Array:
    """How surely each of the heaps at `places` is a true atom, from 0 to 1.

    Each row that reaches a heap would be rounded to it with some chance. The heap is exact if, by that chance, it is
    very unlikely to hold as many rows as it does. Its first two rows are not counted.
    """
    if not len(places):
        return np.empty(0)
    surplus = sample.uncensored_ties[places] - (FEWEST_IN_A_HEAP - 1)
    by_rounding = betainc(surplus, sample.above[places] + 1, _rounding_chance(sample, places))
    return log_ramp(by_rounding, *ROUNDING_CHANCES)


def cap_weight(sample: Sample) -> float:
    """How surely the maximum is a cap, as under a limit that was not declared."""
    if sample.is_constant or sample.uncensored_ties[-1] < FEWEST_IN_A_HEAP:
        return 0.0
    return float(exactness(sample, np.array([len(sample.values) - 1]))[0])


def is_capped(sample: Sample) -> bool:
    """Whether a cap is likelier than not. This is for where only yes or no will do; a fit uses `cap_weight`."""
    return cap_weight(sample) > 0.5


def _rounding_chance(sample: Sample, places: Array) -> Array:
    """The chance that a row which reaches each of these heaps is rounded to it."""
    within = -np.expm1(-ratio(_intervals(sample, places), _scale_below(sample, places), np.inf))
    return _share_rounded(sample, places) * within


def _share_rounded(sample: Sample, places: Array) -> Array:
    """The share of the rows that are tied, among the values just under each heap.

    Rounding makes many ties, and one other atom is no evidence of it. So the commonest of those values is left out.
    """
    below = places[:, None] - np.arange(1, _NEIGHBOURS + 1)
    rows = np.sort(np.where(below >= 0, sample.ties.take(below, mode="clip"), 0), axis=1)[:, :-1]
    return ratio(np.sum(rows * (rows > 1), axis=1), rows.sum(axis=1), 1.0)


def _intervals(sample: Sample, places: Array) -> Array:
    """The widest range of amounts that may have been rounded to each heap.

    It reaches half way down to the next tied value. Upwards it may reach further, if the gaps between heaps have grown
    before: amounts of one significant digit go from 90 to 100, and then to 200.
    """
    values, tied = sample.values[places], sample.values[sample.ties > 1]
    gap = values - tied[np.maximum(np.searchsorted(tied, values) - 1, 0)]
    gaps = np.diff(sample.values[heap_places(sample)])
    growth = min(np.max(gaps[1:] / gaps[:-1], initial=1.0), COARSEST_STEP)
    return np.asarray((gap + np.maximum(gap, np.minimum(growth * gap, values))) / 2)


def _scale_below(sample: Sample, places: Array) -> Array:
    """The rise in amount per unit of depth, over the last unit under each of these values."""
    depth, midpoints = sample.hazard[0][:-1], (sample.values[1:] + sample.values[:-1]) / 2
    end = depth[np.maximum(places - 1, 0)]
    start = np.maximum(end - 1, depth[0])
    return ratio(np.interp(end, depth, midpoints) - np.interp(start, depth, midpoints), end - start)
