"""Quadrature nodes for the posterior of each family's shape and scale, at several thresholds at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdtail._margins.families import FAMILIES, transformed
from pdtail._margins.grouping import Cells
from pdtail._numerics import Array

# Family: the probability, centre and spread of each part of its shape's prior. Each part is Student's t with four
# degrees of freedom, so that the data soon overrule it. The Pareto family has a heavy, a bounded and a very heavy part.
PRIORS = {
    "gpd": [(0.47, 0.35, 0.27), (0.16, -0.27, 0.1), (0.03, 1.3, 0.5)],
    "lognormal": [(0.2, 1.0, 0.35)],
    "weibull": [(0.08, 1.2, 0.45)],
    "gaussian": [(0.06, 0.0, 0.0)],
}
_SEARCH = np.sinh(np.linspace(-2.7, 4.7, 24))
_SHAPE_NODES = 20
_SCALE_STEPS = np.arange(-3, 4) * 1.25  # in standard errors about the best scale
_NEGLIGIBLE = 11.0  # in log posterior


def log_shape_prior(family: str, xi: Array) -> Array:
    """The log prior density of a family's shape, times the family's probability."""
    if family == "gaussian":
        return np.full(xi.shape, np.log(PRIORS[family][0][0]))
    return np.log(
        sum(
            p * 0.375 / spread * (1 + ((xi - centre) / spread) ** 2 / 4) ** -2.5 for p, centre, spread in PRIORS[family]
        )
    )


@dataclass(frozen=True, eq=False)
class Excesses:
    """The points above the lowest threshold. Axes: threshold, shape, point; `y` is in units of its maximum."""

    y: Array
    inside: Array
    counts: Array
    censored: Array | None
    rate: Array
    unit: Array

    @classmethod
    def of(cls, cells: Cells, thresholds: Array, rates: Array) -> "Excesses":
        """The excesses over each threshold, zero for points below it."""
        first = np.argmax(cells.points > thresholds[0])
        excess = np.maximum(cells.points[first:] - thresholds[:, None], 0)[:, None, :]
        unit = excess.max(axis=2, keepdims=True)
        censored = None if cells.censored is None else cells.censored[first:]
        return cls(excess / unit, excess > 0, cells.counts[first:] * (excess > 0), censored, rates[:, None, None], unit)


@dataclass(frozen=True, eq=False)
class Nodes:
    """One family's nodes. Axes: threshold, shape, scale; `log_weight` is prior density times volume."""

    family: str
    excesses: Excesses
    phi: Array
    scale: Array
    log_weight: Array

    @classmethod
    def place(cls, family: str, excesses: Excesses) -> "Nodes":
        """Narrow a wide grid twice, to where the posterior lives."""
        base, count = FAMILIES[family], len(excesses.y)

        def profile(phi: Array) -> tuple[Array, Array, Array]:
            theta, h, stretch = transformed(phi[..., None], excesses.y)
            scale, error = base.best_scale(h, excesses.counts, excesses.censored, excesses.rate, steps=2)
            terms = base.log_terms(h / scale, np.log(scale), stretch, excesses.rate, excesses.censored)
            return (
                scale,
                error,
                np.sum(terms * excesses.counts, axis=2) + log_shape_prior(family, theta * scale)[..., 0],
            )

        phi = np.zeros((count, 1)) if family == "gaussian" else np.tile(_SEARCH, (count, 1))
        for _ in range(0 if family == "gaussian" else 2):
            height = profile(phi)[2]
            alive = height > height.max(axis=1, keepdims=True) - _NEGLIGIBLE
            first = np.maximum(alive.argmax(axis=1) - 1, 0)
            last = np.minimum(phi.shape[1] - alive[:, ::-1].argmax(axis=1), phi.shape[1] - 1)
            phi = np.linspace(phi[np.arange(count), first], phi[np.arange(count), last], _SHAPE_NODES, axis=1)
        scale, error, _ = profile(phi)
        scale = scale * np.exp(error * _SCALE_STEPS)
        # The prior is flat in log scale; d(xi) = scale * exp(phi) * d(phi).
        volume = (
            error if family == "gaussian" else error * scale * (np.exp(phi) * (phi[:, 1:2] - phi[:, :1]))[..., None]
        )
        return cls(
            family, excesses, phi, scale, np.log(volume) + log_shape_prior(family, np.expm1(phi)[..., None] * scale)
        )

    @cached_property
    def xi(self) -> Array:
        """The shape at each node. Axes: threshold, node."""
        return (np.expm1(self.phi)[..., None] * self.scale).reshape(len(self.phi), -1)

    def log_posterior(self, counts: Array) -> Array:
        """Up to a constant that all families share. Axes: threshold, row of `counts`, node."""
        excesses, count = self.excesses, len(self.phi)
        _, h, stretch = transformed(self.phi[..., None, None], excesses.y[:, None])
        scale = self.scale[..., None]
        terms = FAMILIES[self.family].log_terms(
            h / scale, np.log(scale), stretch, excesses.rate[:, None], excesses.censored
        )
        inside = counts[:, -terms.shape[-1] :] * excesses.inside
        return inside @ terms.reshape(count, -1, terms.shape[-1]).swapaxes(1, 2) + self.log_weight.reshape(count, 1, -1)

    def log_excess(self, depth: Array) -> Array:
        """The log excess that lies `depth` deeper than the threshold. Axes: threshold, node, depth."""
        scale = (self.scale * self.excesses.unit).reshape(self.xi.shape)
        excess = FAMILIES[self.family].excess(self.xi[..., None], scale[..., None], self.excesses.rate, depth)
        return np.log(np.minimum(excess, 1e300))
