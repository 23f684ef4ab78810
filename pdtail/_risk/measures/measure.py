"""What a measure must say of itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._margins.tail import Tail


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A measure of the total. No field has a default, so a new measure cannot take another's by mistake.

    Attributes
    ----------
    argument
        "level" if it is asked at confidence levels and "q" if at any, which reach `at` as tail probabilities; "x" if
        at amounts.
    at
        Its values by a method, with the warnings that they earn.
    limit
        Its limit far out, if that is of use.
    limit_range
        The range of that limit over the regimes that the data leave open, where resampling would not show it.
    operation
        The method of a distribution that gives it, if one does.
    profile
        Its profile-likelihood interval under a Pareto fit, at one value and a confidence; None to resample.
    binomial
        Its distribution-free interval from a sample, at several values and a confidence; None to resample.
    bounds
        The least and the greatest value that it can take.
    """

    argument: Literal["level", "q", "x"]
    at: Callable[[Model, Array, str], Array]
    limit: Callable[[Model], float] | None
    limit_range: Callable[[Model], tuple[float, float]] | None
    operation: Literal["isf", "tail_mean", "sf"] | None
    profile: Callable[[Tail, float, float], tuple[float, float]] | None
    binomial: Callable[[Sample, Array, float], Array] | None
    bounds: tuple[float, float]
