"""The records of distributions and copulas. SciPy's are stored by their names and parameters."""

from typing import Any

import numpy as np
from scipy import stats

from pdtail._aggregation.stated_radius import LogElliptical
from pdtail._core.distributions.counts import Frequency, ListedFrequency
from pdtail._core.distributions.curve import Curve
from pdtail._core.distributions.factor import Factor
from pdtail._core.distributions.law import Law
from pdtail._core.distributions.spherical import Spherical
from pdtail._core.errors import TailRiskError
from pdtail._io.saved.codec import Kind, plain_kind
from pdtail._io.saved.container import DamagedError
from pdtail.copulas import AsymmetricLogistic, Clayton, Gaussian, Independent, Logistic, Rotated, StudentT
from pdtail.copulas._radial import Radial
from pdtail.copulas._table import COPULAS
from pdtail.theory._classes import form_of

_FROZEN = type(stats.norm())
_ENDS_AND_QUARTILES = [0, 0.25, 0.5, 0.75, 1]


def _frozen(name: str, args: list[float], keywords: dict[str, float]) -> Any:
    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous):
        raise DamagedError(f"the installed SciPy has no distribution {name!r:.40}")
    return family(*map(float, args), **{key: float(value) for key, value in keywords.items()})


def _frozen_fields(law: Any) -> dict[str, Any]:
    keywords = {key: float(value) for key, value in law.kwds.items()}
    return {"name": law.dist.name, "args": list(map(float, law.args)), "keywords": keywords}


def _has_name(source: Any) -> bool:
    """Whether its name and its parameters make the same distribution again."""
    if isinstance(source, LogElliptical):
        return _has_name(source.spherical.radius.source)
    if isinstance(source, stats.Mixture):
        return all(map(_has_name, source.components))
    if not isinstance(source, _FROZEN):
        return type(source) in (stats.Normal, type(stats.Normal()), stats.Uniform)
    if type(source.dist) is not type(getattr(stats, str(source.dist.name), None)):
        return False
    again = _frozen(**_frozen_fields(source))
    return np.allclose(again.ppf(_ENDS_AND_QUARTILES), source.ppf(_ENDS_AND_QUARTILES), rtol=1e-9, atol=0)


def check_has_name(law: object, what: str) -> None:
    """Raise if `law`, which a message calls `what`, is one of SciPy's that cannot be stored."""
    if isinstance(law, Law) and not _has_name(law.source):
        raise TailRiskError(
            f"{what} cannot be saved: a file holds a distribution's name and never its code, and this one has no name "
            "in scipy.stats. State it as a frozen one, such as scipy.stats.lognorm(1), or fit a sample of it."
        )


def _normal(mu: float, sigma: float) -> Any:
    return stats.Normal() if (mu, sigma) == (0, 1) else stats.Normal(mu=mu, sigma=sigma)


def _log_elliptical(spherical: Spherical, scale: float, exponent: float) -> LogElliptical:
    return LogElliptical(spherical, form_of(spherical.radius), scale, exponent)


def _family_fields(family: type) -> dict[str, Any]:
    return {"name": next(name for name, each in COPULAS.items() if each is family)}


LAW_KINDS = [
    plain_kind("curve", Curve, "depth x xi"),
    plain_kind("law", Law, "source sign"),
    Kind("scipy frozen", _FROZEN, _frozen_fields, _frozen),
    plain_kind("scipy normal", stats.Normal, "mu sigma", _normal),
    plain_kind("scipy uniform", stats.Uniform, "a b"),
    plain_kind("scipy mixture", stats.Mixture, "components weights"),
    plain_kind("spherical", Spherical, "radius dimension"),
    plain_kind("log-elliptical", LogElliptical, "spherical scale exponent", _log_elliptical),
    plain_kind("factor", Factor, "values law"),
    plain_kind("listed count", ListedFrequency, "family probabilities", ListedFrequency.of),
    plain_kind("count", Frequency, "family mean variance periods"),
    plain_kind("independent copula", Independent, ""),
    plain_kind("gaussian copula", Gaussian, "corr"),
    plain_kind("t copula", StudentT, "corr df"),
    plain_kind("logistic copula", Logistic, "r"),
    plain_kind("asymmetric logistic copula", AsymmetricLogistic, "r psi"),
    plain_kind("clayton copula", Clayton, "theta"),
    plain_kind("rotated copula", Rotated, "copula flipped"),
    plain_kind("elliptical copula", Radial, "corr spherical exponent"),
    Kind("copula family", type, _family_fields, lambda name: COPULAS[name]),
]
