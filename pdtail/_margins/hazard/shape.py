"""What the posterior says of the local shape, and of the class of the tail."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from pdtail._margins.hazard.constants import BOUNDED_BELOW, HEAVY_FROM
from pdtail._margins.hazard.posterior import Posterior
from pdtail._margins.hazard.regimes import FAMILY_OF, shapes
from pdtail._numerics import Array, Values
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL

_STEP = 1e-3


def component_shapes(posterior: Posterior, depth: Array) -> tuple[Array, Array]:
    """Each component's mean and variance of the local shape, at one depth for each series."""
    evidence, (_, parameter, variance) = posterior.evidence, posterior.components
    pair, slope = depth[:, None] + [0, _STEP], np.array([-1, 1]) / _STEP
    base, basis = ((each @ slope)[:, None, None, :, None] for each in shapes(pair))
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


def _beyond(posterior: Posterior) -> Callable[[Values, int], Array]:
    """The probability of each regime together with a value above a border. Axes: series, regime.

    In a calm tail the value is the regime's parameter. In a restless one that says little, and it is the local shape
    at the end of the data.
    """
    (probability, *parameter), bins = posterior.components, posterior.bins
    moments = parameter, component_shapes(posterior, bins.depth[:, 0] - bins.origin[:, 0])

    def beyond(border: Values, restless: int) -> Array:
        mean, variance = (each[:, restless] for each in moments[restless])
        score = (mean - np.reshape(border, (-1, 1))) / np.sqrt(variance + 1e-12)
        return np.sum(probability[:, restless] * ndtr(score), axis=(1, 3))

    return beyond


def infinite_mean_probability(posterior: Posterior) -> Array:
    """That of a Pareto regime, or of a restless tail, with a shape of one or more."""
    beyond = _beyond(posterior)
    return beyond(1.0, 0) @ (FAMILY_OF == "gpd") + beyond(1.0, 1).sum(axis=1)


def class_probabilities(posterior: Posterior) -> dict[str, Array]:
    """Values close to a border count as the lighter, unbounded class, since no sample can tell them from it."""
    beyond, is_pareto = _beyond(posterior), FAMILY_OF == "gpd"
    heavy = beyond(np.array([HEAVY_FROM[family] for family in FAMILY_OF]), 0) + beyond(HEAVY_FROM["gpd"], 1)
    calm, restless = (beyond(-np.inf, each) - beyond(BOUNDED_BELOW, each) for each in (0, 1))
    bounded = calm @ is_pareto + restless.sum(axis=1)
    light = 1 - heavy.sum(axis=1) - bounded
    return {PARETO: heavy @ is_pareto, SUBEXPONENTIAL: heavy @ ~is_pareto, LIGHT: light, BOUNDED: bounded}
