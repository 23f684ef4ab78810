"""The coefficients chi, chibar and eta of a pair of columns.

Coles, Heffernan and Tawn, "Dependence measures for extreme value analyses".
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtri

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._dependence.ranges import RankRanges

DEPENDENT, INDEPENDENT, UNDECIDED = "asymptotically dependent", "asymptotically independent", "undecided"
FIELDS = tuple(name + part for name in ("chi", "chibar", "eta") for part in ("", "_lower", "_upper"))
_Z = float(ndtri(0.975))
_CLEAR, _STRONG = 2.0, 4.0  # log-likelihood ratios; the first points the wrong way in at most one sample in forty
_ETA_BELOW_ONE, _ETA_NEAR_ONE = 0.88, 0.92  # for the upper end of eta's interval, and for its estimate
_POSITIVE_CHI, _NEARLY_ONE = 0.05, 0.97


def default_level(rows: float) -> float:
    """High enough to be in the tail, and low enough to leave something to count."""
    return 0.9 if rows < 1000 else 0.95 if rows < 20_000 else 0.99 if rows < 2_000_000 else 0.999


def _effective(weight: Array) -> float:
    """Kish's number of rows."""
    return float(weight.sum() ** 2 / (weight @ weight))


def _with_interval(count: float, size: float, effective: float) -> Array:
    """A share and its 95% Jeffreys interval, from a sample that is worth `effective` rows."""
    hits = count / size * effective
    low, high = betaincinv(hits + 0.5, effective - hits + 0.5, [0.025, 0.975])
    return np.array([count / size, min(low, count / size), max(high, count / size)])


@dataclass(frozen=True, eq=False)
class Pair:
    """The values of `FIELDS`, the verdict, and whether the limit is better computed as if the extremes coincide."""

    values: Array
    verdict: str
    linked: bool

    @property
    def is_weak(self) -> bool:
        """Whether the extremes coincide seldom at most, whatever the verdict."""
        fields = dict(zip(FIELDS, self.values, strict=True))
        return bool(fields["eta_upper"] < _ETA_BELOW_ONE and fields["chi_lower"] < _POSITIVE_CHI)

    @classmethod
    def known(cls, chi: float, eta: float) -> "Pair":
        """From a copula's own limits."""
        return cls(np.repeat([chi, 2 * eta - 1, eta], 3), DEPENDENT if chi > 0 else INDEPENDENT, bool(chi > 0))


@dataclass(frozen=True, eq=False)
class Ranked:
    """Weighted rows of average ranks, and of the ranges of ranks that ties span."""

    ranks: Array
    low: Array
    high: Array
    weight: Array

    @classmethod
    def of(cls, rows: Array, weight: Array) -> "Ranked":
        """Average ranks are over ``n + 1``; the ranges are the shares of the rows below, and at or below."""
        low, high, size = np.empty(rows.shape, order="F"), np.empty(rows.shape, order="F"), weight.sum()
        for i, values in enumerate(rows.T):
            order = np.argsort(values)
            low[order, i], high[order, i] = Sample.of(values[order], weight[order]).rank_range(values[order])
        return cls(np.round(low + high + 1, 6) / (2 * size + 2), low / size, np.minimum(high / size, 1), weight)

    @cached_property
    def _depths(self) -> Array:
        """By column, the logarithm of each unit Pareto value; a tied value stands at the mean of its range."""
        top, bottom = (1 - bound.T * self.weight.sum() / (self.weight.sum() + 1) for bound in (self.high, self.low))
        width = np.maximum(bottom / top - 1, 1e-15)
        return np.ascontiguousarray(1 - np.log(bottom) - np.log1p(width) / width)

    def _eta(self, columns: list[int], level: float) -> Array:
        """Hill's estimate on the smaller of the two unit Pareto values, with its interval."""
        depth, weight = self._depths[columns].min(axis=0), self.weight
        count = min((1 - level) * weight.sum(), 4 * np.sqrt(weight.sum()))
        enough = int(min(count / min(weight.min(), 1), len(depth)))
        order = np.argpartition(-depth, min(enough + 1, len(depth) - 1))[: enough + 2]
        order = order[np.argsort(-depth[order])]
        floor = depth[order[min(np.searchsorted(np.cumsum(weight[order]), count), len(order) - 1)]]
        above = order[depth[order] > floor]
        if len(above) < 5:
            return np.array([np.nan, 0.0, 1.0])
        eta = np.average(depth[above], weights=weight[above]) - (floor + depth[above[-1]]) / 2
        return np.minimum(eta * np.exp(_Z * np.array([0, -1, 1]) / np.sqrt(_effective(weight[above]))), 1)

    def coefficients(self, i: int, j: int, level: float) -> Array:
        """The values of `FIELDS` for two columns at `level`.

        Where a large group of ties spans the level, the share of rows that really lie beyond it replaces the
        nominal one.
        """
        weight, size, first, second = self.weight, self.weight.sum(), self.ranks[:, i], self.ranks[:, j]
        counts = np.array([weight @ (first > level), weight @ (second > level)])
        if not counts.all() or (counts == size).any():
            return np.full(len(FIELDS), np.nan)
        spanned = np.any(np.abs(counts / size - (1 - level)) > 0.1 * (1 - level) + 2 / size)
        shares = counts / size if spanned else np.full(2, 1 - level)
        both, either = weight @ (np.minimum(first, second) > level), weight @ (np.maximum(first, second) >= level)
        # Ranks fix the margins, so what varies is the share of one column's exceedances that the other joins.
        joint = (
            _with_interval(float(both), counts.min(), min(_effective(weight[r > level]) for r in (first, second)))
            * counts.min()
            / size
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            chi = 2 - np.log(np.maximum(1 - either / size + joint - joint[0], 1e-300)) / np.mean(np.log1p(-shares))
            chibar = np.sum(np.log(shares)) / np.log(joint) - 1
        return np.concatenate([np.minimum(chi, 1), np.clip(chibar, -1, 1), self._eta([i, j], level)])

    def pair(self, i: int, j: int, level: float) -> Pair:
        """The coefficients of two columns, with a verdict."""
        values = self.coefficients(i, j, level)
        return Pair(
            values, *((UNDECIDED, False) if np.isnan(values[0]) else self._verdict([i, j], values[:3], values[6:]))
        )

    def _verdict(self, columns: list[int], chi: Array, eta: Array) -> tuple[str, bool]:
        """Weigh eta, which needs no model, with a likelihood ratio, which can tell a strong Gaussian dependence.

        The ratio compares a few copulas only, so it cannot overrule an eta that may be 1. And eta converges slowly
        under a weak common shock, so it cannot show independence alone.
        """
        if chi[0] > _NEARLY_ONE:
            return DEPENDENT, True
        is_apart, is_positive = eta[2] < _ETA_BELOW_ONE, chi[1] > _POSITIVE_CHI
        evidence = RankRanges.of(self.high.T[columns], self.weight).tables.evidence_of_dependence()
        if evidence < -_STRONG and eta[2] < 1 or evidence < -_CLEAR and (is_apart or chi[2] < _POSITIVE_CHI):
            return INDEPENDENT, False
        if evidence > _CLEAR and is_positive and not is_apart:
            return DEPENDENT, True
        leans_to_dependence = evidence > _STRONG if is_apart else evidence > -1 or eta[0] > _ETA_NEAR_ONE
        return UNDECIDED, bool(leans_to_dependence and is_positive)
