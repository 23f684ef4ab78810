"""Whether each theorem's assumptions hold, and why."""

from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.limits import grows_like_lognormal, one_column_leads
from pdtail._aggregation.regime import regime_of
from pdtail._dependence.spectral import default_count
from pdtail._input.sample import Sample
from pdtail._words import listed
from pdtail.copulas import Gaussian
from pdtail.theory._classes import BOUNDED, PARETO, UNDECIDED


@dataclass(frozen=True)
class Verdict:
    """`holds` is None where the data cannot tell."""

    holds: bool | None
    why: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "holds", None if self.holds is None else bool(self.holds))

    @property
    def word(self) -> str:
        """For tables."""
        return {True: "hold", False: "fail", None: "undecided"}[self.holds]


def all_of(*conditions: Verdict) -> Verdict:
    """The first verdict that fails, or else all the reasons together."""
    for condition in conditions:
        if condition.holds is False:
            return condition
    return Verdict(True if all(c.holds for c in conditions) else None, "; ".join(c.why for c in conditions if c.why))


def _names(basis: Basis) -> str:
    return listed((basis.labels[i] for i in regime_of(basis).leading), 4)


def heavy_tails(basis: Basis) -> Verdict:
    """That the heaviest tails are subexponential."""
    heavy = regime_of(basis).heavy
    state = {
        True: "are subexponential",
        False: "are light or bounded, so no single loss dominates",
        None: "may or may not be subexponential",
    }
    return Verdict(heavy, f"the heaviest tails ({_names(basis)}) {state[heavy]}")


def pareto_tails(basis: Basis) -> Verdict:
    """That the heaviest tails are regularly varying."""
    regime = regime_of(basis)
    if regime.kind == PARETO:
        return Verdict(True, f"the heaviest tails ({_names(basis)}) are Pareto-type, with alpha {1 / regime.xi:.3g}")
    if regime.kind == UNDECIDED and regime.heavy is not False:
        return Verdict(None, f"the heaviest tails ({_names(basis)}) may or may not be Pareto-type")
    return Verdict(False, f"the heaviest tails ({_names(basis)}) are lighter than Pareto")


def separate_extremes(basis: Basis) -> Verdict:
    """That the leading columns are asymptotically independent."""
    dependent = regime_of(basis).dependent
    state = {True: "can occur together", False: "occur separately", None: "may or may not occur together"}
    return Verdict(None if dependent is None else not dependent, f"the extremes of {_names(basis)} {state[dependent]}")


def gumbel_conditions(basis: Basis) -> Verdict:
    """Mitra and Resnick's Assumptions 3 to 5; on data, their empirical versions at a high quantile."""
    regime = regime_of(basis)
    if len(basis.varying) < 2 or regime.kind == PARETO and not isinstance(basis, Fitted):
        return Verdict(True, "")
    if not isinstance(basis, Fitted):
        holds = one_column_leads(basis)
        return Verdict(
            holds, f"when one column is far out, the others are {'' if holds else 'not '}small beside its mean excess"
        )
    losses, weight, count = (
        basis.data.rows.values[:, basis.varying] * basis.weights[basis.varying],
        basis.data.weight,
        default_count(basis.rows),
    )
    losses = losses - [Sample.of(column, weight).isf(0.5) for column in losses.T]
    first = int(np.argmax(basis.column_isf(np.array([count / basis.rows]))[basis.varying, 0]))
    own, others = losses[:, first], np.delete(losses, first, axis=1)
    x = Sample.of(own, weight).isf(count / basis.rows)
    if (large := own > x).sum() < 5:
        return Verdict(None, "too few large rows to check Mitra and Resnick's conditions")
    excess = np.average(own[large] - x, weights=weight[large])
    beside = float(np.max(weight[large] @ (np.abs(others[large]) > excess)) / weight[large].sum())
    both = float(np.max(weight @ (np.minimum(own[:, None], others) > min(3 * excess, 0.75 * x))) / weight[large].sum())
    why = (
        f"in the {large.sum()} largest rows of {basis.labels[basis.varying[first]]!r} another column exceeds its mean "
        "excess in "
        f"{beside:.0%} (Mitra and Resnick's Assumptions 3 and 4), and rows with both large number {both:.2f} times as "
        "many "
        "(Assumption 5); both should be near 0"
    )
    if regime.kind == PARETO or max(beside, both) < 0.35:
        return Verdict(True, why)
    return Verdict(False if beside > 0.5 + 1 / np.sqrt(large.sum()) else None, why)


def first_order(basis: Basis) -> Verdict:
    """That the tail of the sum is the sum of the tails."""
    if len(basis.varying) < 2:
        return Verdict(True, "there is one column")
    light_weights = Verdict(
        regime_of(basis) is regime_of(basis.plain), "a random weight has a heavier tail than its column"
    )
    conditions = [heavy_tails(basis), separate_extremes(basis), gumbel_conditions(basis.plain)]
    return all_of(*conditions) if light_weights.holds else light_weights


def second_order(basis: Basis) -> Verdict:
    """That the columns are like correlated lognormals."""
    regime, joint = regime_of(basis), basis.joint
    if regime.kind == PARETO:
        return Verdict(False, f"the heaviest tails ({_names(basis)}) are Pareto-type, not lognormal")
    if isinstance(basis, Fitted):
        shape = Verdict(None if regime.kind == UNDECIDED else True, "")
        negative = [
            label for label, sample in zip(basis.labels, basis.data.columns, strict=True) if sample.isf(0.99) < 0
        ]
    else:
        lognormal = all(grows_like_lognormal(joint.margins[i]) for i in regime.leading) and isinstance(
            joint.copula, Gaussian
        )
        shape = Verdict(lognormal, f"the margins are {'' if lognormal else 'not '}lognormal with a Gaussian copula")
        negative = [
            label
            for label, margin in zip(basis.labels, joint.margins, strict=True)
            if margin.at_score(np.array([-5.0]))[0] < 0
        ]
    positive = Verdict(
        not negative, f"{listed(negative)} can be negative, and the theorem is for positive risks" if negative else ""
    )
    return all_of(heavy_tails(basis), separate_extremes(basis), positive, shape)


def gaussian_like(basis: Basis) -> Verdict:
    """That the columns are independent, with tails like the normal's."""
    varying, labels, tails = basis.varying, basis.labels, basis.tails
    unlike = [
        labels[i]
        for i in varying
        if tails[i].gaussian_like is False or tails[i].heavy >= 0.9 or tails[i].classes.get(BOUNDED, 0) >= 0.99
    ]
    if unlike:
        return Verdict(False, f"the tails of {listed(unlike)} do not fall like a normal's")
    pairs = len(varying) * (len(varying) - 1) / 2
    if isinstance(basis, Fitted):
        strongest = np.abs(np.triu(basis.correlation, 1)).max()
        independent = strongest < max((2.8 + np.sqrt(np.log1p(pairs))) / np.sqrt(len(basis.data.weight)), 0.02)
        light = all(tails[i].thin >= 0.9 for i in varying) or None
    else:
        independent = not np.any(
            np.triu(basis.joint.copula._tail_coefficients(len(labels), basis.joint.signs)[1] != 0.5, 1)
        )
        light = True
    return all_of(
        Verdict(
            bool(independent), "the columns show no dependence" if independent else "the columns are not independent"
        ),
        Verdict(light, "their tails are light" if light else "their tails may or may not be light"),
    )
