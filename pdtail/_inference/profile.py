"""The profile-likelihood interval of a generalised Pareto fit, with the exceedance rate held fixed."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri

from pdtail._margins.tail import Tail
from pdtail._numerics.curve import growth


def _reach(tail: Tail, shape: Callable[[float], float], highest: float, confidence: float) -> tuple[float, float]:
    """The interval of ``scale * shape(xi)``."""
    cut, estimate = tail.nll + chdtri(1, 1 - confidence) / 2, tail.scale * shape(min(tail.xi, highest))
    width = 6 * (1 + abs(tail.xi)) / np.sqrt(tail.exceedances)
    grid = np.unique(np.clip(tail.xi + width * np.linspace(-1, 1.5, 11), -1, highest))

    def excess(log_ratio: float) -> float:
        def objective(xi: float) -> float:
            return min(tail.negative_log_likelihood(xi, estimate * np.exp(log_ratio) / shape(xi)), cut + 1e6)

        best = int(np.argmin([objective(xi) for xi in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        return float(
            min(
                minimize_scalar(objective, bounds=bounds, method="bounded", options={"xatol": 1e-7}).fun,
                objective(grid[best]),
            )
            - cut
        )

    def end(direction: float) -> float:
        near, far = 0.0, direction * width / 4
        while excess(far) < 0:
            near, far = far, 2 * far
            if abs(far) > 60:
                return np.inf if direction > 0 else 0.0
        return float(estimate * np.exp(brentq(excess, near, far, xtol=1e-9))) if excess(near) < 0 else estimate

    return end(-1), end(1)


def profile_interval(tail: Tail, measure: str, value: float, confidence: float) -> tuple[float, float]:
    """For "var" or "es" at tail probability `value`, or for "prob" at the amount `value`."""
    if measure == "prob":
        return _probability_interval(tail, value, confidence)
    depth = np.log(tail.rate / value)
    if measure == "var":
        low, high = _reach(tail, lambda xi: float(growth(xi, depth)), 20.0, confidence)
    else:
        low, high = _reach(tail, lambda xi: float((1 + growth(xi, depth)) / (1 - xi)), 1 - 1e-9, confidence)
        at_one = minimize_scalar(
            lambda v: tail.negative_log_likelihood(1.0, tail.scale * np.exp(v)), bounds=(-5, 5), method="bounded"
        ).fun
        high = np.inf if tail.xi >= 1 or at_one < tail.nll + chdtri(1, 1 - confidence) / 2 else high
    return tail.threshold + low, tail.threshold + high


def _probability_interval(tail: Tail, x: float, confidence: float) -> tuple[float, float]:
    """The tail probabilities whose VaR interval holds `x`."""

    def bound(side: int) -> float:
        def gap(depth: float) -> float:
            return min(profile_interval(tail, "var", tail.rate * np.exp(-depth), confidence)[side], 1e300) - x

        return 0.0 if gap(60.0) < 0 else float(tail.rate * np.exp(-brentq(gap, 1e-9, 60.0, rtol=1e-6)))

    return bound(0), bound(1)
