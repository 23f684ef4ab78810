"""The table of copula families: to fit one, to weigh them, or to accept statsmodels' in its place."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from pdtail._core.arguments.spelling import closest
from pdtail._core.errors import TailRiskError
from pdtail._dependence.ranges import RankRanges
from pdtail.copulas._base import Copula
from pdtail.copulas._clayton import Clayton
from pdtail.copulas._gaussian import Gaussian, Independent
from pdtail.copulas._logistic import AsymmetricLogistic, Logistic
from pdtail.copulas._rotated import Rotated
from pdtail.copulas._student import StudentT

COPULAS: dict[str, type[Copula]] = {
    "independent": Independent,
    "gaussian": Gaussian,
    "t": StudentT,
    "student_t": StudentT,
    "logistic": Logistic,
    "gumbel": Logistic,
    "asymmetric_logistic": AsymmetricLogistic,
    "clayton": Clayton,
    "rotated_clayton": Rotated,
}
_FAMILIES = tuple(dict.fromkeys(COPULAS.values()))
_LEAST_WEIGHT = 0.1  # is taken off each candidate's, so that few need to be simulated


class WeightedCopula(NamedTuple):
    """A copula, and its weight in an average."""

    weight: float
    copula: Copula


def fit_copulas(ranges: RankRanges, family: type[Copula] | None) -> list[WeightedCopula]:
    """A member of `family`; without one, the candidates for the upper halves of the columns, the likeliest first."""
    if len(ranges.varying) < 2:
        return [WeightedCopula(1.0, Independent())]
    if family is not None:
        return [WeightedCopula(1.0, family._fit(ranges))]
    upper = ranges.upper_halves()
    scores, copulas = zip(*filter(None, (family._candidate(upper) for family in _FAMILIES)), strict=True)
    weights = np.maximum(softmax(np.array(scores) / upper.repeats) - _LEAST_WEIGHT, 0)
    weights /= weights.sum()
    return [WeightedCopula(float(weights[i]), copulas[i]) for i in np.argsort(-weights, kind="stable") if weights[i]]


def as_copula(copula: object) -> Copula:
    """A pdtail copula as it is, or the one that equals a statsmodels copula, without importing statsmodels."""
    if isinstance(copula, Copula):
        return copula
    name = type(copula).__name__ if type(copula).__module__.startswith("statsmodels.") else ""
    for family in _FAMILIES:
        equal = family._from_statsmodels(name, copula)
        if equal is not None:
            return equal
    close = closest(copula, COPULAS) if isinstance(copula, str) else None
    raise TailRiskError(
        f"{copula!r:.80} is not a copula that pdtail can use. Pass an object from pdtail.copulas, such as "
        "Gaussian(0.5), or statsmodels' copula of the same family with its parameters set."
        + ("" if close is None else f" Did you mean pdtail.copulas.{COPULAS[close].__name__}?")
    )
