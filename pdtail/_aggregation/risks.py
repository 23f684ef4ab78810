"""What the methods need to know of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.engine.joint import Joint, Margin
from pdtail._core.distributions.curve import WholeDistribution
from pdtail._core.distributions.factor import Factor
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._margins.column_tail import ColumnTail

if TYPE_CHECKING:
    from pdtail._aggregation.theorems.asymptotics import Asymptotics


class Risks(ABC):
    """Labelled, weighted columns with a joint distribution. Nothing changes after construction but caches.

    Attributes
    ----------
    rows
        How many equally likely observations stand behind the model; infinite if it has no sampling error.
    fits
        The estimates, where the columns are those of a table of observations.
    factors
        The random factor of each column, if they have any.
    is_resample
        A resample gives no warnings, and one quick simulation is enough for it.
    ceiling
        The value of a holding that cannot lose more.
    adjective
        What messages call this kind of model.
    """

    fits: Fits | None = None
    factors: Sequence[Factor] = ()
    is_resample = False
    ceiling = np.inf
    adjective: str

    def __init__(self, labels: tuple[Hashable, ...], weights: Array, rows: float) -> None:
        self.labels, self.weights, self.rows = labels, weights, rows

    @property
    @abstractmethod
    def joint(self) -> Joint:
        """The margins and the copula."""

    @property
    @abstractmethod
    def tails(self) -> tuple[ColumnTail, ...]:
        """What is known of each column's tail."""

    @property
    @abstractmethod
    def asymptotics(self) -> Asymptotics:
        """What the limit theorems need to know."""

    @property
    @abstractmethod
    def auto(self) -> WholeDistribution:
        """The most accurate distribution of the total."""

    @property
    @abstractmethod
    def joint_total(self) -> WholeDistribution:
        """The joint model's own distribution of the total."""

    @property
    def credibility(self) -> float | None:
        """How far observed totals bear the joint model out, from 0 to 1; None where they are not compared."""
        return None

    @property
    def plain(self) -> Risks:
        """The model without its random weights, if it has any."""
        return self

    @property
    def has_fixed_weights(self) -> bool:
        """Whether a column is its margin in `joint` times its weight."""
        return not self.factors

    @property
    def has_bounded_weights(self) -> bool:
        """Whether no random factor can be arbitrarily large."""
        return all(np.isfinite(factor.support[1]) for factor in self.factors)

    def fits_for(self, what: str) -> Fits:
        """`fits`, or an error that says that `what` needs them."""
        if self.fits is None:
            remedy = "use method='auto'" if what.startswith("method=") else "ask the model that was fitted to one"
            raise TailRiskError(
                f"{what} needs rows of data, and this model is {self.adjective}. Fit a frame, or {remedy}."
            )
        return self.fits

    @cached_property
    def varying(self) -> Array:
        """The columns that are not constant."""
        return np.arange(len(self.labels))

    @cached_property
    def offset(self) -> float:
        """The sum of the constant columns."""
        constant = np.setdiff1d(np.arange(len(self.labels)), self.varying)
        return float(sum(self.weights[i] * self.joint.margins[i].at_score(np.zeros(1))[0] for i in constant))

    @property
    def infinite_mean(self) -> list[Hashable]:
        """The columns whose mean is infinite."""
        return [label for label, tail in zip(self.labels, self.tails, strict=True) if tail.infinite_mean]

    def margins_under(self, method: str) -> Sequence[Margin]:
        """The columns' distributions that go with a method's total."""
        return self.joint.margins

    def column_sf(self, x: Array, method: str = "auto") -> Array:
        """The probability that each weighted column exceeds `x`. Axes: column, x."""
        margins = zip(self.margins_under(method), self.weights, strict=True)
        return np.array([margin.sf(x / weight) for margin, weight in margins])

    def column_isf(self, p: Array, method: str = "auto") -> Array:
        """The quantiles of each weighted column. Axes: column, p."""
        return np.array([margin.isf(p) for margin in self.margins_under(method)]) * self.weights[:, None]
