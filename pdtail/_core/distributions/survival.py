"""A distribution known by its survival function alone, as the theorems give it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import integrate, invert_survival


def excess_integral(sf: Callable[[Array], Array], x: float, scale: float, rtol: float = 1e-8) -> float:
    """The integral of `sf` from `x` on, over panels that widen from `scale`; a power tail closes it."""
    if scale <= 0:
        return 0.0

    def integrand(t: Array) -> Array:
        return sf(x + scale * np.expm1(t)) * scale * np.exp(t)

    edges = np.array([0, 1, 2.5, 5, 9, 15, 24, 36])
    heights = integrand(edges)
    if heights[-1] > rtol * heights[0] and heights[-1] >= heights[-2]:
        return np.inf
    last = int(np.argmax(np.append(heights[:-1] < 1e-3 * rtol * heights[0], True)))
    rest = 0.0
    if last and 0 < heights[last] < heights[last - 1]:
        rest = heights[last] * (edges[last] - edges[last - 1]) / np.log(heights[last - 1] / heights[last])
    return integrate(integrand, edges[: last + 1], rtol)[0] + rest


@dataclass(frozen=True, eq=False)
class FromSurvival:
    """`formula` is a tail approximation, used from `least` on; `guess` gives approximate quantiles to search from."""

    formula: Callable[[Array], Array]
    guess: Callable[[Array], Array]
    infinite_mean: bool
    least: float = -np.inf

    def sf(self, x: ArrayLike) -> Array:
        """The formula, kept within [0, 1]."""
        x = np.asarray(x, dtype=float)
        return np.where(x < self.least, 1.0, np.clip(self.formula(np.maximum(x, self.least)), 0, 1))

    def isf(self, p: Array) -> Array:
        """The amount at which the formula gives `p`."""
        starts, steps = self.guess(p), self.guess(p) - self.guess(np.minimum(3 * p, 0.9))
        return np.array(
            [invert_survival(lambda x: self.sf([x])[0], *search) for search in zip(p, starts, steps, strict=True)]
        )

    def tail_mean(self, p: Array) -> Array:
        """The mean of `isf` over (0, p)."""
        if self.infinite_mean:
            return np.full(len(p), np.inf)
        x, further = self.isf(p), self.isf(p / 20)
        return x + np.array([excess_integral(self.sf, a, (b - a) / 3) for a, b in zip(x, further, strict=True)]) / p
