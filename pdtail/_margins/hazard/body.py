"""The likelihood of the bins below a break. It decides where the break lies, and has no other say in the tail."""

import numpy as np
from scipy.special import betaln

from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.constants import LEVEL_DEVIATION, NUGGET, PILOT_SHAPE, ROUGH_FREEDOM, Constants
from pdtail._numerics import Array


def _rough(bins: Bins, c: Constants) -> Array:
    """Each bin but the first, given the one above it: a step of Student's t."""
    step = -np.diff(bins.middle)
    variance = ROUGH_FREEDOM * (c.roughness**2 * step + bins.noise[:, 1:] + bins.noise[:, :-1])
    surprise = np.log1p((np.diff(bins.log_scale) + PILOT_SHAPE * step) ** 2 / variance)
    return -(np.log(variance) + (ROUGH_FREEDOM + 1) * surprise) / 2 - betaln(0.5, ROUGH_FREEDOM / 2)


def _population(bins: Bins, c: Constants) -> Array:
    """Each bin but the first, given those below it: a free level, a trend in depth and in its log, and a drift."""
    depth, used = bins.middle[:, :0:-1], bins.used[:, :0:-1]
    first, second = depth[:, :, None], depth[:, None, :]
    trend = PILOT_SHAPE**2 * first * second + np.log(first) * np.log(second)
    covariance = LEVEL_DEVIATION**2 + trend + c.population_drift**2 * np.minimum(first, second)
    own = np.where(used, bins.noise[:, :0:-1] + NUGGET**2, 1)[:, :, None] * np.eye(depth.shape[1])
    root = np.linalg.cholesky(covariance * (used[:, :, None] & used[:, None, :]) + own)
    residual = np.linalg.solve(root, (bins.log_scale[:, :0:-1] * used)[..., None])[..., 0]
    return -(residual**2 / 2 + np.log(np.diagonal(root, axis1=1, axis2=2) * np.sqrt(2 * np.pi)))[:, ::-1]


def log_likelihood(bins: Bins, c: Constants) -> Array:
    """What lies below a break is rough, or a smooth population of its own. Axes: series, break."""
    below, used = np.zeros_like(bins.width), bins.used[:, 1:]
    rough, population = (np.cumsum((each(bins, c) * used)[:, ::-1], axis=1)[:, ::-1] for each in (_rough, _population))
    below[:, :-1] = np.logaddexp(rough, population + np.log(c.population_weight)) * used
    return below
