"""The method "auto" on data: the total's own tail, blended with the joint model."""

from collections.abc import Callable, Hashable
from functools import cached_property

import numpy as np

from pdtail._distributions.curve import DEPTHS, Curve, WholeDistribution
from pdtail._engine.importance import ImportanceSample, smoothed_quantiles
from pdtail._engine.problem import Problem, unchanged
from pdtail._methods.blend import Blend, Blended, checked_depths, credibility
from pdtail._methods.fits import Fits
from pdtail._numerics import Array
from pdtail._words import number

_DOUBT = 0.15
_FAMILY_WORDS = {"gpd": "Pareto", "lognormal": "lognormal", "weibull": "Weibull", "gaussian": "Gaussian"}


class Default:
    """The default estimate from `fits`; a `coarse` one rests on a small simulation."""

    def __init__(self, fits: Fits, coarse: bool) -> None:
        self.fits, self.coarse, self.rows = fits, coarse, fits.observations.rows.size

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The series whose mean has a fair chance of being infinite."""
        fits = (
            {}
            if total_only or not self._is_blended
            else {self.fits.labels[i]: fit for i, fit in self.fits.averaged.items()}
        )
        doubts = [label for label, fit in fits.items() if fit.infinite_mean_probability > _DOUBT]
        return doubts or (
            ["the total"]
            if self.fits.total.has_tail and self.fits.total.averaged.infinite_mean_probability > _DOUBT
            else []
        )

    @cached_property
    def simulation(self) -> ImportanceSample:
        """Simulated rows of the joint model, its columns in `order`."""
        return ImportanceSample.of(
            Problem(self.fits.joint.subset(self.fits.order)),
            2**12 if self.coarse else 2**16 if len(self.fits.labels) <= 12 else 2**15,
        )

    @cached_property
    def joint_quantiles(self) -> Array:
        """The joint model's quantiles of the total at `DEPTHS`; past the simulation they grow as its columns do."""
        last = min(self.simulation.deepest - 1, 25.0)
        simulated = smoothed_quantiles(self.simulation.draws, np.minimum(DEPTHS, last))
        growth = self.fits.joint.isf(np.exp(-np.append(last, np.maximum(DEPTHS, last))))
        growth = growth[:, 1:] - growth[:, :1]
        before = self.fits.joint.isf(np.exp(-np.array([last - 3, last])))
        pace = np.diff(smoothed_quantiles(self.simulation.draws, np.array([last - 3, last])))[0] / max(
            np.diff(before).sum(), 1e-300
        )
        return simulated + min(pace, 1.0) * growth.sum(axis=0)

    @property
    def _is_blended(self) -> bool:
        return len(self.fits.varying) > 1 and self.fits.total.has_tail and bool(self.fits.with_tails)

    @cached_property
    def blend(self) -> Blend | None:
        """How `distribution` is made; None where there is one series only, or no tail."""
        if not self._is_blended:
            return None
        observed = self.fits.observations.total.curve.at_depth(checked_depths(self.rows))
        own, joint = self.fits.total.distribution.at_depth(DEPTHS), self.joint_quantiles
        return Blend(own, joint, credibility(joint, observed, self.rows), self.rows, self.fits.total.start)

    @cached_property
    def distribution(self) -> WholeDistribution:
        """The most accurate distribution of the total."""
        if self._is_blended:
            return Blended(self.fits.total.distribution, self.rows, self._blended_curve)
        return self.fits.total.distribution if self.fits.total.has_tail else self.fits.observations.total

    def _blended_curve(self) -> Curve:
        own = self.fits.total.distribution
        assert self.blend is not None
        body = own.curve
        below, above = body.depth <= self.blend.start, self.blend.start + 0.01 < DEPTHS
        xi = max(self.fits.indices.max(), body.xi if body.xi >= 1 and self.blend.credibility < 0.5 else 0.0)
        return Curve.through(
            np.append(body.depth[below], DEPTHS[above]), np.append(body.x[below], self.blend.quantiles()[above]), xi
        )

    @property
    def transform(self) -> Callable[[Array, Array], Array]:
        """Stretch each row of the joint model so that the totals follow `distribution`."""
        return unchanged if self.blend is None else self._calibrated

    def _calibrated(self, losses: Array, extra: Array) -> Array:
        source, target = self._calibration
        total, size = losses.sum(axis=1), np.abs(losses) * np.isin(np.arange(len(self.fits.labels)), self.fits.varying)
        wanted = np.interp(total, source, target) + np.minimum(total - source[0], 0) + np.maximum(total - source[-1], 0)
        return losses + size * ((wanted - total) / np.maximum(size.sum(axis=1), 1e-100))[:, None]

    @cached_property
    def _calibration(self) -> tuple[Array, Array]:
        body = np.geomspace(0.003, 0.05, 8)[:-1]
        source = np.append(self.simulation.draws.isf(np.exp(-body)), self.joint_quantiles[1:])
        return np.maximum.accumulate(source), self.distribution.isf(np.exp(-np.append(body, DEPTHS[1:])))

    def words(self, level: float) -> str:
        """How the estimate at `level` is made."""
        if not self.fits.total.has_tail:
            return "The total has no tail to fit, so method 'auto' is its empirical distribution."
        if self.blend is None:
            return f"Method 'auto' is {_own_tail(self.fits)}."
        weight = float(self.blend.weight(-np.log1p(-level)))
        return (
            f"At level {level:.10g}, method 'auto' gives weight {1 - weight:.0%} to the total's own tail and weight "
            f"{weight:.0%} to the joint model. "
            f"The total's own tail is {_own_tail(self.fits)}. The joint model is the columns' tails joined by "
            f"{self.fits.copula!r}; the observed totals earn it "
            f"a weight of up to {self.blend.credibility:.0%}. Beyond the data its rate of growth, which tends to the "
            "theorem's, gradually takes over."
        )


def _own_tail(fits: Fits) -> str:
    total = fits.total
    if total.family != "auto":
        return (
            f"a {_FAMILY_WORDS[total.family]} tail on the {total.tail.exceedances:,} totals above "
            f"{number(total.tail.threshold)}"
        )
    families = ", ".join(
        f"{_FAMILY_WORDS[name]} {w:.0%}" for name, w in total.averaged.family_weights.items() if w >= 0.005
    )
    low, high = total.ensemble.thresholds[[0, -1]]
    return f"an average of tail families ({families}) above " + (
        f"{number(low)}" if low == high else f"thresholds from {number(low)} to {number(high)}"
    )
