"""The limit theorems of ruin, each with a check of its conditions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.stats import spearmanr

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits, Settings
from pdtail._aggregation.fitted import fitted_model
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems import conditions, hypotheses
from pdtail._aggregation.theorems.first_order import regular_variation
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.distributions.curve import Distribution, WholeDistribution
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.errors import TailRiskError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._dependence.spectral import default_count, largest_rows
from pdtail._margins.index import index_path
from pdtail._risk.ruin.accurate import paired_rows
from pdtail._risk.ruin.discounting import factor_nodes, tilted_paths
from pdtail._risk.ruin.terms import Terms
from pdtail.theory import discounted_q
from pdtail.theory._classes import is_lighter_factor

_MOST_TERMS = 2e7  # of Q, which averages over pairs of paths and angles


@dataclass(frozen=True, eq=False)
class Setting:
    """A model with its terms up to one horizon."""

    model: Model
    terms: Terms

    @cached_property
    def claims(self) -> Model:
        """The model of the periods in play."""
        if not self.terms.by_column or self._in_play.all():
            return self.model
        return replace(self.model, known_asymptotics=cache(lambda: self.model.asymptotics().scaled(self._in_play)))

    @property
    def _in_play(self) -> Array:
        """With a column for each period: 1 for those up to the horizon, and 0 for the others."""
        return (np.arange(len(self.model.labels)) < self.terms.horizon).astype(float)

    @cached_property
    def _periods(self) -> Sequence[WholeDistribution]:
        """The distribution of each period's loss."""
        if self.terms.by_column:
            return self.model.under("exact").margins()
        return [self.model.total().curve] * self.terms.horizon

    @property
    def alpha(self) -> float:
        """The claims' tail index, capped where they are not Pareto-type."""
        return self.claims.asymptotics().alpha

    def period_sf(self, k: int, x: Array) -> Array:
        """The probability that period `k`'s loss less its premium exceeds `x`."""
        return self._periods[k].sf(x + self.terms.premium[k])

    def distribution(self, formula: Callable[[Array], Array]) -> FromSurvival:
        """A formula for the ruin probability, made invertible."""
        return FromSurvival(formula, lambda p: np.max([period.isf(p) for period in self._periods], axis=0), False, 0.0)

    def breiman(self, discounts: Array, dependent: bool = True) -> FromSurvival:
        """``Q(Y X) sum E[Y_k ** alpha] P(X_k > x)``, with moments over the scenarios `discounts`."""
        moments, q = np.mean(discounts**self.alpha, axis=0), 1.0
        if self.terms.law is not None:
            rates, probabilities = self.terms.law.nodes
            moments = (probabilities @ (1 + rates) ** -self.alpha) ** np.arange(1, self.terms.horizon + 1)
        if dependent and self.terms.by_column and self.terms.horizon > 1:
            limit = self.claims.asymptotics().limit_measure()
            count = 2 ** int(np.clip(np.log2(_MOST_TERMS / len(limit.mass)), 8, 13))
            paths = tilted_paths(self.terms.law, discounts, limit.alpha, limit.tail_weights, count)
            q = discounted_q(limit.points, limit.alpha, paths, limit.mass)
        return self.distribution(lambda x: q * moments @ [self.period_sf(k, x) for k in range(len(moments))])

    def discounts_given_large_claims(self) -> Array:
        """Scenarios from the law L: the paths of the largest rows if they are paired, and otherwise all."""
        if not self.terms.paired:
            return self.terms.discounts
        fits, losses, discounts = paired_rows(self.model, self.terms)
        return discounts[
            largest_rows(
                np.abs(losses[:, : self.terms.horizon]).sum(axis=1),
                fits.observations.rows.counts,
                default_count(self.model.evidence.rows),
            )[0]
        ]

    def sum_of_products(self) -> FromSurvival:
        """``sum P(Y_k X_k > x)``."""
        nodes = factor_nodes(self.terms)
        return self.distribution(
            lambda x: np.sum([self.period_sf(k, x[:, None] / y) @ mass for k, (y, mass) in enumerate(nodes)], axis=0)
        )

    @cached_property
    def products(self) -> Model:
        """A model fitted to the discounted claims of paired rows."""
        if not self.terms.paired:
            raise TailRiskError(
                "method='joint_variation' needs periods='columns' and a DataFrame of rates on the losses' own index."
            )
        fits, losses, discounts = paired_rows(self.model, self.terms)
        discounted = (losses[:, : self.terms.horizon] - self.terms.premium) * discounts
        observations = fits.observations.with_weights(self._in_play).with_losses(discounted)
        return fitted_model(Default(Fits(observations, Settings(fits.settings.family, seed=fits.settings.seed))))

    @cached_property
    def discount_index(self) -> float:
        """The order from which the discount factors' moments are infinite; estimated for paired paths."""
        law = self.terms.law.law if self.terms.law else None
        if law is not None and law.support[0] == -1:
            depth = np.array([3.0, 6, 12, 24])
            slopes = np.diff(-np.log1p(np.maximum(-law.flipped().isf(np.exp(-depth)), -1 + 1e-15))) / np.diff(depth)
            return float(1 / slopes[1]) if slopes[1] > 0.9 * slopes[0] else np.inf
        if self.terms.paired and (sample := Sample.of(self.terms.discounts[:, -1])).values.size > 50:
            return 1 / max(float(index_path(sample, "hill", np.array([default_count(sample.size)]))[0][0]), 1e-9)
        return np.inf

    def moments_exist(self) -> Verdict:
        """That the discount factors have a moment above the claims' index, or every moment if those have none."""
        order, xi = self.discount_index, self.claims.asymptotics().regime.xi
        if np.isinf(order):
            return Verdict(True, "the discount factors have moments of every order")
        if not xi > 0:
            return Verdict(False, "the discount factors are heavier than the claims")
        return Verdict(
            is_lighter_factor(order, self.alpha),
            f"the discount factors have moments only below order {order:.3g}, against alpha {self.alpha:.3g}",
        )

    def independent_rates(self, same_period: bool = False) -> Verdict:
        """That rates are independent of claims: in every period, or in the same one."""
        if not self.terms.paired:
            return Verdict(True, "rates are independent of claims")
        _, losses, discounts = paired_rows(self.model, self.terms)
        losses = losses[:, : self.terms.horizon]
        pairs = [(losses[:, k], discounts[:, k if same_period else -1]) for k in range(self.terms.horizon)]
        least = min((spearmanr(a, b).pvalue for a, b in pairs if np.ptp(a) and np.ptp(b)), default=1.0) * len(pairs)
        return Verdict(
            least > 0.005, f"the paired rates {'show no dependence on' if least > 0.005 else 'depend on'} the claims"
        )

    def one_large_period(self) -> Verdict:
        """That the claims of one period explain a large total of several."""
        if self.terms.by_column and self.terms.horizon > 1:
            return all_of(conditions.heavy_tails(self.claims), hypotheses.first_order(self.claims))
        return all_of(conditions.heavy_tails(self.claims), Verdict(True, "periods are independent"))

    def regularly_varying(self) -> Verdict:
        """Theorem 7: Pareto-type claims, and no gains that undo a ruin before the horizon.

        Independent periods meet condition (10), whatever their left tails.
        """
        return (
            hypotheses.bounds_of_q(self.claims) if self.terms.by_column else hypotheses.regular_variation(self.claims)
        )

    def extreme_together(self) -> bool:
        """Whether the largest paired claims come with ever larger discount factors."""
        if not self.terms.paired:
            return False
        last = self.terms.discounts[:, -1]
        share = np.mean(
            self.discounts_given_large_claims()[:, -1] > np.quantile(last, 1 - default_count(len(last)) / len(last))
        )
        return bool(share > 0.3 and self.discount_index < 10)


@dataclass(frozen=True)
class Theorem:
    """A formula and its conditions."""

    build: Callable[[Setting], Distribution]
    verdict: Callable[[Setting], Verdict]


def _together(s: Setting, wanted: bool) -> Verdict:
    found = s.extreme_together()
    return Verdict(
        found == wanted, f"the largest claims and discount factors {'come' if found else 'do not come'} together"
    )


THEOREMS = {
    "first_order": Theorem(
        Setting.sum_of_products,
        lambda s: all_of(s.one_large_period(), s.independent_rates(), s.moments_exist()),
    ),
    "regular_variation": Theorem(
        lambda s: s.breiman(s.terms.discounts),
        lambda s: all_of(s.regularly_varying(), s.independent_rates(), s.moments_exist()),
    ),
    "asymptotic_independence": Theorem(
        lambda s: s.breiman(s.discounts_given_large_claims()),
        lambda s: all_of(s.regularly_varying(), _together(s, False), s.moments_exist()),
    ),
    "predictable": Theorem(
        lambda s: s.breiman(s.terms.discounts, dependent=False),
        lambda s: all_of(
            s.regularly_varying(), s.one_large_period(), s.independent_rates(same_period=True), s.moments_exist()
        ),
    ),
    "joint_variation": Theorem(
        lambda s: regular_variation(s.products), lambda s: all_of(s.regularly_varying(), _together(s, True))
    ),
}
