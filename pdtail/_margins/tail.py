"""One family fitted above one threshold by maximum likelihood, spliced to the empirical body."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from pdtail._core.distributions.curve import DEPTHS, ByScore, Curve, depth_of, growth_inverse
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values
from pdtail._data.heaps import is_capped
from pdtail._data.sample import Sample
from pdtail._margins.families import FAMILIES, HIGHEST_RATE, transformed
from pdtail._margins.gpd import fit_gpd

FEWEST_EXCEEDANCES = 10


def base_rate(sample: Sample, threshold: Values) -> Array:
    """The exceedance rate among the losses that occurred: zeros say nothing of a tail's family."""
    occurred = sample.survival[sample.first_loss - 1] if sample.first_loss else 1.0
    return np.minimum(sample.sf(threshold) / occurred, HIGHEST_RATE)


def has_tail(sample: Sample) -> bool:
    """Whether there are enough different large values to fit."""
    return bool(
        len(sample.values) > 5
        and np.count_nonzero(sample.uncensored[sample.first_loss :]) > 2 + is_capped(sample)
        and sample.active - float(sample.information @ sample.censored) >= 1.5 * FEWEST_EXCEEDANCES
    )


def excess_points(sample: Sample, threshold: float) -> tuple[Array, Array, Array | None]:
    """Ascending excesses, their counts, and which are censored (None if none)."""
    values, counts, censored = sample.exceedances(threshold, as_recorded=True)
    if not censored.any():
        return values - threshold, counts, None
    split = np.column_stack([counts - censored, censored]).ravel()
    used = split > 0
    return np.repeat(values - threshold, 2)[used], split[used], np.tile([False, True], len(values))[used]


@dataclass(frozen=True, eq=False)
class Tail(ByScore):
    """The fitted distribution; `nll` is the negative log-likelihood of the excesses."""

    sample: Sample
    family: str
    threshold: float
    xi: float
    scale: float
    nll: float

    @classmethod
    def fit(cls, sample: Sample, threshold: float, family: str = "gpd") -> "Tail":
        """Fit the values strictly above `threshold`."""
        tail = cls._first_fit(sample, threshold, family)
        if not len(tail._entries[0]):
            return tail
        free = family != "gaussian"

        def negative(v: Array) -> float:
            return (
                min(tail.negative_log_likelihood(v[0] * free, tail.scale * np.exp(v[1])), 1e300)
                if v[0] >= -1
                else 1e300
            )

        options = {"xatol": 1e-7, "fatol": 1e-9, "initial_simplex": [tail.xi, 0] + 0.1 * np.eye(3, 2, -1)}
        best = minimize(negative, [tail.xi, 0], method="Nelder-Mead", options=options)
        return replace(tail, xi=float(best.x[0] * free), scale=float(tail.scale * np.exp(best.x[1])), nll=best.fun)

    @classmethod
    def _first_fit(cls, sample: Sample, threshold: float, family: str) -> "Tail":
        """The best fit, unless some truncation points lie above the threshold."""
        if family == "gpd":
            values, counts, censored = sample.exceedances(threshold)
            return cls(sample, family, threshold, *fit_gpd(values - threshold, counts, censored))
        y, counts, mask = excess_points(sample, threshold)
        base, rate, unit = FAMILIES[family], base_rate(sample, threshold), y[-1]

        def profile(phi: float) -> tuple[float, float, float]:
            theta, h, stretch = transformed(phi, y / unit)
            scale = float(base.best_scale(h, counts, mask, rate, steps=8)[0][0])
            terms = base.log_terms(h / scale, np.log(scale * unit), stretch, rate, mask)
            return float(theta * scale), scale * unit, -float(terms @ counts)

        phi = 0.0
        if family != "gaussian":
            grid = np.sinh(np.linspace(-2.2, 4.2, 15))
            best = int(np.argmin([profile(point)[2] for point in grid]))
            bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
            phi = minimize_scalar(lambda v: profile(v)[2], bounds=bounds, method="bounded", options={"xatol": 1e-8}).x
        return cls(sample, family, threshold, *profile(phi))

    @property
    def rate(self) -> float:
        """The probability of exceeding the threshold."""
        return float(self.sample.sf(self.threshold))

    @property
    def exceedances(self) -> int:
        """How many values were fitted."""
        return round(self.sample.exceedances(self.threshold, as_recorded=True)[1].sum())

    @property
    def index(self) -> float:
        """The extreme value index: the shape of a Pareto tail, and zero for the other families."""
        return self.xi if self.family == "gpd" else 0.0

    def excess_depth(self, y: Values, xi: float | None = None, scale: float | None = None) -> Array:
        """``-log P(excess > y)``, at the estimates or at other parameters."""
        rate = base_rate(self.sample, self.threshold)
        return FAMILIES[self.family].excess_depth(self.xi if xi is None else xi, scale or self.scale, rate, y)

    def negative_log_likelihood(self, xi: float, scale: float) -> float:
        """At any parameters; infinite where an excess lies beyond the end point."""
        y, counts, mask = self._points
        if xi * y[-1] <= -scale:
            return np.inf
        rise, rate = growth_inverse(xi, y / scale), base_rate(self.sample, self.threshold)
        terms, (points, entering) = (
            FAMILIES[self.family].log_terms(rise, np.log(scale), xi * rise, rate, mask),
            self._entries,
        )
        return -float(terms @ counts + (self.excess_depth(points, xi, scale) @ entering if len(points) else 0))

    @cached_property
    def _entries(self) -> tuple[Array, Array]:
        """The excesses of the truncation points that lie above the threshold, and their counts."""
        truncation = self.sample.truncation
        if truncation is None:
            return np.empty(0), np.empty(0)
        above, weight = (
            truncation.points > self.threshold,
            self.sample.weight[self.sample.values > self.threshold].sum(),
        )
        return truncation.points[above] - self.threshold, truncation.entering[above] * (self._points[1].sum() / weight)

    @cached_property
    def _points(self) -> tuple[Array, Array, Array | None]:
        return excess_points(self.sample, self.threshold)

    @cached_property
    def standard_errors(self) -> tuple[float, float]:
        """Of shape and scale, by the observed information; NaN at Pareto shapes of -1/2 and below, where it fails."""
        from statsmodels.tools.numdiff import approx_hess3

        if self.index <= -0.5:
            return np.nan, np.nan
        margin = min(1.0, 30 * (1 + self.xi * self._points[0][-1] / self.scale))
        with np.errstate(invalid="ignore"):
            hessian = approx_hess3(
                np.array([self.xi, 1.0]), lambda v: self.negative_log_likelihood(v[0], v[1] * self.scale), 5e-5 * margin
            )
        if self.family == "gaussian":
            return np.nan, float(self.scale / np.sqrt(hessian[1, 1]))
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] <= 0:
            return np.nan, np.nan
        xi, scale = np.sqrt(np.diag(np.linalg.inv(hessian)))
        return float(xi), float(scale * self.scale)

    @cached_property
    def _body(self) -> Curve:
        """The empirical curve, ending flat at the threshold."""
        curve, start = self.sample.interpolated, -np.log(self.rate)
        below = (curve.depth < start * (1 - 1e-9)) & (curve.x <= self.threshold)
        return Curve.through(
            np.append(curve.depth[below], [start, start + 1]), np.append(curve.x[below], [self.threshold] * 2)
        )

    @cached_property
    def curve(self) -> Curve:
        """The whole distribution, tabulated."""
        depth = np.append(
            self._body.depth[:-1],
            np.interp(np.arange(1, 5 * len(DEPTHS) - 4) / 5, np.arange(len(DEPTHS)), DEPTHS) - np.log(self.rate),
        )
        return Curve.through(depth, self.at_depth(depth), self.index)

    def at_depth(self, depth: Values) -> Array:
        """The quantile whose tail probability is ``exp(-depth)``."""
        deeper = np.clip(depth + np.log(self.rate), 0, 800)
        excess = FAMILIES[self.family].excess(self.xi, self.scale, base_rate(self.sample, self.threshold), deeper)
        return self._body.at_depth(depth) + excess

    def sf(self, x: Values) -> Array:
        """The probability of exceeding `x`."""
        tail = self.rate * np.exp(-self.excess_depth(np.maximum(x - self.threshold, 0)))
        return np.where(x >= self.threshold, tail, self._body.sf(x))

    def tail_mean(self, p: Values) -> Array:
        """The mean of `isf` over (0, p)."""
        if self.family != "gpd" or self.xi >= 1:
            return self.curve.tail_mean(p)
        within = np.minimum(p, self.rate)
        excess = self.at_depth(depth_of(within)) - self.threshold
        mean_excess = excess + (self.scale + self.xi * excess) / (1 - self.xi)
        return self._body.tail_mean(p) + mean_excess * within / p
