"""What the posterior says of the local shape."""

import numpy as np
from scipy.special import ndtr

from pdtail._core.numerics import Array
from pdtail._margins.hazard.posterior import Posterior
from pdtail._margins.hazard.regimes import IS_PARETO

_STEP = 1e-3


def component_shapes(posterior: Posterior, depth: Array) -> tuple[Array, Array]:
    """Each component's mean and variance of the local shape, at one depth for each series."""
    evidence, (_, parameter, variance) = posterior.evidence, posterior.components
    pair, slope = depth[:, None] + [0, _STEP], np.array([-1, 1]) / _STEP
    base, basis = ((each @ slope)[:, None, None, :, None] for each in evidence.shapes(pair))
    link = (evidence.whitening @ (evidence.departures(posterior.bins.middle, pair) @ slope)[..., None]).swapaxes(2, 3)
    response, regressor = (np.cumsum(link * each, axis=3)[:, :, None] for each in evidence.regression)
    unexplained = (evidence.departures(pair, pair) @ slope @ slope)[..., None, None] - np.cumsum(link**2, axis=3)
    lever = basis - regressor
    return base + response + lever * parameter, np.maximum(unexplained, 0)[:, :, None] + lever**2 * variance


def local_shape(posterior: Posterior, depth: Array) -> tuple[Array, Array]:
    """The posterior mean and standard deviation, at one depth for each series."""
    (mean, variance), probability = component_shapes(posterior, depth), posterior.components[0]
    first, second = (np.sum(probability * each, axis=(1, 2, 3, 4)) for each in (mean, mean**2 + variance))
    return first, np.sqrt(np.maximum(second - first**2, 0))


def infinite_mean_probability(posterior: Posterior) -> Array:
    """That of a shape of one or more: the parameter of a calm Pareto regime, or a restless tail's last local shape."""
    (probability, *parameter), bins = posterior.components, posterior.bins
    local = component_shapes(posterior, bins.end[:, 0])
    calm, restless = (
        np.sum(probability[:, i] * ndtr((mean[:, i] - 1) / np.sqrt(variance[:, i] + 1e-12)), axis=(1, 3))
        for i, (mean, variance) in enumerate((parameter, local))
    )
    return np.asarray(calm @ IS_PARETO + restless.sum(axis=1))
