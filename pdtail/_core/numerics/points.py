"""Quasi-random points, and fast transforms of them."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammainccinv, gammaincinv, gammaln, ndtr, ndtri
from scipy.stats import qmc

from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import Table


class Points:
    """A scrambled Sobol sequence in the open unit cube, with a generator for draws of no fixed number."""

    def __init__(self, dimension: int, seed: int | Sequence[int]) -> None:
        self.rng = np.random.default_rng(seed)
        self._sobol = qmc.Sobol(dimension, rng=self.rng)

    def take(self, count: int) -> Array:
        """The next `count` points; the first call must ask for a power of two."""
        return self._sobol.random(count) + 2.0**-31


@lru_cache(maxsize=32)
def _log_gamma_table(shape: float) -> Table:
    z = np.arange(-208, 209) / 32
    quantile = np.append(gammaincinv(shape, ndtr(z[z < 0])), gammainccinv(shape, ndtr(-z[z >= 0])))
    near_zero = (np.log(ndtr(z)) + gammaln(shape + 1)) / shape
    logs = np.where(quantile > 1e-100, np.log(np.maximum(quantile, 1e-100)), near_zero)
    return Table(z[0], 1 / 128, CubicSpline(z, logs)(np.arange(-832, 833) / 128)[None])  # quicker than SciPy's inverse


def log_gamma_quantile(shape: float, u: Array) -> Array:
    """The logarithm of the gamma quantile, to about five digits and much faster than inverting the function."""
    return _log_gamma_table(shape)(ndtri(u))
