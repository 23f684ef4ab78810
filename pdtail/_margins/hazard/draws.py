"""Draws from the posterior of a series.

Each is the estimate that the data would give, less the error of that estimate in a simulated world (Matheron's rule).
Series that are given the same `Chance` err together, as a total and its columns do.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pdtail._core.distributions.curve import DEPTHS, Curve
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import interpolated
from pdtail._margins.hazard.constants import FURTHEST_DEPARTURE, Constants
from pdtail._margins.hazard.posterior import depths_after
from pdtail._margins.hazard.quantiles import KNOTS, far_shape, rise
from pdtail._margins.hazard.shape import component_shapes
from pdtail._margins.hazard.smooth import SmoothTail

_GRID = np.arange(-16, 16.1, 0.25)  # depths from the anchor, at which the wiggle is drawn


@dataclass(frozen=True, eq=False)
class Chance:
    """The prior's random numbers for each draw: a rank among the components, and standard normal departures."""

    rank: Array
    parameter: Array
    body: Array
    bend: Array
    wiggle: Array

    @classmethod
    def of(cls, count: int, rng: np.random.Generator, c: Constants) -> "Chance":
        """Each number is stratified over the draws."""
        strata = np.tile((np.arange(count) + 0.5) / count, (len(_GRID) + 4, 1))
        rank, parameter, body, bend, *steps = rng.permuted(strata, axis=1)
        order = np.argsort(np.abs(_GRID), kind="stable")  # the first normal is then the shape's departure at the anchor
        root = np.linalg.cholesky(np.exp(-np.abs(_GRID[order, None] - _GRID[order]) / c.wiggle_length))
        shape = (root @ ndtri(steps))[np.argsort(order)]
        wiggle = (np.cumsum(shape, axis=0) - shape / 2) * (_GRID[1] - _GRID[0])
        return cls(rank, ndtri(parameter), ndtri(body), ndtri(bend), (wiggle - wiggle[order[0]]).T)

    def departures(self, depth: Array, centre: Array, restless: Array, c: Constants) -> Array:
        """Each draw's departure from its regime, under the prior."""
        bend = c.body_deviation * self.body + c.bend_deviation * self.bend * restless
        wiggle = c.wiggle * restless[:, None] * interpolated(self.wiggle, _GRID, depth - centre)
        return np.outer(bend, np.exp(-c.body_decay * depth)) + wiggle


@dataclass(frozen=True, eq=False)
class TailDraws:
    """Draws of one series' `tail`.

    Attributes
    ----------
    depths
        The edges' depths, from the bottom up. Axes: draw, edge.
    log_scale
        At `KNOTS` past the anchor. Axes: draw, knot.
    starts
        The estimate's depth of the edge from which each draw extrapolates: the anchor, or a break above it.
    is_capped
        Whether each draw ends at the largest value.
    """

    tail: SmoothTail
    depths: Array
    log_scale: Array
    starts: Array
    is_capped: Array

    @classmethod
    def of(cls, tail: SmoothTail, chance: Chance, noise: Array, rng: np.random.Generator) -> "TailDraws":
        """`noise` is each draw's error in each bin's width, and last in the lowest edge, in standard errors."""
        posterior, evidence, bins = tail.posterior, tail.posterior.evidence, tail.posterior.bins
        c, (probability, mean, variance) = evidence.constants, (each[0] for each in posterior.components)
        order = np.argsort(component_shapes(posterior, tail.last_depth + 2 - bins.origin[0])[0], axis=None)
        picked = order[np.searchsorted(np.cumsum(probability.ravel()[order])[:-1], chance.rank)]
        wiggle, source, regime, last = component = np.unravel_index(picked, probability.shape)
        size, each = bins.width.shape[1], np.arange(len(picked))
        above, past = np.arange(size) <= last[:, None], tail.estimate.start - bins.origin[0] + KNOTS
        centre, at = bins.centre[0], np.append(bins.middle[0], past)

        departure = chance.departures(at, centre, wiggle, c)
        error = np.sqrt(bins.noise[0]) * noise[:, :-1]
        nugget = np.sqrt(bins.nugget[0]) * rng.normal(size=error.shape)
        simulated = departure[:, :size] + error @ evidence.mixing[0].T + nugget
        whitened = (simulated @ evidence.whitening[0].swapaxes(1, 2))[wiggle, each]
        response, regressor = (part[0, wiggle, regime] * above for part in evidence.regression)
        moved = chance.parameter / np.sqrt(posterior.prior.variance[0, source, regime])
        parameter = mean[component] + variance[component] * (moved - np.sum(regressor * whitened, axis=1))
        residual = response - whitened * above - parameter[:, None] * regressor
        residual = (residual @ evidence.whitening[0])[wiggle, each]

        base, basis = (shape[0, regime] for shape in evidence.shapes(np.append(centre, past)[None]))
        regimes = base + parameter[:, None] * basis
        departure = departure[:, size:] + (residual @ evidence.departures(bins.middle, past[None])[0])[wiggle, each]
        # Far past the data, a departure stops growing: else its slope alone would make many a mean infinite.
        departure = interpolated(departure, KNOTS, np.minimum(KNOTS, FURTHEST_DEPARTURE))
        error = error + (residual @ evidence.mixing[0]) * bins.noise[0] + bins.bias[0]
        lowest = np.exp(np.sqrt(bins.variance[0, -1]) / bins.depth[0, -1] * noise[:, -1:])
        depths = depths_after(bins, np.exp(np.minimum(error, 3))) + bins.depth[0, -1] * (lowest - 1)
        log_scale = bins.level[0] + regimes[:, 1:] - regimes[:, :1] + departure
        starts = posterior.true_depths[0, np.minimum(last + 1, bins.anchor[0])]
        is_capped = chance.rank < tail.estimate.outline.cap_weight
        return cls(tail, depths[:, np.count_nonzero(bins.used) :: -1], log_scale, starts, is_capped)

    def _moved(self, depth: Array, b: int) -> Array:
        """Where draw `b` puts the amounts that the estimate puts at `depth`."""
        own = self.tail.posterior.true_depths[0, self.depths.shape[1] - 1 :: -1]
        return depth + np.interp(depth, np.append(0, own), np.append(0, self.depths[b] - own))

    @cached_property
    def _beyond(self) -> tuple[Array, Array, Array]:
        """For each draw: the depth of the anchor, the rise from there, and its far shape."""
        start = np.array([self._moved(np.array(self.tail.estimate.start), b) for b in range(len(self.depths))])
        log_scale = (
            self.log_scale + np.gradient(self.log_scale, KNOTS, axis=1) * (start - self.tail.estimate.start)[:, None]
        )
        return start, rise(log_scale), far_shape(log_scale)

    @property
    def far_shapes(self) -> Array:
        """Each draw's extreme value index."""
        return self._beyond[2]

    def curve(self, b: int) -> Curve:
        """The distribution under draw `b`."""
        estimate, (start, excess, xi) = self.tail.estimate, self._beyond
        is_known = estimate.curve.depth < self.starts[b]
        known = self._moved(np.append(estimate.curve.depth[is_known], self.starts[b]), b)
        lead = max(known[-1] - start[b], 0.0)  # over the anchor
        further = excess[b, lead < DEPTHS] - np.interp(lead, DEPTHS, excess[b])
        depth = np.append(known, start[b] + DEPTHS[lead < DEPTHS])
        x = np.append(estimate.curve.x[is_known], estimate.curve.at_depth(self.starts[b]) + np.append(0, further))
        return estimate.outline.shaped(depth, x, float(xi[b]), float(self.is_capped[b]))
