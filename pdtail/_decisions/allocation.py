"""Euler contributions: each column's mean loss given that the total is at, or beyond, its VaR."""

import numpy as np

from pdtail._engine.problem import Draws
from pdtail._engine.simulate import at_probability
from pdtail._errors import TailRiskError, collect
from pdtail._measures.catalogue import MEASURES
from pdtail._models.model import Model
from pdtail._numerics import Array
from pdtail._observations.observations import Observations
from pdtail._observations.sample import Sample
from pdtail._words import listed

_WINDOW = 1.15  # VaR is conditioned on the totals whose tail probability is within this factor


def _band(draws: Draws, low: float, high: float) -> Array:
    """The weight of each draw that lies between tail probabilities `low` and `high`; tied totals share alike."""
    below, up_to = Sample.of(-draws.outcome, draws.weight).rank_range(-draws.outcome)
    return draws.weight * (np.clip(up_to, low, high) - np.clip(below, low, high)) / np.maximum(up_to - below, 1e-300)


def _modelled(model: Model, p: float, measure: str) -> Array:
    simulation = at_probability(model.problem(), p, mean=measure == "es", keep=True)
    band = _band(simulation.draws, *((0, p) if measure == "es" else (p / _WINDOW, p * _WINDOW)))
    return band @ simulation.losses / band.sum()


def _observed(observations: Observations, p: float, figure: float, measure: str) -> Array:
    """From the largest rows, each scaled about the columns' centres until its total is `figure`."""
    losses, total, size = observations.losses, observations.rows.total, observations.rows.size
    rows, fewest = Draws(total, observations.rows.counts / size), min(np.sqrt(size), size / 4) / size
    band = (
        _band(rows, 0, max(p, fewest))
        if measure == "es"
        else _band(rows, max(p - max(p / 2, fewest), 0), max(p + max(p / 2, fewest / 2), fewest))
    )
    body = _band(rows, 0.25, 0.75)
    centre, used = body @ losses / body.sum(), (band > 0) & (total > body @ total / body.sum())
    if not used.any():
        return centre
    beyond = losses[used] - centre
    # Where the rows reach past the level, ES weighs them by size; beyond them, by count, which is steadier.
    say = beyond.sum(axis=1) if measure == "es" and p >= fewest else 1.0
    return centre + (figure - centre.sum()) * np.average(
        beyond / beyond.sum(axis=1)[:, None], axis=0, weights=band[used] * say
    )


def contributions(model: Model, p: float, measure: str) -> Array:
    """They add up to the model's own VaR or ES."""
    if measure == "es" and model.infinite_mean:
        raise TailRiskError(
            f"The tail of {listed(model.infinite_mean)} has an infinite mean, so ES cannot be shared out. Use "
            "measure='var'."
        )
    figure = float(MEASURES[measure].at(model, np.array([p]), "auto")[0])
    result, varying = model.column_isf(np.array([0.5]))[:, 0], model.varying
    shares = np.ones(len(result))
    if len(varying) > 1:
        credibility = model.joint_weight(p)
        with collect():
            shares = credibility * _modelled(model, p, measure) if credibility > 0.01 else np.zeros(len(result))
        if model.fits is not None:
            shares = shares + (1 - credibility * (credibility > 0.01)) * _observed(
                model.fits.observations, p, figure, measure
            )
    size = np.abs(shares[varying]) + 1e-300
    result[varying] = shares[varying] + (figure - model.offset - shares[varying].sum()) * size / size.sum()
    return result


def stand_alone(model: Model, p: float, measure: str) -> Array:
    """Each weighted column's own VaR or ES."""
    return model.column_isf(np.array([p]))[:, 0] if measure == "var" else model.column_tail_means(p)
