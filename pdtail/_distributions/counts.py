"""The number of claims in a period."""

from typing import Any, NamedTuple

import numpy as np

from pdtail import _arguments as arguments
from pdtail._errors import TailRiskError
from pdtail._numerics import Array

MOST_CLAIMS = 1_000_000
FIXED = "fixed"


class Frequency(NamedTuple):
    """The distribution of the number of claims in a period.

    Attributes
    ----------
    family : str
        "poisson", "negative binomial" or "fixed". A fixed count that is not whole, such as the 52.18 weeks of a year,
        is one of the two whole numbers next to it.
    mean, variance : float
        Of the count.
    periods : float
        How many periods were observed, counting part of one as a part; infinite if the count was stated.
    """

    family: str
    mean: float
    variance: float
    periods: float = np.inf


def generating(frequency: Frequency, z: Array) -> Array:
    """``E z ** N``."""
    if frequency.family == FIXED:
        whole, part = divmod(frequency.mean, 1)
        return z ** int(whole) * (1 + part * (z - 1))
    spread = frequency.variance / frequency.mean - 1
    if spread < 1e-7:
        return np.exp(frequency.mean * (z - 1))
    return np.exp(-frequency.mean / spread * np.log1p(spread * (1 - z)))


def unthinned(recorded: Frequency, factor: float) -> Frequency:
    """The count of all claims, if one in `factor` was recorded. It is known only as well as the recorded one."""
    mean = recorded.mean * factor
    return recorded._replace(mean=mean, variance=mean + (recorded.variance - recorded.mean) * factor**2)


def fixed_count(count: float, periods: float = np.inf) -> Frequency:
    """The same number of rows in every period, or as nearly as whole numbers allow."""
    return Frequency(FIXED, float(count), float(count % 1 * (1 - count % 1)), periods)


def stated_frequency(frequency: Any) -> Frequency:
    """From a Poisson mean, or a frozen scipy.stats.poisson or nbinom."""
    name = getattr(getattr(frequency, "dist", None), "name", None)
    if name in ("poisson", "nbinom") and frequency.support()[0] == 0:
        mean, variance = float(frequency.mean()), float(frequency.var())
    elif hasattr(frequency, "cdf"):
        raise TailRiskError("frequency must be a number, or a frozen scipy.stats.poisson or scipy.stats.nbinom.")
    else:
        mean = variance = arguments.number(frequency, "frequency")
    if not 0 < mean <= MOST_CLAIMS:
        raise TailRiskError(f"frequency must be above 0 and at most {MOST_CLAIMS:,} claims a period, not {mean:g}.")
    return Frequency("negative binomial" if name == "nbinom" else "poisson", mean, variance)
