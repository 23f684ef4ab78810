"""The tail of a sum of two columns, by quadrature in normal scores."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from pdtail._aggregation.engine.joint import Joint
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import bisect, integrate
from pdtail.copulas._elliptical import PERFECT, Elliptical

_LAST = 37.0  # beyond this score the normal density underflows
_EDGES = np.concatenate([np.arange(-_LAST, -9, 2), np.arange(-9, 15), np.arange(15, _LAST + 1, 2)])


def _amount(joint: Joint, i: int, z: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.clip(joint.weights[i] * joint.margins[i].at_score(z), -1e300, 1e300)


def _crossings(total: Callable[[Array], Array], x: float) -> tuple[Array, bool]:
    """The scores at which `total` passes `x`, and whether it starts above."""
    grid = np.linspace(-_LAST, _LAST, 2961)
    above = total(grid) > x
    steps = np.flatnonzero(above[1:] != above[:-1])
    return bisect(lambda z: (total(z) > x) != above[steps], grid[steps], grid[steps + 1], 48), bool(above[0])


def _perfectly_dependent(joint: Joint, x: float, sign: float) -> float:
    """One score drives both columns, so the answer is the normal measure of a few intervals."""
    roots, starts_above = _crossings(lambda z: _amount(joint, 0, z) + _amount(joint, 1, sign * z), x)
    ends = np.concatenate([[-np.inf], roots, [np.inf]])[0 if starts_above else 1 :]
    low, high = ends[:-1:2], ends[1::2]
    return float(np.sum(np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))))


def pair_sf(joint: Joint, x: float, rtol: float = 1e-9) -> tuple[float, float]:
    """``P(X1 + X2 > x)`` and its numerical error.

    With ``a + b = x`` on the diagonal of the scores, the event is split by whether ``X2 > b``. Each part then
    conditions on the column that is the smaller there, where the integrand is smooth.
    """
    copula = joint.copula
    if isinstance(copula, Elliptical) and abs(rho := copula._matrix(2)[0, 1] * joint.signs.prod()) > PERFECT:
        return _perfectly_dependent(joint, x, np.sign(rho)), 0.0
    grid = np.arange(-9, 20, 0.125)
    first, second = _amount(joint, 0, grid), _amount(joint, 1, grid)
    b = float(np.interp(x, first + second, second))
    kink, end = (float(joint.margins[i].score(np.array([v / joint.weights[i]]))[0]) for i, v in enumerate((x - b, b)))

    def part(given: int, least: float, edges: Array) -> tuple[float, float]:
        other, (own_sign, sign) = 1 - given, joint.signs[[given, 1 - given]]

        def integrand(z: Array) -> Array:
            needed = joint.margins[other].score(np.maximum(x - _amount(joint, given, z), least) / joint.weights[other])
            return (
                np.exp(-z * z / 2)
                / np.sqrt(2 * np.pi)
                * copula._conditional(given, own_sign * z, sign * needed, sign > 0)
            )

        return integrate(integrand, edges, rtol) if len(edges) > 1 else (0.0, 0.0)

    def both(last: float) -> tuple[float, float]:
        edges = np.union1d(_EDGES[np.abs(_EDGES) < last], np.clip([-last, last, kink, end], -last, last))
        parts = part(0, b, edges), part(1, -np.inf, edges[edges <= end])
        return parts[0][0] + parts[1][0], parts[0][1] + parts[1][1]

    value, error = both(10.0)
    if value < 1e-12:  # the scores left out so far could matter
        value, error = both(min(-ndtri(value * 1e-11), _LAST))
    return min(value, 1.0), error
