"""Euler contributions: each column's mean loss given that the total is at, or beyond, its VaR."""

import numpy as np

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.engine.problem import Draws
from pdtail._aggregation.engine.simulate import at_probability
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.measures import es, var
from pdtail._errors import TailRiskError, collect
from pdtail._input.sample import Sample
from pdtail._numerics import Array
from pdtail._words import listed

_WINDOW = 1.15  # VaR is conditioned on the totals whose tail probability is within this factor


def _band(draws: Draws, low: float, high: float) -> Array:
    """The weight of each draw that lies between tail probabilities `low` and `high`; tied totals share alike."""
    below, up_to = Sample.of(-draws.outcome, draws.weight).rank_range(-draws.outcome)
    return draws.weight * (np.clip(up_to, low, high) - np.clip(below, low, high)) / np.maximum(up_to - below, 1e-300)


def _modelled(basis: Basis, p: float, measure: str) -> Array:
    simulation = at_probability(basis.problem(), p, mean=measure == "es", keep=True)
    band = _band(simulation.draws, *((0, p) if measure == "es" else (p / _WINDOW, p * _WINDOW)))
    return band @ simulation.losses / band.sum()


def _observed(basis: Fitted, p: float, figure: float, measure: str) -> Array:
    """From the largest rows, each scaled about the columns' centres until its total is `figure`."""
    losses, total, weight = basis.data.rows.values * basis.weights, basis.data.rows.total, basis.data.weight
    rows, fewest = Draws(total, weight / basis.rows), min(np.sqrt(basis.rows), basis.rows / 4) / basis.rows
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
    size = beyond.sum(axis=1) if measure == "es" and p >= fewest else 1.0
    return centre + (figure - centre.sum()) * np.average(
        beyond / beyond.sum(axis=1)[:, None], axis=0, weights=band[used] * size
    )


def contributions(basis: Basis, p: float, measure: str) -> Array:
    """They add up to the model's own VaR or ES."""
    if measure == "es" and basis.infinite_mean:
        raise TailRiskError(
            f"The tail of {listed(basis.infinite_mean)} has an infinite mean, so ES cannot be shared out. Use "
            "measure='var'."
        )
    figure = float((es if measure == "es" else var)(basis, np.array([p]), "auto")[0])
    result, varying = basis.column_isf(np.array([0.5]))[:, 0], basis.varying
    shares = np.ones(len(result))
    if len(varying) > 1:
        trust = (float(basis.blend.weight(-np.log(p))) if basis.blend else 0.0) if isinstance(basis, Fitted) else 1.0
        with collect():
            shares = trust * _modelled(basis, p, measure) if trust > 0.01 else np.zeros(len(result))
        if isinstance(basis, Fitted):
            shares = shares + (1 - trust * (trust > 0.01)) * _observed(basis, p, figure, measure)
    size = np.abs(shares[varying]) + 1e-300
    result[varying] = shares[varying] + (figure - basis.offset - shares[varying].sum()) * size / size.sum()
    return result


def stand_alone(basis: Basis, p: float, measure: str) -> Array:
    """Each weighted column's own VaR or ES."""
    at = np.array([p])
    if measure == "var":
        return basis.column_isf(at)[:, 0]
    if basis.extra:
        return np.array([basis.with_weights(w).auto.tail_mean(at)[0] for w in np.diag(basis.weights)])
    return basis.weights * [margin.tail_mean(at)[0] for margin in basis.joint.margins]
