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

    def _log_likelihood(self, joint_survival: Array) -> float:
        """From the probability that both exceed each pair of edges."""
        survival = np.pad(joint_survival, ((0, 0), (1, 1), (1, 1)))
        survival[:, 0, 0], survival[:, 1:-1, 0], survival[:, 0, 1:-1] = 1, 1 - self.edges[:, 0], 1 - self.edges[:, 1]
        return float(np.sum(self.counts * np.log(np.maximum(np.diff(np.diff(survival, axis=1), axis=2), 1e-9))))

    def elliptical(self, corr: Array, df: float) -> float:
        """The log-likelihood of a Student t copula, or at infinite `df` of a Gaussian one.

        The joint survival function is integrated over the correlation's angle, from its value at correlation 1.
        """
        shares, place = np.unique(self.edges, return_inverse=True)
        y = (ndtri(shares) if np.isinf(df) else stdtrit(df, shares))[place].reshape(self.edges.shape)
        first, second = y[:, 0, :, None, None], y[:, 1, None, :, None]
        end = np.arccos(corr[self.pairs[:, 0], self.pairs[:, 1]])[:, None, None, None]
        t = np.concatenate([(_NODES + 1 + 2 * panel) / 12 for panel in range(6)])
        angle, weights = end * t**2 + 1e-9, 2 * t * np.tile(_WEIGHTS, 6) / 12
        form = (first - second) ** 2 * np.sin(angle) ** -2 + first * second * np.cos(angle / 2) ** -2
        density = np.exp(form * -0.5 if np.isinf(df) else np.log(1 + form * (1 / df)) * (-df / 2))
        together = 1 - np.maximum(self.edges[:, 0, :, None], self.edges[:, 1, None, :])
        return self._log_likelihood(together - density @ weights * end[..., 0] / (2 * np.pi))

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

    def evidence_of_dependence(self) -> float:
        """For one pair: the log-likelihood ratio of the best copula whose extremes coincide, to the Gaussian."""

        def best(likelihood: Callable[[float], float], low: float) -> float:
            return -minimize_scalar(
                lambda v: -likelihood(v), bounds=(low, 1), method="bounded", options={"xatol": 2e-3}
            ).fun

        def elliptical(df: float) -> float:
            return best(lambda rho: self.elliptical(np.full((self.pairs.max() + 1,) * 2, rho), df), -0.99)

        return max(elliptical(4.0), best(self.logistic, 0.02)) - elliptical(np.inf)
