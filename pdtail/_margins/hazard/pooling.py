"""Evidence that columns share: related columns have one regime, and parameters near a common centre."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logsumexp, softmax

from pdtail._core.numerics import Array
from pdtail._margins.hazard.posterior import Posterior
from pdtail._margins.hazard.regimes import Prior

_SCORES = np.linspace(-3.5, 3.5, 41)


def _log_factors(alone: Posterior, centres: Array, own: float) -> Array:
    """How much likelier each column's bins are at each regime and centre. Axes: series, regime, centre.

    Parameters are in prior deviations from the prior mean, and each regime's posterior is taken as normal.
    """
    (probability, mean, variance), prior = alone.components, alone.prior
    weight = np.maximum(alone.regime_weights, 1e-300)
    moved = mean - prior.mean[..., None]
    first, second = (np.sum(probability * each, axis=(1, 2, 4)) / weight for each in (moved, moved**2 + variance))
    variance = np.clip((second - first**2) / prior.variance[0], 1e-9, 1)[..., None]
    mean = (first / np.sqrt(prior.variance[0]))[..., None]
    precision, pull = 1 / variance - 1, mean / variance
    exponent = (pull**2 * own + 2 * pull * centres - precision * centres**2) / (1 + own * precision) - mean * pull
    return np.log(weight / prior.weight[0])[..., None] + (exponent - np.log(variance * (1 + own * precision))) / 2


def shared(alone: Posterior, correlation: Array) -> Posterior:
    """Each column's posterior, under the prior that the other columns leave it.

    Correlated columns repeat each other's evidence, so it is discounted.
    """
    c, prior = alone.evidence.constants, alone.prior
    own, overlap = c.own_odds / (1 + c.own_odds), np.abs(correlation) ** 3
    centres = np.sqrt(1 - own) * _SCORES
    # It is an even chance that the columns are related, and even then that any one of them is a stranger.
    factors = np.logaddexp(_log_factors(alone, centres, own), 0) - np.log(2)
    log = np.tensordot((1 - overlap) / overlap.sum(axis=0), factors, 1)
    log += np.log(prior.weight[0, 0, :, None] * softmax(-(_SCORES**2) / 2))
    by_regime, by_centre = logsumexp(log, axis=2), softmax(log, axis=2)
    related = expit(logsumexp(by_regime, axis=1, keepdims=True)) / 2
    centre = by_centre @ centres
    spread = by_centre @ centres**2 - centre**2 + own
    pairs = (
        ((1 - related) * prior.weight[0], related * softmax(by_regime, axis=1)),
        (prior.mean[0], prior.mean[0] + centre * np.sqrt(prior.variance[0])),
        (prior.variance[0], prior.variance[0] * spread),
    )
    return replace(alone, prior=Prior(*(np.stack(np.broadcast_arrays(*pair), axis=1) for pair in pairs)))
