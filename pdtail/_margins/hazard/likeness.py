"""The class of a tail, from how well the textbook laws of each class explain the bins.

The regimes would not do for this: they are made to extrapolate, and for that a tail may as well be taken for the one
of another class that it resembles. Here it is just those likenesses that must leave the class undecided.
"""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import interpolated
from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.constants import CLASS_RESTLESS_WEIGHT, TRUNCATED_WEIGHT
from pdtail._margins.hazard.evidence import Evidence
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL

_DEPTHS = np.geomspace(0.01, 22, 90)


class _Family(NamedTuple):
    """The log scale at `_DEPTHS` for each value of a shape. One that `mimics` others can cast doubt, but not win."""

    kind: str
    log_scale: Array
    weight: float = 1.0
    mimics: bool = False


def _grid(low: float, high: float, count: int) -> Array:
    return np.geomspace(low, high, count)[:, None]


def _log_scale(law: Any, hidden: float = 0.0) -> Array:
    """Of a law that is seen only past the depth `hidden`."""
    return np.atleast_2d(-_DEPTHS - hidden - law.logpdf(law.isf(np.exp(-_DEPTHS - hidden))))


@cache
def _families() -> list[_Family]:
    alphas, lognormal = _grid(0.2, 12, 80), stats.lognorm(_grid(0.15, 4, 70))
    laws = {
        PARETO: [
            *(stats.burr12(c, alphas / c) for c in (0.6, 1, 1.4, 2, 2.8, 4)),
            stats.invweibull(alphas),
            stats.t(_grid(0.7, 15, 40)),
        ],
        SUBEXPONENTIAL: [lognormal, stats.weibull_min(_grid(0.2, 0.85, 40))],
        LIGHT: [
            stats.gamma(_grid(0.2, 60, 50)),
            stats.weibull_min(_grid(1, 5, 30)),
            *(law() for law in (stats.norm, stats.halfnorm, stats.logistic, stats.laplace)),
        ],
        BOUNDED: [stats.beta(a, _grid(0.9, 6, 20)) for a in (1, 2, 4)],
    }
    return [
        *(_Family(kind, _log_scale(law)) for kind, members in laws.items() for law in members),
        *(_Family(SUBEXPONENTIAL, _log_scale(lognormal, hidden), TRUNCATED_WEIGHT) for hidden in (0.7, 1.5, 3)),
        _Family(BOUNDED, -_grid(1, 4, 20) * _DEPTHS),
        # Its hump is also that of a mixture of heavy tails.
        _Family(LIGHT, _log_scale(stats.invgauss(_grid(0.1, 10, 30))), mimics=True),
    ]


def _bin_means(table: Array, bins: Bins) -> Array:
    """The log of each law's mean scale in each bin, less that at the anchor. Axes: law, bin."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    means = np.log(np.exp(interpolated(table, _DEPTHS, bins.middle.T + bins.width.T * nodes / 2)) @ weights)
    return np.asarray(means - means[:, bins.anchor[0] - 1])


def class_support(evidence: Evidence) -> dict[str, float]:
    """For one series: the likelihood of each class's best law, as shares of their sum."""
    evidence = replace(evidence, constants=replace(evidence.constants, restless_weight=CLASS_RESTLESS_WEIGHT))
    kinds, tables, weights, mimics = zip(*_families(), strict=True)
    residuals = evidence.whitened((evidence.bins.log_scale - _bin_means(np.vstack(tables), evidence.bins))[None])
    by_law = logsumexp(evidence.log_weights[:, :, None] - np.cumsum(residuals**2, axis=3) / 2, axis=(0, 1, 3))
    found = np.maximum.reduceat(by_law, np.cumsum([0, *map(len, tables[:-1])])) + np.log(weights)
    found = np.minimum(found, found[~np.array(mimics)].max())
    best = {kind: found[np.array(kinds) == kind].max() for kind in (PARETO, SUBEXPONENTIAL, LIGHT, BOUNDED)}
    return dict(zip(best, softmax(list(best.values())).tolist(), strict=True))
