"""A scipy.stats distribution, frozen or new-style, behind the interface of a margin."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.interpolate import PchipInterpolator
from scipy.special import log_ndtr, ndtr, ndtri

from pdtail._core.arguments.types import SciPyDistribution
from pdtail._core.errors import TailRiskError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values
from pdtail._core.numerics.solve import bisect, integrate

_ANCHORS = np.append(np.arange(-6, 9, 0.125), np.arange(9, 37.6, 0.5))  # normal scores
_CHECKED_FROM = 1e-6  # tail probabilities below this are checked against the distribution function
_UNRELIABLE_QUANTILES = (
    "invgauss",
    "wald",
)  # far in the tail SciPy's own fail with a warning, so they are searched for


def _quietly(function: Callable[..., Any], x: Values) -> Array:
    """A function of SciPy's, without its complaints of overflow far in the tail, where its results are checked here."""
    with np.errstate(all="ignore"):
        try:
            return np.asarray(function(x), dtype=float)
        except (OverflowError, RuntimeError, ValueError):  # SciPy's generic root search gives up far in the tail
            return np.full(np.shape(x), np.nan)


def discrete_atoms(source: Any, name: str) -> tuple[Array, Array] | None:
    """The values of a discrete scipy.stats distribution and their probabilities; None for any other."""
    bases = {base.__name__ for each in (source, getattr(source, "dist", None)) for base in type(each).__mro__}
    if not bases & {"rv_discrete", "DiscreteDistribution"} or isinstance(source, stats.rv_discrete) and source.numargs:
        return None
    listed = getattr(getattr(source, "dist", source), "xk", None)
    if listed is not None:
        return listed + (source.support()[0] - listed.min()), np.asarray(getattr(source, "dist", source).pk)
    middle, (least, greatest) = _quietly(lambda _: source.median(), 0), source.support()
    if middle.ndim or not np.isfinite(middle):
        raise TailRiskError(f"{name} has invalid or array-valued parameters. Give one valid distribution.")
    for width in 4 ** np.arange(3, 11):
        values = np.arange(float(max(middle - width, least)), float(min(middle + width, greatest)) + 1)
        mass = _quietly(source.pmf, values)
        if (values[0] == least or mass[0] < 1e-30) and (values[-1] == greatest or mass[-1] < 1e-30):
            return values, mass
    raise TailRiskError(f"{name} is discrete with over a million likely values. Use a continuous distribution like it.")


@dataclass(frozen=True, eq=False)
class Law:
    """``sign`` times a variable with the distribution `source`."""

    source: Any
    sign: float = 1.0

    @classmethod
    def of(cls, source: SciPyDistribution, name: str) -> "Law":
        """Check that `source` is one continuous distribution with valid parameters."""
        if isinstance(source, stats.rv_continuous) and not source.numargs:
            source = source()
        frozen = isinstance(getattr(source, "dist", None), stats.rv_continuous)
        bases = {base.__name__ for base in type(source).__mro__}
        if not frozen and not bases & {"ContinuousDistribution", "Mixture"}:
            raise TailRiskError(
                f"{name} must be a continuous scipy.stats distribution with its parameters set, such as "
                f"scipy.stats.lognorm(1); got {type(source).__name__}."
            )
        median = _quietly(lambda _: source.median(), 0)
        if median.ndim or not np.isfinite(median):
            raise TailRiskError(f"{name} has invalid or array-valued parameters. Give one valid distribution.")
        return cls(source)

    def flipped(self) -> "Law":
        """The distribution of minus the variable."""
        return replace(self, sign=-self.sign)

    def _call(self, frozen: str, new: str, x: Values) -> Array:
        return _quietly(getattr(self.source, frozen if hasattr(self.source, "dist") else new), x)

    def _beyond(self, side: float, x: Values) -> Array:
        """The probability that ``side * variable`` exceeds `x`."""
        x = np.asarray(x, dtype=float)
        return self._call("sf", "ccdf", x) if side * self.sign > 0 else self._call("cdf", "cdf", -x)

    def _inverse(self, side: float, p: Array) -> Array:
        """The inverse of `_beyond`; where SciPy's own has lost its precision, by bisection."""
        frozen = getattr(self.source, "dist", None)
        searches = frozen is not None and type(frozen)._ppf.__qualname__ == "rv_continuous._ppf"
        x = np.full(p.shape, np.nan)
        is_unreliable = frozen is not None and frozen.name in _UNRELIABLE_QUANTILES
        if not is_unreliable and (not searches or p.size < 20):
            x = np.array(self._call("isf", "iccdf", p) if side * self.sign > 0 else -self._call("ppf", "icdf", p))
        wrong = ~np.isfinite(x) & (p > 0)
        end = self.support[1] if side > 0 else -self.support[0]
        if np.isinf(end) and (deep := (p < _CHECKED_FROM) & (p > 0) & ~wrong).any():
            found = self._beyond(side, x[deep])
            wrong[deep] = ~(np.abs(found - p[deep]) <= 1e-7 * p[deep]) & (self.is_precise(side) | (found > 1e-12))
        if wrong.any():
            x[wrong] = self._search(side, p[wrong])
        return np.where(p > 0, np.minimum(x, end), end)

    def _search(self, side: float, p: Array) -> Array:
        """Interpolate between quantiles that were found once by bisection, and polish by Newton's method."""
        centre, width = side * self.middle[0], self.middle[1]

        def tail(t: Array) -> Array:
            return self._beyond(side, centre + width * np.sinh(t))

        if ("anchors", side) not in self._found:
            t = bisect(lambda t: ~(tail(t) > ndtr(-_ANCHORS)), np.full(len(_ANCHORS), -40.0), 600.0, 62)
            self._found["anchors", side] = PchipInterpolator(_ANCHORS, t)
        z, curve = np.clip(-ndtri(p), _ANCHORS[0], _ANCHORS[-1]), self._found["anchors", side]
        t, slope = curve(z), curve(z, 1)
        for _ in range(4):
            t += slope * np.clip(np.nan_to_num(z + ndtri(tail(t)), posinf=0, neginf=0), -0.1, 0.1)
        return centre + width * np.sinh(t)

    @cached_property
    def _found(self) -> dict[tuple[str, float], Any]:
        return {}

    def is_precise(self, side: float) -> bool:
        """Whether the tail function resolves probabilities below the rounding error of ``1 - cdf``."""
        if ("precise", side) not in self._found:
            tail = self._beyond(side, side * self.middle[0] + self.middle[1] * np.exp(np.arange(0, 200, 0.25)))
            self._found["precise", side] = bool(((tail > 0) & (tail < 1e-17)).any())
        return self._found["precise", side]

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        low, high = sorted(self.sign * float(end) for end in self.source.support())
        return low, high

    @cached_property
    def middle(self) -> tuple[float, float]:
        """The median and the interquartile range."""
        low, median, high = self._call("ppf", "icdf", np.array([0.25, 0.5, 0.75]))
        return float(self.sign * median), float(high - low)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the variance, as SciPy gives them."""
        variance = self.source.var if hasattr(self.source, "dist") else self.source.variance
        return self.sign * float(_quietly(lambda _: self.source.mean(), 0)), float(_quietly(lambda _: variance(), 0))

    def sf(self, x: Values) -> Array:
        """The probability of exceeding `x`."""
        return np.clip(np.nan_to_num(self._beyond(1, x)), 0, 1)

    def log_sf(self, x: ArrayLike) -> Array:
        """The logarithm of `sf`, where SciPy can give it beyond underflow."""
        x = np.asarray(x, dtype=float)
        return self._call("logsf", "logccdf", x) if self.sign > 0 else self._call("logcdf", "logcdf", -x)

    def isf(self, p: Values) -> Array:
        """The amount that is exceeded with probability `p`."""
        return self._inverse(1, np.array(p, dtype=float, ndmin=1)).reshape(np.shape(p))

    def at_score(self, z: Values) -> Array:
        """The quantile whose normal score is `z`."""
        z = np.asarray(z, dtype=float)
        x = np.empty(z.shape)
        for side, chosen in ((1, z >= 0), (-1, z < 0)):
            if chosen.any():
                x[chosen] = side * self._inverse(side, ndtr(-side * z[chosen]))
        return x

    def score(self, x: Values) -> Array:
        """The normal score of `x`."""
        x = np.asarray(x, dtype=float)
        z = np.array(-ndtri(self.sf(x)))
        low = z < -3
        if low.any():
            z[low] = ndtri(np.clip(np.nan_to_num(self._beyond(-1, -x[low])), 0, 1))
        return z

    def tail_mean(self, p: Values) -> Array:
        """The mean of `isf` over (0, p); a power tail closes the integral."""
        means = []
        for share in np.ravel(p):
            start = max(float(-ndtri(share)), -8.0)
            edges = np.linspace(
                start, np.hypot(start, 12 if self.is_precise(1) else 0) if start > 7 or self.is_precise(1) else 7, 9
            )
            floor, before, last = self.at_score(np.array([start, edges[-1] - 0.25, edges[-1]]))
            excess = integrate(lambda z, floor=floor: (self.at_score(z) - floor) * np.exp(-z * z / 2), edges, 1e-8)[0]  # type: ignore[misc]
            rest = (last - floor) * ndtr(-edges[-1])
            if before > self.middle[0] and np.isinf(self.support[1]):
                rise = np.log((last - self.middle[0]) / (before - self.middle[0]))
                xi = rise / (log_ndtr(0.25 - edges[-1]) - log_ndtr(-edges[-1]))
                rest += (last - self.middle[0]) * ndtr(-edges[-1]) * xi / (1 - xi) if xi < 1 - 1e-6 else np.inf
            means.append(floor + (excess / np.sqrt(2 * np.pi) + rest) / share)
        return np.reshape(means, np.shape(p))
