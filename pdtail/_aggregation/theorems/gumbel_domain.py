"""The conditions and limits for stated tails, mainly those lighter than any power, from their forms and the copula.

Everything is a comparison of growth as the *depth* ``t = -log p`` of the leading column rises.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp

from pdtail._aggregation.engine.joint import Joint
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail.copulas import Gaussian
from pdtail.copulas._elliptical import PERFECT
from pdtail.copulas._radial import Radial
from pdtail.theory._tail_forms import Shape, TailForm, agree

UPPER, LOWER = 1, -1
_SEARCH_ERROR = 1e-5  # of the greatest total under a Gaussian copula
_MOST_STARTS = 8  # of that search, beside the one at which all columns are large
_FORBIDDEN = 1e3  # the cost, in that search, of a column's gains that outgrow the leading losses
_SCORES = np.arange(-8, 30, 0.01)  # over which a generating function is summed
_NEGLIGIBLE = 1e-9  # the share of that sum that its last term may have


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


def extreme_together(eta: Array) -> Array:
    """Whether a pair of that coefficient is extreme together with a probability that does not vanish."""
    return eta > PERFECT


def never_together(eta: Array) -> Array:
    """Whether one of a pair is small whenever the other is large."""
    return eta < 1 - PERFECT


def _decided(answer: bool | None) -> bool:
    if answer is None:
        raise UndecidedError
    return answer


@dataclass(frozen=True, eq=False)
class GumbelDomain:
    """The columns of a `joint`, with the forms of their weighted `upper` and `lower` tails.

    Only `is_outgrown_by_gains` allows Pareto-type tails.
    """

    joint: Joint
    upper: tuple[TailForm, ...]
    lower: tuple[TailForm, ...]

    @cached_property
    def _heaviest(self) -> TailForm:
        return max(self.upper, key=lambda form: (form.heaviness, form.unit))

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

    def _depth_shares(self, leader: int) -> dict[int, Array]:
        """By side: how deep each other column lies in that tail when the leader is far out, as a share of its depth."""
        is_other, copula, signs = np.arange(self.joint.size) != leader, self.joint.copula, self.joint.signs
        return {
            side: is_other * copula._depth_shares(np.where(is_other, side, 1) * signs, leader)
            for side in (UPPER, LOWER)
        }

    def _followers(self, leader: int) -> list[tuple[Growth, int]]:
        """How each other column grows when the leader is far out, and on which side or sides."""
        shares, found = self._depth_shares(leader), []
        for i in np.delete(np.arange(self.joint.size), leader):
            sides = [(side, forms[i]) for side, forms in ((UPPER, self.upper), (LOWER, self.lower)) if shares[side][i]]
            for side, form in sides:
                ends_at_zero = form.shape == Shape.BOUNDED and not form.unit and isinstance(self.joint.copula, Gaussian)
                found.append((_VANISHING if ends_at_zero else _growth(form, shares[side][i]), side))
            if not sides:
                found.append((_STEADY, UPPER))
        return found

    def is_outgrown_by_gains(self, leader: int) -> bool:
        """Whether a column's large losses come with gains that are larger without bound, though less extreme.

        Gains that are just as extreme, and of the same order, are left to the limit measure or to `total_unit`.
        """
        shares, own = self._depth_shares(leader), _growth(self.upper[leader])
        hedges = np.flatnonzero((shares[LOWER] > 0) & (shares[UPPER] == 0))
        if self.upper[leader].shape == Shape.POWER:
            hedges = hedges[shares[LOWER][hedges] < PERFECT]
        gains = {i: _growth(self.lower[i], shares[LOWER][i]) for i in hedges}
        rivals = [i for i in hedges if gains[i] >= own]
        if rivals and not isinstance(self.joint.copula, Gaussian | Radial):  # only these hold a follower to its share
            raise UndecidedError
        if any(gains[i] == own and shares[LOWER][i] < PERFECT for i in rivals):
            raise UndecidedError
        return any(gains[i] > own for i in rivals)

    def others_stay_small(self) -> bool:
        """Mitra and Resnick's Assumptions 3 and 4: given a leader far out, the others are small beside its excess."""
        mean_excess = _mean_excess_growth(self._heaviest)
        return all(growth < mean_excess for leader in self._leaders for growth, _ in self._followers(leader))

    def pairs_are_rare(self) -> bool:
        """Their Assumption 5: ``P(X > L f, Y > L f) / P(leader > x)`` vanishes for some L, and the mean excess f."""
        mean_excess = _mean_excess_growth(self._heaviest)
        if mean_excess < _STEADY:  # any two positive losses exceed a mean excess that vanishes
            return False
        if self._heaviest.shape == Shape.LOG_WEIBULL:
            # In the heaviest tails f is nearly as deep as x, so it is enough that no two of those are extreme together.
            places = np.flatnonzero(self.units)
            return not np.triu(extreme_together(self._eta[np.ix_(places, places)]), 1).any()
        # In a tail that outgrows it, f is at a vanishing share of the depth. So two such must never be large together.
        outgrows = [_growth(form) > mean_excess or mean_excess == _STEADY for form in self.upper]
        places = np.flatnonzero(np.logical_and(outgrows, [form.shape != Shape.BOUNDED for form in self.upper]))
        return not np.triu(~never_together(self._eta[np.ix_(places, places)]), 1).any()

    @cached_property
    def total_unit(self) -> float:
        """The unit of the total's far quantiles: the greatest total that the columns reach at one joint depth."""
        copula, exponent = self.joint.copula, self._heaviest.exponent
        clusters = connected_components(extreme_together(self._eta), directed=False)[1]
        sums = np.bincount(clusters, self.units)  # of the columns that are extreme together
        if self._heaviest.shape == Shape.LOG_WEIBULL:
            return self._greatest_cluster(clusters, sums)
        if np.isin(self._eta, (0.5, 1)).all():
            # Depths add up across independent clusters, and Hölder's inequality gives the best way to share them.
            order = np.inf if exponent <= 1 else 1 / (1 - 1 / exponent)
            return float(sums.max() * np.linalg.norm(sums / sums.max(), order))
        if not isinstance(copula, Gaussian):
            raise UndecidedError
        return self._greatest_on_the_sphere(copula._loadings(self.joint.size) * self.joint.signs[:, None])

    def _greatest_cluster(self, clusters: Array, sums: Array) -> float:
        """Log-Weibull tails never share a depth, so one cluster leads: the largest, net of its gains."""
        outgrown = [clusters[i] for i in np.flatnonzero(self.units).tolist() if self.is_outgrown_by_gains(i)]
        net = np.where(np.isin(np.arange(len(sums)), outgrown), 0.0, sums)
        first_members = np.unique(clusters, return_index=True)[1]
        is_opposed = never_together(self._eta[first_members])  # axes: cluster, column
        if is_opposed.any():  # only then need the lower tails be known
            net = net - is_opposed @ self._gains
        return max(float(net.max()), 0.0)

    @cached_property
    def _gains(self) -> Array:
        """As `units`, for the lower tails; a heavier one has a prohibitive unit."""
        is_alike = np.array([_decided(form.is_as_heavy_as(self._heaviest)) for form in self.lower])
        is_heavier = np.array([form.heaviness > self._heaviest.heaviness for form in self.lower])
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
        """The limit of the total's tail over the sum of the columns' tails.

        ===================================================  =========  ===========================================
        Beside its leader, the total                         Limit      Example
        ===================================================  =========  ===========================================
        is a larger multiple, or a smaller one               inf, 0     two normals; a lognormal less half of itself
        differs by less than the mean excess                 1          correlated lognormals
        is shifted by more, up or down                       inf, 0     a Weibull(0.7) and a comonotone exponential
        is shifted by as much, under independence            finite     exponentials of two scales
        is shifted by a constant, as the mean excess fades   inf, 0     a normal and a uniform
        ===================================================  =========  ===========================================
        """
        multiple = self.total_unit / self.units.max()
        if abs(multiple - 1) > _SEARCH_ERROR:
            return np.inf if multiple > 1 else 0.0
        if self.others_stay_small():
            return 1.0

        # The total is as far out as its leader, so it matters how far the others shift it, beside the mean excess.
        mean_excess = _mean_excess_growth(self._heaviest)
        shifts = [each for leader in self._leaders for each in self._followers(leader)]
        if (_growth(self._heaviest), LOWER) in shifts and self._heaviest.shape == Shape.WEIBULL:
            raise UndecidedError  # gains of the leader's own size leave a total of that size only by coincidence
        sides = [side for growth, side in sorted(shifts) if growth > max(mean_excess, _STEADY)]
        if sides and isinstance(self.joint.copula, Gaussian | Radial):  # each column has one side, and the fastest wins
            return np.inf if sides[-1] == UPPER else 0.0
        if UPPER in sides:  # it goes that way with some probability
            return np.inf
        if not self.joint.copula._is_independent(self.joint.size):
            raise UndecidedError
        if mean_excess == _STEADY:
            return self._exponential_q()
        others = (form for i, form in enumerate(self.upper) if i != self._leaders[0])
        return np.inf if sum(form.unit if form.shape == Shape.BOUNDED else np.inf for form in others) > 0 else 0.0

    def _exponential_q(self) -> float:
        """For an exponential leader and independent others: their generating functions at its rate."""
        if len(self._leaders) > 1:
            if all(self.upper[i].prefactor_power >= -1 for i in self._leaders):
                return np.inf
            raise UndecidedError  # a generating function may be finite at its own rate, as the inverse Gaussian's is
        log_density, log_q = -(_SCORES**2) / 2, 0.0
        for i in np.delete(np.arange(self.joint.size), self._leaders):
            losses = self.joint.weights[i] * self.joint.margins[i].at_score(_SCORES)
            terms = losses / self.units.max() + log_density
            if terms[-1] - logsumexp(terms) > np.log(_NEGLIGIBLE):  # the column is nearly as heavy as the leader
                raise UndecidedError
            log_q += logsumexp(terms) - logsumexp(log_density)
        return float(np.exp(log_q))
