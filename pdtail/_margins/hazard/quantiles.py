"""From the posterior to distributions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from pdtail._core.distributions.curve import DEPTHS, Curve
from pdtail._core.numerics import Array
from pdtail._core.numerics.ramps import ramp
from pdtail._margins.hazard.constants import DOUBTFUL_MEAN, FURTHEST_DEPARTURE, INFINITE_MEAN
from pdtail._margins.hazard.outline import Outline
from pdtail._margins.hazard.posterior import Posterior
from pdtail._margins.hazard.shape import infinite_mean_probability

KNOTS = np.append(np.arange(0, 8, 0.5), np.arange(8, 47, 2.0))  # depths past the anchor with a log scale of their own
_INTERPOLATION = np.array([np.interp(DEPTHS, KNOTS, row) for row in np.eye(len(KNOTS))])
_NEGLIGIBLE = 1e-4  # a probability of a break that moves no quantile by a thousandth
_LARGEST_LOG = 600  # of a scale, so that its integral is still a number


def rise(log_scale: Array) -> Array:
    """The integral of a scale that is given at `KNOTS`, up to each of `DEPTHS`."""
    fine = np.minimum(log_scale @ _INTERPOLATION, _LARGEST_LOG)
    steps = np.exp(np.maximum(fine[..., 1:], fine[..., :-1])) * exprel(-np.abs(np.diff(fine))) * np.diff(DEPTHS)
    return np.concatenate([np.zeros_like(fine[..., :1]), np.cumsum(steps, axis=-1)], axis=-1)


def far_shape(log_scale: Array) -> Array:
    """The last slope of a log scale that is given at `KNOTS`."""
    return np.diff(log_scale[:, -2:])[:, 0] / (KNOTS[-1] - KNOTS[-2])


@dataclass(frozen=True, eq=False)
class Estimate:
    """A series' distribution, what the data fix of it, and the depth of its anchor."""

    curve: Curve
    outline: Outline
    start: float


def estimates(posterior: Posterior, outlines: Sequence[Outline]) -> list[Estimate]:
    """The estimate of each series: its own values up to the anchor, and the smooth scale's rise from there."""
    bins = posterior.bins
    starts, anchors = (np.take_along_axis(each, bins.anchor, axis=1) for each in (posterior.true_depths, bins.x))
    past = starts - bins.origin + KNOTS
    doubt = ramp(infinite_mean_probability(posterior), DOUBTFUL_MEAN, INFINITE_MEAN) ** 2
    log_scale, shape = _towards_an_infinite_mean(posterior.log_scale(past), doubt)

    found = []
    for i, (outline, excess) in enumerate(zip(outlines, rise(log_scale), strict=True)):
        start, anchor, depth = float(starts[i, 0]), float(anchors[i, 0]), _depths_of_values(posterior, i, outline)
        if posterior.break_weights[i, : bins.anchor[i, 0] - 1].sum() > _NEGLIGIBLE:
            own = np.interp(start + DEPTHS, depth, outline.x) - anchor
            excess = _over_high_breaks(posterior.only(i), past[[i]], doubt[[i]], np.maximum(own, 0))
        is_below = (outline.x < anchor) & (depth < start)
        depth, x = np.append(depth[is_below], start + DEPTHS), np.append(outline.x[is_below], anchor + excess)
        found.append(Estimate(outline.curve(depth, x, float(shape[i])), outline, start))
    return found


def _towards_an_infinite_mean(log_scale: Array, doubt: Array) -> tuple[Array, Array]:
    """Log scales at `KNOTS`, and their last slopes. Far beyond the data those go the share `doubt` of the way to 1.

    So a mean grows without limit as it becomes more doubtful, and does not leap from a modest figure to infinity.
    """
    shape = far_shape(log_scale)
    steepening = doubt * np.maximum(1 - shape, 0)
    steeper = log_scale + np.outer(steepening, np.maximum(KNOTS - FURTHEST_DEPARTURE, 0))
    return steeper, np.where(doubt == 1, np.maximum(shape, 1), shape + steepening)


def _depths_of_values(posterior: Posterior, i: int, outline: Outline) -> Array:
    """Between edges: the data's own depths below the break, and a generalised Pareto's above it."""
    bins, count = posterior.bins, np.count_nonzero(posterior.bins.used[i])
    x, expected, true = (edges[i, count::-1] for edges in (bins.x, bins.depth, posterior.true_depths))
    rough = outline.depth + np.interp(outline.depth, expected, true - expected)

    place = np.clip(np.searchsorted(x, outline.x) - 1, 0, count - 1)
    share = np.clip((outline.x - x[place]) / np.diff(x)[place], 0, 1)
    xi = posterior.evidence.pilot[i, 0] or 1e-9
    smooth = true[place] + np.log1p(share * np.expm1(np.clip(xi * np.diff(true), -30, 30))[place]) / xi

    weight = posterior.smooth[i, count - 1 - place] * (outline.x > x[0])
    return np.maximum.accumulate(outline.held(rough + weight * (smooth - rough)))


def _over_high_breaks(posterior: Posterior, past: Array, doubt: Array, own: Array) -> Array:
    """One series' excess over its anchor at `DEPTHS` past it, if its few largest losses may be a population apart.

    Under a break above the anchor, the excess is the data's `own` up to that edge, and the smooth scale takes over
    there. The result is the geometric mean over the edges that it may start from.
    """
    anchor, depths = posterior.bins.anchor[0, 0], posterior.true_depths[0]
    starting_edge = np.minimum(np.arange(posterior.break_weights.shape[1]) + 1, anchor)
    weights = np.bincount(starting_edge, posterior.break_weights[0])
    edges, logs = np.flatnonzero(weights > _NEGLIGIBLE), []
    for edge in edges:
        log_scale = posterior.given(starting_edge == edge).log_scale(past)
        smooth = rise(_towards_an_infinite_mean(log_scale, doubt)[0])[0]
        lead = depths[edge] - depths[anchor]
        excess = np.interp(np.minimum(DEPTHS, lead), DEPTHS, own * (lead > 0))
        excess += np.maximum(smooth - np.interp(lead, DEPTHS, smooth), 0)
        with np.errstate(divide="ignore"):
            logs.append(np.log(excess))
    return np.exp(np.average(logs, axis=0, weights=weights[edges]))
