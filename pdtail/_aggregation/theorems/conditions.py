"""Each condition that some theorem has, stated once: whether a model meets it, and why."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.asymptotics import SURE
from pdtail._aggregation.theorems.verdict import Verdict, verdict_of
from pdtail._core.words import listed
from pdtail.theory._classes import BOUNDED, PARETO, UNDECIDED

_SURELY_BOUNDED = 0.99


def _names(model: Model) -> str:
    return listed((model.labels[i] for i in model.asymptotics().regime.leading), 4)


def heavy_tails(model: Model) -> Verdict:
    """That the heaviest tails are subexponential."""
    heavy = model.asymptotics().regime.heavy
    state = {
        True: "are subexponential",
        False: "are light or bounded, so no single loss dominates",
        None: "may or may not be subexponential",
    }
    return Verdict(heavy, f"the heaviest tails ({_names(model)}) {state[heavy]}")


def pareto_tails(model: Model) -> Verdict:
    """That the heaviest tails are regularly varying."""
    regime = model.asymptotics().regime
    if regime.kind == PARETO:
        return Verdict(True, f"the heaviest tails ({_names(model)}) are Pareto-type, with alpha {1 / regime.xi:.3g}")
    if regime.kind == UNDECIDED and regime.heavy is not False:
        return Verdict(None, f"the heaviest tails ({_names(model)}) may or may not be Pareto-type")
    return Verdict(False, f"the heaviest tails ({_names(model)}) are lighter than Pareto")


def gumbel_tails(model: Model) -> Verdict:
    """That the heaviest tails are unbounded, and lighter than any power."""
    kind = model.asymptotics().regime.kind
    holds = None if kind == UNDECIDED else kind not in (PARETO, BOUNDED)
    state = {True: "are in", False: f"are {kind}, and so outside", None: "may or may not be in"}[holds]
    return Verdict(holds, f"the heaviest tails ({_names(model)}) {state} the Gumbel domain")


def losses_outgrow_gains(model: Model) -> Verdict:
    """That no leading column's losses come with gains of a higher order, which would leave the total another tail."""
    outgrown = model.asymptotics().outgrown_leaders()
    if all(each is False for each in outgrown):
        return Verdict(True, "")
    words = f"large losses of {_names(model)} {{}} with still larger gains in another column"
    return verdict_of(False if any(outgrown) else None, words, "", "come", "may come")


def light_left_tails(model: Model) -> Verdict:
    """That no gains offset the leading losses: Fougères and Mercadier's condition (9), or what serves as well."""
    offsets = model.asymptotics().offsets
    if not offsets:
        return losses_outgrow_gains(model)
    return Verdict(
        False,
        f"heavy gains in {listed((model.labels[i] for i in offsets), 4)} come with the largest losses, against "
        "condition (9) on the left tails",
    )


def separate_extremes(model: Model) -> Verdict:
    """That the leading columns are asymptotically independent."""
    dependent = model.asymptotics().regime.dependent
    state = {True: "can occur together", False: "occur separately", None: "may or may not occur together"}
    return Verdict(None if dependent is None else not dependent, f"the extremes of {_names(model)} {state[dependent]}")


def only_pareto_tails(model: Model) -> Verdict:
    """That every tail is regularly varying, and not only the heaviest."""
    kinds = {model.labels[i]: model.tails()[i].kind for i in model.varying}
    lighter = [label for label, kind in kinds.items() if kind not in (PARETO, UNDECIDED)]
    if lighter:
        return Verdict(False, f"the tails of {listed(lighter, 4)} are not Pareto-type")
    unknown = [label for label, kind in kinds.items() if kind == UNDECIDED]
    if unknown:
        return Verdict(None, f"the tails of {listed(unknown, 4)} may or may not be Pareto-type")
    return Verdict(True, "every tail is Pareto-type")


def gaussian_tails(model: Model) -> Verdict:
    """That every tail falls like the normal's."""
    tails = {model.labels[i]: model.tails()[i] for i in model.varying}
    unlike = [
        label
        for label, tail in tails.items()
        if tail.gaussian_like is False or tail.heavy >= SURE or tail.classes.get(BOUNDED, 0) >= _SURELY_BOUNDED
    ]
    if unlike:
        return Verdict(False, f"the tails of {listed(unlike, 4)} do not fall like a normal's")
    are_like = all(tail.gaussian_like for tail in tails.values()) or None
    return verdict_of(are_like, "the tails {} like a normal's", "fall", "", "may or may not fall")


def independent_columns(model: Model) -> Verdict:
    """That the columns are independent, before any random weights."""
    is_independent = model.asymptotics().is_independent()
    return verdict_of(is_independent, "the columns {}", "show no dependence", "are not independent")


def positive_columns(model: Model) -> Verdict:
    """That no column can be negative."""
    negative = model.asymptotics().negative_columns()
    return Verdict(not negative, f"{listed(negative, 4)} can be negative, and must not be" if negative else "")


def bounded_weights(model: Model) -> Verdict:
    """That no random weight can be arbitrarily large."""
    are_bounded = all(np.isfinite(factor.support[1]) for factor in model.factors)
    return verdict_of(are_bounded, "the weights {} bounded", "are", "are not")


def light_weights(model: Model, quietly: bool = False) -> Verdict:
    """That no random weight has a heavier tail than its column; with no words if that holds `quietly`."""
    if not model.asymptotics().weights_are_light():
        return Verdict(False, "a random weight has a heavier tail than its column")
    return Verdict(True, "" if quietly else "the weights have enough moments")


def independent_weights(model: Model) -> Verdict:
    """That random weights are drawn separately for each column."""
    if model.asymptotics().weights_are_independent():
        return Verdict(True, "")
    return Verdict(False, "the random weights are scenarios of all columns together, and not independent")
