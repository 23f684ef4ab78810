"""Accept statsmodels' copulas in place of pdtail's, without importing statsmodels."""

from typing import Any

from pdtail._errors import TailRiskError
from pdtail.copulas._base import Copula
from pdtail.copulas._gaussian import Gaussian, Independent
from pdtail.copulas._logistic import AsymmetricLogistic, Logistic
from pdtail.copulas._student import StudentT


def as_copula(copula: Any) -> Copula:
    """A pdtail copula as it is, or the one that equals a statsmodels copula."""
    if isinstance(copula, Copula):
        return copula
    name = type(copula).__name__ if type(copula).__module__.startswith("statsmodels.") else ""
    if name == "IndependenceCopula":
        return Independent()
    if name == "GaussianCopula":
        return Gaussian(copula.corr)
    if name == "StudentTCopula":
        return StudentT(copula.corr, copula.df)
    if name == "GumbelCopula" and copula.theta is not None:
        return Logistic(1 / copula.theta)
    if name == "ExtremeValueCopula" and type(copula.transform).__name__ == "AsymLogistic" and len(copula.args) == 3:
        return AsymmetricLogistic(copula.args[2], copula.args[:2])
    raise TailRiskError(
        f"{copula!r:.80} is not a copula that pdtail can use. Pass an object from pdtail.copulas, such as "
        "Gaussian(0.5), "
        "or statsmodels' copula of the same family with its parameters set."
    )
