"""The conditions and limits for stated tails that are lighter than any power, from their forms and the copula.

Everything is a comparison of growth as the *depth* ``t = -log p`` of the leading column rises.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp

from pdtail._aggregation.engine.joint import Joint
from pdtail._core.numerics import Array
from pdtail.copulas import Gaussian
from pdtail.copulas._elliptical import PERFECT
from pdtail.theory._tail_forms import Shape, TailForm, agree

UPPER, LOWER = 1, -1
_SEARCH_ERROR = 1e-5  # of the greatest total under a Gaussian copula
_MOST_STARTS = 8  # of that search, beside the one at which all columns are large
_FORBIDDEN = 1e3  # the cost, in that search, of a column's gains that outgrow the leading losses
_SCORES = np.arange(-8, 30, 0.01)  # over which a generating function is summed


class UndecidedError(Exception):
    """What is known of the forms, or of the copula, does not settle the question."""


class Growth(NamedTuple):
    """The log of an amount grows as ``rate * t ** order``, or at order zero as ``rate * log(t)``. They sort by size."""

    order: float
    rate: float


_STEADY, _VANISHING = Growth(0, 0), Growth(0, -np.inf)


def _growth(form: TailForm, share: float = 1.0) -> Growth:
    """Of the quantile at that `share` of the depth."""
    if form.shape == Shape.UNKNOWN:
        raise UndecidedError
    if form.shape == Shape.POWER:
        return Growth(1, share / max(form.exponent, np.finfo(float).tiny))
    if form.shape == Shape.LOG_WEIBULL:
        return Growth(round(1 / form.exponent, 9), round(form.spread * share ** (1 / form.exponent), 9))
    return Growth(0, round(1 / form.exponent, 9))


def _mean_excess_growth(form: TailForm) -> Growth:
    """Of the mean excess, which is the quantile over a power of the depth."""
    order, rate = _growth(form)
    return Growth(order, rate if order else round(rate - 1, 9))


def _decided(answer: bool | None) -> bool:
    if answer is None:
        raise UndecidedError
    return answer


@dataclass(frozen=True, eq=False)
class GumbelDomain:
    """The columns of a `joint`, with the forms of their weighted `upper` and `lower` tails. None is Pareto-type."""

    joint: Joint
    upper: tuple[TailForm, ...]
    lower: tuple[TailForm, ...]

    @cached_property
    def _heaviest(self) -> TailForm:
        return max(self.upper, key=lambda form: (form.weight, form.unit))

    @cached_property
    def units(self) -> Array:
        """The unit of each column that is as heavy as any, and zero for the lighter ones."""
        return np.array([form.unit * _decided(form.is_as_heavy_as(self._heaviest)) for form in self.upper])

    @cached_property
    def _leaders(self) -> Array:
        """The columns beside whose tails all others are negligible."""
        error = max(form.error for form in self.upper)
        return np.flatnonzero([_decided(agree(unit, self.units.max(), error)) for unit in self.units])

    @cached_property
    def _eta(self) -> Array:
        """For each pair: both are at depth t with a probability of depth ``t / eta``."""
        eta = self.joint.copula._tail_coefficients(self.joint.size, self.joint.signs)[1]
        return np.where(np.eye(self.joint.size, dtype=bool), 1.0, eta)

    def _followers(self, leader: int) -> list[tuple[Growth, int]]:
        """How each other column grows when the leader is far out, and on which side or sides."""
        copula, signs = self.joint.copula, self.joint.signs
        shares = {UPPER: copula._depth_shares(signs, leader)}
        shares[LOWER] = copula._depth_shares(np.where(np.arange(len(signs)) == leader, signs, -signs), leader)
        found = []
        for i in np.delete(np.arange(len(signs)), leader):
            sides = [(side, forms[i]) for side, forms in ((UPPER, self.upper), (LOWER, self.lower)) if shares[side][i]]
            for side, form in sides:
                ends_at_zero = form.shape == Shape.BOUNDED and not form.unit and isinstance(copula, Gaussian)
                found.append((_VANISHING if ends_at_zero else _growth(form, shares[side][i]), side))
            if not sides:
                found.append((_STEADY, UPPER))
        return found

    def others_stay_small(self) -> bool:
        """Mitra and Resnick's Assumptions 3 and 4: given a leader far out, the others are small beside its excess."""
        mean_excess = _mean_excess_growth(self._heaviest)
        return all(growth < mean_excess for leader in self._leaders for growth, _ in self._followers(leader))

    def pairs_are_rare(self) -> bool:
        """Their Assumption 5: two columns at a few mean excesses are rarer than the leader at its quantile."""
        mean_excess = _mean_excess_growth(self._heaviest)
        if mean_excess < _STEADY:  # it vanishes, so any two positive losses exceed it
            return False
        if self._heaviest.shape == Shape.LOG_WEIBULL:  # it lies as deep as the quantile, in any tail that is as heavy
            places, greatest_eta = np.flatnonzero(self.units), PERFECT
        else:  # it lies at no share of the depth, in any tail that outgrows it; so the pair must be impossible
            outgrows = [_growth(form) > mean_excess or mean_excess == _STEADY for form in self.upper]
            places = np.flatnonzero(np.logical_and(outgrows, [form.shape != Shape.BOUNDED for form in self.upper]))
            greatest_eta = 1 - PERFECT
        return not np.any(np.triu(self._eta[np.ix_(places, places)] > greatest_eta, 1))

    @cached_property
    def total_unit(self) -> float:
        """The unit of the total's far quantiles: the greatest total that the columns reach at one joint depth."""
        copula, exponent = self.joint.copula, self._heaviest.exponent
        clusters = connected_components(self._eta > PERFECT, directed=False)[1]
        sums = np.bincount(clusters, self.units)  # of the columns that are extreme together
        if self._heaviest.shape == Shape.LOG_WEIBULL:
            firsts = np.unique(clusters, return_index=True)[1]
            is_opposed = self._eta[firsts] < 1 - PERFECT
            return max(float((sums - is_opposed @ self._gains if is_opposed.any() else sums).max()), 0.0)
        if np.isin(self._eta, (0.5, 1)).all():
            # Depths add up across independent clusters, and Hölder's inequality gives the best way to share them.
            order = np.inf if exponent <= 1 else 1 / (1 - 1 / exponent)
            return float(sums.max() * np.linalg.norm(sums / sums.max(), order))
        if not isinstance(copula, Gaussian):
            raise UndecidedError
        return self._greatest_on_the_sphere(copula._loadings(self.joint.size) * self.joint.signs[:, None])

    @cached_property
    def _gains(self) -> Array:
        """As `units`, for the lower tails; a heavier one has a prohibitive unit."""
        is_alike = np.array([_decided(form.is_as_heavy_as(self._heaviest)) for form in self.lower])
        is_heavier = np.array([form.weight > self._heaviest.weight for form in self.lower])
        return np.where(is_alike, [form.unit for form in self.lower], is_heavier * _FORBIDDEN * self.units.sum())

    def _greatest_on_the_sphere(self, loadings: Array) -> float:
        """Under a Gaussian copula the depth is half the squared length of the independent scores behind it."""
        order, size = 2 / self._heaviest.exponent, self.units.max()

        def negative_total(point: Array) -> float:
            scores = loadings @ point / np.linalg.norm(point)
            return -float(np.where(scores > 0, self.units, -self._gains) @ np.abs(scores) ** order) / size

        starts = [loadings.T @ self.units / size + 1e-9, *loadings[np.argsort(-self.units)[:_MOST_STARTS]]]
        return float(size * max(0, *(-minimize(negative_total, start, method="L-BFGS-B").fun for start in starts)))

    def limit_q(self) -> float:
        """The limit of the total's tail over the sum of the columns' tails."""
        gain = self.total_unit / self.units.max() - 1
        if abs(gain) > _SEARCH_ERROR:
            return np.inf if gain > 0 else 0.0
        if self.others_stay_small():
            return 1.0

        # The total is as far out as its leader, so it matters how far the others shift it, beside the mean excess.
        growth, side = max(each for leader in self._leaders for each in self._followers(leader))
        mean_excess = _mean_excess_growth(self._heaviest)
        if growth > max(mean_excess, _STEADY):
            return np.inf if side == UPPER else 0.0
        if not self.joint.copula._is_independent(self.joint.size):
            raise UndecidedError
        if mean_excess == _STEADY:
            return self._exponential_q()
        others = (form for i, form in enumerate(self.upper) if i != self._leaders[0])
        return np.inf if sum(form.unit if form.shape == Shape.BOUNDED else np.inf for form in others) > 0 else 0.0

    def _exponential_q(self) -> float:
        """For an exponential leader and independent others: their generating functions at its rate."""
        if len(self._leaders) > 1:
            if all(self.upper[i].power >= -1 for i in self._leaders):
                return np.inf
            raise UndecidedError  # a generating function may be finite at its own rate, as the inverse Gaussian's is
        log_density, log_q = -(_SCORES**2) / 2, 0.0
        for i in np.delete(np.arange(self.joint.size), self._leaders):
            losses = self.joint.weights[i] * self.joint.margins[i].at_score(_SCORES)
            log_q += logsumexp(losses / self.units.max() + log_density) - logsumexp(log_density)
        return float(np.exp(log_q))
