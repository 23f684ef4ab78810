"""The method "auto" on data: the total's own tail, blended with the joint model."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pdtail._aggregation.default.blend import Blend, Blended, deviance, first_depth, trusted_place
from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.engine.importance import ImportanceSample, smoothed_quantiles
from pdtail._aggregation.engine.problem import Problem
from pdtail._core.distributions.curve import DEPTHS, Curve, WholeDistribution
from pdtail._core.fingerprint import digest
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.words import number
from pdtail._data.heaps import is_capped
from pdtail._margins.hazard.constants import DOUBTFUL_MEAN
from pdtail.copulas import Copula

if TYPE_CHECKING:
    from pdtail._aggregation.default.recorded import Recorded

DEEPEST_SIMULATED = 25.0
_NOTABLE_TAPER = 0.1  # a probability that is worth a mention
_CELLS = 2e5  # rows times columns, in the simulation of one copula
_FAMILY_WORDS = {"gpd": "Pareto", "lognormal": "lognormal", "weibull": "Weibull", "gaussian": "Gaussian"}


class Default:
    """The default estimate from `fits`; a `coarse` one rests on a small simulation.

    It `is_anchored` if its total was set after a trade, as `_aggregation.trades` describes. One that was loaded from a
    file has the estimates that were `recorded` there.
    """

    is_anchored = False
    recorded: "Recorded | None" = None

    def __init__(self, fits: Fits, coarse: bool = False) -> None:
        self.fits, self.coarse = fits, coarse

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the rows and their dates as they were fitted, in any order and before any weights."""
        found = self.fits.observations
        samples = [part for sample in found.columns for part in (sample.values, sample.weight, sample.censored)]
        dates = [np.sort(found.timeline.calendars[label].years) for label in found.timeline.surest]
        return digest(found.layout.labels, [np.sort(found.rows.values.sum(axis=1)), *samples, *dates])

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The series whose mean has a fair chance of being infinite."""
        fits = self.fits
        if fits.total.has_variance:
            return []
        columns = {} if total_only or not self._has_joint_model else fits.smooth
        doubts = [fits.labels[i] for i, tail in columns.items() if tail.infinite_mean_probability > DOUBTFUL_MEAN]
        own_counts = fits.total.has_tail and not (columns and trusted_place(fits.total.sample) is not None)
        if not doubts and own_counts and fits.total.smooth.infinite_mean_probability > DOUBTFUL_MEAN:
            return list(fits.labels)
        return doubts

    @cached_property
    def joint_quantiles(self) -> Array:
        """The joint model's quantiles of the total at `DEPTHS`: their mean over the copulas."""
        weights, copulas = zip(*self.fits.copulas, strict=True)
        return np.average([self._quantiles_under(copula) for copula in copulas], axis=0, weights=weights)

    def _quantiles_under(self, copula: Copula) -> Array:
        """By importance sampling. Past the simulation, the total grows as its columns do."""
        joint, order = replace(self.fits.joint, copula=copula), self.fits.varying_order
        count = 2**12 if self.coarse else 2 ** int(np.clip(np.log2(_CELLS / len(order)), 12, 15))
        draws = ImportanceSample.of(Problem(joint.subset(order)), count).draws
        last = min(draws.deepest - 1, DEEPEST_SIMULATED)
        last_stretch = np.array([last - 3, last])
        quantiles = smoothed_quantiles(draws, np.append(np.minimum(DEPTHS, last), last_stretch))
        simulated, rise = quantiles[:-2] + self.fits.constants.sum(), np.diff(quantiles[-2:])

        def added_up(depth: Array) -> Array:
            return joint.isf(np.exp(-depth)).sum(axis=0)

        pace = ratio(rise, np.diff(added_up(last_stretch)))
        beyond = added_up(np.maximum(DEPTHS, last))
        return simulated + np.minimum(pace, 1.0) * (beyond - beyond[0])

    @property
    def _has_joint_model(self) -> bool:
        """A filtered book has none unless its copula is given: its columns were moved to suit its total."""
        fits = self.fits
        if fits.observations.filtering is not None and not fits.has_given_copula:
            return False
        return len(fits.varying) > 1 and fits.total.has_tail and any(fit.has_tail for fit in fits.columns)

    @cached_property
    def blend(self) -> Blend | None:
        """How the joint model is weighed against the observed totals; None if there is none."""
        if not self._has_joint_model:
            return None
        total = self.fits.total
        return Blend(total.sample, deviance(self.joint_quantiles, total.sample, total.distribution.curve))

    @cached_property
    def distribution(self) -> WholeDistribution:
        """The most accurate distribution of the total."""
        if self._has_joint_model:
            return Blended(
                self.fits.total.distribution, np.exp(-first_depth(self.fits.total.sample)), self._blended_curve
            )
        return self.fits.total.distribution if self.fits.total.has_tail else self.fits.observations.total

    def _blended_curve(self) -> Curve:
        assert self.blend is not None
        total, own = self.fits.total, self.fits.total.distribution.curve
        depth, x = self.blend.knots(own, self.joint_quantiles)
        xi = self.fits.indices.max()
        if self.blend.is_censored:
            return Curve.with_jumps(depth, x, xi)
        # No total exceeds the sum of what each column can reach.
        ceiling = max(self.fits.joint.isf(np.array([1e-25])).sum(), total.sample.values[-1])
        xi = max(xi, own.xi if own.xi >= 1 and self.blend.agreement < 0.5 else 0.0)
        if total.family == "auto":
            return total.outline.curve(depth, x, xi, ceiling)
        return Curve.through(depth, np.minimum(x, ceiling), xi)

    def words(self, level: float) -> str:
        """How the estimate at `level` is made."""
        if self.is_anchored:
            return (
                "The columns that the trades leave alone add up to the distribution that they had. A fit of all the "
                "columns gives the tails of the others, and how they go together."
            )
        if not self.fits.total.has_tail:
            return "The total has no tail to fit, so method 'auto' is its empirical distribution."
        if self.blend is None:
            return f"Method 'auto' is {_own_tail(self.fits)}."
        weight = float(self.blend.weight(-np.log1p(-level)))
        reason = (
            "it takes over where totals are censored"
            if self.blend.is_censored
            else f"the observed totals earn it a weight of up to {self.blend.credibility:.0%}"
        )
        return (
            f"At level {level:.10g}, method 'auto' gives weight {1 - weight:.0%} to the total's own tail and weight "
            f"{weight:.0%} to the joint model. "
            f"The total's own tail is {_own_tail(self.fits)}. The joint model is the columns' tails joined by "
            f"{_copula_words(self.fits)}; {reason}. Beyond the data its rate of growth, which tends to the "
            "theorem's, gradually takes over."
        )


def _copula_words(fits: Fits) -> str:
    (weight, _), *others = fits.copulas
    if not others:
        return repr(fits.given_copula)
    rivals = " and ".join(f"{fits.as_given(copula)!r} with {share:.0%}" for share, copula in others)
    return f"{fits.given_copula!r} with weight {weight:.0%}, and by {rivals}"


def _own_tail(fits: Fits) -> str:
    total = fits.total
    if total.family != "auto":
        return (
            f"a {_FAMILY_WORDS[total.family]} tail on the {total.tail.exceedances:,} totals above "
            f"{number(total.tail.threshold)}"
        )
    tail, (xi, error) = total.smooth, total.smooth.index
    families = ", ".join(f"{_FAMILY_WORDS[name]} {w:.0%}" for name, w in tail.family_weights.items() if w >= 0.005)
    low, middle, high = (number(tail.break_at(probability)) for probability in (0.1, 0.5, 0.9))
    doubt = "" if low == high else f" (most likely between {low} and {high})"
    words = (
        f"the data themselves up to about {middle}{doubt}, and above that a smooth average of tail families "
        f"({families}), with a local shape of {xi:.2f} ± {error:.2f} at the end of the data"
    )
    if is_capped(tail.sample):
        return f"{words}, capped at the largest total"
    if tail.taper_probability >= _NOTABLE_TAPER:
        words += f", unless it tapers off there, which has a probability of {tail.taper_probability:.0%}"
    return f"{words}, on the totals' lattice" if total.outline.step else words
