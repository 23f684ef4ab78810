"""The posterior of the log scale: a mixture of normal distributions."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._margins.hazard import body
from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.constants import CONSTANTS, HEAVY_PILOT, NARROWEST, PILOT_SHAPE, Constants
from pdtail._margins.hazard.evidence import Evidence
from pdtail._margins.hazard.regimes import IS_TAPERED, Prior


@dataclass(frozen=True, eq=False)
class Posterior:
    """A component has axes series, wiggle, source, regime, break."""

    evidence: Evidence
    prior: Prior

    @classmethod
    def of(cls, bins: Bins, constants: Constants = CONSTANTS) -> "Posterior":
        """Of each series alone. The noise depends on the shape, so two first passes guess that."""
        below, prior = body.rough_body(bins, constants), Prior.of(constants)
        passes = [cls(Evidence(bins, bins.origin * 0 + p, below, constants), prior) for p in (PILOT_SHAPE, HEAVY_PILOT)]
        slopes = np.hstack([np.diff(each.log_scale(bins.centre + [0, 0.1])) / 0.1 for each in passes])
        weights = softmax(np.transpose([each._normal_parts[0] for each in passes]), axis=1)
        pilot = np.clip(np.sum(weights * slopes, axis=1, keepdims=True), -1, 2)
        return cls(Evidence(bins, pilot, body.any_body(bins, constants, pilot), constants), prior)

    def only(self, i: int) -> "Posterior":
        """Of series `i`."""
        evidence, prior = self.evidence, self.prior
        bins = self.bins.only(i)
        parts = (each[[min(i, len(each) - 1)]] for each in (prior.weight, prior.mean, prior.variance))
        return Posterior(Evidence(bins, evidence.pilot[[i]], evidence.below[[i]], evidence.constants), Prior(*parts))

    def given(self, is_possible: Array) -> "Posterior":
        """The posterior if only some of the breaks are possible."""
        below = np.where(is_possible, self.evidence.below, -np.inf)
        return Posterior(replace(self.evidence, below=below), self.prior)

    @property
    def untapered(self) -> "Posterior":
        """The posterior if the tail goes on as it began."""
        return Posterior(self.evidence, replace(self.prior, weight=self.prior.weight * ~IS_TAPERED))

    @property
    def bins(self) -> Bins:
        """The data."""
        return self.evidence.bins

    @property
    def components(self) -> tuple[Array, Array, Array]:
        """Each one's probability, and the mean and variance of its parameter."""
        return self._normal_parts[1:]

    @cached_property
    def _normal_parts(self) -> tuple[Array, Array, Array, Array]:
        """Each series' log marginal likelihood, and then `components`."""
        squares, cross, information = (each[:, :, None] for each in self.evidence.sums)
        weight, mean, variance = (
            a[:, None, :, :, None] for a in (self.prior.weight, self.prior.mean, self.prior.variance)
        )
        gain, score = 1 + variance * information, cross - mean * information
        move = variance * score / gain
        log = np.log(weight + 1e-300) - (squares - mean * (cross + score) - move * score + np.log(gain)) / 2
        log += self.evidence.log_weights[:, :, None, None]
        peak = log.max(axis=(1, 2, 3, 4), keepdims=True)
        chance = np.exp(log - peak)
        total = chance.sum(axis=(1, 2, 3, 4), keepdims=True)
        return (peak + np.log(total)).ravel(), chance / total, mean + move, variance / gain

    @cached_property
    def _means(self) -> tuple[Array, Array, Array]:
        """By regime, the probability and that times the parameter; by wiggle and bin, the weight of each residual."""
        probability, mean, _ = self.components
        (response, regressor), both = (
            self.evidence.regression,
            (probability.sum(axis=2), (probability * mean).sum(axis=2)),
        )
        above = [np.cumsum(each[..., ::-1], axis=3)[..., ::-1] for each in both]
        residual = (above[0] * response - above[1] * regressor).sum(axis=2, keepdims=True)
        return above[0][..., 0].sum(axis=1), above[1][..., 0].sum(axis=1), (residual @ self.evidence.whitening)[:, :, 0]

    @property
    def regime_weights(self) -> Array:
        """Axes: series, regime."""
        return self._means[0]

    @cached_property
    def break_weights(self) -> Array:
        """Axes: series, break."""
        return self.components[0].sum(axis=(1, 2, 3))

    @cached_property
    def smooth(self) -> Array:
        """The probability that each bin lies above the break."""
        return np.cumsum(self.break_weights[:, ::-1], axis=1)[:, ::-1]

    def log_scale(self, depth: Array) -> Array:
        """The mean of the log of ``dx / d depth``, at depths among the losses that are not zero."""
        (weight, parameter, residual), bins = self._means, self.bins
        base, basis = self.evidence.shapes(np.hstack([bins.centre, depth]))
        regime = (weight[:, None] @ base + parameter[:, None] @ basis)[:, 0]
        departure = (residual[:, :, None] @ self.evidence.departures(bins.middle, depth)).sum(axis=(1, 2))
        return bins.level + regime[:, 1:] - regime[:, :1] + departure

    @cached_property
    def true_depths(self) -> Array:
        """The depth of each edge, after the smooth scale has corrected the widths of the bins."""
        bins = self.bins
        error = (self._means[2].sum(axis=1, keepdims=True) @ self.evidence.mixing)[:, 0] * bins.noise
        return depths_after(bins, np.maximum(1 + error, NARROWEST))


def depths_after(bins: Bins, ratios: Array) -> Array:
    """The edges' depths if the bins are wider by these ratios. Any further axes come first."""
    widths = bins.width * ratios
    climbed = np.cumsum(widths[..., ::-1], axis=-1)[..., ::-1]
    return bins.depth[:, -1:] + np.concatenate([climbed, np.zeros_like(climbed[..., :1])], axis=-1)
