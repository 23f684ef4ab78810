"""The number of claims in a period."""

from typing import Any, NamedTuple

import numpy as np

from pdtail._core import arguments
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array

MOST_CLAIMS = 1_000_000
FIXED = "fixed"


class Frequency(NamedTuple):
    """The distribution of the number of claims in a period.

    Attributes
    ----------
    family : str
        "poisson", "negative binomial", "binomial" or "fixed". A fixed count that is not whole, such as the
        52.18 weeks of a year, is one of the two whole numbers next to it.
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
    if abs(spread) < 1e-7:
        return np.exp(frequency.mean * (z - 1))
    if spread < 0:
        return (1 + spread * (1 - z)) ** round(-frequency.mean / spread)
    return np.exp(-frequency.mean / spread * np.log1p(spread * (1 - z)))


def any_of(frequency: Frequency, p: Array) -> Array:
    """``1 - E (1 - p) ** N``, precisely where it is small: the chance of any claim that has probability `p`."""
    spread = frequency.variance / frequency.mean - 1
    with np.errstate(divide="ignore"):
        if frequency.family == FIXED:
            whole, part = divmod(frequency.mean, 1)
            return -np.expm1((whole * np.log1p(-p) if whole else 0) + np.log1p(-part * p))
        return -np.expm1(-frequency.mean * (p if abs(spread) < 1e-7 else np.log1p(spread * p) / spread))


def drawn_counts(frequency: Frequency, size: int, rng: np.random.Generator) -> Array:
    """Random counts."""
    mean, spread = frequency.mean, frequency.variance / frequency.mean - 1
    if frequency.family == FIXED:
        return int(mean) + (rng.random(size) < mean % 1)
    if spread < -1e-7:
        return rng.binomial(round(-mean / spread), -spread, size)
    return rng.poisson(mean if spread < 1e-7 else rng.gamma(mean / spread, spread, size), size)


def with_excess(mean: float, excess: float, periods: float) -> Frequency:
    """The count whose variance exceeds its mean by `excess`."""
    return Frequency(
        "negative binomial" if excess > 0 else "poisson", float(mean), float(mean + max(excess, 0)), periods
    )


class Stream(NamedTuple):
    """Claims with a count of their own, among which each line's share is `mix` times its share of the model's rows."""

    frequency: Frequency
    mix: Array | None = None


class History(NamedTuple):
    """The period of each kept row, or -1 if it is not counted; and each period's exposure against the coming one."""

    places: Array
    exposure: Array


class Counting(NamedTuple):
    """How rows make up a period, which is called a `unit`.

    `line_streams` are the streams that together have about that `frequency`, if the lines' counts need their own.
    """

    frequency: Frequency
    unit: str = "period"
    line_streams: tuple[Stream, ...] = ()
    history: History | None = None

    @property
    def streams(self) -> tuple[Stream, ...]:
        """The lines' own streams, or else a single one for all claims."""
        return self.line_streams or (Stream(self.frequency),)

    def resampled(self, rng: np.random.Generator) -> "Counting":
        """With each mean drawn from the uncertainty of its estimate."""
        if self.frequency.family == FIXED:
            return self

        def drawn(count: Frequency) -> Frequency:
            factor = np.exp(rng.normal() * np.sqrt(count.variance / count.periods) / count.mean)
            return count._replace(mean=count.mean * factor, variance=count.variance * factor)

        streams = tuple(stream._replace(frequency=drawn(stream.frequency)) for stream in self.line_streams)
        return self._replace(frequency=drawn(self.frequency), line_streams=streams)


def fixed_count(count: float, periods: float = np.inf) -> Frequency:
    """The same number of rows in every period, or as nearly as whole numbers allow."""
    return Frequency(FIXED, float(count), float(count % 1 * (1 - count % 1)), periods)


def stated_frequency(frequency: Any) -> Frequency:
    """From a Poisson mean, or a frozen scipy.stats poisson, nbinom or binom."""
    name = getattr(getattr(frequency, "dist", None), "name", None)
    if name in ("poisson", "nbinom", "binom") and frequency.support()[0] == 0:
        mean, variance = float(frequency.mean()), float(frequency.var())
    elif hasattr(frequency, "cdf"):
        raise TailRiskError("frequency must be a number, or a frozen scipy.stats poisson, nbinom or binom.")
    else:
        mean = variance = arguments.number(frequency, "frequency")
    if not 0 < mean <= MOST_CLAIMS:
        raise TailRiskError(f"frequency must be above 0 and at most {MOST_CLAIMS:,} claims a period, not {mean:g}.")
    return Frequency({"nbinom": "negative binomial", "binom": "binomial"}.get(str(name), "poisson"), mean, variance)
