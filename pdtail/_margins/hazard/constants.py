"""Every constant of the default fit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """The constants that tests/benchmarks/derive.py derives, by the names that docs/specification.md gives them."""

    # The regimes: each one's weight beside the Pareto regime's, and the mean and deviation of its parameter.
    pareto_mean: float = 0.31
    pareto_deviation: float = 0.14
    light_weight: float = 0.2
    heavy_weight: float = 0.26
    lognormal_weight: float = 0.42
    lognormal_mean: float = 1.6
    lognormal_deviation: float = 0.58
    weibull_weight: float = 1.1
    weibull_mean: float = 1.9
    weibull_deviation: float = 0.59
    gaussian_weight: float = 0.019
    # Departures from a regime.
    body_deviation: float = 0.38
    body_decay: float = 1.2
    bend_deviation: float = 2.5
    wiggle: float = 0.19
    restless_weight: float = 0.21
    wiggle_length: float = 11.0
    # The break.
    roughness: float = 1.2
    break_tilt: float = 0.78
    break_scarcity: float = 34.0
    # Evidence that columns share.
    own_odds: float = 1.4
    # The joint model's part in the total.
    joint_odds: float = 5.0
    halving_deviance: float = 3.4
    joint_ramp: float = 3.3


CONSTANTS = Constants()

# These are chosen, not derived.
TOP_RANKS = (1, 3, 5, 8)  # the first edges of the bins; the last is the anchor
RANK_RATIO = 1.45
WIDEST_BIN = 0.11  # as a share of the losses
LOWEST_EDGE = 0.95
EDGE_WIDTH = 0.03  # the share of its rank below the anchor, over which an edge is averaged on either side
EDGE_ROWS = 20  # and the most rows
NEIGHBOURS = 3  # the bins on either side against which a bin is judged too narrow
LEAST_SCALE = 0.5  # the least share of their scale that a bin outside a heap is taken to have
NARROW_CHANCES = (0.05, 0.002)  # of so narrow a bin at that scale, between which it comes to be taken for a heap
HEAP_ERROR = 0.4  # in the log scale of a bin that lies within one heap
ROUNDED_TO_ZERO = 2.0  # small losses that are rounded to zero, for each one that is rounded to the next value
NO_LOSS = 1e-9  # an amount under this share of the tenth largest is what arithmetic leaves of a zero
ZERO_SHARES = (0.1, 0.3)  # of the rows, between which zeros come to be the start of the losses
TAPERED = (0.02, 0.5, 0.3)  # weight, mean and deviation of each tapered regime
TAPER_FALL = 2.0  # in the log scale, after which a tapered tail goes on exponentially
TAPERED_ROWS = (2, 8, 32)  # about how many rows each tapered regime has cut off
LIGHT_PARETO, HEAVY_PARETO = (0.0, 0.08), (0.7, 0.3)  # mean and deviation
WIDE_PARETO = (0.05, 0.5, 1.0)  # weight, mean and deviation of a regime for the shapes that the others do not expect
GAUSSIAN_DEVIATION = 0.05
LEVEL_DEVIATION = 10.0
NUGGET = 0.01
PILOT_SHAPE, HEAVY_PILOT = 0.3, 1.2
ROUGH_FREEDOM = 2.0
JUMP = 5.0  # standard errors
POPULATION_DRIFT = 0.15
NARROWEST = 0.1  # the least share of its width that a bin keeps
BAND = 3.0  # standard errors
ENOUGH_ROWS = 10  # to make an atom, or to hold a quantile in the band
LARGEST_WITHIN = 7.0  # depths past its expected one, by which the fit has reached the largest value
INFINITE_MEAN, DOUBTFUL_MEAN = 0.4, 0.15
CLASS_RESTLESS_WEIGHT = 3.0  # in place of restless_weight, in finding a class
TRUNCATED_WEIGHT = 0.08  # of a lognormal that is seen only from a point in its upper half
NORMAL_LIKE = (0.001, 0.5)  # the Gaussian regime's probability under which a tail is not, and over which it is
PLENTY = 1000  # with this many totals beyond a level, the joint model has no weight
FEWEST_CHECKED = 4  # totals beyond the highest amount at which the joint model is checked
APART = 0.7  # the log ratio of the two estimates at the largest total that counts as one deviance
CENSORED_DEPTH = 0.05  # what censoring may add to the depth of a total, before the joint model takes over
HANDOVER = 6.0  # the depths over which the joint model's rate of growth takes over
FURTHEST_DEPARTURE = 8.0  # depths past the anchor
COPULA_REFITS = 16
HALVING_MISFIT = 3.0  # in squared standard errors, between the copula's largest rows and those observed
WIDENING = 1.08  # of intervals, for what no draw allows for; without it VaR's cover 92% on the tuning seeds
