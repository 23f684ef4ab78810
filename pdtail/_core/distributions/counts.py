"""The distribution of the number of claims in a period."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from pdtail._core import arguments
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array

MOST_CLAIMS = 1_000_000
FIXED = "fixed"
_CLOSED_FORMS = {"poisson": "poisson", "nbinom": "negative binomial", "binom": "binomial"}
_AS_POISSON = 1e-7  # a variance that is within this share of the mean
_MOST_LISTED = 2**17  # counts whose probabilities are listed
_NEGLIGIBLE, _MOST_UNLISTED = 1e-15, 1e-9  # probabilities: of a further count, and of all that are left off the list
_VANISHING = 1e-40  # far below the rounding error of a transform
_POINTS_AT_ONCE = 2**12


class Frequency(NamedTuple):
    """The distribution of the number of claims in a period.

    Attributes
    ----------
    family : str
        "poisson", "negative binomial", "binomial" or "fixed"; SciPy's name for another distribution; or "by line" for
        a sum of counts of several families. A fixed count that is not whole, such as the 52.18 weeks of a year, is
        one of the two whole numbers next to it.
    mean, variance : float
        Of the count.
    periods : float
        How many periods were observed, counting part of one as a part; infinite if the count was stated.
    """

    family: str
    mean: float
    variance: float
    periods: float = np.inf


class ListedFrequency(Frequency):
    """A count that its mean and variance do not describe, with the `probabilities` of 0, 1, 2 and so on."""

    probabilities: Array

    @classmethod
    def of(cls, family: str, probabilities: Array) -> "ListedFrequency":
        """From probabilities that add up to one."""
        counts = np.arange(len(probabilities))
        mean = float(probabilities @ counts)
        frequency = cls(family, mean, float(probabilities @ (counts - mean) ** 2))
        frequency.probabilities = probabilities
        return frequency

    def __repr__(self) -> str:
        return repr(Frequency(*self))


def _polynomial(coefficients: Array, z: Array) -> Array:
    """A long polynomial at many points. Its terms go in blocks, so that most of the work is one matrix product."""
    size = int(np.ceil(np.sqrt(len(coefficients))))
    blocks = np.pad(coefficients, (0, size**2 - len(coefficients))).reshape(size, size)
    parts = np.array_split(np.ravel(z), np.size(z) // _POINTS_AT_ONCE + 1)
    values = [polyval(part**size, blocks @ polyvander(part, size - 1).T, tensor=False) for part in parts]
    return np.concatenate(values).reshape(np.shape(z))


def _power(z: Array, exponent: int) -> Array:
    """A high power of points in the unit disc is slow to work out, and mostly as good as zero."""
    matters = np.abs(z) >= _VANISHING ** (1 / max(exponent, 1))
    return np.power(z, exponent, out=np.full_like(z, exponent == 0), where=matters)


def generating(frequency: Frequency, z: Array) -> Array:
    """``E z ** N``."""
    if isinstance(frequency, ListedFrequency):
        return _polynomial(frequency.probabilities, z)
    if frequency.family == FIXED:
        whole, part = divmod(frequency.mean, 1)
        return _power(z, int(whole)) * (1 + part * (z - 1))
    spread = frequency.variance / frequency.mean - 1
    if abs(spread) < _AS_POISSON:
        return np.exp(frequency.mean * (z - 1))
    if spread < 0:
        return _power(1 + spread * (1 - z), round(-frequency.mean / spread))
    return np.exp(-frequency.mean / spread * np.log1p(spread * (1 - z)))


def any_of(frequency: Frequency, p: Array) -> Array:
    """``1 - E (1 - p) ** N``, precisely where it is small: the chance of any claim that has probability `p`."""
    if isinstance(frequency, ListedFrequency):
        more_than = np.cumsum(frequency.probabilities[:0:-1])[::-1]
        return np.minimum(p * _polynomial(more_than, 1 - p), 1 - frequency.probabilities[0])
    spread = frequency.variance / frequency.mean - 1
    with np.errstate(divide="ignore"):
        if frequency.family == FIXED:
            whole, part = divmod(frequency.mean, 1)
            return -np.expm1((whole * np.log1p(-p) if whole else 0) + np.log1p(-part * p))
        return -np.expm1(-frequency.mean * (p if abs(spread) < _AS_POISSON else np.log1p(spread * p) / spread))


def drawn_counts(frequency: Frequency, size: int, rng: np.random.Generator) -> Array:
    """Random counts."""
    if isinstance(frequency, ListedFrequency):
        return rng.choice(len(frequency.probabilities), size, p=frequency.probabilities)
    mean, spread = frequency.mean, frequency.variance / frequency.mean - 1
    if frequency.family == FIXED:
        return int(mean) + (rng.random(size) < mean % 1)
    if spread < -_AS_POISSON:
        return rng.binomial(round(-mean / spread), -spread, size)
    return rng.poisson(mean if spread < _AS_POISSON else rng.gamma(mean / spread, spread, size), size)


def with_excess(mean: float, excess: float, periods: float) -> Frequency:
    """The count whose variance exceeds its mean by `excess`."""
    family = "negative binomial" if excess > 0 else "poisson"
    return Frequency(family, float(mean), float(mean + max(excess, 0)), periods)


def fixed_count(count: float, periods: float = np.inf) -> Frequency:
    """The same number of rows in every period, or as nearly as whole numbers allow."""
    return Frequency(FIXED, float(count), float(count % 1 * (1 - count % 1)), periods)


def multiplied_count(count: Frequency, factor: float) -> Frequency:
    """The count with `factor` times the mean.

    A Poisson or negative binomial count stays one, and the relative spread of its rate stays too; a fixed count stays
    fixed. Any other is the sum of the whole multiples, as independent copies, and of one more copy in which each claim
    is kept with the probability that is left.
    """
    mean = count.mean * factor
    if mean > MOST_CLAIMS:
        raise TailRiskError(f"frequency makes {mean:,.0f} claims a period, and the limit is {MOST_CLAIMS:,}.")
    if count.family == FIXED:
        return fixed_count(mean, count.periods)
    excess = count.variance - count.mean
    is_listed = isinstance(count, ListedFrequency)
    if not is_listed and (
        excess > -_AS_POISSON * count.mean or factor <= 1 or count.family not in _CLOSED_FORMS.values()
    ):
        return count._replace(mean=mean, variance=max(mean + excess * factor**2, 0.0))

    whole, part = divmod(factor, 1)
    greatest = len(count.probabilities) if isinstance(count, ListedFrequency) else count.mean**2 / -excess + 1
    size = 2 ** int(np.ceil(np.log2(greatest * (whole + 1))))
    if size > 16 * _MOST_LISTED:
        raise TailRiskError("frequency makes too many counts to list. Give compound() the new distribution instead.")
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    probabilities = np.fft.irfft(generating(count, z) ** int(whole) * generating(count, 1 + part * (z - 1)), size)
    probabilities = np.trim_zeros(np.where(probabilities > _NEGLIGIBLE, probabilities, 0), "b")
    return ListedFrequency.of(
        f"multiplied {count.family.removeprefix('multiplied ')}", probabilities / probabilities.sum()
    )


def stated_frequency(given: Any, name: str = "frequency") -> Frequency:
    """From a Poisson mean, or any discrete SciPy distribution. `name` is for messages."""
    if not hasattr(given, "cdf"):
        mean = arguments.number(given, name)
        frequency = Frequency("poisson", mean, mean)
    else:
        family = getattr(getattr(given, "dist", None), "name", "discrete")
        if family in _CLOSED_FORMS and given.support()[0] == 0:
            frequency = Frequency(_CLOSED_FORMS[family], float(given.mean()), float(given.var()))
        else:
            frequency = ListedFrequency.of(family, _probabilities(given, name))
    if not 0 < frequency.mean <= MOST_CLAIMS:
        raise TailRiskError(
            f"{name} must be above 0 and at most {MOST_CLAIMS:,} claims a period, not {frequency.mean:g}."
        )
    return frequency


def _probabilities(law: Any, name: str) -> Array:
    """Those of the counts from 0, as far as they matter."""
    try:
        lowest, counts = law.support()[0], np.arange(2**8)
        probabilities = law.pmf(counts)
    except (AttributeError, TypeError):
        lowest = np.nan
    if not (lowest >= 0 and lowest % 1 == 0):
        raise TailRiskError(
            f"{name} must be a number, or a discrete scipy.stats distribution on 0, 1, 2, ... with its parameters "
            "set, such as nbinom(10, 0.3)."
        )
    while len(counts) < _MOST_LISTED and (probabilities[-1] > _NEGLIGIBLE or 1 - probabilities.sum() > _MOST_UNLISTED):
        counts = np.arange(2 * len(counts))
        probabilities = law.pmf(counts)
    if not 1 - probabilities.sum() <= _MOST_UNLISTED:
        raise TailRiskError(
            f"{name} has a probability of {1 - probabilities.sum():.2g} that is not on the whole numbers under "
            f"{_MOST_LISTED:,}. Give a distribution of counts that ends sooner, or a poisson, nbinom or binom."
        )
    return np.trim_zeros(probabilities, "b") / probabilities.sum()
