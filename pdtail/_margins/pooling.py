"""Let columns whose tails look alike share what they know of family and shape.

A hierarchical prior says that the columns may have nothing in common, or that most scatter about one shape of one
family. The data decide between these, so unlike columns keep their own fits.
"""

import numpy as np
from scipy.special import softmax

from pdtail._margins.ensemble import Ensemble
from pdtail._margins.nodes import PRIORS, log_shape_prior
from pdtail._numerics import Array

_UNRELATED = 0.3  # the prior probability that the columns have nothing in common
_OUTLIER = 0.1  # and otherwise, that one column stands apart
_SCATTERS = np.array([0.15, 0.4])  # about the common shape, in prior spreads
_CENTRES = np.arange(-4, 4.01, 0.25)  # of the common shape, in prior spreads


def _states(family: str) -> tuple[Array, Array, Array]:
    """The centre, scatter and prior probability of each way to share a shape of this family."""
    probability, (_, centre, spread) = sum(part[0] for part in PRIORS[family]), PRIORS[family][0]
    if not spread:
        return np.zeros(1), np.zeros(1), np.array([probability])
    centres = np.tile(centre + spread * _CENTRES, len(_SCATTERS))
    prior = probability * softmax(log_shape_prior(family, centres))
    return centres, np.repeat(spread * _SCATTERS, len(_CENTRES)), prior


def _ratios(ensemble: Ensemble) -> list[Array]:
    """By family, each state's prior over the ordinary prior. Axes: threshold, node, state."""
    ratios = []
    for nodes in ensemble.nodes:
        centres, scatter, _ = _states(nodes.family)
        xi = nodes.xi[..., None]
        density = np.exp(-0.5 * ((xi - centres) / scatter) ** 2) / (scatter * np.sqrt(2 * np.pi)) if scatter[0] else 1.0
        ratios.append(density * np.exp(-log_shape_prior(nodes.family, xi)))
    return ratios


def pooled(ensembles: list[Ensemble], posteriors: list[Array], overlap: Array) -> list[Array]:
    """Each posterior, reweighted by what the other columns say.

    `overlap`, from 0 to 1 for each pair, is how far their extremes are the same rows and so repeat one piece of
    evidence.
    """
    if len(ensembles) < 2:
        return posteriors
    priors = [_states(family)[2] for family in PRIORS]
    log_prior = np.log(np.append(np.concatenate(priors) * (1 - _UNRELATED), _UNRELATED))
    node_ends = np.cumsum([nodes.xi.shape[1] for nodes in ensembles[0].nodes])[:-1]
    ratios, evidence = list(map(_ratios, ensembles)), []
    for posterior, ratio in zip(posteriors, ratios, strict=True):
        support = [part @ table for part, table in zip(np.split(posterior, node_ends, axis=2), ratio, strict=True)]
        support.append(np.ones_like(support[-1]))
        evidence.append(np.log(_OUTLIER + (1 - _OUTLIER) * np.concatenate(support, axis=2)))
    others = np.tensordot((1 - overlap) / overlap.sum(axis=0), evidence, axes=1)
    result = []
    for posterior, ratio, heard in zip(posteriors, ratios, others, strict=True):
        belief = softmax(log_prior + heard, axis=2)
        *shared, alone = np.split(belief, np.cumsum([len(prior) for prior in priors]), axis=2)
        pull = np.concatenate([part @ table.swapaxes(1, 2) for part, table in zip(shared, ratio, strict=True)], axis=2)
        updated = posterior * (_OUTLIER + (1 - _OUTLIER) * (pull + alone))
        result.append(updated / updated.sum(axis=2, keepdims=True))
    return result
