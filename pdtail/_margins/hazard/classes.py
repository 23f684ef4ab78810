"""The class of a tail, from how well the textbook laws of each class explain the bins.

The regimes would not do for this: they are made to extrapolate, and for that a tail may as well be taken for the one
of another class that it resembles. Here it is just those likenesses that must leave the class undecided.
"""

from functools import cache

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.evidence import Evidence
from pdtail._numerics import Array
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL

_DEPTHS = np.geomspace(0.01, 22, 90)


def _grid(low: float, high: float, count: int) -> Array:
    return np.geomspace(low, high, count)[:, None]


@cache
def _laws() -> tuple[Array, Array]:
    """Each law's class, and its log scale at `_DEPTHS`."""
    alphas, p = _grid(0.2, 12, 80), np.exp(-_DEPTHS)
    laws = {
        PARETO: [
            *(stats.burr12(c, alphas / c) for c in (0.6, 1, 1.4, 2, 2.8, 4)),
            stats.invweibull(alphas),
            stats.t(_grid(0.7, 15, 40)),
        ],
        SUBEXPONENTIAL: [stats.lognorm(_grid(0.15, 4, 70)), stats.weibull_min(_grid(0.2, 0.85, 40))],
        LIGHT: [
            stats.gamma(_grid(0.2, 60, 50)),
            stats.weibull_min(_grid(1, 5, 30)),
            stats.invgauss(_grid(0.1, 10, 30)),
            stats.norm(),
            stats.halfnorm(),
            stats.logistic(),
            stats.laplace(),
        ],
        BOUNDED: [stats.beta(a, _grid(0.9, 6, 20)) for a in (1, 2, 4)],
    }
    tables = {kind: [-_DEPTHS - law.logpdf(law.isf(p)) for law in members] for kind, members in laws.items()}
    tables[BOUNDED].append(-_grid(1, 4, 20) * _DEPTHS)
    stacked = [np.vstack(each) for each in tables.values()]
    return np.repeat(list(tables), [len(each) for each in stacked]), np.vstack(stacked)


def _bin_means(table: Array, bins: Bins) -> Array:
    """The log of each law's mean scale in each bin, less that at the anchor. Axes: law, bin."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    position = np.interp(bins.middle.T + bins.width.T * nodes / 2, _DEPTHS, np.arange(len(_DEPTHS)))
    below = np.minimum(position.astype(int), len(_DEPTHS) - 2)
    means = np.log(np.exp(table[:, below] + (position - below) * np.diff(table)[:, below]) @ weights)
    return np.asarray(means - means[:, bins.anchor[0] - 1])


def class_support(evidence: Evidence) -> dict[str, float]:
    """For one series: the likelihood of each class's best law, as shares of their sum."""
    kinds, table = _laws()
    residuals = evidence.whitened((evidence.bins.log_scale - _bin_means(table, evidence.bins))[None])
    by_law = logsumexp(evidence.log_weights[:, :, None] - np.cumsum(residuals**2, axis=3) / 2, axis=(0, 1, 3))
    best = {kind: by_law[kinds == kind].max() for kind in (PARETO, SUBEXPONENTIAL, LIGHT, BOUNDED)}
    return dict(zip(best, softmax(list(best.values())).tolist(), strict=True))
