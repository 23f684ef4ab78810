"""The total of a random number of claims, by the fast Fourier transform.

No one grid can both resolve small claims and reach a heavy tail, so the transform runs on ever wider windows, each
serving the stretch that the last could not reach. Claims beyond a window are left out of its transform, which leaves
their probability in its tail; exponential damping stops mass from wrapping round (Grübel and Hermesmeier,
"Computation of compound distributions I: aliasing errors and exponential tilting").
"""

import numpy as np
from scipy import fft

from pdtail._distributions.counts import Frequency, generating
from pdtail._distributions.curve import SCORE_DEPTHS, Curve
from pdtail._numerics import Array

_DAMPING = 22.0  # over the whole window, of which the first quarter is used
_WIDENING = 8
_LARGEST = 2**23


def _window(claim: Curve, frequency: Frequency, span: float, size: int) -> tuple[Array, Array]:
    """The total's survival function up to `span`, from claims spread on a lattice so as to keep their mean."""
    quarter, step = size // 4, 4 * span / size
    low, high = (-quarter, 2 * quarter) if claim.x[0] < 0 else (0, quarter)
    index = np.arange(low, high)
    mass = -np.diff(np.diff(claim.capped_mean(step * np.arange(low, high + 1))) / step, prepend=1)
    # Damping magnifies any total so far below zero that it wraps round. Chernoff's bound says how much room they need.
    while low and max(frequency.variance, frequency.mean) * (mass @ np.exp(-70 * index / size) - 1) > 5:
        if size >= _LARGEST:
            return _window(claim, frequency, 4 * span, 4 * quarter)
        size *= 2
    lattice, known = np.zeros(size), np.arange(quarter - size if low else 0, quarter)
    lattice[index] = mass * np.exp(-_DAMPING * index / size)
    total = fft.irfft(generating(frequency, fft.rfft(lattice)), size)[known] * np.exp(_DAMPING * known / size)
    return step * (known + 0.5), 1 - np.cumsum(total)


def compound_curve(claim: Curve, frequency: Frequency, coarse: bool) -> Curve:
    """The total's distribution. Under a fixed count the least claim is set aside, so the lattice need not span it."""
    if (frequency.mean, frequency.variance) == (1, 0):
        return claim
    if frequency.variance or (least := float(claim.isf(1 - 1e-9))) <= 0:
        return _transformed(claim, frequency, coarse)
    excess = Curve(claim.depth, np.maximum(claim.x - least, 0), claim.xi)
    return _transformed(excess, frequency, coarse).moved(1.0, frequency.mean * least)


def _transformed(claim: Curve, frequency: Frequency, coarse: bool) -> Curve:
    """Past the transform's precision, the tail grows as the largest claim's does, or at its own last pace."""
    count = frequency.mean
    typical = claim.isf((np.arange(2000) + 0.5) / 2000)
    typical = np.minimum(typical, claim.isf(min(0.3 / count, 0.3) * max(float(claim.sf(0.0)), 1e-12)))
    span = count * abs(typical.mean()) + 8 * np.sqrt(
        frequency.variance * typical.mean() ** 2 + max(count, 1) * np.mean(typical**2)
    )
    span = span or float(np.abs(claim.isf(np.array([1 - 1e-6, 1e-6]))).max())
    if not span:
        return Curve.constant(0.0)
    # The lattice adds a variance of a sixth of its step squared to each claim.
    spread = np.sqrt(typical.var() + frequency.variance / count * typical.mean() ** 2) or span
    size = 2 ** int(
        np.clip(np.ceil(np.log2(max(count, span / spread / 3) * (16 if coarse else 128))), 13 if coarse else 17, 22)
    )
    floor = max(1e-9, 3e-11 * count)
    x, survival = np.empty(0), np.empty(0)
    if claim.x[0] >= 0:
        x, survival = np.zeros(1), 1 - generating(frequency, 1 - claim.sf(np.zeros(1)))
    for _ in range(60):
        points, tail = _window(claim, frequency, span, size)
        new = points > (x[-1] if len(x) else -np.inf)
        x, survival, span = np.append(x, points[new]), np.append(survival, tail[new]), span * _WIDENING
        if tail[-1] < floor:
            break
    depth = -np.log(np.minimum.accumulate(np.clip(survival, floor / 10, 1)))
    knots = np.append(depth[0], SCORE_DEPTHS[depth[0] < SCORE_DEPTHS])
    last = max(min(-np.log(floor), depth[-1]), depth[0] + 1)
    inner, outer = np.interp(np.minimum(knots, last), depth, x), np.maximum(knots, last)
    if claim.x[0] >= 0:
        inner[0] = 0.0  # the periods without a loss
    pace = np.ptp(np.interp([last - 1, last], depth, x))
    jump = claim.at_depth(outer + np.log(count)) - claim.at_depth(np.array(last + np.log(count)))
    return Curve.through(knots, inner + np.maximum(jump, pace * (outer - last)), claim.xi)
