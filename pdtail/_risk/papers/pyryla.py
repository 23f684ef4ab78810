"""Pyrylä, "Asymptotics of randomly weighted sums of heavy-tailed random variables"."""

import numpy as np

from pdtail._aggregation.theorems import hypotheses
from pdtail._aggregation.theorems.asymptotics import LEAST_SHAPE
from pdtail._aggregation.theorems.first_order import first_order
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.words import number
from pdtail._risk.papers.inquiry import Findings, Inquiry


def _long_horizon(asked: Inquiry) -> Findings:
    """Theorem 6.1, with a row as a period; nothing for tails that have no index."""
    model, alpha = asked.model, asked.model.asymptotics().alpha
    pareto = hypotheses.regular_variation(model)
    if pareto.holds is False or not model.asymptotics().regime.xi > LEAST_SHAPE:
        return {}
    if alpha <= 1 or model.infinite_mean:
        return {"long-horizon exponent": (1 - alpha, Verdict(False, "the theorem needs a finite mean"))}
    mean = float(model.total().curve.tail_mean(np.array([1 - 1e-9]))[0])
    drift = Verdict(
        None if asked.premium is None else asked.premium > mean,
        f"{'premium=' if asked.premium is None else 'the premium'} must exceed the mean loss, {number(mean)}",
    )
    return {"long-horizon exponent": (1 - alpha, all_of(pareto, drift))}


def findings(asked: Inquiry) -> Findings:
    """The first-order VaR under each of three sufficient sets of conditions, and the exponent of ruin."""
    var = float(first_order(asked.model).isf(np.array([asked.p]))[0])
    verdicts = hypotheses.weighted_sums(asked.model)
    by_theorem = {f"VaR by Theorem {number}": (var, each.at(var, asked.var)) for number, each in verdicts.items()}
    return by_theorem | _long_horizon(asked)
