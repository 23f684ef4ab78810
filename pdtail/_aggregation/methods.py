"""The table of methods."""

from collections.abc import Callable
from dataclasses import dataclass

from pdtail._aggregation import assumptions
from pdtail._aggregation.assumptions import Verdict
from pdtail._aggregation.basis import Basis
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.first_order import first_order, regular_variation
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.gaussian_like import gaussian_like
from pdtail._aggregation.second_order import second_order
from pdtail._errors import AssumptionWarning, TailRiskError, TooFewRowsError, warn
from pdtail._input import arguments
from pdtail._margins.goodness import anderson_darling
from pdtail._numerics.curve import Distribution
from pdtail._words import number


def fitted(basis: Basis, what: str) -> Fitted:
    """The model, if it has the data that `what` needs."""
    if not isinstance(basis, Fitted):
        raise TailRiskError(
            f"{what} needs rows of data, and this model is {basis.description}. Fit a frame, or use method='auto'."
        )
    return basis


def _exact(basis: Basis) -> Distribution:
    if basis.rough:
        return basis.auto if basis.extra else basis.solve(Problem(basis.joint))
    return basis.exact


def _pot(basis: Basis) -> Distribution:
    total = fitted(basis, "method='pot'").total
    if not total.has_tail and not total.sample.is_constant:
        raise TooFewRowsError("The total has too few different large values for a Pareto fit. Use method='empirical'.")
    return total.pareto if total.has_tail else total.sample


def _pot_verdict(basis: Basis) -> Verdict:
    total = fitted(basis, "method='pot'").total
    if not total.has_tail:
        return Verdict(None, "the total has no tail to fit")
    tail, p_value = total.pareto, anderson_darling(total.pareto)[1]
    return Verdict(
        p_value > 0.01,
        f"a Pareto tail on the {tail.exceedances:,} totals above {number(tail.threshold)} has a goodness-of-fit "
        f"p-value of {p_value:.2f}",
    )


def _exact_verdict(basis: Basis) -> Verdict:
    if not isinstance(basis, Fitted) or basis.blend is None:
        return Verdict(True, "the model's own value")
    holds = True if basis.blend.trust > 0.5 else False if basis.blend.trust < 0.02 else None
    agreement = {True: "agree with", False: "contradict", None: "only partly bear out"}[holds]
    return Verdict(holds, f"the observed totals {agreement} the fitted margins joined by {basis.copula!r}")


@dataclass(frozen=True)
class Method:
    """How to build a method's distribution and to judge it; `warns` if it is used against its verdict."""

    build: Callable[[Basis], Distribution]
    verdict: Callable[[Basis], Verdict]
    warns: bool = False
    needs_data: bool = False


METHODS = {
    "auto": Method(
        lambda basis: basis.auto, lambda _: Verdict(True, "the most accurate value; explain() says how it is made")
    ),
    "empirical": Method(
        lambda basis: fitted(basis, "method='empirical'").data.total,
        lambda _: Verdict(True, "no model is assumed"),
        needs_data=True,
    ),
    "pot": Method(_pot, _pot_verdict, needs_data=True),
    "exact": Method(_exact, _exact_verdict),
    "first_order": Method(first_order, assumptions.first_order, warns=True),
    "second_order": Method(second_order, assumptions.second_order, warns=True),
    "regular_variation": Method(regular_variation, assumptions.pareto_tails, warns=True),
    "gaussian_like": Method(gaussian_like, assumptions.gaussian_like, warns=True),
}


def available(basis: Basis) -> list[str]:
    """The methods that a model can answer with."""
    if basis.extra:
        return ["auto", "exact", "first_order"]
    return [name for name, method in METHODS.items() if isinstance(basis, Fitted) or not method.needs_data]


def distribution(basis: Basis, name: str, *, quiet: bool = False) -> Distribution:
    """The total's distribution by a method, with a warning if it is a theorem that does not apply."""
    method = METHODS[arguments.choice(name, "method", METHODS)]
    if basis.extra:
        arguments.choice(name, f"The method of a {basis.description} model", available(basis))
    if not method.warns:
        return method.build(basis)
    if not len(basis.varying):
        return basis.auto
    if not quiet and (verdict := method.verdict(basis)).holds is False:
        warn(
            AssumptionWarning(
                f"method={name!r} does not apply here: {verdict.why}. Use method='auto'; compare() shows the gap."
            )
        )
    return method.build(basis)
