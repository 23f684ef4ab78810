"""Ruin probabilities and required capital, by any method."""

from typing import Any

import numpy as np

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.measures import check_reach
from pdtail._aggregation.tabulated import total_curve
from pdtail._errors import AssumptionWarning, DataWarning, PrecisionWarning, TailRiskError, warn
from pdtail._input import arguments
from pdtail._numerics import Array
from pdtail._numerics.curve import Distribution
from pdtail._ruin.accurate import accurate
from pdtail._ruin.terms import Terms, checked_terms
from pdtail._ruin.theorems import THEOREMS, Setting

RUIN_METHODS = ("auto", "exact", *THEOREMS)


def horizons(value: Any) -> list[int]:
    """One horizon or several."""
    given = list(value) if np.ndim(value) else [value]
    return [arguments.count(h, "horizon", 1, arguments.MOST_PERIODS) for h in given or [None]]


def capitals(value: Any) -> Array:
    """One initial capital or several."""
    array = arguments.numbers(value, "capital")
    if array.min() < 0:
        raise TailRiskError(
            f"capital must not be negative, but is {array.min():g}: the company would be ruined already."
        )
    return array


def probabilities(value: Any) -> Array:
    """One ruin probability or several."""
    array = arguments.numbers(value, "probability")
    for p in array[(array < 1e-20) | (array > 0.5)]:
        hint = (
            f" It looks like a confidence level: did you mean {1 - p:.10g}?" if 0.5 < p < 1 else " Write 0.5% as 0.005."
        )
        raise TailRiskError(f"probability must lie between 1e-20 and 0.5, not {p:g}.{hint}")
    return array


def terms_for(basis: Basis, horizon: int, premium: Any, rates: Any, periods: str) -> Terms:
    """The checked terms, with a warning if a premium is charged that does not cover the expected loss."""
    terms = checked_terms(basis, horizon, premium, rates, periods)
    if terms.premium.any():
        whole = np.array([1 - 1e-9])
        if terms.by_column:
            expected = np.mean(
                [w * m.tail_mean(whole)[0] for w, m in zip(basis.weights[:horizon], basis.joint.margins, strict=False)]
            )
        else:
            expected = total_curve(basis).tail_mean(whole)[0]
        if terms.premium.mean() < 0.999 * expected:
            warn(
                DataWarning(
                    f"The premium, {terms.premium.mean():.4g} a period, is below the expected loss of {expected:.4g}, "
                    "so the "
                    "capital drains away on average. Check that both refer to the same period."
                )
            )
    return terms


def _distributions(basis: Basis, terms: Terms, ends: list[int], method: str) -> list[Distribution]:
    if arguments.choice(method, "method", RUIN_METHODS) not in THEOREMS:
        return accurate(basis, terms, ends)
    if basis.extra and terms.by_column:
        raise TailRiskError("The ruin theorems do not cover randomly weighted columns as periods. Use method='auto'.")
    built = [THEOREMS[method].build(Setting(basis, terms.until(h))) for h in ends]
    if not basis.rough and (verdict := THEOREMS[method].verdict(Setting(basis, terms))).holds is False:
        warn(AssumptionWarning(f"method={method!r} does not apply here: {verdict.why}. Use method='auto'."))
    return built


def ruin(basis: Basis, capital: Array, ends: list[int], terms: Terms, method: str) -> Array:
    """Axes: capital, horizon."""
    result = np.column_stack([needed.sf(capital) for needed in _distributions(basis, terms, ends, method)])
    order = np.argsort(ends)
    result[:, order] = np.maximum.accumulate(result[:, order], axis=1)
    check_reach(basis, result)
    if method not in THEOREMS and ((result > 0) & (result < 1e-22)).any():
        warn(
            PrecisionWarning(
                "Ruin probabilities below 1e-22 give the order of magnitude at best. Use a theorem for those."
            )
        )
    return result


def capital(basis: Basis, probability: Array, ends: list[int], terms: Terms, method: str) -> Array:
    """Axes: probability, horizon."""
    result = np.column_stack([needed.isf(probability) for needed in _distributions(basis, terms, ends, method)])
    check_reach(basis, probability)
    return np.maximum(result, 0)


def comparison(basis: Basis, capital: float, terms: Terms) -> dict[str, tuple[float, str, str]]:
    """Each method's probability, its verdict and the reason."""
    at, setting = np.array([capital]), Setting(basis, terms)
    rows = {"auto": (float(ruin(basis, at, [terms.horizon], terms, "auto")[0, 0]), "hold", "the accurate value")}
    for name, theorem in {} if basis.extra and terms.by_column else THEOREMS.items():
        if name == "joint_variation" and not terms.paired:
            rows[name] = (np.nan, "fail", "rates are not paired with the claims")
        else:
            verdict = theorem.verdict(setting)
            rows[name] = (float(theorem.build(setting).sf(at)[0]), verdict.word, verdict.why)
    return rows
