"""The table of methods: the ways in which the total's distribution can be had."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pdtail._aggregation.default.blend import CONTRADICTED
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems import hypotheses
from pdtail._aggregation.theorems.first_order import first_order, margins_for_theorems, regular_variation
from pdtail._aggregation.theorems.gaussian_like import gaussian_like, has_bounded_factors
from pdtail._aggregation.theorems.second_order import second_order
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core import arguments
from pdtail._core.distributions.curve import Capped, Distribution, WholeDistribution
from pdtail._core.errors import AssumptionWarning, warn
from pdtail._core.words import number
from pdtail._margins.goodness import anderson_darling


@dataclass(frozen=True)
class Method:
    """How to judge a method on a model, and whether the model `suits` it at all.

    A limit `theorem` is applied to the model's own columns. Any other method estimates the source in its own way, and
    the model's steps are then taken from that.
    """

    verdict: Callable[[Model], Verdict]
    theorem: Callable[[Model], Distribution] | None = None
    suits: Callable[[Model], bool] = lambda _: True


def _pot_verdict(model: Model) -> Verdict:
    total = model.source.fits_for("method='pot'").total
    if not total.has_tail:
        return Verdict(None, "the total has no tail to fit")
    tail, p_value = total.pareto, anderson_darling(total.pareto)[1]
    return Verdict(
        p_value > 0.01,
        f"a Pareto tail on the {tail.exceedances:,} totals above {number(tail.threshold)} has a goodness-of-fit "
        f"p-value of {p_value:.2f}",
    )


def _exact_verdict(model: Model) -> Verdict:
    default = model.source.default
    if default is None or default.blend is None:
        return Verdict(True, "the model's own value")
    agreement = default.blend.agreement
    holds = True if agreement > 0.5 else False if agreement < CONTRADICTED else None
    verb = {True: "agree with", False: "contradict", None: "only partly bear out"}[holds]
    return Verdict(holds, f"the observed totals {verb} the fitted margins joined by {default.fits.given_copula!r}")


def _is_fitted(model: Model) -> bool:
    return model.source.fits is not None


def _has_rows(model: Model) -> bool:
    return _is_fitted(model) or model.source.engine is None


def _has_fixed_weights(model: Model) -> bool:
    return not model.factors


METHODS = {
    "auto": Method(lambda _: Verdict(True, "the most accurate value; explain() says how it is made")),
    "empirical": Method(lambda _: Verdict(True, "no model is assumed"), suits=_has_rows),
    "pot": Method(_pot_verdict, suits=_is_fitted),
    "exact": Method(_exact_verdict),
    "first_order": Method(hypotheses.first_order, first_order),
    "second_order": Method(hypotheses.second_order, second_order, _has_fixed_weights),
    "regular_variation": Method(hypotheses.regular_variation, regular_variation, _has_fixed_weights),
    "gaussian_like": Method(hypotheses.gaussian_like, gaussian_like, has_bounded_factors),
}


def available(model: Model) -> list[str]:
    """The methods that a model can answer with."""
    return [name for name, method in METHODS.items() if method.suits(model)]


def is_theorem(name: str) -> bool:
    """Whether a method is a limit theorem, and so gives a tail only."""
    return METHODS[arguments.choice(name, "method", METHODS)].theorem is not None


def distribution(model: Model, name: str, *, quiet: bool = False) -> Distribution:
    """The total's distribution by a method, with a warning if it is a theorem that does not apply."""
    method = METHODS[arguments.choice(name, "method", METHODS)]
    if method.theorem is None or not len(model.varying):
        return model.under(name).total()
    arguments.choice(name, f"The method of a {model.adjective} model", available(model))
    verdict = None if quiet else method.verdict(model)
    if verdict is not None and verdict.holds is False:
        warn(
            AssumptionWarning(
                f"method={name!r} does not apply here: {verdict.why}. Use method='auto'; compare() shows the gap.",
                code="theorem-fails",
            )
        )
    tail = method.theorem(model)
    return tail if model.ceiling == math.inf else Capped(tail, model.ceiling)


def margins_under(model: Model, name: str) -> Sequence[WholeDistribution]:
    """The distributions of the weighted columns that go with a method's total."""
    return model.under(name).margins() if name in ("auto", "exact") else margins_for_theorems(model)
