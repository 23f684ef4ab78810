"""The class of a fitted tail."""

import numpy as np

from pdtail._margins.ensemble import Averaged
from pdtail._margins.nodes import PRIORS
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL, UNDECIDED

_DECIDED = 0.9


def class_probabilities(averaged: Averaged) -> dict[str, float]:
    """The posterior weight of each class, with no family favoured beforehand and thresholds weighed by their data.

    Shapes close to a border count as the lighter, unbounded class, since no sample can tell them from it: light
    tails themselves look like Pareto tails of slightly negative shape.
    """
    xi, family = averaged.ensemble.xi, averaged.ensemble.family
    gpd, ensemble = family == "gpd", averaged.ensemble
    weights = averaged.weights / [PRIORS[name][0][0] for name in family]
    evidence = averaged.weights.sum(axis=1) * ensemble.sample.sf(ensemble.thresholds)
    weights *= (evidence / evidence.sum() / np.maximum(weights.sum(axis=1), 1e-300))[:, None]
    kinds = np.select(
        [
            gpd & (xi > 0.08),
            gpd & (xi < -0.22) | (family == "lognormal") & (xi < -0.15) | (family == "weibull") & (xi < 0.1),
            (family == "lognormal") & (xi > 0.45) | (family == "weibull") & (xi > 1.2),
        ],
        [PARETO, BOUNDED, SUBEXPONENTIAL],
        LIGHT,
    )
    return {kind: float(weights[kinds == kind].sum()) for kind in (PARETO, SUBEXPONENTIAL, LIGHT, BOUNDED)}


def decide(probabilities: dict[str, float]) -> str:
    """The class that has nine tenths of the weight, if any has."""
    return next((kind for kind, weight in probabilities.items() if weight >= _DECIDED), UNDECIDED)
