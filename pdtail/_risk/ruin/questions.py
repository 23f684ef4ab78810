"""Ruin probabilities and required capital, by any method."""

from collections.abc import Iterable

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.verdict import NEAR_PROBABILITY
from pdtail._core import arguments
from pdtail._core.arguments.types import Horizons, Numbers, Periods, Rates
from pdtail._core.distributions.curve import Distribution
from pdtail._core.errors import (
    AssumptionWarning,
    DataWarning,
    InfiniteMeanWarning,
    PrecisionWarning,
    TailRiskError,
    warn,
)
from pdtail._core.numerics import Array
from pdtail._core.words import listed, number
from pdtail._risk.measures.moments import curve_mean
from pdtail._risk.measures.reach import check_reach
from pdtail._risk.ruin.accurate import accurate
from pdtail._risk.ruin.terms import Terms, checked_terms
from pdtail._risk.ruin.theorems import THEOREMS, Setting

RUIN_METHODS = ("auto", "exact", *THEOREMS)


def horizons(value: Horizons) -> list[int]:
    """One horizon or several."""
    given = list(value) if isinstance(value, Iterable) and np.ndim(value) else [value]
    return [arguments.count(h, "horizon", 1, arguments.MOST_PERIODS) for h in given or [None]]


def capitals(value: Numbers) -> Array:
    """One initial capital or several."""
    array = arguments.numbers(value, "capital")
    if array.min() < 0:
        raise TailRiskError(
            f"capital must not be negative, but is {array.min():g}: the company would be ruined already."
        )
    return array


def probabilities(value: Numbers) -> Array:
    """One ruin probability or several."""
    array = arguments.numbers(value, "probability")
    for p in array[(array < 1e-20) | (array > 0.5)]:
        hint = (
            f" It looks like a confidence level: did you mean {1 - p:.10g}?" if 0.5 < p < 1 else " Write 0.5% as 0.005."
        )
        raise TailRiskError(f"probability must lie between 1e-20 and 0.5, not {p:g}.{hint}")
    return array


def terms_for(model: Model, horizon: int, premium: Numbers, rates: Rates, periods: Periods) -> Terms:
    """The checked terms, with a warning if a premium is charged that does not cover the expected loss."""
    terms = checked_terms(model, horizon, premium, rates, periods)
    if terms.premium.any():
        losses = model.margins()[:horizon] if terms.by_column else [model.total()]
        expected = float(np.mean([curve_mean(loss.curve) for loss in losses]))
        unit = "period" if model.period is None else model.unit
        if np.isinf(expected):
            warn(
                InfiniteMeanWarning(
                    f"The tail of {listed(model.infinite_mean or model.before_summing.labels, 4)} has an infinite "
                    "mean, so no premium covers it in the long run. Cap the losses with net() and a Layer, if they "
                    "have a limit.",
                    code="infinite-mean",
                    columns=model.infinite_mean,
                )
            )
        elif terms.premium.mean() < 0.999 * expected:
            warn(
                DataWarning(
                    f"The premium, {number(terms.premium.mean())} a {unit}, is below the expected loss of "
                    f"{number(expected)}, so the capital drains away on average. Check that both refer to the same "
                    "period.",
                    code="premium-too-low",
                )
            )
    return terms


def _distributions(model: Model, terms: Terms, ends: list[int], method: str) -> list[Distribution]:
    if arguments.choice(method, "method", RUIN_METHODS) not in THEOREMS:
        return accurate(model, terms, ends)
    if terms.by_column and model.factors:
        raise TailRiskError("The ruin theorems do not cover randomly weighted columns as periods. Use method='auto'.")
    built = [THEOREMS[method].build(Setting(model, terms.until(h))) for h in ends]
    if not model.evidence.is_resample and (verdict := THEOREMS[method].verdict(Setting(model, terms))).holds is False:
        warn(
            AssumptionWarning(
                f"method={method!r} does not apply here: {verdict.why}. Use method='auto'.", code="theorem-fails"
            )
        )
    return built


def ruin(model: Model, capital: Array, ends: list[int], terms: Terms, method: str) -> Array:
    """Axes: capital, horizon."""
    result = np.column_stack([needed.sf(capital) for needed in _distributions(model, terms, ends, method)])
    order = np.argsort(ends)
    result[:, order] = np.maximum.accumulate(result[:, order], axis=1)
    check_reach(model, result)
    if method not in THEOREMS and ((result > 0) & (result < 1e-22)).any():
        warn(
            PrecisionWarning(
                "Ruin probabilities below 1e-22 give the order of magnitude at best. Use a theorem for those.",
                code="probability-too-small",
            )
        )
    return result


def capital(model: Model, probability: Array, ends: list[int], terms: Terms, method: str) -> Array:
    """Axes: probability, horizon."""
    result = np.column_stack([needed.isf(probability) for needed in _distributions(model, terms, ends, method)])
    check_reach(model, probability)
    return np.maximum(result, 0)


def comparison(model: Model, capital: float, terms: Terms) -> dict[str, tuple[float, str, str]]:
    """Each method's probability, its verdict and the reason."""
    at, setting = np.array([capital]), Setting(model, terms)
    rows = {"auto": (float(ruin(model, at, [terms.horizon], terms, "auto")[0, 0]), "hold", "the accurate value")}
    for name, theorem in {} if terms.by_column and model.factors else THEOREMS.items():
        if name == "joint_variation" and not terms.paired:
            rows[name] = (np.nan, "fail", "rates are not paired with the claims")
        else:
            value = float(theorem.build(setting).sf(at)[0])
            verdict = theorem.verdict(setting).at(value, rows["auto"][0], NEAR_PROBABILITY)
            rows[name] = (value, verdict.word, verdict.why)
    return rows
