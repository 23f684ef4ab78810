"""From the posterior to distributions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from pdtail._core.distributions.curve import DEPTHS, Curve
from pdtail._core.numerics import Array
from pdtail._margins.hazard.constants import INFINITE_MEAN
from pdtail._margins.hazard.outline import Outline
from pdtail._margins.hazard.posterior import Posterior
from pdtail._margins.hazard.shape import infinite_mean_probability

KNOTS = np.append(np.arange(0, 8, 0.5), np.arange(8, 47, 2.0))  # depths past the anchor with a log scale of their own
_INTERPOLATION = np.array([np.interp(DEPTHS, KNOTS, row) for row in np.eye(len(KNOTS))])


def rise(log_scale: Array) -> Array:
    """The integral of a scale that is given at `KNOTS`, up to each of `DEPTHS`."""
    fine = np.minimum(log_scale @ _INTERPOLATION, 600)
    steps = np.exp(np.maximum(fine[..., 1:], fine[..., :-1])) * exprel(-np.abs(np.diff(fine))) * np.diff(DEPTHS)
    return np.concatenate([np.zeros_like(fine[..., :1]), np.cumsum(steps, axis=-1)], axis=-1)


def far_shape(log_scale: Array) -> Array:
    """The last slope of a log scale that is given at `KNOTS`."""
    return np.diff(log_scale[:, -2:])[:, 0] / (KNOTS[-1] - KNOTS[-2])


@dataclass(frozen=True, eq=False)
class Estimate:
    """A series' distribution, what the data fix of it, and the depth at which it leaves the order statistics."""

    curve: Curve
    outline: Outline
    start: float


def _depths_of_values(posterior: Posterior, i: int, outline: Outline) -> Array:
    """Between edges: the data's own depths below the break, and a generalised Pareto's above it."""
    bins, count = posterior.bins, np.count_nonzero(posterior.bins.used[i])
    x, expected, true = (edges[i, count::-1] for edges in (bins.x, bins.depth, posterior.true_depths))
    rough = outline.depth + np.interp(outline.depth, expected, true - expected)
    place = np.clip(np.searchsorted(x, outline.x) - 1, 0, count - 1)
    share, width = np.clip((outline.x - x[place]) / np.diff(x)[place], 0, 1), np.diff(true)
    xi = posterior.evidence.pilot[i, 0] or 1e-9
    smooth = true[place] + np.log1p(share * np.expm1(np.clip(xi * width, -30, 30))[place]) / xi
    weight = posterior.smooth[i, count - 1 - place] * (outline.x > x[0])
    return np.maximum.accumulate(outline.held(rough + weight * (smooth - rough)))


def _anchor_place(posterior: Posterior, i: int, outline: Outline) -> int:
    """Which of the outline's values the extrapolation starts from: the anchor, or a break or an atom above it."""
    highest = min(posterior.bins.anchor[i, 0], np.count_nonzero(posterior.smooth[i] > 0.5))
    edge = np.searchsorted(outline.places, posterior.bins.places[i, highest])
    return int(np.max(np.flatnonzero(outline.is_atom[: len(outline.x) - outline.sample.is_capped]), initial=edge))


def estimates(posterior: Posterior, outlines: Sequence[Outline]) -> list[Estimate]:
    """The estimate of each series."""
    within = [_depths_of_values(posterior, i, o)[: _anchor_place(posterior, i, o) + 1] for i, o in enumerate(outlines)]
    log_scale = posterior.log_scale(np.array([depth[-1:] for depth in within]) - posterior.bins.origin + KNOTS)
    far = np.maximum(far_shape(log_scale), infinite_mean_probability(posterior) > INFINITE_MEAN)
    found = []
    for outline, depth, excess, xi in zip(outlines, within, rise(log_scale), far, strict=True):
        last = len(depth) - 1
        start = outline.sample.upper_ends(outline.places[last]) if outline.is_atom[last] else outline.x[last]
        x = np.append(outline.x[: last + 1], start + excess[1:])
        curve = outline.curve(np.append(depth, depth[-1] + DEPTHS[1:]), x, float(xi))
        found.append(Estimate(curve, outline, float(depth[-1])))
    return found
