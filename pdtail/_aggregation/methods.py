"""The table of methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pdtail._aggregation.default.blend import CONTRADICTED
from pdtail._aggregation.risks import Risks
from pdtail._aggregation.theorems import assumptions
from pdtail._aggregation.theorems.first_order import first_order, regular_variation
from pdtail._aggregation.theorems.gaussian_like import gaussian_like
from pdtail._aggregation.theorems.second_order import second_order
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core import arguments
from pdtail._core.distributions.curve import Capped, Distribution
from pdtail._core.errors import AssumptionWarning, TooFewRowsError, warn
from pdtail._core.words import number
from pdtail._margins.goodness import anderson_darling


def _pot(risks: Risks) -> Distribution:
    total = risks.fits_for("method='pot'").total
    if not total.has_tail and not total.sample.is_constant:
        raise TooFewRowsError("The total has too few different large values for a Pareto fit. Use method='empirical'.")
    return total.pareto if total.has_tail else total.sample


def _pot_verdict(risks: Risks) -> Verdict:
    total = risks.fits_for("method='pot'").total
    if not total.has_tail:
        return Verdict(None, "the total has no tail to fit")
    tail, p_value = total.pareto, anderson_darling(total.pareto)[1]
    return Verdict(
        p_value > 0.01,
        f"a Pareto tail on the {tail.exceedances:,} totals above {number(tail.threshold)} has a goodness-of-fit "
        f"p-value of {p_value:.2f}",
    )


def _exact_verdict(risks: Risks) -> Verdict:
    if risks.credibility is None:
        return Verdict(True, "the model's own value")
    holds = True if risks.credibility > 0.5 else False if risks.credibility < CONTRADICTED else None
    agreement = {True: "agree with", False: "contradict", None: "only partly bear out"}[holds]
    copula = risks.joint.copula if risks.fits is None else risks.fits.given_copula
    return Verdict(holds, f"the observed totals {agreement} the fitted margins joined by {copula!r}")


@dataclass(frozen=True)
class Method:
    """How to build a method's distribution and to judge it; a limit theorem `warns` if used against its verdict."""

    build: Callable[[Risks], Distribution]
    verdict: Callable[[Risks], Verdict]
    warns: bool = False
    needs_data: bool = False
    suits_weights: Callable[[Risks], bool] = lambda _: True


def _fixed(risks: Risks) -> bool:
    return risks.has_fixed_weights


METHODS = {
    "auto": Method(
        lambda risks: risks.auto, lambda _: Verdict(True, "the most accurate value; explain() says how it is made")
    ),
    "empirical": Method(
        lambda risks: risks.fits_for("method='empirical'").total.sample,
        lambda _: Verdict(True, "no model is assumed"),
        needs_data=True,
    ),
    "pot": Method(_pot, _pot_verdict, needs_data=True),
    "exact": Method(lambda risks: risks.joint_total, _exact_verdict),
    "first_order": Method(first_order, assumptions.first_order, warns=True),
    "second_order": Method(second_order, assumptions.second_order, warns=True, suits_weights=_fixed),
    "regular_variation": Method(regular_variation, assumptions.pareto_tails, warns=True, suits_weights=_fixed),
    "gaussian_like": Method(
        gaussian_like, assumptions.gaussian_like, warns=True, suits_weights=lambda risks: risks.has_bounded_weights
    ),
}


def available(risks: Risks) -> list[str]:
    """The methods that a model can answer with."""
    return [
        name
        for name, method in METHODS.items()
        if (risks.fits is not None or not method.needs_data) and method.suits_weights(risks)
    ]


def distribution(risks: Risks, name: str, *, quiet: bool = False) -> Distribution:
    """The total's distribution by a method, with a warning if it is a theorem that does not apply."""
    method = METHODS[arguments.choice(name, "method", METHODS)]
    if not risks.has_fixed_weights:
        arguments.choice(name, f"The method of a {risks.adjective} model", available(risks))
    if method.warns and not len(risks.varying):
        return risks.auto
    if method.warns and not quiet and (verdict := method.verdict(risks)).holds is False:
        warn(
            AssumptionWarning(
                f"method={name!r} does not apply here: {verdict.why}. Use method='auto'; compare() shows the gap."
            )
        )
    total, knows_ceiling = method.build(risks), name in ("auto", "exact", "empirical") and not risks.is_resample
    return total if knows_ceiling or risks.ceiling == math.inf else Capped(total, risks.ceiling)
