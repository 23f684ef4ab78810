"""A model in plain words."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems import conditions, hypotheses
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.words import listed
from pdtail._data.serial import SerialDependence
from pdtail._data.volatility import FILTER_WORDS
from pdtail._reporting.model_words import headline, method_words
from pdtail._risk.allocation import moved_columns
from pdtail.theory._classes import BOUNDED, PARETO


def regime_words(model: Model) -> str:
    """How a large total comes about, and which theorem says so."""
    is_given = model.evidence.has_fit or model.engine is not None
    if not is_given and all(tail.kind == BOUNDED for tail in model.tails()):
        return "No event exceeds the largest that the table or the layers allow, so no limit theorem is needed."
    if not model.asymptotics().knows_dependence:
        return "A large total comes from many events or from a few large ones; no limit theorem describes its columns."
    regime = model.asymptotics().regime
    if not len(model.varying):
        return "Every column is constant, so the total is certain."
    names = listed((model.labels[i] for i in regime.leading), 6)
    names = names if model is model.before_summing else f"among {listed(model.before_summing.labels, 6)}"
    one_big_loss = hypotheses.first_order(model)
    if regime.heavy is False and not (one_big_loss.holds and len(model.varying) > 1):
        kind = "bounded" if regime.kind == BOUNDED else "light"
        return (
            f"The tails are {kind}: however far out, every column adds to a large total, and not one big loss. "
            "For independent Gaussian-like columns, Farkas and Hashorva's theorem describes it."
        )
    if regime.kind == PARETO:
        tails = (
            f"The heaviest tails ({names}) are Pareto-type, with tail index alpha of about {1 / regime.xi:.2g}: "
            f"doubling a large loss divides its probability by only {2 ** (1 / regime.xi):.2g}."
        )
    elif regime.heavy:
        tails = f"The heaviest tails ({names}) are heavy (subexponential), " + (
            "like a lognormal's, and lighter than Pareto."
            if regime.kind != "undecided"
            else "and the data cannot tell Pareto-type from lognormal-type."
        )
    elif regime.heavy is False:
        tails = f"The heaviest tails ({names}) are light."
    elif np.isinf(model.evidence.rows):
        tails = f"The form of the heaviest tails ({names}) is undecided."
    else:
        tails = f"The data cannot tell whether the heaviest tails ({names}) are heavy or light."
    if len(model.varying) < 2:
        return tails
    hedge = conditions.losses_outgrow_gains(model)
    if not hedge.holds:
        return f"{tails} But {hedge.why}, so no theorem gives the total's tail."
    offsets = model.asymptotics().offsets
    if offsets:
        hedges = listed((model.labels[i] for i in offsets), 6)
        return f"{tails} Large gains in {hedges} come with them, and offset a part of them however far out."
    if len(regime.leading) == 1 and (follows := model.asymptotics().follows_the_leader()) is not False:
        together = "can occur together (asymptotic dependence)" if follows else "may or may not occur together"
        return f"{tails} The columns' extremes {together}, but {names} leads. {_conclusion(one_big_loss)}"
    if regime.dependent:
        together = f"{tails} Their extremes can occur together (asymptotic dependence)"
        if hypotheses.regular_variation(model).holds is False:
            return f"{together}. {_conclusion(one_big_loss)}"
        return (
            f"{together}, so far out the total's tail is Q times the sum of the columns' tails "
            "(Fougères and Mercadier)."
        )
    if regime.dependent is None:
        return (
            f"{tails} It is undecided whether their extremes occur together (Fougères and Mercadier's regime) or "
            "separately, so no limit theorem can be relied on alone."
        )
    return f"{tails} Their extremes occur separately (asymptotic independence). {_conclusion(one_big_loss)}"


def _conclusion(one_big_loss: Verdict) -> str:
    """What follows from the conditions of the first-order theorems."""
    if one_big_loss.holds:
        return "So far out one big loss explains a big total, and its tail is the sum of the columns' tails."
    if one_big_loss.holds is None:
        return f"It is undecided whether one big loss explains a big total: {one_big_loss.why}."
    return f"The conditions for one big loss to explain a big total fail: {one_big_loss.why}."


def _serial_words(serial: SerialDependence, is_filtered: bool) -> str:
    if np.isnan(serial.ljung_box_p):
        return (
            "Serial dependence is not tested: the rows are too few, or sorted by size. They are taken as independent."
        )
    figures = f"Ljung-Box p-value {serial.ljung_box_p:.2g}, extremal index {serial.extremal_index:.2f}"
    if not serial.detected and serial.ljung_box_p < 0.05:
        return (
            f"The rows show some sign of dependence over time ({figures}), but too little for intervals to resample "
            "blocks of rows. If it is real, they are a little too narrow."
        )
    if not serial.detected:
        return f"The rows show no dependence over time ({figures})."
    return (
        f"The rows show serial dependence ({figures}), so intervals resample blocks of {serial.block_length} rows. "
        "The figures are long-run averages: in a turbulent spell the risk is higher."
        if not is_filtered
        else f"Even after filtering, the rows show serial dependence ({figures}), so intervals resample blocks of rows."
    )


def explanation(model: Model, level: float) -> list[str]:
    """The paragraphs of `explain`."""
    paragraphs = [f"This is the {headline(model)}.", regime_words(model), method_words(model, level)]
    fits = model.source.fits
    if fits is not None:
        paragraphs[0] = " ".join([paragraphs[0], *fits.observations.layout.choice_words])
    if model.fits is not None:
        moved = moved_columns(model, 1 - level)
        if moved:
            paragraphs.append(moved)
        filtering = model.fits.observations.filtering
        if filtering is not None:
            paragraphs.append(
                f"Past rows are rescaled to the volatility forecast for the next, by {FILTER_WORDS[filtering.name]}. "
                f"That forecast has a standard error of about {filtering.error:.0%}, which is in the intervals."
            )
        paragraphs.append(_serial_words(model.fits.observations.timeline.serial, filtering is not None))
    return paragraphs
