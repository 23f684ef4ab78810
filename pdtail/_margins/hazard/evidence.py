"""What the bins say of each regime, calm or restless, and above each break."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.constants import LEVEL_DEVIATION, Constants
from pdtail._margins.hazard.regimes import shapes


@dataclass(frozen=True, eq=False)
class Evidence:
    """The bins, whitened from the top down, so that the likelihood above any break is a partial sum.

    `pilot` is a first guess of each series' local shape, and `below` the log-likelihood under each break.
    Axes, where they apply: series, wiggle (calm, then restless), regime, bin.
    Break `b` lies under bin `b`.
    """

    bins: Bins
    pilot: Array
    below: Array
    constants: Constants

    @cached_property
    def mixing(self) -> Array:
        """How each bin's error enters each log scale: it also moves the true depth of all the higher bins."""
        width, size = self.bins.width, self.bins.width.shape[1]
        mixing = self.pilot[:, :, None] * width[:, None, :] * np.triu(np.ones((size, size)), 1)
        mixing[:, np.arange(size), np.arange(size)] = np.maximum(1 + self.pilot * width / 2, 0.5)
        return mixing

    def shapes(self, depth: Array) -> tuple[Array, Array]:
        """The regimes' shapes at some depths of each series; see `regimes.shapes`."""
        return shapes(depth, self.bins.end)

    def departures(self, first: Array, second: Array) -> Array:
        """The covariance of the log scale's departure from its regime. Axes: series, wiggle, first, second."""
        c, centre = self.constants, self.bins.centre[..., None]
        first, second = first[:, :, None], second[:, None, :]

        def spread(distance: Array) -> Array:
            distance = np.abs(distance) / c.wiggle_length
            return distance + np.expm1(-distance)

        wiggle = c.wiggle_length**2 * (spread(first - centre) + spread(second - centre) - spread(first - second))
        fading = np.exp(-c.body_decay * first) * np.exp(-c.body_decay * second)
        calm = LEVEL_DEVIATION**2 + c.body_deviation**2 * fading
        return np.stack([calm, calm + c.bend_deviation**2 * fading + c.wiggle**2 * wiggle], axis=1)

    @cached_property
    def whitening(self) -> Array:
        """The inverse of the Cholesky factor of the bins' covariance, given the regime and its parameter."""
        bins, mixing = self.bins, self.mixing
        noise = (mixing * bins.noise[:, None]) @ mixing.swapaxes(1, 2) + bins.nugget[:, None] * np.eye(mixing.shape[1])
        return np.linalg.inv(np.linalg.cholesky(self.departures(bins.middle, bins.middle) + noise[:, None]))

    def whitened(self, rows: Array) -> Array:
        """From axes series, any, bin."""
        return rows[:, None] @ self.whitening.swapaxes(2, 3)

    @cached_property
    def regression(self) -> tuple[Array, Array]:
        """Each regime's response and regressor, whitened. Each shape is moved to zero at the anchor."""
        at = self.bins.anchor[..., None] - 1
        base, basis = (shape - np.take_along_axis(shape, at, axis=2) for shape in self.shapes(self.bins.middle))
        growth = self.pilot * self.bins.width  # a bin's mean scale exceeds that at its middle
        log_scale = self.bins.log_scale - np.log(exprel(growth)) + growth / 2
        return self.whitened(log_scale[:, None] - base), self.whitened(basis)

    @cached_property
    def sums(self) -> tuple[Array, Array, Array]:
        """Above each break: the sums of the response squared, of it times the regressor, and of that squared."""
        response, regressor = self.regression
        return np.cumsum(response**2, axis=3), np.cumsum(response * regressor, axis=3), np.cumsum(regressor**2, axis=3)

    @cached_property
    def log_weights(self) -> Array:
        """The part of the log posterior that no regime changes. Axes: series, wiggle, break."""
        bins, c = self.bins, self.constants
        prior = c.break_tilt * bins.depth[:, 1:] - c.break_scarcity / np.cumsum(bins.events, axis=1)
        with np.errstate(divide="ignore"):  # padding has no width, and no break lies under it
            prior += np.log(bins.width)
        scale = np.log(np.diagonal(self.whitening, axis1=2, axis2=3) / np.sqrt(2 * np.pi))
        return (prior + self.below)[:, None] + np.cumsum(scale, axis=2) + np.log([1.0, c.restless_weight])[:, None]
