"""The asymptotic form of a tail, from which every limit of a stated model follows.

No quantile is far enough out to stand in for a limit: at a probability of 1e-200, a lognormal of log deviation 1.02 is
still not twice one of 1. So the limits are worked out from forms, and not from numbers.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

_SAME = 1e-7  # the relative difference of two parameters that is rounding


class Shape(IntEnum):
    """The forms, from the lightest. An unknown one might be the heaviest."""

    BOUNDED = 0
    WEIBULL = 1
    LOG_WEIBULL = 2
    POWER = 3
    UNKNOWN = 4


@dataclass(frozen=True)
class TailForm:
    """How ``P(X > x)`` falls, up to a constant factor and a shift of x.

    ===========  ========================================================================
    BOUNDED      it ends at `unit`
    WEIBULL      ``x ** k * exp(-(x / unit) ** exponent)``; or ``exp(-exp(x / unit))``, at an infinite exponent
    LOG_WEIBULL  ``log(x) ** k * exp(-(log(x / unit) / spread) ** exponent)``, for an exponent above 1
    POWER        ``x ** -exponent``, times a slowly varying function
    UNKNOWN      `exponent` is the index of the power that it resembles at the furthest quantile that is known
    ===========  ========================================================================

    The k is `prefactor_power`, which is NaN where it is not known. `error` is the relative error of a form that was
    read off quantiles.
    """

    shape: Shape
    exponent: float = np.inf
    unit: float = 1.0
    spread: float = 1.0
    prefactor_power: float = 0.0
    error: float = 0.0

    def times(self, factor: float) -> "TailForm":
        """That of a positive multiple of the variable."""
        return replace(self, unit=self.unit * factor)

    def raised_to(self, order: float) -> "TailForm":
        """That of a positive power of the variable."""
        unit = float(np.sign(self.unit) * abs(self.unit) ** order)
        if self.shape == Shape.LOG_WEIBULL:
            return replace(self, unit=unit, spread=self.spread * order)
        return replace(self, unit=unit, exponent=self.exponent / order, prefactor_power=self.prefactor_power / order)

    @property
    def heaviness(self) -> tuple[Shape, float, float]:
        """A key that sorts heavier forms later, whatever their units."""
        return self.shape, -self.exponent, self.spread

    def is_as_heavy_as(self, other: "TailForm") -> bool | None:
        """Whether their far quantiles are in a finite ratio; None if the forms are not known well enough to say."""
        if Shape.UNKNOWN in (self.shape, other.shape):
            return None
        if self.shape != other.shape:
            return False
        error = max(self.error, other.error)
        return all_true([agree(self.exponent, other.exponent, error), agree(self.spread, other.spread, error)])

    def is_of_one_order_with(self, other: "TailForm") -> bool | None:
        """Whether the ratio of the two tails stays between positive bounds."""
        error, is_as_heavy = max(self.error, other.error), self.is_as_heavy_as(other)
        if self.shape == Shape.POWER:  # one with an error has a factor that is not constant
            return all_true([is_as_heavy, None if error else True])
        if self.shape == Shape.BOUNDED or self.shape == Shape.WEIBULL and self.exponent > 1:
            return all_true([is_as_heavy, agree(self.unit, other.unit, error), None])  # here even a shift matters
        powers = self.prefactor_power, other.prefactor_power
        if np.isnan(powers).all():  # forms that were read alike to the last digit are of one law
            return all_true([is_as_heavy, agree(self.unit, other.unit, error)])
        same_power = None if np.isnan(powers).any() else agree(*powers, error)
        return all_true([is_as_heavy, agree(self.unit, other.unit, error), same_power])


def agree(first: float, second: float, error: float = 0.0) -> bool | None:
    """Whether two parameters are equal; None if they differ by less than their relative `error`."""
    if np.isclose(first, second, rtol=_SAME, atol=0):
        return True
    return None if np.isclose(first, second, rtol=error, atol=0) else False


def all_true(answers: list[bool | None]) -> bool | None:
    """False if any answer is; otherwise None if any is undecided."""
    if False in answers:
        return False
    return None if None in answers else True
