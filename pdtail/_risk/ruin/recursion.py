"""Ruin over independent periods, by backward recursion on quantile functions.

The least capital that survives from period k on is ``M_k = (loss_k - premium_k + max(M_(k+1), 0)) / (1 + rate_k)``,
and ruin has probability ``P(M_1 > capital)``. Each step is a sum and a product of independent variables. All terms
are positive and the grid follows the quantiles, so the relative precision is the same at 0.1 and at 1e-15.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from pdtail._core.distributions.curve import EVEN_SCORES, SCORE_DEPTHS, Curve
from pdtail._core.distributions.factor import Factor
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import Table
from pdtail._core.progress import tracked
from pdtail._risk.ruin.terms import Terms


def _at(x: Array, z: Array) -> Array:
    return Table(EVEN_SCORES[0], EVEN_SCORES[1] - EVEN_SCORES[0], x[None])(z)


def _sf(x: Array, value: Array) -> Array:
    return ndtr(-np.interp(value, x, EVEN_SCORES, left=-np.inf, right=np.inf))


def _quantiles(values: Array, survival: Array) -> Array:
    """Quantiles at `EVEN_SCORES`, from the survival function at ascending values."""
    scores = np.maximum.accumulate(-ndtri(np.clip(survival, 1e-60, 1 - 1e-10)))
    last = np.append(np.diff(scores) > 1e-7, True) if scores[0] < -6 else np.ones(len(scores), dtype=bool)
    scores, first = np.unique(np.round(scores[last], 7), return_index=True)
    if len(scores) < 2:
        return np.full(len(EVEN_SCORES), values[-1])
    return np.maximum.accumulate(
        PchipInterpolator(scores, values[last][first])(np.clip(EVEN_SCORES, scores[0], scores[-1]))
    )


@dataclass(frozen=True)
class _Grid:
    """Every `stride`-th score is a threshold, and each integral has `nodes` points."""

    stride: int
    nodes: int

    def add(self, a: Array, b: Array) -> Array:
        """The sum. At the threshold where both have score z, either both are above z, or one is below it."""
        z = EVEN_SCORES[:: self.stride]
        s, weights = np.polynomial.legendre.leggauss(self.nodes)
        span = (z + 6.5)[:, None]
        t = z[:, None] - span * ((s + 1) / 2) ** 2
        mass = np.exp(-t * t / 2) * (s + 1) * weights
        mass *= (ndtr(z) / mass.sum(axis=1))[:, None]
        own, other = a[:: self.stride], b[:: self.stride]
        survival = ndtr(-z) ** 2 - (ndtr(-z) - _sf(a, own)) * (ndtr(-z) - _sf(b, other))
        survival += np.sum(mass * _sf(b, other[:, None] + np.maximum(own[:, None] - _at(a, t), 0)), axis=1)
        survival += np.sum(mass * _sf(a, own[:, None] + np.maximum(other[:, None] - _at(b, t), 0)), axis=1)
        return _quantiles(own + other, survival)

    def discount(self, a: Array, rates: Factor) -> Array:
        """The variable over one plus an independent rate."""
        own, (values, probabilities) = a[:: self.stride], rates.nodes
        thresholds = own / (1 + rates.at_score(-np.sign(own) * EVEN_SCORES[:: self.stride]))
        return _quantiles(thresholds, _sf(a, thresholds[:, None] * (1 + values)) @ probabilities)


def required_capital(loss: Curve, terms: Terms, coarse: bool) -> Iterator[Curve]:
    """The distribution of the least capital that survives the last period, the last two, and so on."""
    grid, claims = _Grid(24, 48) if coarse else _Grid(6, 192), loss.at_score(EVEN_SCORES)
    needed = np.zeros(len(EVEN_SCORES))
    for k in tracked(range(terms.horizon - 1, -1, -1), "periods"):
        later = np.maximum(needed, 0)
        needed = (
            claims + later if later[0] == later[-1] or claims[0] == claims[-1] else grid.add(claims, later)
        ) - terms.premium[k]
        if terms.law is not None:
            needed = grid.discount(needed, terms.law)
        elif terms.paths is not None:
            needed = needed / (1 + terms.paths[0, k])
        yield Curve.through(SCORE_DEPTHS, needed, loss.xi)
