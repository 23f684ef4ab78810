"""Quadrature, roots and table look-ups that work on whole arrays at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_PANELS = 4000


def integrate(function: Callable[[Array], Array], edges: Array, rtol: float = 1e-9) -> tuple[float, float]:
    """Integral over the panels between `edges`, and an estimate of its error.

    Every panel that needs it is halved in one call of `function`. `scipy.integrate.quad` makes a call per point,
    which is a hundred times slower when each call goes through `scipy.stats`.
    """

    def rule(low: Array, high: Array) -> Array:
        half = (high - low) / 2
        points = low[:, None] + half[:, None] * (1 + _NODES)
        return function(points.ravel()).reshape(points.shape) @ _WEIGHTS * half

    low, high = edges[:-1], edges[1:]
    whole, total, error = rule(low, high), 0.0, 0.0
    for rounds_left in range(40, -1, -1):
        middle = (low + high) / 2
        halves = rule(np.append(low, middle), np.append(middle, high)).reshape(2, -1)
        refined = halves.sum(axis=0)
        change = np.abs(refined - whole)
        unsettled = change > rtol * abs(total + refined.sum()) / 8
        if not rounds_left or unsettled.sum() > _MOST_PANELS:
            unsettled[:] = False
        total, error = total + refined[~unsettled].sum(), error + change[~unsettled].sum()
        if not unsettled.any():
            break
        low, high = np.append(low[unsettled], middle[unsettled]), np.append(middle[unsettled], high[unsettled])
        whole = halves[:, unsettled].ravel()
    return float(total), float(error)


def invert_survival(sf: Callable[[float], float], p: float, start: float, step: float, rtol: float = 1e-12) -> float:
    """The amount at which a falling `sf` passes `p`, searched outwards from `start` in growing steps."""

    def gap(x: float) -> float:
        return float(np.log(max(sf(x), 1e-320) / p))

    direction = 1.0 if gap(start) > 0 else -1.0
    step = step if step > 0 else abs(start) or 1.0
    near = start
    for _ in range(600):
        far = near + direction * step
        if (gap(far) > 0) != (direction > 0):
            return float(brentq(gap, near, far, xtol=1e-4 * rtol * step, rtol=rtol, maxiter=500))
        near, step = far, 3 * step
    return direction * np.inf


def bisect(above: Callable[[Array], Array], low: Array, high: Values, steps: int = 40) -> Array:
    """Elementwise, the point between `low` and `high` at which `above` turns true."""
    for _ in range(steps):
        middle = (low + high) / 2
        is_above = above(middle)
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return np.asarray(high)


@dataclass(frozen=True, eq=False)
class Table:
    """One function per row of `values`, on an even grid; linear between its points and flat outside."""

    start: float
    step: float
    values: Array

    @cached_property
    def _steps(self) -> Array:
        return np.diff(self.values, append=0.0)

    def __call__(self, x: Array) -> Array:
        """Function `i` at ``x[..., i]``; a table of one function takes any shape."""
        count, length = self.values.shape
        if count == 1 and np.ndim(x) == 2 and not x.flags.c_contiguous and x.flags.f_contiguous:
            return self(x.T).T  # a look-up gives its result row by row
        position = np.clip((x - self.start) * (1 / self.step), 0, length - 1.000001)
        index = position.astype(np.intp)
        position -= index
        if count > 1:
            index += np.arange(count) * length
        position *= self._steps.take(index)
        position += self.values.take(index)
        return position


def centred_knots(values: Array) -> Array:
    """Values on an even grid, moved so that straight lines between them err as much below as above. Kinks stay."""
    steps = np.diff(values, axis=-1)
    bend = np.diff(steps, axis=-1)
    shift = np.where(np.abs(bend) < 0.5 * np.minimum(steps[..., 1:], steps[..., :-1]), bend / 12, 0)
    return values - np.pad(shift, [(0, 0)] * (values.ndim - 1) + [(1, 1)])


def interpolated(table: Array, grid: Array, at: Array) -> Array:
    """Each row of `table`, which is given on `grid`, at the same points."""
    position = np.interp(at, grid, np.arange(len(grid))).clip(max=len(grid) - 1.000001)
    index = position.astype(int)
    return table[:, index] + (position - index) * (table[:, index + 1] - table[:, index])
