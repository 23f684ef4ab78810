"""Spherical distributions ``R U``, for a radius R and a point U that is uniform on the sphere.

The density at a point of length r is the *generator* g(r). Some of the coordinates are spherical too, with a generator
of their own, and each marginal or conditional law is an integral of one along a line.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline, RegularGridInterpolator
from scipy.special import logsumexp, ndtri, ndtri_exp

from pdtail._core.distributions.law import Law
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values

_LAST = 1e-300  # the tail probability of the longest radius that is tabulated
_SHORTEST = 1e-5  # radius that is tabulated, as a share of the median
_RADII = 3000
_LEAST_STEP, _LOG_STEP = (
    1e-10,
    0.05,
)  # of an integral along a line: the first node, as a share of the median; its spacing
_GIVEN_SCORES = np.linspace(0, np.sqrt(24), 241) ** 2  # of the coordinate on which a draw is conditioned
_RANK_SCORES = np.linspace(-8.5, 8.5, 341)  # of the length of the other coordinates
_LENGTHS = 6000  # at which that length's distribution is summed


@dataclass(frozen=True, eq=False)
class Spherical:
    """The distribution of a `radius` times a uniform direction in some `dimension`."""

    radius: Law
    dimension: int
    _tables: dict[tuple[str, int], Any] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _radii(self) -> Array:
        return np.geomspace(_SHORTEST * self.radius.middle[0], self.radius.isf(_LAST), _RADII)

    def log_generator(self, length: Array, size: int) -> Array:
        """The log density of `size` coordinates, up to a constant. Beyond the table it goes on as a power."""
        if ("generator", size) not in self._tables:
            if size == self.dimension:
                values = self.radius.source.logpdf(self._radii) - (size - 1) * np.log(self._radii)
            else:
                values = self._log_integral(self.dimension, self._radii, 0.0, self.dimension - size - 1)
            is_known = np.isfinite(values)
            self._tables["generator", size] = CubicSpline(np.log(self._radii[is_known]), values[is_known])
        spline, logs = self._tables["generator", size], np.log(np.maximum(length, _LEAST_STEP * self._radii[0]))
        first, last = spline.x[[0, -1]]
        below, above = np.minimum(logs - first, 0), np.maximum(logs - last, 0)
        return np.asarray(spline(np.clip(logs, first, last)) + below * spline(first, 1) + above * spline(last, 1))

    def _log_integral(self, size: int, offset: Values, start: Values, power: int = 0) -> Array:
        """The log of the integral of ``g(hypot(offset, w)) * w ** power`` over w from `start`, up to a constant.

        It is a sum over nodes that are even in ``log(w - start)``. Any axes of `offset` and `start` are kept.
        """
        steps = np.exp(np.arange(np.log(_LEAST_STEP * self.radius.middle[0]), np.log(2 * self._radii[-1]), _LOG_STEP))
        along = np.asarray(start)[..., None] + steps
        values = self.log_generator(np.hypot(np.asarray(offset)[..., None], along), size)
        return np.asarray(logsumexp(values + power * np.log(along) + np.log(steps), axis=-1))

    def beyond(self, given: Array, other: Array) -> Array:
        """The probability that a second coordinate exceeds `other`, where the first is at `given`."""
        given, other = np.broadcast_arrays(given, np.clip(other, -self._radii[-1], self._radii[-1]))
        tail = np.exp(self._log_integral(2, given, np.abs(other)) - self._log_integral(2, given, 0.0)) / 2
        return np.asarray(np.where(other > 0, tail, 1 - tail))

    @cached_property
    def _scores(self) -> tuple[CubicSpline, CubicSpline]:
        """From one positive coordinate to its normal score, and back."""
        values = np.append(0, self._radii[self._radii > 10 * self._radii[0]])
        log_tail = self._log_integral(1, 0.0, values)
        scores = np.append(0, -ndtri_exp(log_tail[1:] - log_tail[0] - np.log(2)))
        return CubicSpline(values, scores), CubicSpline(scores, values)

    def score(self, y: Values) -> Array:
        """The normal score of one coordinate."""
        return np.asarray(np.sign(y) * self._scores[0](np.minimum(np.abs(y), self._scores[0].x[-1])))

    def at_score(self, z: Values) -> Array:
        """The coordinate that has a normal score."""
        return np.asarray(np.sign(z) * self._scores[1](np.minimum(np.abs(z), self._scores[1].x[-1])))

    def length_of_the_rest(self, size: int, given: Array | None, length_score: Array) -> Array:
        """The length of `size` coordinates, at its own normal score: given one more coordinate's score, or none."""
        key = ("free" if given is None else "given", size)
        if key not in self._tables:
            offsets = np.zeros(2) if given is None else self.at_score(_GIVEN_SCORES)
            table = [self._log_lengths(size + (given is not None), size, offset) for offset in offsets]
            axes = (np.sqrt(_GIVEN_SCORES[: len(offsets)]), _RANK_SCORES)
            self._tables[key] = RegularGridInterpolator(axes, np.array(table))
        roots = 0.0 if given is None else np.sqrt(np.minimum(np.abs(given), _GIVEN_SCORES[-1]))
        return np.exp(
            self._tables[key](tuple(np.broadcast_arrays(roots, np.clip(length_score, *_RANK_SCORES[[0, -1]]))))
        )

    def _log_lengths(self, in_all: int, size: int, offset: float) -> Array:
        """The log quantiles of the length of `size` coordinates among `in_all`, of which any other is at `offset`."""
        logs = np.linspace(np.log(_LEAST_STEP * self.radius.middle[0]), np.log(self._radii[-1]), _LENGTHS + 1)
        middles = (logs[1:] + logs[:-1]) / 2
        log_mass = self.log_generator(np.hypot(offset, np.exp(middles)), in_all) + size * middles
        mass = np.exp(log_mass - logsumexp(log_mass))
        below, above = np.cumsum(mass)[:-1], np.cumsum(mass[::-1])[::-1][1:]
        scores = np.where(below < 0.5, 1, -1) * ndtri(np.maximum(np.minimum(below, above), _LAST))
        return np.interp(_RANK_SCORES, scores, logs[1:-1])
