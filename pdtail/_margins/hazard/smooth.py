"""The default tails of several series, fitted together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdtail._core.distributions.curve import Curve
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._data.heaps import is_capped
from pdtail._data.sample import Sample
from pdtail._margins.column_tail import ColumnTail
from pdtail._margins.hazard import shape
from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.constants import NORMAL_LIKE
from pdtail._margins.hazard.likeness import class_support
from pdtail._margins.hazard.outline import Outline
from pdtail._margins.hazard.pooling import shared
from pdtail._margins.hazard.posterior import Posterior
from pdtail._margins.hazard.quantiles import Estimate, estimates
from pdtail._margins.hazard.ranks import Ranks
from pdtail._margins.hazard.regimes import FAMILY_OF, IS_TAPERED
from pdtail.theory._classes import BOUNDED


@dataclass(frozen=True, eq=False)
class SmoothTail:
    """The posterior of one series, and the estimate that follows from it."""

    posterior: Posterior
    estimate: Estimate

    @property
    def curve(self) -> Curve:
        """The estimated distribution."""
        return self.estimate.curve

    @property
    def sample(self) -> Sample:
        """The data."""
        return self.estimate.outline.sample

    @cached_property
    def family_weights(self) -> dict[str, float]:
        """The posterior probability of each family."""
        weights = self.posterior.regime_weights[0]
        return {str(family): float(weights[family == FAMILY_OF].sum()) for family in dict.fromkeys(FAMILY_OF)}

    @cached_property
    def taper_probability(self) -> float:
        """The posterior probability that the tail tapers off near the end of the data."""
        return float(self.posterior.regime_weights[0] @ IS_TAPERED)

    @cached_property
    def breaks(self) -> tuple[Array, Array]:
        """The ascending thresholds above which the tail may be smooth, and their probabilities."""
        bins = self.posterior.bins
        under_the_maximum = np.minimum(bins.places[0, 1:], len(self.sample.values) - 2)
        places, which = np.unique(under_the_maximum, return_inverse=True)  # several edges may lie in one heap
        return self.sample.threshold_at(places), np.bincount(which, self.posterior.break_weights[0])

    def break_at(self, probability: float) -> float:
        """A quantile of the break."""
        thresholds, weights = self.breaks
        return float(thresholds[np.searchsorted(np.cumsum(weights)[:-1], probability)])

    def local_shape(self, depth: Array) -> Array:
        """The slope of the log scale, and its standard error. Axes: those two, depth.

        It is that of a tail with no taper: the chance of an end should not blur what kind of tail this is.
        """
        among_losses = np.maximum(depth - self.posterior.bins.origin[0], 1e-3)
        untapered = self.posterior.untapered
        return np.hstack([shape.local_shape(untapered, each[None]) for each in among_losses])

    @property
    def last_depth(self) -> float:
        """The expected depth of the largest loss: the end of the data."""
        return float(self.posterior.bins.depth[0, 0])

    @cached_property
    def index(self) -> tuple[float, float]:
        """The local shape at the end of the data, and its standard error."""
        xi, error = self.local_shape(np.array([self.last_depth]))[:, 0]
        return float(xi), float(error)

    @cached_property
    def infinite_mean_probability(self) -> float:
        """The probability that the tail has a shape of one or more, and no cap."""
        return (1 - self.estimate.outline.cap_weight) * float(shape.infinite_mean_probability(self.posterior)[0])

    def column_tail(self, infinite_mean: bool) -> ColumnTail:
        """What the theorems need to know."""
        if is_capped(self.sample):
            return ColumnTail({BOUNDED: 1.0}, np.nan, np.nan, infinite_mean)
        normal = self.family_weights["gaussian"]
        is_normal = True if normal > NORMAL_LIKE[1] else False if normal < NORMAL_LIKE[0] else None
        return ColumnTail(class_support(self.posterior.evidence), *self.index, infinite_mean, is_normal)


def smooth_tails(
    samples: Sequence[Sample], thresholds: Sequence[float | None], correlation: Array | None = None
) -> list[SmoothTail]:
    """Fit each sample above its threshold, if it has one. Given their `correlation`, they share their evidence."""
    posterior = Posterior.of(Bins.of([Ranks(sample) for sample in samples], thresholds))
    if correlation is not None:
        posterior = shared(posterior, correlation)
    outlines = [Outline.of(sample) for sample in samples]
    return [SmoothTail(posterior.only(i), estimate) for i, estimate in enumerate(estimates(posterior, outlines))]
