"""Whether each theorem's assumptions hold, and why."""

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.words import listed
from pdtail.theory._classes import BOUNDED, PARETO, UNDECIDED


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


def light_left_tails(model: Model) -> Verdict:
    """That no gains offset the leading losses."""
    offsets = model.asymptotics().offsets
    if not offsets:
        return Verdict(True, "")
    return Verdict(
        False,
        f"the gains of {listed(model.labels[i] for i in offsets)} are as heavy as the leading losses and come with "
        "them, so Fougères and Mercadier's condition on the left tails fails",
    )


def separate_extremes(model: Model) -> Verdict:
    """That the leading columns are asymptotically independent."""
    dependent = model.asymptotics().regime.dependent
    state = {True: "can occur together", False: "occur separately", None: "may or may not occur together"}
    return Verdict(None if dependent is None else not dependent, f"the extremes of {_names(model)} {state[dependent]}")


def first_order(model: Model) -> Verdict:
    """That the tail of the sum is the sum of the tails."""
    if len(model.varying) < 2:
        return Verdict(True, "there is one column")
    if not model.asymptotics().weights_are_light():
        return Verdict(False, "a random weight has a heavier tail than its column")
    return all_of(
        light_left_tails(model), heavy_tails(model), separate_extremes(model), model.asymptotics().gumbel_conditions()
    )


def second_order(model: Model) -> Verdict:
    """That the columns are like correlated lognormals."""
    if model.asymptotics().regime.kind == PARETO:
        return Verdict(False, f"the heaviest tails ({_names(model)}) are Pareto-type, not lognormal")
    negative, shape = model.asymptotics().negative_columns(), model.asymptotics().lognormal_shape()
    positive = Verdict(
        not negative, f"{listed(negative)} can be negative, and the theorem is for positive risks" if negative else ""
    )
    return all_of(heavy_tails(model), separate_extremes(model), positive, shape)


def gaussian_like(model: Model) -> Verdict:
    """That the columns are independent, with tails like the normal's."""
    if not model.asymptotics().weights_are_independent():
        return Verdict(False, "the random weights are scenarios of all columns together, and not independent")
    model = model.before_factors
    varying, labels, tails = model.varying, model.labels, model.tails()
    unlike = [
        labels[i]
        for i in varying
        if tails[i].gaussian_like is False or tails[i].heavy >= 0.9 or tails[i].classes.get(BOUNDED, 0) >= 0.99
    ]
    if unlike:
        return Verdict(False, f"the tails of {listed(unlike)} do not fall like a normal's")
    independent, light = model.asymptotics().independent_and_light()
    return all_of(
        Verdict(independent, "the columns show no dependence" if independent else "the columns are not independent"),
        Verdict(light, f"their tails {'fall' if light else 'may or may not fall'} like a normal's"),
    )
