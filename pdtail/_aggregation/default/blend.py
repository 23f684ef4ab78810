"""The default estimate: the total's own tail, moved towards the joint model as far as the totals bear it out.

The joint model knows each column's tail, but may have the dependence wrong; the total's own tail assumes nothing of
dependence, but sees only one series.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdtail._core.distributions.curve import DEPTHS, Curve, WholeDistribution, depth_of
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values
from pdtail._core.numerics.ramps import ramp
from pdtail._core.numerics.ratios import ratio
from pdtail._data.sample import Sample
from pdtail._margins.hazard.constants import (
    APART,
    CENSORED_DEPTH,
    CONSTANTS,
    FEWEST_CHECKED,
    HANDOVER,
    PLENTY,
    Constants,
)
from pdtail._margins.hazard.ranks import Ranks

CONTRADICTED = 0.02  # the agreement under which a user is told that the totals contradict the joint model


def trusted_place(total: Sample) -> int | None:
    """The last total that censoring has not distorted; None if it distorts none.

    A total is censored because one of its parts is large, which the product-limit estimate takes no account of.
    """
    distorted = np.cumsum(total.weight * total.censored / total.at_risk) > CENSORED_DEPTH
    return max(int(distorted.argmax()) - 1, 0) if distorted.any() else None


def deviance(joint: Array, total: Sample, own: Curve) -> float:
    """The mean Poisson deviance of the numbers of totals above six amounts, from what the joint model expects.

    Counts do not show sizes, so a joint model that ends far from the total's `own` tail is charged for that too.
    """
    ranks, last = Ranks(total), trusted_place(total)
    most = max(min(ranks.losses / 5, 20 * np.sqrt(ranks.losses)), FEWEST_CHECKED)
    fewest = 0.0 if last is None else ranks.above(total.values[last]) + 1
    checked = ranks.at(np.maximum(np.geomspace(most, FEWEST_CHECKED, 6) + 1, fewest))
    error = np.interp(checked.x, joint, DEPTHS) - checked.depth
    counts = float(np.mean(ratio(2 * (error + np.expm1(-error)) * -np.expm1(-checked.depth), checked.variance)))
    end = depth_with(total, 1)
    spans = np.array([np.interp(end, DEPTHS, joint), own.at_depth(end)]) - own.at_depth(np.log(2))
    return counts if last is not None or spans.min() <= 0 else counts + float(np.log(spans[0] / spans[1]) / APART) ** 4


def depth_with(total: Sample, rows: float) -> float:
    """The depth beyond which about so many rows lie."""
    place = int(total.cut(rows))
    return float(depth_of(total.survival[place]) + np.log(total.above[place] / rows))


def first_depth(total: Sample) -> float:
    """Below this depth the totals speak alone: they are plentiful or in the lower half, and not censored."""
    ranks = Ranks(total)
    plentiful = ranks.at(np.array([min(PLENTY, ranks.losses / 2) + 1])).depth[0]
    return min(float(plentiful), _trusted_depth(total))


def _trusted_depth(total: Sample) -> float:
    place = trusted_place(total)
    return np.inf if place is None else float(depth_of(total.survival[place]))


@dataclass(frozen=True, eq=False)
class Blend:
    """How the `total`'s own tail and a joint model of a given `deviance` are weighed."""

    total: Sample
    deviance: float
    constants: Constants = CONSTANTS

    @property
    def agreement(self) -> float:
        """How far the observed totals bear the joint model out, from 0 to 1."""
        return 1 / (1 + (self.deviance / self.constants.halving_deviance) ** 2)

    @property
    def credibility(self) -> float:
        """The greatest weight of the joint model."""
        return self.agreement * self.constants.joint_odds / (1 + self.constants.joint_odds)

    @cached_property
    def _depths(self) -> tuple[float, float, float]:
        return first_depth(self.total), depth_with(self.total, 1), _trusted_depth(self.total)

    @property
    def is_censored(self) -> bool:
        """Whether the joint model takes over, because the largest totals are censored."""
        return bool(np.isfinite(self._depths[2]))

    def weight(self, depth: Values) -> Array:
        """The joint model's weight at each depth."""
        start, _, trusted = self._depths
        earned = self.credibility * ramp(depth - start, 0, self.constants.joint_ramp)
        return np.maximum(earned, ramp(depth - trusted, 0, 2 * CENSORED_DEPTH))

    def knots(self, own: Curve, joint: Array) -> tuple[Array, Array]:
        """Depths and amounts: a weighted geometric mean of the distances from a point in the body.

        `joint` has the joint model's quantiles at `DEPTHS`.
        """
        start, last, _ = self._depths
        depth = np.append(start, DEPTHS[start + 0.01 < DEPTHS])
        depth = np.union1d(depth, own.depth[(own.depth > start) & (own.depth < last)])
        base, further, far = own.at_depth(start + np.array([0, 1.5, 5]))
        origin = base - max(further - base, 1e-6 * (far - base), 1e-9 * abs(base), 1e-300)
        alone = np.log(own.at_depth(depth) - origin)
        together = np.interp(depth, DEPTHS, np.log(np.maximum(joint, base) - origin))
        steps = np.diff(alone + self.weight(depth) * (together - alone))
        # The joint model's tail tends to its regime's theorem, which should have the last word.
        steps += ramp(depth[1:], last, last + HANDOVER) * (np.diff(together) - steps)
        x = np.maximum.accumulate(origin + np.exp(np.minimum(alone[0] + np.append(0, np.cumsum(steps)), 700)))
        return np.append(own.depth[own.depth < start], depth), np.append(own.x[own.depth < start], np.maximum(x, base))


@dataclass(frozen=True, eq=False)
class Blended(WholeDistribution):
    """The blended distribution. At tail probabilities from `plentiful` up it is `own`, and `build` is not called."""

    own: WholeDistribution
    plentiful: float
    build: Callable[[], Curve]

    @cached_property
    def curve(self) -> Curve:
        """The whole distribution."""
        return self.build()

    def sf(self, x: Array) -> Array:
        """The probability of exceeding `x`."""
        p = self.own.sf(x)
        return p if self._is_own(p) else self.curve.sf(x)

    def isf(self, p: Array) -> Array:
        """The amount that is exceeded with probability `p`."""
        return (self.own if self._is_own(p) else self.curve).isf(p)

    def tail_mean(self, p: Array) -> Array:
        """The mean of `isf` over (0, p)."""
        return self.curve.tail_mean(p)

    def _is_own(self, p: Array) -> bool:
        return isinstance(self.own, Curve) and bool(np.min(p, initial=1) >= self.plentiful * (1 - 1e-9))
