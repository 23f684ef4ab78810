"""Euler contributions: each column's mean loss given that the total is at, or beyond, its VaR."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from pdtail._aggregation.model import Model
from pdtail._aggregation.portfolios import group_total
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.curve import WholeDistribution
from pdtail._core.errors import AssumptionWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums
from pdtail._core.words import listed, number
from pdtail._risk.measures.catalogue import MEASURES

# The deviation, in log odds, of the kernel that averages the scenarios about VaR. Scenarios that rest on data repeat
# a few rows, and need the wider one.
_BANDWIDTH_ON_DATA, _BANDWIDTH = 0.35, 0.15
_AMOUNT_BANDWIDTH = 6  # times the change in the total over half of that
_NOTABLE_MOVE = 1.5  # the factor by which shared evidence must move a stand-alone figure, to be mentioned
_MOST_NAMED = 4


def contributions(model: Model, p: float, measure: str) -> Array:
    """Each column's contribution to "var" or "es" at tail probability `p`. They add up to the model's own figure."""
    with collect() as notes:
        figure = float(MEASURES[measure].at(model, np.array([p]), "auto")[0])
    if measure == "es" and (model.infinite_mean or np.isinf(figure)):
        raise TailRiskError(
            f"The tail of {listed(model.infinite_mean or ['the total'])} has an infinite mean, so ES cannot be shared "
            "out. Use measure='var'."
        )
    for note in notes:
        warn(note)

    if model.has_one_risk:
        result = model.column_quantiles(np.array([0.5]))[:, 0]
        result[model.varying] = figure - model.offset
        return result
    with collect():  # the figure itself has warned of any imprecision
        table = model.scenarios() if model.engine is None else model.engine.tail_scenarios(p, for_mean=measure == "es")
    if measure == "es":
        weight = table.weights_beyond(p)
    else:
        weight = _weights_near(table, p, figure, _BANDWIDTH if np.isinf(model.evidence.rows) else _BANDWIDTH_ON_DATA)
    is_used = weight > 0
    return _mean_at_total(table.losses[table.ranking.order[is_used]], weight[is_used], figure, model.varying)


def _weights_near(table: ScenarioTable, p: float, var: float, bandwidth: float) -> Array:
    """The weight of each ranked scenario under a normal kernel about the level, in log odds."""
    order, reached = table.ranking
    totals = table.total[order]
    middle = np.minimum(np.mean(table.probability_ranges(), axis=0), 1 - 1e-15)
    log_weight = (
        np.log(table.weight[order] / (middle * (1 - middle))) - 0.5 * ((logit(middle) - logit(p)) / bandwidth) ** 2
    )

    # A second kernel, in amount, keeps out rows that are near in probability but across a gap in the totals.
    places = np.searchsorted(reached, p * np.exp(bandwidth * np.array([-0.5, 0, 0.5])))
    above, here, below = totals[np.minimum(places, len(totals) - 1)]
    width = _AMOUNT_BANDWIDTH * min(above - here, here - below) + 1e-9 * abs(var)
    distance = np.abs(totals - here)
    log_weight -= 0.5 * np.minimum(ratio(distance, width, np.inf), 1e3) ** 2 * (distance > 0)

    weight = np.exp(log_weight - log_weight.max())
    return np.where(weight > 1e-6, weight, 0.0)


def _mean_at_total(losses: Array, weight: Array, total: float, varying: Array) -> Array:
    """The mean of the rows, moved to this total as the columns move with the total among those rows.

    So a column that is at its limit in all of them stays there.
    """
    weight = weight / weight.sum()
    mean = weight @ losses
    deviation = row_sums(losses) - mean.sum()
    spread, gap = weight @ np.abs(deviation), total - mean.sum()
    if abs(gap) < spread and spread > 1e-9 * abs(total):
        slopes = (weight * np.sign(deviation)) @ (losses - mean) / spread
        mean = np.clip(mean + gap * slopes, losses.min(axis=0), losses.max(axis=0))
    # What is left is rounding, or the gap between rows that all have one total.
    sizes = np.abs(mean[varying])
    mean[varying] += (total - mean.sum()) * ratio(sizes, sizes.sum(), 1 / len(sizes))
    return mean


def stand_alone(model: Model, p: float, measure: str) -> Array:
    """Each weighted column's own VaR or ES."""
    figures = _figures(model.margins(), p, measure)
    moved = _moved_by_shared_evidence(model, p, measure)
    if moved:
        warn(AssumptionWarning(moved, code="shared-evidence"))
    return figures


def group_alone(model: Model, places: list[int], p: float, measure: str, parts: Array, alone: Array) -> float:
    """The VaR or ES of the sum of some columns, whose contributions are among `parts` and own figures among `alone`."""
    if len(places) == 1:
        return float(alone[places[0]])
    shares = np.isin(np.arange(len(model.labels)), places).astype(float)
    with collect():  # the whole model has given the warnings
        figure = float(_figures([group_total(model, shares)], p, measure)[0])
    if measure == "var":
        return figure
    return float(np.clip(figure, parts[places].sum(), alone[places].sum()))  # ES is so, but for numerical error


def moved_columns(model: Model, p: float) -> str:
    """A sentence on the columns whose own ES shared evidence has moved far, if there are any."""
    return _moved_by_shared_evidence(model, p, "es")


def _figures(distributions: Sequence[WholeDistribution], p: float, measure: str) -> Array:
    at = np.array([p])
    return np.array([(each.isf(at) if measure == "var" else each.tail_mean(at))[0] for each in distributions])


def _moved_by_shared_evidence(model: Model, p: float, measure: str) -> str:
    """Under a named family the columns share nothing."""
    fits = model.fits
    if fits is None or len(fits.varying) < 2 or fits.settings.family != "auto":
        return ""
    alone = [
        fits.alone[i].moved(fits.weights[i], 0.0) if i in fits.alone else own
        for i, own in enumerate(fits.weighted_curves)
    ]
    moved = [
        f"{label!r} has {number(here)} here, and {number(own)} if fitted alone"
        for label, here, own in zip(
            model.labels, _figures(model.margins(), p, measure), _figures(alone, p, measure), strict=True
        )
        if max(here, own) > _NOTABLE_MOVE * min(here, own) > 0
    ]
    if not moved:
        return ""
    more = f", and so for {len(moved) - _MOST_NAMED} more" if len(moved) > _MOST_NAMED else ""
    return (
        f"The columns and their total share their evidence on the tail, and that moves a stand-alone "
        f"{'VaR' if measure == 'var' else 'ES'} far: {'; '.join(moved[:_MOST_NAMED])}{more}. For a column that is "
        "unlike the others, fit it alone too."
    )
