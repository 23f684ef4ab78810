"""The tail forms of SciPy's families, from their densities."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from pdtail.theory._tail_forms import Shape, TailForm

Form = TailForm | None
_ROOT_2 = float(np.sqrt(2))


def _power(alpha: float) -> TailForm:
    return TailForm(Shape.POWER, alpha)


def _lognormal(sigma: float, median: float = 1.0, power: float = -1.0) -> TailForm:
    return TailForm(Shape.LOG_WEIBULL, 2.0, median, _ROOT_2 * sigma, power)


def _weibull(exponent: float, unit: float = 1.0, power: float = 0.0) -> TailForm:
    return TailForm(Shape.WEIBULL, exponent, unit, prefactor_power=power)


def _exponential(mean: float = 1.0, power: float = 0.0) -> TailForm:
    return _weibull(1.0, mean, power)


def _normal(sigma: float = 1.0, power: float = -1.0) -> TailForm:
    return _weibull(2.0, _ROOT_2 * sigma, power)


def _stable(alpha: float, skew: float) -> Form:
    return _normal(_ROOT_2) if alpha == 2 else _power(alpha) if skew > -1 else None


def _skew_normal(skew: float) -> TailForm:
    return _normal() if skew >= 0 else _normal(1 / np.hypot(1, skew), power=-2)


def _pearson(skew: float) -> TailForm:
    if skew < 0:  # SciPy does not give this end as that of the support
        return TailForm(Shape.BOUNDED, unit=-2 / skew)
    return _exponential(skew / 2, 4 / skew**2 - 1) if skew else _normal()


_DOUBLE_EXPONENTIAL = _weibull(np.inf)

# From a family's shape parameters to the form of a tail, at scale one. A tail that ends needs no entry.
_BOTH: dict[str, Callable[..., Form]] = {
    "cauchy": lambda: _power(1),
    "dgamma": lambda a: _exponential(power=a - 1),
    "dweibull": _weibull,
    "gennorm": lambda beta: _weibull(beta, power=1 - beta),
    "hypsecant": _exponential,
    "laplace": _exponential,
    "logistic": _exponential,
    "nct": lambda df, nc: _power(df) if df < np.inf else _normal(),
    "norm": _normal,
    "skewcauchy": lambda a: _power(1),
    "t": lambda df: _power(df) if df < np.inf else _normal(),
    "truncnorm": lambda a, b: _normal(),
    "tukeylambda": lambda lam: _power(-1 / lam) if lam else _exponential(),
}
_UPPER: dict[str, Callable[..., Form]] = _BOTH | {
    "alpha": lambda a: _power(1),
    "betaprime": lambda a, b: _power(b),
    "burr": lambda c, d: _power(c),
    "burr12": lambda c, d: _power(c * d),
    "chi": lambda df: _normal(power=df - 2),
    "chi2": lambda df: _exponential(2, df / 2 - 1),
    "crystalball": lambda beta, m: _normal(),
    "dpareto_lognorm": lambda u, s, a, b: _power(a),
    "erlang": lambda a: _exponential(power=a - 1),
    "expon": _exponential,
    "exponnorm": lambda k: _exponential(k),
    "exponweib": lambda a, c: _weibull(c),
    "f": lambda dfn, dfd: _power(dfd / 2),
    "fatiguelife": lambda c: _exponential(2 * c**2, -0.5),
    "fisk": _power,
    "foldcauchy": lambda c: _power(1),
    "foldnorm": lambda c: _normal(),
    "gamma": lambda a: _exponential(power=a - 1),
    "genextreme": lambda c: _power(-1 / c) if c else _exponential(),
    "gengamma": lambda a, c: _weibull(c, power=c * (a - 1)) if c > 0 else _power(-c * a),
    "genhyperbolic": lambda p, a, b: _exponential(1 / (a - b), p - 1) if a > b else None,
    "geninvgauss": lambda p, b: _exponential(2 / b, p - 1),
    "genlogistic": lambda c: _exponential(),
    "genpareto": lambda c: _power(1 / c) if c else _exponential(),
    "gibrat": lambda: _lognormal(1),
    "gompertz": lambda c: _DOUBLE_EXPONENTIAL,
    "gumbel_l": lambda: _DOUBLE_EXPONENTIAL,
    "gumbel_r": _exponential,
    "halfcauchy": lambda: _power(1),
    "halfgennorm": lambda beta: _weibull(beta, power=1 - beta),
    "halflogistic": _exponential,
    "halfnorm": _normal,
    "invgamma": _power,
    "invgauss": lambda mu: _exponential(2 * mu**2, -1.5),
    "invweibull": _power,
    "jf_skew_t": lambda a, b: _power(2 * b),
    "johnsonsu": lambda a, b: _lognormal(1 / b, np.exp(-a / b) / 2),
    "kappa3": _power,
    "landau": lambda: _power(1),
    "laplace_asymmetric": lambda kappa: _exponential(1 / kappa),
    "levy": lambda: _power(0.5),
    "levy_stable": _stable,
    "loggamma": lambda c: _DOUBLE_EXPONENTIAL,
    "loglaplace": _power,
    "lognorm": lambda s: _lognormal(s),
    "lomax": _power,
    "maxwell": lambda: _normal(power=1),
    "mielke": lambda k, s: _power(s),
    "moyal": lambda: _exponential(2),
    "nakagami": lambda nu: _weibull(2, nu**-0.5, 2 * nu - 2),
    "norminvgauss": lambda a, b: _exponential(1 / (a - b), -1.5) if a > b else None,
    "pareto": _power,
    "pearson3": _pearson,
    "powerlognorm": lambda c, s: _lognormal(s / np.sqrt(c), power=-c),
    "powernorm": lambda c: _normal(c**-0.5, -c),
    "rayleigh": lambda: _normal(power=0),
    "recipinvgauss": lambda mu: _exponential(2, -0.5),
    "rice": lambda b: _normal(power=-0.5 if b else 0),
    "skewnorm": _skew_normal,
    "truncweibull_min": lambda c, a, b: _weibull(c),
    "wald": lambda: _exponential(2, -1.5),
    "weibull_min": _weibull,
}
_LOWER: dict[str, Callable[..., Form]] = _BOTH | {
    "crystalball": lambda beta, m: _power(m - 1),
    "exponnorm": lambda k: _normal(power=-2),
    "genextreme": lambda c: _weibull(1 / c, 1 / c) if c else _DOUBLE_EXPONENTIAL,
    "genhyperbolic": lambda p, a, b: _exponential(1 / (a + b), p - 1) if a > -b else None,
    "genlogistic": lambda c: _exponential(1 / c),
    "gumbel_l": _exponential,
    "gumbel_r": lambda: _DOUBLE_EXPONENTIAL,
    "jf_skew_t": lambda a, b: _power(2 * a),
    "johnsonsu": lambda a, b: _lognormal(1 / b, np.exp(a / b) / 2),
    "laplace_asymmetric": lambda kappa: _exponential(kappa),
    "levy_l": lambda: _power(0.5),
    "levy_stable": lambda alpha, beta: _stable(alpha, -beta),
    "loggamma": lambda c: _exponential(1 / c),
    "moyal": lambda: _DOUBLE_EXPONENTIAL,
    "norminvgauss": lambda a, b: _exponential(1 / (a + b), -1.5) if a > -b else None,
    "pearson3": lambda skew: _pearson(-skew),
    "powernorm": lambda c: _normal(),
    "skewnorm": lambda a: _skew_normal(-a),
    "weibull_max": _weibull,
}


def family_form(source: Any, is_upper: bool) -> Form:
    """The form of an unbounded tail of a frozen distribution; None if it is of no family that is listed here."""
    if not hasattr(source, "dist"):
        return None
    family, table = source.dist, _UPPER if is_upper else _LOWER
    if family.name not in table or not isinstance(getattr(stats, family.name, None), type(family)):
        return None
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, source.args, strict=False)), **source.kwds}
    *shapes, location, scale = (float(given[name]) for name in names)
    form = table[family.name](*shapes)
    if form is not None and form.shape == Shape.BOUNDED:
        return TailForm(Shape.BOUNDED, unit=form.unit * scale + (location if is_upper else -location))
    return None if form is None else form.times(scale)
