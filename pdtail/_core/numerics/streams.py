"""The independent streams of random numbers that a model's one seed gives."""

from enum import IntEnum


class RandomStream(IntEnum):
    """A use of random numbers, as in ``default_rng([seed, RandomStream.PERIODS])``."""

    RESAMPLED_ROWS = 1
    RESAMPLED_PERIODS = 2
    PERIODS = 3
    SMALL_EVENTS = 4
    SCALE_ERRORS = 5
    RESAMPLE_ORDER = 6
    PATHS = 7
    RESAMPLED_DRIFT = 8
    FACTORS = 9
    RATES = 10
    ORDER_IN_TIME = 11
    CONDITION = 12
    STRESSED_YEARS = 13
