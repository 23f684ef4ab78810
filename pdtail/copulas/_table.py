"""The table of copula families: to fit one, to choose one, or to accept statsmodels' in its place."""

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


def fit_copula(ranges: RankRanges, family: type[Copula] | None) -> Copula:
    """A member of `family`; without one, the best candidate for the upper halves of the columns."""
    if len(ranges.varying) < 2:
        return Independent()
    if family is not None:
        return family._fit(ranges)
    upper = ranges.upper_halves()
    return max(filter(None, (family._candidate(upper) for family in _FAMILIES)), key=lambda scored: scored[0])[1]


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
