"""The form of a tail whose family is not known, if its quantiles clearly settle on one.

At depth ``t = -log P(X > x)``, let ``g(t)`` be the elasticity of the mean excess: ``d log x'(t) / d log t``. It depends
on neither location nor scale. Each form makes it about ``a * t ** b + c``:

- a power of index alpha has ``g = t / alpha``, plus a constant if there is a logarithmic factor;
- a log-Weibull tail of exponent k has ``g = (spread / k) * t ** (1 / k) + c``;
- a Weibull tail of exponent k has ``g -> 1 / k - 1``; at k = 1 it has ``g = -prefactor_power / t``.

The *order* b is read from how the changes of g shrink as the depth is halved, and must be the same in two ranges.
"""

from dataclasses import replace

import numpy as np

from pdtail._core.distributions.law import Law
from pdtail._core.numerics import Array
from pdtail.theory._tail_forms import Shape, TailForm

_DEPTHS = (512.0, 128.0, 32.0, 8.0, 2.0)  # the furthest is used at which the quantile is a number
_IMPRECISE_DEPTHS = (20.0, 8.0, 2.0)  # where the tail function is only 1 - cdf
_DEEP = 100.0
_GREATEST = 1e250
_HALVINGS = 0.5 ** np.arange(4)
_STEADY = 2e-4  # the relative change of a settled tail index, at a deep depth
_LEAST_SHAPE = 1e-6  # that is not rounding
_SETTLED = 0.02  # the change of a settled order b, or of a settled g
_LINEAR = 0.002  # how near one b is for a power with a logarithmic factor
_FADING = -0.4  # the greatest b at which g counts as converging
_FLAT = 1e-3  # a change of g that is no change
READING_ERROR = 0.02  # of the parameters that are read


def _excess_and_shape(law: Law, depths: Array) -> tuple[Array, Array]:
    """At each depth: the mean excess ``x'(t)``, and the local Pareto shape, which is the slope of its logarithm."""
    step = np.minimum(depths / 16, 1.0)
    below, here, above = law.isf(np.exp(-(depths + np.outer([-1, 0, 1], step))))
    shape = np.where(above < _GREATEST, np.log((above - here) / (here - below)) / step, np.nan)
    return (above - below) / (2 * step), shape


def _rounded(exponent: float, usual: tuple[float, ...], within: float) -> float:
    """To three digits, or to one of the `usual` exponents, so that it can equal that of a known family."""
    return next((each for each in usual if abs(exponent / each - 1) < within), float(f"{exponent:.3g}"))


def read_form(law: Law) -> TailForm:
    """The form of an unbounded upper tail, from its quantiles at probabilities down to 1e-222."""
    with np.errstate(all="ignore"):
        for depth in _DEPTHS if law.is_precise(1) else _IMPRECISE_DEPTHS:
            depths = depth * _HALVINGS
            excess, shape = _excess_and_shape(law, depths)
            if np.isfinite(shape).all():
                return _settled_form(depths, excess, shape)
        overflows = law.isf(np.exp(-_DEPTHS[-2])) > _GREATEST
    return TailForm(Shape.POWER, 0.0) if overflows else TailForm(Shape.UNKNOWN)  # slowly varying, or too ragged to read


def _settled_form(depths: Array, excess: Array, shape: Array) -> TailForm:
    is_deep, elasticity = bool(depths[0] > _DEEP), depths * shape
    changes = -np.diff(elasticity)
    order, nearer_order = np.log2(changes[:2] / changes[1:])
    is_growing = changes[0] > _FLAT and abs(order - nearer_order) < _SETTLED

    has_steady_index = abs(shape[1] / shape[0] - 1) < (_STEADY if is_deep else _SETTLED)
    if shape[0] > _LEAST_SHAPE and has_steady_index:
        return TailForm(Shape.POWER, float(f"{1 / shape[0]:.{6 if is_deep else 3}g}"))
    if shape[0] > 1 and changes[0] > 0 and min(order, nearer_order) > 1 + _SETTLED:  # the index falls towards zero
        return TailForm(Shape.POWER, 0.0)
    if is_growing and abs(order - 1) < _LINEAR:  # a power with a logarithmic factor
        return TailForm(Shape.POWER, float(f"{depths[1] / changes[0]:.3g}"), error=READING_ERROR)
    if is_growing and _SETTLED < order < 1:
        return _log_weibull(depths, excess[0], changes[0], 1 + _rounded(1 / order - 1, (1.0,), 2 * READING_ERROR))

    is_flat = np.abs(changes[:2]).max() < _FLAT
    if is_flat or is_deep and order < _FADING and abs(changes[0]) < _SETTLED:
        limit = elasticity[0] if is_flat else elasticity[0] + changes[0] / (2**-order - 1)  # by Aitken's extrapolation
        if limit > _SETTLED - 1:
            return _weibull(depths, excess, elasticity, _rounded(1 / (1 + limit), (1.0, 2.0), READING_ERROR / 4))
    return TailForm(Shape.UNKNOWN, 1 / shape[0] if shape[0] > _LEAST_SHAPE else np.inf)


def _log_weibull(depths: Array, excess: float, change: float, exponent: float) -> TailForm:
    far, nearer = depths[:2] ** (1 / exponent)
    spread = float(exponent * change / (far - nearer))
    unit = excess * exponent * depths[0] / (spread * far) * np.exp(-spread * far)
    return TailForm(Shape.LOG_WEIBULL, exponent, float(unit), spread, np.nan, READING_ERROR)


def _weibull(depths: Array, excess: Array, elasticity: Array, exponent: float) -> TailForm:
    """The unit that each depth shows errs as ``1 / t``, so twice the far one less the nearer one is nearly exact."""
    far, nearer = (exponent * excess * depths ** (1 - 1 / exponent))[:2]
    form = TailForm(Shape.WEIBULL, exponent, float(2 * far - nearer), prefactor_power=np.nan, error=READING_ERROR)
    return replace(form, prefactor_power=float(-elasticity[0] * depths[0])) if exponent == 1 else form
