"""The far tail of columns that are multiplied by independent random factors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.random_factors import RandomFactors
from pdtail._aggregation.theorems.asymptotics import Asymptotics, PairConditions, Regime
from pdtail._aggregation.theorems.known import Known
from pdtail._core.distributions.factor import Factor
from pdtail._core.errors import TailRiskError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points
from pdtail._dependence.spectral import Limit
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail
from pdtail.theory._classes import PARETO, is_lighter_factor
from pdtail.theory._weighted import moment_bound

_LIMIT_CELLS = 4e6  # points of the limit measure times columns


def multiplied_tails(tails: Sequence[ColumnTail], factors: Sequence[Factor]) -> tuple[ColumnTail, ...]:
    """Each column's own tail, unless its factor has the heavier one, or is zero."""

    def product(tail: ColumnTail, factor: Factor) -> ColumnTail:
        if factor.support[1] == 0:
            return BOUNDED_TAIL
        order = moment_bound(factor)
        if is_lighter_factor(order, 1 / tail.xi if tail.xi > 0 else np.inf):
            return tail
        return replace(tail, classes={PARETO: 1.0}, xi=1 / max(order, 1e-3), infinite_mean=order <= 1)

    return tuple(map(product, tails, factors))


class Multiplied(Known):
    """The columns of a `plain` far tail, times the `terms`."""

    def __init__(self, plain: Asymptotics, terms: RandomFactors) -> None:
        super().__init__(replace(plain.risks, tails=multiplied_tails(plain.risks.tails, terms.factors)))
        self.plain, self.terms = plain, terms

    def scaled(self, slopes: Array) -> Asymptotics:
        """The factors multiply the scaled columns."""
        return Multiplied(self.plain.scaled(slopes), self.terms)

    def tail_coefficients(self) -> None:
        """The factors change them, and no formula says how."""

    def weights_are_light(self) -> bool:
        """Whether every column has kept its own tail."""
        is_kept = all(after is before for after, before in zip(self.risks.tails, self.plain.risks.tails, strict=True))
        return is_kept and self.plain.weights_are_light()

    def weights_are_independent(self) -> bool:
        """Unless one score picks the factors of several columns."""
        return self.terms.scores >= sum(not factor.is_constant for factor in self.terms.factors)

    @cached_property
    def regime(self) -> Regime:
        """That of the columns alone, unless a factor has the heavier tail."""
        return self.plain.regime if self.weights_are_light() else super().regime

    def limit_measure(self) -> Limit:
        """Breiman's lemma: the factors multiply the points of the columns' own limit."""
        if not self.weights_are_light():
            raise TailRiskError(
                "A random weight has a heavier tail than its column, and no theorem gives that limit. Pass a level."
            )
        limit, joint = self.plain.limit_measure(), self.risks.joint
        seed = joint.seed if not isinstance(self.plain, Multiplied) else [joint.seed, len(limit.mass)]
        u = Points(1 + self.terms.scores, seed).take(2 ** int(np.log2(_LIMIT_CELLS / joint.size)))
        chance = np.sqrt(limit.mass) / np.sqrt(limit.mass).sum()
        picked = np.minimum(np.searchsorted(np.cumsum(chance), u[:, 0]), len(chance) - 1)
        points = self.terms.multiply(limit.points[picked], ndtri(u[:, 1:]))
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

    def exceeds_every_column(self) -> bool:
        """As for the columns alone."""
        return self.plain.exceeds_every_column()

    def pair_conditions(self, power: float = 1.0) -> PairConditions:
        """Those of the columns alone."""
        return self.plain.pair_conditions(power)

    def is_independent(self) -> bool:
        """Before the factors."""
        return self.plain.is_independent()
