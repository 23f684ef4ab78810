"""The profile-likelihood interval of a generalised Pareto fit, with the exceedance rate held fixed."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri

from pdtail._core.distributions.curve import growth
from pdtail._margins.tail import Tail


def profile_interval(
    tail: Tail, shape: Callable[[float], float], highest: float, confidence: float
) -> tuple[float, float]:
    """The interval of ``scale * shape(xi)``, for shapes up to `highest`."""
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


def quantile_interval(tail: Tail, p: float, confidence: float) -> tuple[float, float]:
    """The interval of the quantile at tail probability `p`."""
    low, high = profile_interval(tail, lambda xi: float(growth(xi, np.log(tail.rate / p))), 20.0, confidence)
    return tail.threshold + low, tail.threshold + high


def admits_shape(tail: Tail, xi: float, confidence: float) -> bool:
    """Whether the interval of the shape holds `xi`."""
    best = minimize_scalar(
        lambda v: tail.negative_log_likelihood(xi, tail.scale * np.exp(v)), bounds=(-5, 5), method="bounded"
    )
    return bool(best.fun < tail.nll + chdtri(1, 1 - confidence) / 2)
