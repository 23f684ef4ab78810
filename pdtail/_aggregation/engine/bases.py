"""Laws to draw from: the model itself, and for elliptical copulas, shifted ones under which all columns are large.

A base draws points conditionally on the normal score of one variable, its *condition*: a column or, for elliptical
copulas, the projection on the direction in which the outcome grows fastest.
"""

from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias

import numpy as np

from pdtail._aggregation.engine.joint import Joint
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail.copulas._elliptical import Elliptical

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_PRECISION_RANGE = (0.45, 10.0)  # of a shifted base, relative to the model
_ROUNDS, _MANY_COLUMNS = 4, 100  # of the search for a direction and a stretch

Conditions: TypeAlias = Array | slice
EVERY_CONDITION = slice(None)


class Base(Protocol):
    """A law of points, from which the scores of the losses follow."""

    @property
    def conditions(self) -> int:
        """The number of variables to condition on."""

    @property
    def centre(self) -> Array:
        """A typical row of losses."""

    def draw(self, u: Array, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        """Points, each given its condition's score, or unconditional where that is -1."""

    def scores(self, points: Array) -> Array:
        """The normal scores of the losses."""

    def compare(self, points: Array, used: Conditions = EVERY_CONDITION) -> tuple[Array, Array]:
        """The log of this law's density over the model's, and each `used` condition's score under this law."""

    def path(self, score: Array) -> Array:
        """A typical row of losses for each condition, given its score."""


@dataclass(frozen=True, eq=False)
class Plain:
    """Any copula, unshifted; its points are the scores."""

    joint: Joint

    @property
    def conditions(self) -> int:
        """The columns."""
        return self.joint.size

    @cached_property
    def centre(self) -> Array:
        """The median losses."""
        return self.joint.losses(np.zeros(self.joint.size))

    def draw(self, u: Array, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        """Points, each given its condition's score."""
        signs = self.joint.signs
        return self.joint.copula._draw(u, len(signs), condition, score * signs[condition], rng) * signs

    def scores(self, points: Array) -> Array:
        """The points themselves."""
        return points

    def compare(self, points: Array, used: Conditions = EVERY_CONDITION) -> tuple[Array, Array]:
        """No change of density."""
        return np.zeros(len(points)), points[:, used]

    def path(self, score: Array) -> Array:
        """The columns that share a condition's extremes follow it."""
        chi = self.joint.copula._tail_coefficients(self.joint.size, self.joint.signs)[0]
        return self.joint.losses(score[:, None] * ((chi > 0) | np.eye(len(chi), dtype=bool)))


@dataclass(frozen=True, eq=False)
class Shifted:
    """The spherical vector behind an elliptical copula, moved by ``shift * direction`` and stretched by `stretch`.

    `spread` is how far each column's score varies across that direction.
    """

    joint: Joint
    copula: Elliptical
    loadings: Array
    direction: Array
    shift: float
    stretch: Array
    centre: Array
    spread: Array

    @classmethod
    def towards(cls, joint: Joint, slopes: Array, depth: float, start: "Shifted | None" = None) -> "Shifted":
        """The base at normal score `depth` that best mimics an exponential tilt of ``slopes @ losses``.

        Its direction follows the mean gradient and its stretch the mean curvature, each taken under the base itself.
        """
        copula = joint.copula
        assert isinstance(copula, Elliptical)
        loadings = start.loadings if start else copula._loadings(joint.size) * joint.signs[:, None]
        direction, identity = start.direction if start else np.zeros(joint.size), np.eye(joint.size)
        shift = float(copula._from_scores(depth))
        width, spread, stretch = copula._spread(shift), np.ones(joint.size), identity

        def moments() -> tuple[Array, Array, Array]:
            y = shift * (loadings @ direction) + width * spread * _NODES[:, None]
            losses = joint.losses(copula._to_scores(y))
            first, second = _WEIGHTS * _NODES @ losses, _WEIGHTS * (_NODES**2 - 1) @ losses
            return _WEIGHTS @ losses, slopes * first / (width * spread), slopes * second / (width * spread) ** 2

        # Each round costs the cube of the number of columns; and among many, the last base's shape is nearly right.
        is_nearly_known = start is not None and start.shift and joint.size > _MANY_COLUMNS
        if start is not None and is_nearly_known:
            spread = start.spread
        for _ in range(_ROUNDS if shift and not is_nearly_known else 1):
            _, first, second = moments()
            gradient = loadings.T @ first
            length = np.linalg.norm(gradient)
            if not 0 < length < np.inf:
                direction = direction if direction.any() else identity[0]
                break
            direction = gradient / length + 0.5 * direction
            direction = direction / np.linalg.norm(direction)
            if shift:
                across = loadings - np.outer(loadings @ direction, direction)
                bend, axes = np.linalg.eigh((across.T * (second * shift / length)) @ across)
                stretch = (axes / np.sqrt(np.clip(1 - bend, *_PRECISION_RANGE))) @ axes.T
                spread = np.maximum(np.linalg.norm(across @ stretch, axis=1), 0.05)
        return cls(joint, copula, loadings, direction, shift, width * stretch, moments()[0], spread)

    def around(self, points: Array, weight: Array) -> "Shifted":
        """The base with the mean of weighted points, and a little more than their covariance.

        Far out, a t copula's points fill a cone and have no useful mean; there only their angles are matched.
        """
        cone = self.copula._spread(1.0) > 1
        points = points / np.linalg.norm(points, axis=1, keepdims=True) if cone else points
        mean = weight @ points
        spread = points if cone else points - mean
        variances, axes = np.linalg.eigh((spread.T * weight) @ spread)
        stretch = (axes * np.sqrt(1.15 * np.maximum(variances, 1e-6 * variances[-1]))) @ axes.T
        length = float(np.linalg.norm(mean))
        return replace(self, direction=mean / length, shift=1e-9 if cone else length, stretch=stretch)

    @property
    def conditions(self) -> int:
        """The columns, then the direction."""
        return self.joint.size + 1

    @cached_property
    def _directions(self) -> Array:
        """The unit vector of each condition, before the stretch."""
        directions = np.vstack([self.loadings, self.direction]) @ self.stretch
        return directions / np.linalg.norm(directions, axis=1, keepdims=True)

    @cached_property
    def _unstretch(self) -> tuple[Array, float]:
        return np.linalg.inv(self.stretch), float(np.linalg.slogdet(self.stretch)[1])

    def draw(self, u: Array, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        """Points, each given its condition's score."""
        spherical = self.copula._spherical(u, self._directions, condition, score)
        return spherical @ self.stretch + self.shift * self.direction if self.shift else spherical

    def scores(self, points: Array) -> Array:
        """The normal scores of the losses."""
        return self.copula._to_scores(points @ self.loadings.T)

    def compare(self, points: Array, used: Conditions = EVERY_CONDITION) -> tuple[Array, Array]:
        """The log of this law's density over the model's, and each `used` condition's score under this law."""
        log_ratio, spherical = np.zeros(len(points)), points
        if self.shift:
            spherical = (self._unstretch[0].T @ (points - self.shift * self.direction).T).T  # by column, as it came
            own, model = (
                self.copula._log_density(np.einsum("ij,ij->i", v, v), v.shape[1]) for v in (spherical, points)
            )
            log_ratio = own - model - self._unstretch[1]
        return log_ratio, self.copula._to_scores((self._directions[used] @ spherical.T).T)

    def path(self, score: Array) -> Array:
        """The centre, moved as the medians move when each condition has its score."""
        moves = np.append(self.copula._from_scores(score), 0)[:, None] * np.vstack([self._directions, self.direction])
        losses = self.joint.losses(self.scores(moves @ self.stretch + self.shift * self.direction))
        return losses[:-1] + (self.centre - losses[-1])


def unshifted(joint: Joint, slopes: Array) -> Base:
    """The model itself as a base."""
    return Shifted.towards(joint, slopes, 0.0) if isinstance(joint.copula, Elliptical) else Plain(joint)
