"""Euler contributions: each column's mean loss given that the total is at, or beyond, its VaR."""

import numpy as np

from pdtail._aggregation.engine.problem import Draws
from pdtail._aggregation.engine.simulate import at_probability
from pdtail._aggregation.model import Model
from pdtail._core.errors import AssumptionWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed, number
from pdtail._data.sample import Sample
from pdtail._risk.measures.catalogue import MEASURES

_MOVED = 1.5
_WINDOW = 1.15  # VaR is conditioned on the totals whose tail probability is within this factor


def _band(draws: Draws, low: float, high: float) -> Array:
    """The weight of each draw that lies between tail probabilities `low` and `high`; tied totals share alike."""
    below, up_to = Sample.of(-draws.outcome, draws.weight).rank_range(-draws.outcome)
    return draws.weight * (np.clip(up_to, low, high) - np.clip(below, low, high)) / np.maximum(up_to - below, 1e-300)


def _modelled(model: Model, p: float, measure: str) -> Array:
    if model.has_copula:
        simulation = at_probability(model.problem(), p, mean=measure == "es", keep=True)
        draws, losses = simulation.draws, simulation.losses
    else:
        used = model.events.mass > 0
        draws, losses = Draws(model.events.total[used], model.events.mass[used]), model.events.rows[used]
    band = _band(draws, *((0, p) if measure == "es" else (p / _WINDOW, p * _WINDOW)))
    return band @ losses / band.sum()


def contributions(model: Model, p: float, measure: str) -> Array:
    """They add up to the model's own VaR or ES."""
    with collect() as notes:
        figure = float(MEASURES[measure].at(model, np.array([p]), "auto")[0])
    if measure == "es" and (model.infinite_mean or np.isinf(figure)):
        raise TailRiskError(
            f"The tail of {listed(model.infinite_mean or ['the total'])} has an infinite mean, so ES cannot be shared "
            "out. Use measure='var'."
        )
    for note in notes:
        warn(note)
    if model.composition is not None:
        return model.composition.beyond(p) if measure == "es" else model.composition.at(p)
    result, varying = model.column_isf(np.array([0.5]))[:, 0], model.varying
    with collect():
        shares = _modelled(model, p, measure) if len(varying) > 1 else np.ones(len(result))
    size = np.abs(shares[varying]) + 1e-300
    result[varying] = shares[varying] + (figure - model.offset - shares[varying].sum()) * size / size.sum()
    return result


def _own_figures(model: Model, p: float, measure: str) -> tuple[Array, str]:
    """Each weighted column's own VaR or ES, and a sentence on those that shared evidence has moved far, if any."""
    at = np.array([p])
    figures = model.column_isf(at)[:, 0] if measure == "var" else model.column_tail_means(p)
    alone = [(law.isf(at) if measure == "var" else law.tail_mean(at))[0] for law in model.columns_alone() or ()]
    moved = [
        f"{label!r} has {number(here)} here, and {number(own)} if fitted alone"
        for label, here, own in zip(model.labels, figures, alone, strict=False)
        if max(here, own) > _MOVED * min(here, own) > 0
    ]
    more = f", and so for {len(moved) - 4} more" * (len(moved) > 4)
    return figures, bool(moved) * (
        f"The columns and their total share their evidence on the tail, and that moves a stand-alone "
        f"{'VaR' if measure == 'var' else 'ES'} far: {'; '.join(moved[:4])}{more}. For a column that is unlike the "
        "others, fit it alone too."
    )


def moved_columns(model: Model, p: float) -> str:
    """A sentence on the columns whose own ES shared evidence has moved far, if there are any."""
    return _own_figures(model, p, "es")[1]


def stand_alone(model: Model, p: float, measure: str) -> Array:
    """Each weighted column's own VaR or ES."""
    figures, moved = _own_figures(model, p, measure)
    if moved:
        warn(AssumptionWarning(moved))
    return figures
