"""Pyrylä, "Asymptotics of randomly weighted sums of heavy-tailed random variables"."""

import numpy as np

from pdtail._aggregation.theorems import assumptions
from pdtail._aggregation.theorems.asymptotics import LEAST_SHAPE
from pdtail._aggregation.theorems.first_order import first_order
from pdtail._aggregation.theorems.gaussian_like import has_bounded_factors
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.words import listed, number
from pdtail._risk.papers.inquiry import Findings, Inquiry
from pdtail.theory._classes import PARETO, UNDECIDED
from pdtail.theory._weighted import moment_bound


def _all_pareto(asked: Inquiry) -> Verdict:
    plain = asked.model.before_factors
    kinds = {plain.labels[i]: plain.tails()[i].kind for i in plain.varying}
    lighter = [label for label, kind in kinds.items() if kind not in (PARETO, UNDECIDED)]
    if lighter:
        return Verdict(False, f"the tails of {listed(lighter)} are not Pareto-type")
    unknown = [label for label, kind in kinds.items() if kind == UNDECIDED]
    if unknown:
        return Verdict(None, f"the tails of {listed(unknown)} may or may not be Pareto-type")
    return Verdict(True, "every tail is Pareto-type")


def _long_horizon(asked: Inquiry) -> Findings:
    """Theorem 6.1, with a row as a period; nothing for tails that have no index."""
    model, alpha = asked.model, asked.model.asymptotics().alpha
    pareto = assumptions.pareto_tails(model)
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
    model, plain = asked.model, asked.model.before_factors
    is_independent = plain.asymptotics().independent_and_light()[0]
    independent = Verdict(is_independent, f"the columns {'show no dependence' if is_independent else 'are dependent'}")
    one_order = all_of(independent, assumptions.heavy_tails(plain), plain.asymptotics().of_one_order())
    is_bounded = has_bounded_factors(model)
    order = min(map(moment_bound, model.factors), default=np.inf)
    is_light = np.isinf(order) or all(plain.tails()[i].xi * order > 1 for i in plain.varying)
    light = Verdict(is_light, f"the weights have {'enough' if is_light else 'too few'} moments")
    var = float(first_order(model).isf(np.array([asked.p]))[0])
    bounded = Verdict(is_bounded, f"the weights are {'' if is_bounded else 'not '}bounded")
    return {
        "VaR by Theorem 3.1": (var, all_of(one_order, bounded).at(var, asked.var)),
        "VaR by Theorem 3.2": (var, all_of(one_order, light).at(var, asked.var)),
        "VaR by Theorem 3.3": (var, all_of(independent, _all_pareto(asked), light).at(var, asked.var)),
    } | _long_horizon(asked)
