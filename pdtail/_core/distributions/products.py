"""A distribution times a number, or times an independent random factor."""

from dataclasses import dataclass

import numpy as np

from pdtail._core.distributions.curve import (
    EVEN_SCORES,
    SCORE_DEPTHS,
    Curve,
    Distribution,
    Margin,
    WholeDistribution,
    limited_mean,
)
from pdtail._core.distributions.factor import Factor
from pdtail._core.distributions.tabulation import curve_of_survival
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values
from pdtail._core.numerics.solve import centred_knots

_MOST_ATOMS = 5000  # of a product, that get knots of their own


def as_curve(distribution: Margin, xi: float) -> Curve:
    """A distribution tabulated, if it is not yet; `xi` is then the Pareto shape with which it goes on."""
    if isinstance(distribution, WholeDistribution):
        return distribution.curve
    return Curve.through(SCORE_DEPTHS, centred_knots(distribution.at_score(EVEN_SCORES)), float(np.nan_to_num(xi)))


@dataclass(frozen=True, eq=False)
class Scaled(WholeDistribution):
    """A positive multiple of a variable, as precise as the variable's own distribution. `xi` is as in `as_curve`."""

    base: Margin
    multiple: float
    xi: float = 0.0

    def sf(self, x: Array) -> Array:
        """The probability of exceeding `x`."""
        return self.base.sf(x / self.multiple)

    def isf(self, p: Array) -> Array:
        """The least amount that is exceeded with probability at most `p`."""
        return self.multiple * self.base.isf(p)

    def tail_mean(self, p: Array) -> Array:
        """The mean of `isf` over (0, p)."""
        return self.multiple * self.base.tail_mean(p)

    def at_score(self, z: Values) -> Array:
        """The quantile whose normal score is `z`."""
        return self.multiple * self.base.at_score(z)

    def layer(self, low: float, high: float) -> float:
        """The mean of the part of the loss that lies between `low` and `high`."""
        low, high = low / self.multiple, high / self.multiple
        if isinstance(self.base, WholeDistribution):
            return self.multiple * self.base.layer(low, high)
        return self.multiple * limited_mean(self.base, low, high)

    @cached_property
    def curve(self) -> Curve:
        """The distribution tabulated."""
        return as_curve(self.base, self.xi).moved(self.multiple, 0.0)


def product_sf(margin: Distribution, factor: Factor, x: Values, stride: int = 1) -> Array:
    """``P(factor * X > x)`` by a fixed rule, for many `x` at once. A `stride` thins a continuous factor's nodes."""
    values, probabilities = factor.nodes
    if factor.law is not None:
        values, probabilities = values[::stride], probabilities[::stride] / probabilities[::stride].sum()
    x, is_zero = np.asarray(x), values == 0
    needed = x[..., None] / values[~is_zero]
    p = margin.sf(needed.ravel()).reshape(needed.shape) @ probabilities[~is_zero]
    return np.minimum(p + probabilities[is_zero].sum() * (x < 0), 1)


@dataclass(frozen=True, eq=False)
class Product(WholeDistribution):
    """A variable times an independent, non-negative factor, by quadrature over the factor.

    `factor_xi` is the Pareto shape of the factor's own tail. A `coarse` product is good enough for a resample.
    """

    base: WholeDistribution
    factor: Factor
    factor_xi: float
    coarse: bool

    def sf(self, x: Array) -> Array:
        """The probability of exceeding `x`."""
        return product_sf(self.base, self.factor, x, 4 if self.coarse else 1)

    def isf(self, p: Array) -> Array:
        """The least amount that is exceeded with probability at most `p`."""
        return self.curve.isf(p)

    def tail_mean(self, p: Array) -> Array:
        """The mean of `isf` over (0, p)."""
        return self.curve.tail_mean(p)

    @cached_property
    def curve(self) -> Curve:
        """The distribution tabulated, from the amounts at which both variables have the same normal score."""
        base, scores = self.base.curve, EVEN_SCORES[:: 16 if self.coarse else 4]
        quantiles = base.at_score(scores)
        amounts = quantiles * self.factor.at_score(np.where(quantiles < 0, -scores, scores))
        atoms = np.zeros(1)
        if self.factor.law is None and len(base.atoms) * len(self.factor.nodes[0]) <= _MOST_ATOMS:
            atoms = np.append(atoms, np.outer(base.atoms, self.factor.nodes[0]))
        slack = 1e-12 * np.maximum(np.abs(atoms), 1e-9 * np.abs(quantiles).min(initial=1, where=quantiles != 0))
        amounts = np.concatenate([amounts, atoms - slack, atoms + slack * (atoms != 0)])
        return curve_of_survival(self.sf, amounts, 1 / 12 if self.coarse else 1 / 64, max(base.xi, self.factor_xi))
