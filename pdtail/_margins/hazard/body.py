"""The likelihood of the bins below a break. It decides where the break lies, and has no other say in the tail."""

import numpy as np
from scipy.special import betaln, log_ndtr

from pdtail._core.numerics import Array
from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.constants import (
    JUMP,
    LEVEL_DEVIATION,
    PILOT_SHAPE,
    POPULATION_DRIFT,
    ROUGH_FREEDOM,
    Constants,
)


def _rough(bins: Bins, c: Constants) -> Array:
    """Each bin but the first, given the one above it: a step of Student's t."""
    step, noise = -np.diff(bins.middle), bins.noise + bins.nugget
    variance = ROUGH_FREEDOM * (c.roughness**2 * step + noise[:, 1:] + noise[:, :-1])
    surprise = np.log1p((np.diff(bins.log_scale) + PILOT_SHAPE * step) ** 2 / variance)
    return -(np.log(variance) + (ROUGH_FREEDOM + 1) * surprise) / 2 - betaln(0.5, ROUGH_FREEDOM / 2)


def _population(bins: Bins) -> Array:
    """Each bin but the first, given those below it: a free level, a trend in depth and in its log, and a drift."""
    depth, used = bins.middle[:, :0:-1], bins.used[:, :0:-1]
    first, second = depth[:, :, None], depth[:, None, :]
    trend = PILOT_SHAPE**2 * first * second + np.log(first) * np.log(second)
    covariance = LEVEL_DEVIATION**2 + trend + POPULATION_DRIFT**2 * np.minimum(first, second)
    own = np.where(used, (bins.noise + bins.nugget)[:, :0:-1], 1)[:, :, None] * np.eye(depth.shape[1])
    root = np.linalg.cholesky(covariance * (used[:, :, None] & used[:, None, :]) + own)
    residual = np.linalg.solve(root, (bins.log_scale[:, :0:-1] * used)[..., None])[..., 0]
    return -(residual**2 / 2 + np.log(np.diagonal(root, axis1=1, axis2=2) * np.sqrt(2 * np.pi)))[:, ::-1]


def _below(bins: Bins, terms: Array) -> Array:
    """The sum of the terms under each break."""
    return np.pad(np.cumsum((terms * bins.used[:, 1:])[:, ::-1], axis=1)[:, ::-1], [(0, 0), (0, 1)])


def rough_body(bins: Bins, c: Constants) -> Array:
    """The log-likelihood of a rough body, under breaks from the anchor down. Axes: series, break."""
    return np.where(np.arange(1, bins.width.shape[1] + 1) >= bins.anchor, _below(bins, _rough(bins, c)), -np.inf)


def any_body(bins: Bins, c: Constants, pilot: Array) -> Array:
    """Where the scale jumps up, a break may lie above the anchor too, and the body be a smooth population."""
    variance = bins.noise * np.maximum(1 + pilot * bins.width / 2, 1) ** 2 + bins.nugget
    level = bins.log_scale - np.maximum(pilot, 0) * bins.middle
    lower = np.maximum(
        level, np.where(np.roll(bins.used, -1, axis=1), np.append(level[:, 1:], level[:, -1:], axis=1), level)
    )
    is_jump = log_ndtr((level[:, :-1] - lower[:, 1:]) / np.sqrt(variance[:, 1:] + variance[:, :-1]) - JUMP)
    is_jump = np.pad(np.where(bins.used[:, 1:], is_jump, -np.inf), [(0, 0), (0, 1)], constant_values=-np.inf)
    apart = np.logaddexp(_below(bins, _rough(bins, c)), _below(bins, _population(bins)))
    return np.logaddexp(rough_body(bins, c), is_jump + apart)
