"""Every method's figure beside the accurate one, and the theorem that fits best."""

from typing import NamedTuple

import numpy as np

from pdtail._aggregation.methods import METHODS, available, distribution, is_theorem
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.verdict import Verdict, relative_gap
from pdtail._core.errors import TailRiskError
from pdtail._core.words import number
from pdtail._risk.measures.reach import supported

_SOURCES = {
    "first_order": ("the sum of the columns' tails", "Mitra and Resnick"),
    "second_order": ("the second-order formula", "Kortschak and Hashorva"),
    "regular_variation": ("Q times the sum of the columns' tails", "Fougères and Mercadier"),
    "gaussian_like": ("the Gaussian-like formula", "Farkas and Hashorva"),
}


class Figure(NamedTuple):
    """A method's `value`; whether its conditions hold `in_the_limit`; and its `verdict` at the level."""

    value: float
    in_the_limit: Verdict
    verdict: Verdict


class BestTheorem(NamedTuple):
    """The `paper` whose theorem fits best, if any does, and some `words` on how well."""

    paper: str | None
    words: str


def figures(model: Model, p: float, operation: str, only_theorems: bool = False) -> dict[str, Figure]:
    """By method, "auto" first: the result of "isf" or "tail_mean" at tail probability `p`."""
    found: dict[str, Figure] = {}
    for name in available(model):
        if only_theorems and name != "auto" and not is_theorem(name):
            continue
        try:
            value = float(getattr(distribution(model, name, quiet=True), operation)(np.array([p]))[0])
            conditions = METHODS[name].verdict(model)
        except TailRiskError as error:
            value, conditions = np.nan, Verdict(False, str(error))
        if name == "empirical" and not supported(model, p, name):
            conditions = Verdict(False, f"the level lies beyond the largest of {model.evidence.reach:,.0f} rows")
        found[name] = Figure(
            value, conditions, conditions.at(value, found["auto"].value) if is_theorem(name) else conditions
        )
    return found


def best_theorem(model: Model, p: float) -> BestTheorem:
    """Among the theorems whose conditions do not fail, the one whose VaR is nearest to the accurate one."""
    if len(model.varying) < 2:
        return BestTheorem(
            None, "Only one column varies, so its tail is the total's, and no theorem on sums is needed."
        )
    found = figures(model, p, "isf", only_theorems=True)
    accurate = found.pop("auto").value
    gaps = {name: relative_gap(each.value, accurate) for name, each in found.items() if np.isfinite(each.value)}
    candidates = [name for name in gaps if found[name].in_the_limit.holds is not False]
    if not candidates:
        return BestTheorem(
            None, f"No theorem that is a method applies here. The accurate VaR at {1 - p:.10g} is {number(accurate)}."
        )
    best = min(candidates, key=lambda name: round(abs(gaps[name]), 4))
    (formula, paper), conditions = _SOURCES[best], found[best].in_the_limit
    if best == "first_order" and model.asymptotics().regime.heavy and model.asymptotics().is_independent():
        paper = "Pyrylä"
    elif best == "first_order" and model.asymptotics().is_like_pareto():
        paper = _SOURCES["regular_variation"][1]
    usable = ", which is too far off to use" if found[best].verdict.holds is False else ""
    state = "hold in the limit" if conditions.holds else "are undecided"
    return BestTheorem(
        paper,
        f"The theorem that fits best is {formula} ({paper}; method={best!r}). At {1 - p:.10g} its VaR is "
        f"{number(found[best].value)}, {abs(gaps[best]):.1%} {'below' if gaps[best] < 0 else 'above'} the accurate "
        f"{number(accurate)}{usable}. Its conditions {state}: {conditions.why}.",
    )
