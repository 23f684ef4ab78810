"""The tail of one series, averaged over families, shapes and thresholds.

At each threshold the log quantile is a posterior mean over families and their parameters. The thresholds are then
averaged, and one loses weight where higher ones contradict it. Every step is a matrix product in the cell counts,
so hundreds of resamples are refitted at once, the choice of family and threshold included.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from pdtail._distributions.curve import DEPTHS, Curve
from pdtail._margins.grouping import Cells
from pdtail._margins.nodes import PRIORS, Excesses, Nodes
from pdtail._margins.tail import base_rate
from pdtail._margins.threshold import thresholds_for
from pdtail._numerics import Array
from pdtail._observations.sample import Sample

_SHARES = np.array([1, 0.5, 0.2, 0.08, 0.03])  # of the exceedances of the lowest threshold
_THRESHOLD_PRIOR = np.array([1, 1, 0.7, 0.3, 0.1])
_FEWEST = 20
_TOLERATED = 3.0  # the squared standard errors of disagreement that cost a threshold nothing
# Resampling misses the error that the prior and the families share with every resample. That error is greatest beyond
# the data, and is more often an understatement. These are the shares of a posterior draw added downwards and upwards.
_PULL = (0.25, 0.95)
_KNOTS = 0.02 + 47 * np.linspace(0, 1, 20) ** 2.2  # depths below a threshold at which nodes are tabulated
_STEP = 0.125
_FINE = np.arange(0, 47, _STEP)
_SPLINE = CubicSpline(_KNOTS, np.eye(len(_KNOTS)))(_FINE).T


@dataclass(frozen=True, eq=False)
class Estimate:
    """One row per set of counts: quantiles at `DEPTHS`, and the weight of each threshold."""

    quantiles: Array
    threshold_weights: Array


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The nodes of every family at every threshold. A posterior has axes threshold, resample, node."""

    sample: Sample
    thresholds: Array
    cells: Cells
    nodes: tuple[Nodes, ...]

    @classmethod
    def of(cls, sample: Sample, threshold: float | None = None) -> "Ensemble":
        """Over a range of thresholds, or at the user's alone."""
        most = min(sample.active / 2, 50 * np.sqrt(sample.active))
        counts = np.maximum(most * _SHARES, min(_FEWEST, 0.7 * sample.active))
        thresholds = thresholds_for(sample, counts) if threshold is None else np.full(len(counts), threshold)
        cells = Cells.of(sample, thresholds)
        excesses = Excesses.of(cells, thresholds, base_rate(sample, thresholds))
        return cls(sample, thresholds, cells, tuple(Nodes.place(family, excesses) for family in PRIORS))

    @cached_property
    def xi(self) -> Array:
        """The shape at every node. Axes: threshold, node."""
        return np.concatenate([nodes.xi for nodes in self.nodes], axis=1)

    @cached_property
    def family(self) -> Array:
        """The family of every node."""
        return np.concatenate([[nodes.family] * nodes.xi.shape[1] for nodes in self.nodes])

    @cached_property
    def _log_slopes(self) -> Array:
        """``log(excess / depth)``, which is smooth down to the threshold. Axes: threshold, node, knot."""
        return np.concatenate([nodes.log_excess(_KNOTS) for nodes in self.nodes], axis=1) - np.log(_KNOTS)

    def posterior(self, counts: Array) -> Array:
        """The weight of every node, for each row of cell counts."""
        return softmax(np.concatenate([nodes.log_posterior(counts) for nodes in self.nodes], axis=2), axis=2)

    def estimate(self, counts: Array, posterior: Array, ranks: Array | None = None) -> Estimate:
        """The averaged quantiles. With `ranks` in (0, 1), each row moves towards that rank of its posterior."""
        edges = self.cells.depths(np.vstack([self.cells.counts, counts]))
        moved = edges[1:] - edges[0]
        at_threshold = np.searchsorted(self.cells.edges, self.thresholds)
        starts = (moved[:, at_threshold] - np.log(self.sample.sf(self.thresholds))).T[..., None]
        mean = posterior @ self._log_slopes
        weights = self._threshold_weights(mean, posterior @ self._log_slopes**2 - mean**2, starts[..., 0])
        if ranks is not None:
            unseen = np.clip(1 + (_KNOTS - self._reference_depths[:, None, None]) / 4, 0, 1)
            pull = np.where(ranks > 0.5, _PULL[1], _PULL[0])[:, None] * (0.35 + 0.65 * unseen)
            pull *= np.clip((self.sample.size / 2000) ** 0.08, 0.85, 1.3)  # that error shrinks the more slowly
            # Far beyond the data the move is held as it is. Left to grow, it would add to the resample's own error in
            # the shape, and so make many a mean infinite.
            held = np.minimum(np.arange(len(_KNOTS)), np.searchsorted(_KNOTS, self._reference_depths + 3.5)[:, None])
            mean = mean + np.take_along_axis(pull * (self._draw(posterior, ranks) - mean), held[:, None], axis=2)
        body = self.sample.curve.at_depth(
            np.array([DEPTHS - np.interp(DEPTHS, np.append(0, edges[0] + m), np.append(0, m)) for m in moved])
        )
        deeper = np.maximum(DEPTHS - starts, 0)
        tails = self.thresholds[:, None, None] + deeper * np.exp(np.minimum(_look_up(mean @ _SPLINE, deeper), 600))
        curves = np.where(deeper > 0, tails, np.minimum(body, self.thresholds[:, None, None]))
        origin = self.thresholds[0] - np.exp(mean[0, :, :1])
        averaged = origin + np.exp(
            np.sum(weights[..., None] * np.log(np.maximum(curves, self.thresholds[0]) - origin), axis=0)
        )
        return Estimate(np.maximum.accumulate(np.where(deeper[0] > 0, averaged, curves[0]), axis=1), weights.T)

    def _draw(self, posterior: Array, uniform: Array) -> Array:
        """The log slopes of the node at quantile `uniform` of the posterior, nodes ranked by their far quantile."""
        draws = []
        for weights, slopes, depth in zip(posterior, self._log_slopes, self._reference_depths, strict=True):
            order = np.argsort(slopes[:, np.searchsorted(_KNOTS, depth + 2)])
            place = np.sum(np.cumsum(weights[:, order], axis=1) < uniform[:, None], axis=1)
            draws.append(slopes[order[np.minimum(place, len(order) - 1)]])
        return np.array(draws)

    @property
    def _reference_depths(self) -> Array:
        """How far below each threshold the largest observation is expected."""
        return np.log(self.sample.sf(self.thresholds) * self.sample.size)

    def _threshold_weights(self, mean: Array, variance: Array, starts: Array) -> Array:
        """Prior weights, cut where a threshold's fit misses a higher threshold, or that one's far quantile."""
        size, count = self.sample.size, len(self.thresholds)

        def excess(table: Array, depth: Array) -> Array:
            return np.maximum(depth, 1e-9) * np.exp(_look_up(table @ _SPLINE, np.maximum(depth, 0)[..., None])[..., 0])

        far = np.log(size) + 1 - starts
        reach = excess(mean, far)
        far_quantile = self.thresholds[:, None] + reach
        spread = np.maximum(_look_up(variance @ _SPLINE, np.maximum(far, 0)[..., None])[..., 0], 1e-12)
        log_weights = np.tile(np.log(_THRESHOLD_PRIOR)[:, None], (1, starts.shape[1]))
        for low in range(count - 1):
            worst = np.zeros(starts.shape[1])
            for high in range(low + 1, count):
                if self.thresholds[high] == self.thresholds[low]:
                    continue
                rise, gap = np.maximum(starts[high] - starts[low], 1e-3), self.thresholds[high] - self.thresholds[low]
                here, next_ = excess(mean[low], rise), excess(mean[low], rise + 0.01)
                miss = np.log(gap / here) * 0.01 / np.maximum(np.log(next_ / here), 1e-9)
                near = miss**2 * size * np.exp(-starts[high]) / (0.5 * -np.expm1(-rise))
                apart = np.log((far_quantile[high] - self.thresholds[low]) / reach[low])
                high_spread = spread[high] * (reach[high] / (reach[high] + gap)) ** 2
                beyond = apart**2 / np.maximum(high_spread - spread[low], 0.5 * high_spread)
                worst = np.maximum(worst, near + 0.6 * beyond)
            log_weights[low] -= np.maximum(worst - _TOLERATED, 0) / 2
        return softmax(log_weights, axis=0)

    def summarise(self, posterior: Array) -> "Averaged":
        """The fit to the sample itself, from its posterior."""
        estimate = self.estimate(self.cells.counts[None], posterior)
        weights = posterior[:, 0] * estimate.threshold_weights[0][:, None]
        pareto = weights * (self.family == "gpd")
        shape = float(np.sum(pareto * self.xi) / max(pareto.sum(), 1e-300))
        # Averaging must not make a mean finite that the Pareto fit, with fair support, finds infinite.
        error = float(np.sqrt(np.sum(pareto * (self.xi - shape) ** 2) / max(pareto.sum(), 1e-300)))
        meanless = float(pareto[self.xi >= 1].sum())
        index = max(shape, 1.0) if meanless > 0.4 else float(np.sum(pareto * np.maximum(self.xi, 0)))
        body, start = self.sample.curve, -np.log(self.sample.sf(self.thresholds[0]))
        below, tail = (body.depth < start) & (body.x <= self.thresholds[0]), start + 0.01 < DEPTHS
        depth = np.concatenate([body.depth[below], [start], DEPTHS[tail]])
        x = np.concatenate([body.x[below], self.thresholds[:1], estimate.quantiles[0, tail]])
        return Averaged(self, Curve.through(depth, x, index), weights, shape, error, meanless)


def _look_up(table: Array, depth: Array) -> Array:
    """Rows tabulated at `_FINE`, each at its own depths."""
    position = np.minimum(depth / _STEP, len(_FINE) - 1.001)
    index = position.astype(int)
    low = np.take_along_axis(table, index, axis=-1)
    return low + (position - index) * (np.take_along_axis(table, index + 1, axis=-1) - low)


@dataclass(frozen=True, eq=False)
class Averaged:
    """An averaged tail, and the weight that it gave each node. Axes of `weights`: threshold, node."""

    ensemble: Ensemble
    curve: Curve
    weights: Array
    pareto_shape: float
    pareto_shape_error: float
    infinite_mean_probability: float

    @property
    def family_weights(self) -> dict[str, float]:
        """The weight of each family."""
        return {family: float(self.weights[:, self.ensemble.family == family].sum()) for family in PRIORS}
