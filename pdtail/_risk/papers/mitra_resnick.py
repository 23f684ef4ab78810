"""Mitra and Resnick, "Aggregation of risks and asymptotic independence"."""

import numpy as np

from pdtail._aggregation.theorems import conditions, hypotheses
from pdtail._aggregation.theorems.single_loss import SingleLoss
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.distributions.survival import FromSurvival
from pdtail._risk.papers.inquiry import Findings, Inquiry


def _criterion(asked: Inquiry) -> tuple[float, Verdict]:
    """Corollary 2.8 with L = 1, for the leading column in which it is largest."""
    p = np.array([asked.p])
    margins = [asked.unweighted_margins[i] for i in asked.model.asymptotics().regime.leading]
    value = max(float(margin.sf(margin.tail_mean(p) - margin.isf(p))[0] ** 2 / asked.p) for margin in margins)
    return value, hypotheses.subexponential_criterion(asked.model)


def _powers(asked: Inquiry) -> tuple[float, Verdict]:
    """Theorem 4.4: VaR of the weighted sum of powers, in which only the largest power and then weight count."""
    model, varying = asked.model, asked.model.varying
    top = varying[asked.powers[varying] == asked.powers[varying].max()]
    top = top[model.columns.weights[top] == model.columns.weights[top].max()]
    power, weight, margins = (
        asked.powers[top[0]],
        model.columns.weights[top[0]],
        [asked.unweighted_margins[i] for i in top],
    )
    tail = FromSurvival(
        lambda x: np.sum([margin.sf(x) for margin in margins], axis=0), lambda p: margins[0].isf(p), False
    )
    root = float(tail.isf(np.array([asked.p]))[0])
    var, verdict = weight * np.sign(root) * abs(root) ** power, hypotheses.sum_of_powers(model, power)
    return var, verdict.at(var, asked.var) if (asked.powers == 1).all() else verdict


def findings(asked: Inquiry) -> Findings:
    """The conditions on pairs, the criterion, and the tail of a sum of powers."""
    model, (rows, weight, thresholds) = asked.model, asked.rows
    values = SingleLoss.of(rows, weight, model.asymptotics().regime.leading, thresholds).values()
    verdicts = (all_of(conditions.gumbel_tails(model), each) for each in model.asymptotics().pair_conditions())
    found = dict(zip(["Assumptions 3 and 4", "Assumption 5"], zip(values, verdicts, strict=True), strict=True))
    if model.factors:
        return found
    return found | {"subexponential criterion": _criterion(asked), "VaR of the sum of powers": _powers(asked)}
