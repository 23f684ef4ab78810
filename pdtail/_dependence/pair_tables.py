"""Counts of pairs of columns over ranges of rank, and their likelihood under a copula.

Ranges end only between distinct values, so zeros and other ties are censored ranks, and the likelihood costs the
same for any number of rows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri, stdtrit

from pdtail._core.numerics import Array

_EDGES = np.array([0.5, 0.7, 0.82, 0.9, 0.95, 0.98, 0.994])
LEAST_CHI = 0.03  # that a verdict of asymptotic independence rules out
_SHOCK_SHARES = np.geomspace(LEAST_CHI, 1, 14)  # that are tried
_CORNER = 0.1  # the share of the rows in which a rare shock shows
_WEAK_CORRELATIONS = (0.0, 0.06, 0.12, 0.2)  # that a weak shock leaves among the other rows
_MOST_PAIRS = 30
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def chosen_pairs(columns: Array) -> Array:
    """Every pair of `columns`, or for many of them, an even spread of pairs."""
    pairs = columns[np.column_stack(np.triu_indices(len(columns), 1))]
    return pairs[np.unique(np.linspace(0, len(pairs) - 1, _MOST_PAIRS).round().astype(int))]


@dataclass(frozen=True, eq=False)
class PairTables:
    """`edges` has axes pair, side, edge; `counts` has axes pair, range of the first, range of the second."""

    pairs: Array
    edges: Array
    counts: Array

    @classmethod
    def of(cls, ends: Sequence[Array], places: Sequence[Array], weight: Array, pairs: Array) -> "PairTables":
        """From the shares of the rows at which each column's ranges end, and each row's range."""
        edges, ranges = {}, {}
        for i in np.unique(pairs):
            edges[i] = ends[i][np.minimum(np.searchsorted(ends[i], _EDGES), len(ends[i]) - 2)]
            ranges[i] = np.searchsorted(edges[i], ends[i][1:]).take(places[i])
        size = len(_EDGES) + 1
        weight = weight * min(1, len(weight) / weight.sum())  # rows that stand for many carry only their own evidence
        counts = [np.bincount(ranges[i] * size + ranges[j], weight, size**2).reshape(size, size) for i, j in pairs]
        return cls(pairs, np.array([[edges[i], edges[j]] for i, j in pairs]), np.array(counts))

    def _log_likelihoods(self, joint_survival: Array) -> Array:
        """Of each pair, from the probability that both exceed each pair of edges. One pair may have many of those."""
        survival = np.zeros((len(joint_survival), len(_EDGES) + 2, len(_EDGES) + 2))
        survival[:, 1:-1, 1:-1] = joint_survival
        survival[:, 0, 0], survival[:, 1:-1, 0], survival[:, 0, 1:-1] = 1, 1 - self.edges[:, 0], 1 - self.edges[:, 1]
        cells = np.diff(np.diff(survival, axis=1), axis=2)
        return np.asarray(np.sum(self.counts * np.log(np.maximum(cells, 1e-9)), axis=(1, 2)))

    def _log_likelihood(self, joint_survival: Array) -> float:
        return float(self._log_likelihoods(joint_survival).sum())

    def elliptical(self, corr: Array, df: float) -> float:
        """The log-likelihood of a Student t copula, or at infinite `df` of a Gaussian one."""
        return self._log_likelihood(self._elliptical_survival(corr, df))

    def _elliptical_survival(self, corr: Array, df: float) -> Array:
        """The joint survival function, integrated over the correlation's angle from its value at correlation 1."""
        shares, place = np.unique(self.edges, return_inverse=True)
        y = (ndtri(shares) if np.isinf(df) else stdtrit(df, shares))[place].reshape(self.edges.shape)
        first, second = y[:, 0, :, None, None], y[:, 1, None, :, None]
        end = np.arccos(corr[self.pairs[:, 0], self.pairs[:, 1]])[:, None, None, None]
        t = np.concatenate([(_NODES + 1 + 2 * panel) / 12 for panel in range(6)])
        angle, weights = end * t**2 + 1e-9, 2 * t * np.tile(_WEIGHTS, 6) / 12
        form = (first - second) ** 2 * np.sin(angle) ** -2 + first * second * np.cos(angle / 2) ** -2
        density = np.exp(form * -0.5 if np.isinf(df) else np.log(1 + form * (1 / df)) * (-df / 2))
        together = 1 - np.maximum(self.edges[:, 0, :, None], self.edges[:, 1, None, :])
        return np.asarray(together - density @ weights * end[..., 0] / (2 * np.pi))

    def logistic(self, r: float) -> float:
        """The log-likelihood of a logistic copula."""
        first, second = self.edges[:, 0, :, None], self.edges[:, 1, None, :]
        exponent = np.exp(r * np.logaddexp(np.log(-np.log(first)) / r, np.log(-np.log(second)) / r))
        return self._log_likelihood(1 - first - second + np.exp(-exponent))

    def clayton(self, theta: float) -> float:
        """The log-likelihood of a Clayton copula, in which small values occur together."""
        first, second = self.edges[:, 0, :, None], self.edges[:, 1, None, :]
        return self._log_likelihood(1 - first - second + (first**-theta + second**-theta - 1) ** (-1 / theta))

    def rotated_clayton(self, theta: float) -> float:
        """The log-likelihood of a Clayton copula in which large values occur together."""
        powers = (1 - self.edges) ** -theta
        return self._log_likelihood((powers[:, 0, :, None] + powers[:, 1, None, :] - 1) ** (-1 / theta))

    def _best_common_shock(self) -> float:
        """For one pair: the greatest log-likelihood of Marshall and Olkin's copula, which max-linear models have.

        A shock drives some share of each column's extremes, and chi is the smaller share.
        """
        first, second = self.edges[:, 0, :, None], self.edges[:, 1, None, :]
        of_first, of_second = (share.reshape(-1, 1, 1) for share in np.meshgrid(_SHOCK_SHARES, _SHOCK_SHARES))
        both_below = first * second / np.maximum(first**of_first, second**of_second)
        return float(self._log_likelihoods(1 - first - second + both_below).max())

    def _best_shock_in_the_tail(self, size: int) -> float:
        """For one pair: that of a weak Gaussian copula, in whose upper corner some of the extremes coincide."""
        first, second = 1 - self.edges[:, 0, :, None], 1 - self.edges[:, 1, None, :]
        coinciding = LEAST_CHI * np.maximum(np.minimum(first, second) - first * second / _CORNER, 0)
        bodies = [self._elliptical_survival(np.full((size, size), rho), np.inf) for rho in _WEAK_CORRELATIONS]
        return float(self._log_likelihoods(np.concatenate(bodies) + coinciding).max())

    def evidence_of_dependence(self) -> float:
        """For one pair: the log-likelihood ratio of the best copula whose extremes coincide, to the best Gaussian.

        A small enough chi can never be ruled out, so the rivals have one of at least `LEAST_CHI`.
        """
        size = self.pairs.max() + 1

        def best(likelihood: Callable[[float], float], low: float, high: float) -> float:
            found = minimize_scalar(
                lambda v: -likelihood(v), bounds=(low, high), method="bounded", options={"xatol": 2e-3}
            )
            return float(-found.fun)

        def elliptical(df: float) -> float:
            return best(lambda rho: self.elliptical(np.full((size, size), rho), df), -0.99, 1)

        rivals = [elliptical(4.0), best(self.logistic, 0.02, np.log2(2 - LEAST_CHI))]
        return max(*rivals, self._best_common_shock(), self._best_shock_in_the_tail(size)) - elliptical(np.inf)
