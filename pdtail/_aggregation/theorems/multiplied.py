"""The far tail of columns that are multiplied by independent random weights."""

import operator
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.risks import Risks
from pdtail._aggregation.theorems.asymptotics import Regime
from pdtail._aggregation.theorems.known import Known
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points
from pdtail._dependence.spectral import Limit


class Multiplied(Known):
    """`drawn` turns rows of `dimension` normal scores into weights, which are at most `bounds`."""

    def __init__(self, risks: Risks, drawn: Callable[[Array], Array], dimension: int, bounds: Array) -> None:
        super().__init__(risks)
        self.plain, self.drawn, self.dimension, self.bounds = risks.plain.asymptotics, drawn, dimension, bounds

    def weights_are_light(self) -> bool:
        """Whether every column has kept its own tail."""
        return all(map(operator.is_, self.risks.tails, self.plain.risks.tails))

    def weights_are_independent(self) -> bool:
        """Unless one score picks a scenario for several columns."""
        return self.dimension >= sum(not factor.is_constant for factor in self.risks.factors)

    @cached_property
    def regime(self) -> Regime:
        """That of the columns alone, unless a weight has the heavier tail."""
        return self.plain.regime if self.weights_are_light() else super().regime

    def limit_measure(self) -> Limit:
        """Breiman's lemma: the weights multiply the points of the columns' own limit."""
        if not self.weights_are_light():
            raise TailRiskError(
                "A random weight has a heavier tail than its column, and no theorem gives that limit. Pass a level."
            )
        limit, joint = self.plain.limit_measure(), self.risks.joint
        u = Points(1 + self.dimension, joint.seed).take(2 ** int(np.log2(4e6 / joint.size)))
        chance = np.sqrt(limit.mass) / np.sqrt(limit.mass).sum()
        picked = np.minimum(np.searchsorted(np.cumsum(chance), u[:, 0]), len(chance) - 1)
        points = limit.points[picked] * self.drawn(ndtri(u[:, 1:]))
        return Limit(points, limit.mass[picked] / chance[picked] / len(u), limit.alpha)

    @cached_property
    def offsets(self) -> dict[int, int]:
        """Those of the columns alone."""
        return self.plain.offsets

    def is_regularly_varying(self) -> bool:
        """True, or an error: no other limit is known."""
        if not super().is_regularly_varying() and not self.plain.is_regularly_varying():
            raise TailRiskError("With random weights, the limit is known only for Pareto-type columns. Pass a level.")
        return True

    def extremes_are_apart(self) -> bool:
        """As for the columns alone."""
        return self.plain.extremes_are_apart() if self.weights_are_light() else super().extremes_are_apart()

    def gumbel_conditions(self) -> Verdict:
        """Those of the columns alone."""
        return self.plain.gumbel_conditions()

    def gaussian_scales(self) -> Array:
        """The columns' own, times the weights' upper bounds."""
        return self.plain.gaussian_scales() * self.bounds[self.plain.risks.varying]
