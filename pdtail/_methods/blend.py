"""The default estimate: the total's own tail, moved towards the joint model as far as the totals bear it out.

Both are quantiles at `DEPTHS`. The joint model knows each column's tail, but may have the dependence wrong; the
total's own tail assumes nothing of dependence, but sees only one series.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdtail._distributions.curve import DEPTHS, Curve, Distribution, WholeDistribution
from pdtail._numerics import Array

_MOST_CREDIBILITY = 0.95
_HALVING_DEVIANCE = 0.7  # below 1, since the margins were fitted to the same rows
PLENTY = 1000  # with this many totals beyond a level, the joint model has no weight
_SELF_SUFFICIENT = 150  # with this many totals beyond a level, the joint model's weight is halved
# Expected totals beyond a level, between which the joint model's rate of growth takes over: early if the two grow
# alike over the largest totals, and in any case late.
_EARLY, _LATE = (10, 1e-2), (1e-2, 1e-4)
_ALIKE = 0.15  # in log quantile per unit of depth


def checked_depths(rows: float) -> Array:
    """The depths at which the joint model is compared with the observed totals."""
    return np.log(rows / np.geomspace(max(min(0.2 * rows, 20 * np.sqrt(rows)), 4), 4, 6))


def credibility(joint: Array, observed: Array, rows: float) -> float:
    """The joint model's weight, from the Poisson deviance of the counts it expects above the `observed` quantiles."""
    depths = checked_depths(rows)
    # A quantile that is an atom of the joint model agrees with any depth that the atom spans.
    least, most = (np.interp(np.nextafter(observed, side), joint, DEPTHS) for side in (-np.inf, np.inf))
    error = np.clip(depths, least, most) - depths
    deviance = np.mean(2 * rows * np.exp(-depths) * (error + np.expm1(-error)))
    return float(_MOST_CREDIBILITY / (1 + (deviance / _HALVING_DEVIANCE) ** 3))


@dataclass(frozen=True, eq=False)
class Blend:
    """`start` is the depth of the total's lowest threshold, below which the data speak alone."""

    own: Array
    joint: Array
    credibility: float
    rows: float
    start: float

    def weight(self, depth: Array) -> Array:
        """The joint model's weight at each depth."""
        need = 1 / (1 + (self.rows * np.exp(-depth) / _SELF_SUFFICIENT) ** 2) - 1 / (
            1 + (0.9 * PLENTY / _SELF_SUFFICIENT) ** 2
        )
        return self.credibility * np.clip((depth - self.start) / 1.5, 0, 1) * np.maximum(need, 0)

    def _handover(self, own: Array, joint: Array) -> Array:
        """How far, at each depth, the joint model's rate of growth has replaced the blend's."""
        span = np.maximum(np.log(self.rows / np.array([20, 1])), self.start + np.array([0.5, 2]))
        unlike = np.diff(np.interp(span, DEPTHS, joint - own))[0] / np.diff(span)[0]
        early, late = (np.interp(DEPTHS, np.log(self.rows / np.array(ramp)), [0, 1]) for ramp in (_EARLY, _LATE))
        return np.maximum(early / (1 + (unlike / _ALIKE) ** 4) * (self.start + 1.5 < DEPTHS), late)

    def quantiles(self) -> Array:
        """A weighted geometric mean of the distances from a point in the body."""
        base, further, far = np.interp(self.start + np.array([0, 1.5, 5]), DEPTHS, self.own)
        origin = base - max(further - base, 1e-6 * (far - base), 1e-300)
        own, joint = (np.log(np.maximum(x, base) - origin + 1e-300) for x in (self.own, self.joint))
        steps = np.diff(own + self.weight(DEPTHS) * (joint - own))
        # The joint model's tail tends to its regime's theorem, which should have the last word.
        steps += self._handover(own, joint)[1:] * (np.diff(joint) - steps)
        blended = origin + np.exp(np.minimum(own[0] + np.append(0, np.cumsum(steps)), 700))
        return np.maximum.accumulate(np.where(self.start < DEPTHS, blended, self.own))


@dataclass(frozen=True, eq=False)
class Blended(WholeDistribution):
    """The blended distribution. It equals `own` wherever totals are plentiful, and `build` is not called for those."""

    own: Distribution
    rows: float
    build: Callable[[], Curve]

    @cached_property
    def curve(self) -> Curve:
        """The whole distribution."""
        return self.build()

    def sf(self, x: Any) -> Array:
        """The probability of exceeding `x`."""
        p = self.own.sf(x)
        return p if self._plentiful(p) else self.curve.sf(x)

    def isf(self, p: Any) -> Array:
        """The amount that is exceeded with probability `p`."""
        return (self.own if self._plentiful(p) else self.curve).isf(p)

    def tail_mean(self, p: Any) -> Array:
        """The mean of `isf` over (0, p)."""
        return self.curve.tail_mean(p)

    def _plentiful(self, p: Any) -> bool:
        return isinstance(self.own, Curve) and bool(np.min(p) * self.rows >= PLENTY * (1 - 1e-9))
