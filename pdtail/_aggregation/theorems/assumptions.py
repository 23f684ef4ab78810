"""Whether each theorem's assumptions hold, and why."""

from pdtail._aggregation.risks import Risks
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.words import listed
from pdtail.theory._classes import BOUNDED, PARETO, UNDECIDED


def _names(risks: Risks) -> str:
    return listed((risks.labels[i] for i in risks.asymptotics.regime.leading), 4)


def heavy_tails(risks: Risks) -> Verdict:
    """That the heaviest tails are subexponential."""
    heavy = risks.asymptotics.regime.heavy
    state = {
        True: "are subexponential",
        False: "are light or bounded, so no single loss dominates",
        None: "may or may not be subexponential",
    }
    return Verdict(heavy, f"the heaviest tails ({_names(risks)}) {state[heavy]}")


def pareto_tails(risks: Risks) -> Verdict:
    """That the heaviest tails are regularly varying."""
    regime = risks.asymptotics.regime
    if regime.kind == PARETO:
        return Verdict(True, f"the heaviest tails ({_names(risks)}) are Pareto-type, with alpha {1 / regime.xi:.3g}")
    if regime.kind == UNDECIDED and regime.heavy is not False:
        return Verdict(None, f"the heaviest tails ({_names(risks)}) may or may not be Pareto-type")
    return Verdict(False, f"the heaviest tails ({_names(risks)}) are lighter than Pareto")


def gumbel_tails(risks: Risks) -> Verdict:
    """That the heaviest tails are unbounded, and lighter than any power."""
    kind = risks.asymptotics.regime.kind
    holds = None if kind == UNDECIDED else kind not in (PARETO, BOUNDED)
    state = {True: "are in", False: f"are {kind}, and so outside", None: "may or may not be in"}[holds]
    return Verdict(holds, f"the heaviest tails ({_names(risks)}) {state} the Gumbel domain")


def light_left_tails(risks: Risks) -> Verdict:
    """That no gains offset the leading losses."""
    if not (offsets := risks.asymptotics.offsets):
        return Verdict(True, "")
    return Verdict(
        False,
        f"the gains of {listed(risks.labels[i] for i in offsets)} are as heavy as the leading losses and come with "
        "them, so Fougères and Mercadier's condition on the left tails fails",
    )


def separate_extremes(risks: Risks) -> Verdict:
    """That the leading columns are asymptotically independent."""
    dependent = risks.asymptotics.regime.dependent
    state = {True: "can occur together", False: "occur separately", None: "may or may not occur together"}
    return Verdict(None if dependent is None else not dependent, f"the extremes of {_names(risks)} {state[dependent]}")


def first_order(risks: Risks) -> Verdict:
    """That the tail of the sum is the sum of the tails."""
    if len(risks.varying) < 2:
        return Verdict(True, "there is one column")
    if not risks.asymptotics.weights_are_light():
        return Verdict(False, "a random weight has a heavier tail than its column")
    return all_of(
        light_left_tails(risks), heavy_tails(risks), separate_extremes(risks), risks.asymptotics.gumbel_conditions()
    )


def second_order(risks: Risks) -> Verdict:
    """That the columns are like correlated lognormals."""
    if risks.asymptotics.regime.kind == PARETO:
        return Verdict(False, f"the heaviest tails ({_names(risks)}) are Pareto-type, not lognormal")
    negative, shape = risks.asymptotics.negative_columns(), risks.asymptotics.lognormal_shape()
    positive = Verdict(
        not negative, f"{listed(negative)} can be negative, and the theorem is for positive risks" if negative else ""
    )
    return all_of(heavy_tails(risks), separate_extremes(risks), positive, shape)


def gaussian_like(risks: Risks) -> Verdict:
    """That the columns are independent, with tails like the normal's."""
    if not risks.asymptotics.weights_are_independent():
        return Verdict(False, "the random weights are scenarios of all columns together, and not independent")
    risks = risks.plain
    varying, labels, tails = risks.varying, risks.labels, risks.tails
    unlike = [
        labels[i]
        for i in varying
        if tails[i].gaussian_like is False or tails[i].heavy >= 0.9 or tails[i].classes.get(BOUNDED, 0) >= 0.99
    ]
    if unlike:
        return Verdict(False, f"the tails of {listed(unlike)} do not fall like a normal's")
    independent, light = risks.asymptotics.independent_and_light()
    return all_of(
        Verdict(independent, "the columns show no dependence" if independent else "the columns are not independent"),
        Verdict(light, f"their tails {'fall' if light else 'may or may not fall'} like a normal's"),
    )
