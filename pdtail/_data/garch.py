"""The GJR-GARCH(1,1) model of Glosten, Jagannathan and Runkle, fitted by Gaussian quasi-likelihood.

For a loss ``e`` of variance ``v``, the next variance is ``omega + (alpha + gamma * (e > 0)) * e**2 + beta * v``.

arch gives the variances and the starting values. Its own ``fit`` is not used, because that changes the warning filters
of the whole process, which is not safe in threads. SciPy maximises the likelihood instead, with the exact gradient.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from pdtail._core.errors import require
from pdtail._core.numerics import Array

_OMEGAS = (1e-8, 9.0)  # of the series' variance: enough to keep every variance positive, and more than any fit needs
_TOLERANCE = 1e-11  # of the mean log-likelihood of a row; the optimiser's own default stops on the ridge near beta = 1
_STEEPEST_AT_AN_OPTIMUM = 0.01  # the gradient that is left, for a fit to count as converged


class Garch(NamedTuple):
    """The parameters, for a series of variance one."""

    omega: float
    alpha: float
    gamma: float
    beta: float


# A series that hardly clusters may have several optima, so the search also starts from a long and a short memory.
_OTHER_STARTS = (Garch(omega=0.005, alpha=0.02, gamma=0.01, beta=0.97), Garch(omega=0.6, alpha=0.3, gamma=0, beta=0.1))


def _parameters(point: Array) -> tuple[Array, Array]:
    """The four parameters at a point of the optimiser's box, and their derivatives. Axes: parameter, coordinate.

    The coordinates are the root of omega; the reactions to a gain and to a loss; and beta as a share of the most that
    it can be if the variance is not to explode, ``1 - alpha - gamma / 2``.
    """
    root, to_gains, to_losses, memory = point
    greatest_beta = 1 - (to_gains + to_losses) / 2
    values = [root**2, to_gains, to_losses - to_gains, memory * greatest_beta]
    slopes = [[2 * root, 0, 0, 0], [0, 1, 0, 0], [0, -1, 1, 0], [0, -memory / 2, -memory / 2, greatest_beta]]
    return np.array(values), np.array(slopes)


def _point(start: Garch) -> Array:
    """The inverse of `_parameters`."""
    omega, alpha, gamma, beta = start
    return np.array([np.sqrt(omega), alpha, alpha + gamma, beta / (1 - alpha - gamma / 2)])


def fit_garch(losses: Array) -> Garch | None:
    """The most likely parameters for `losses` of mean zero and variance one; None if no optimum is found."""
    process = require("arch", "volatility").univariate.GARCH(p=1, o=1, q=1)
    returns = np.ascontiguousarray(-losses)  # arch's asymmetry is for negative values
    first_variance = process.backcast(returns)
    no_bounds = np.tile([0.0, np.inf], (len(returns), 1))
    squares = losses**2
    last_squares = np.append(first_variance, squares[:-1])
    last_loss_squares = np.append(first_variance / 2, (squares * (losses > 0))[:-1])

    def misfit(point: Array) -> tuple[float, Array]:
        """Minus twice the mean log-likelihood, less a constant; and its gradient."""
        parameters, slopes = _parameters(point)
        variance = process.compute_variance(parameters, returns, np.empty(len(returns)), first_variance, no_bounds)
        per_variance = (1 - squares / variance) / variance / len(returns)
        # What enters a variance also enters each later one, times a power of beta: the same recursion, backwards.
        per_input = lfilter([1], [1, -parameters[3]], per_variance[::-1])[::-1]
        last_variances = np.append(first_variance, variance[:-1])
        gradient = [per_input.sum(), *(per_input @ x for x in (last_squares, last_loss_squares, last_variances))]
        return float(np.mean(np.log(variance) + squares / variance)), gradient @ slopes

    low, high = np.array([np.sqrt(_OMEGAS), (0, 1), (0, 1), (0, 1)]).T
    box = list(zip(low, high, strict=True))
    fits = [
        minimize(misfit, _point(Garch(*start)), jac=True, method="L-BFGS-B", bounds=box, tol=_TOLERANCE)
        for start in (process.starting_values(returns), *_OTHER_STARTS)
    ]
    best = min(fits, key=lambda fit: fit.fun)
    downhill = np.clip(best.x - best.jac, low, high) - best.x
    if not (best.success or np.abs(downhill).max() < _STEEPEST_AT_AN_OPTIMUM):
        return None
    return Garch(*map(float, _parameters(best.x)[0]))
