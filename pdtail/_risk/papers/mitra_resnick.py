"""Mitra and Resnick, "Aggregation of risks and asymptotic independence"."""

import numpy as np

from pdtail._aggregation.theorems import assumptions
from pdtail._aggregation.theorems.single_loss import SingleLoss
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.distributions.survival import FromSurvival
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._risk.papers.inquiry import Findings, Inquiry

_ALIKE = 0.3  # the range, as a share of their mean, within which quantiles count as those of one distribution


def _single_loss(asked: Inquiry, powers: Array, leading: Array) -> SingleLoss:
    (rows, weight, thresholds), weights = asked.rows, asked.model.columns.weights
    return SingleLoss.of(weights * np.sign(rows) * np.abs(rows / weights) ** powers, weight, leading, thresholds)


def _criterion(asked: Inquiry) -> tuple[float, Verdict]:
    """Corollary 2.8 with L = 1, for the leading column in which it is largest."""
    model, p = asked.model, asked.p / np.array([1, 100])
    leading = model.asymptotics().regime.leading
    margins = [asked.unweighted_margins[i] for i in leading]
    found = np.array([margin.sf(margin.tail_mean(p) - margin.isf(p)) ** 2 / p for margin in margins])
    worst = int(found[:, 0].argmax())
    here, further = found[worst]
    trend = Verdict(
        further < here,
        f"for {asked.name(leading[worst])} it is {further:.2g} a hundred times further, and must tend to 0",
    )
    return float(here), all_of(assumptions.gumbel_tails(model), assumptions.heavy_tails(model), trend)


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
    quantiles = np.array([asked.unweighted_margins[i].isf(np.array([0.1, 0.02])) for i in varying])
    alike = bool(np.all(np.ptp(quantiles, axis=0) <= _ALIKE * np.abs(quantiles).mean(axis=0)))
    negative = model.asymptotics().negative_columns()
    return weight * np.sign(root) * abs(root) ** power, all_of(
        Verdict(not negative, f"{listed(negative)} can be negative" if negative else ""),
        Verdict(alike, f"the columns {'have' if alike else 'do not have'} one distribution before their weights"),
        assumptions.gumbel_tails(model),
        assumptions.heavy_tails(model),
        Verdict(True if power >= 1 else None, "" if power >= 1 else "a power under 1 may leave a light tail"),
        _single_loss(asked, asked.powers, top).verdict(model.labels),
        Verdict(True, f"this is the limit, in which all but {listed(model.labels[i] for i in top)} vanish"),
    )


def findings(asked: Inquiry) -> Findings:
    """The conditions on pairs, the criterion, and the tail of a sum of powers."""
    model = asked.model
    pairs = _single_loss(asked, np.ones(len(model.labels)), model.asymptotics().regime.leading)
    in_the_limit = model.asymptotics().gumbel_conditions().holds if np.isinf(model.evidence.rows) else None
    found = {
        name: (value, verdict if in_the_limit is None else Verdict(in_the_limit, verdict.why))
        for name, (value, verdict) in pairs.parts(model.labels).items()
    }
    if model.factors:
        return found
    return found | {"subexponential criterion": _criterion(asked), "VaR of the sum of powers": _powers(asked)}
