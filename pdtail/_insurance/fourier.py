"""The total of a random number of claims, by the fast Fourier transform.

No one grid can both resolve small claims and reach a heavy tail, so the transform runs on ever wider windows, each
serving the stretch that the last could not reach. Claims beyond a window are left out of its transform, which leaves
their probability in its tail; exponential damping stops mass from wrapping round (Grübel and Hermesmeier,
"Computation of compound distributions I: aliasing errors and exponential tilting").
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.special import ndtr

from pdtail._core.distributions.counts import Frequency, any_of, generating
from pdtail._core.distributions.curve import EVEN_SCORES, SCORE_DEPTHS, SLIVER, Curve, depth_of
from pdtail._core.numerics import Array
from pdtail._insurance.atoms import common_unit, gathered

_DAMPING = 22.0  # over the whole window, of which the first quarter is used
_WIDENING = 8
_LARGEST = 2**23
_STEEP = 0.002  # in depth, from one point of the lattice to the next

Parts = Sequence[tuple[Curve, Frequency]]  # independent streams of claims, each with its count


def _window(parts: Parts, span: float, size: int) -> tuple[Array, Array]:
    """The total's survival function up to `span`, from claims spread on a lattice so as to keep their mean."""
    quarter, step = size // 4, 4 * span / size
    low, high = (-quarter, 2 * quarter) if any(claim.x[0] < 0 for claim, _ in parts) else (0, quarter)
    index, edges = np.arange(low, high), step * np.arange(low, high + 1)
    masses = [-np.diff(np.diff(claim.capped_mean(edges)) / step, prepend=1) for claim, _ in parts]
    counts = [max(frequency.variance, frequency.mean) for _, frequency in parts]
    # Damping magnifies any total so far below zero that it wraps round. Chernoff's bound says how much room they need.
    while low and counts @ (np.array(masses) @ np.exp(-70 * index / size) - 1) > 5:
        if size >= _LARGEST:
            return _window(parts, 4 * span, 4 * quarter)
        size *= 2
    lattice, known = np.zeros(size), np.arange(quarter - size if low else 0, quarter)
    transform, damping = np.ones(1), np.exp(-_DAMPING * index / size)
    for mass, (_, frequency) in zip(masses, parts, strict=True):
        lattice[index] = mass * damping
        transform = transform * generating(frequency, fft.rfft(lattice))
    total = fft.irfft(transform, size)[known] * np.exp(_DAMPING * known / size)
    return step * (known + 0.5), 1 - np.cumsum(total)


def _exceeded(parts: Parts, x: Array) -> Array:
    """The probability that any claim exceeds each amount."""
    with np.errstate(divide="ignore"):
        return -np.expm1(sum(np.log1p(-any_of(frequency, claim.sf(x))) for claim, frequency in parts))


def largest_curve(parts: Parts) -> Curve:
    """The distribution of a period's largest claim, which is zero if none is positive."""
    x = np.concatenate(
        [
            [0],
            *(claim.x for claim, _ in parts),
            *(claim.at_depth(SCORE_DEPTHS[768:] + np.log(max(count.mean, 1))) for claim, count in parts),
        ]
    )
    fine = [claim.isf(np.minimum(-np.log(ndtr(EVEN_SCORES[:1500])) / count.mean, 1)) for claim, count in parts]
    x = np.unique(np.maximum(np.concatenate([x, *fine]), 0))
    either_side, x = np.column_stack([x * (1 - 1e-13), x]).ravel()[1:], np.repeat(x, 2)[1:]
    depth = np.minimum(depth_of(_exceeded(parts, either_side)), 700)
    kept = np.append(True, depth[:-1] < 700)
    return Curve.with_jumps(
        np.append(0, depth[kept] + SLIVER), np.append(0, x[kept]), max(claim.xi for claim, _ in parts)
    )


def compound_curve(parts: Parts, coarse: bool) -> Curve:
    """The total's distribution. Under a fixed count the least claim is set aside, so the lattice need not span it."""
    (claim, frequency), *others = parts
    if not others and (frequency.mean, frequency.variance) == (1, 0):
        return claim
    if others or frequency.variance or (least := float(claim.isf(1 - 1e-9))) <= 0:
        return _transformed(parts, coarse)
    excess = Curve(claim.depth, np.maximum(claim.x - least, 0), claim.xi)
    return _transformed([(excess, frequency)], coarse).moved(1.0, frequency.mean * least)


def _typical(claim: Curve, frequency: Frequency) -> tuple[float, float, float, float]:
    """Of claims other than zero, less the rare large ones: their number; their total's mean, variance and reach."""
    share = 1.0 if claim.x[0] < 0 else float(claim.sf(0.0))
    count, excess = share * frequency.mean, share**2 * (frequency.variance - frequency.mean)
    if not share:
        return 0.0, 0.0, 0.0, 0.0
    sizes = claim.isf(share * (np.arange(2000) + 0.5) / 2000)
    sizes = np.minimum(sizes, claim.isf(min(0.3 / count, 0.3) * max(float(claim.sf(0.0)), 1e-300)))
    mean, square = sizes.mean(), np.mean(sizes**2) or float(np.abs(claim.isf(np.array([1 - 1e-6, 1e-6]))).max()) ** 2
    return (
        count,
        count * abs(mean),
        count * square + excess * mean**2,
        max(count, 1) * square + (count + excess) * mean**2,
    )


def _transformed(parts: Parts, coarse: bool) -> Curve:
    """Past the transform's precision, the tail grows as the largest claim's does, or at its own last pace."""
    count, mean, variance, reach = np.sum([_typical(*part) for part in parts], axis=0)
    span = mean + 8 * np.sqrt(reach)
    if not span:
        return Curve.constant(0.0)
    claims = [claim for claim, _ in parts]
    unit = common_unit(claims, span)
    if unit:
        span = unit * 2 ** np.ceil(np.log2(span / unit))  # so that its multiples are on the lattice
    is_smooth = not unit and all(claim.x[0] >= 0 for claim in claims)
    # The lattice adds a variance of a sixth of its step squared to each claim.
    points = max(count, span * np.sqrt(count / variance) / 3 if variance > 0 else 0) * (16 if coarse else 128)
    size = 2 ** int(np.clip(np.ceil(np.log2(points)), 13 if coarse else 16, 22))
    floor, is_positive = max(1e-9, 3e-11 * sum(f.mean for _, f in parts)), all(claim.x[0] >= 0 for claim, _ in parts)
    x, survival = (np.zeros(1), _exceeded(parts, np.zeros(1))) if is_positive else (np.empty(0), np.empty(0))
    for _ in range(60):
        amounts, tail = _window(parts, span, size)
        amounts = gathered(amounts, tail, claims, unit)
        new = amounts > (x[-1] if len(x) else -np.inf)
        x, survival, span = np.append(x, amounts[new]), np.append(survival, tail[new]), span * _WIDENING
        if tail[-1] < floor:
            break
        if tail[-1] < 1e-4 and is_smooth:  # from here on one claim makes the total, which is smooth
            size = min(size, 2**12 if coarse else max(2**14, 2 ** int(np.log2(16 * count + 1))))
    depth = -np.log(np.minimum.accumulate(np.clip(survival, min(floor / 10, max(survival[0], 1e-300)), 1)))
    last = max(min(-np.log(floor), depth[-1]), depth[0] + 1)
    knots = np.append(depth[0], SCORE_DEPTHS[depth[0] < SCORE_DEPTHS])
    # Atoms and gaps, such as a layer's limit makes, need knots of their own.
    steep = np.flatnonzero(((np.diff(depth) > _STEEP) | (np.diff(x) == 0)) & (depth[1:] < last))
    own = np.union1d(np.append(steep, steep + 1), np.arange(0, np.searchsorted(depth, last), len(x) // 2000 + 1))
    inner, outer = np.interp(np.minimum(knots, last), depth, x), np.maximum(knots, last)
    inner[0] = x[0] if is_positive else inner[0]  # the periods without a loss
    pace = np.ptp(np.interp([last - 1, last], depth, x))
    claim, frequency = max(parts, key=lambda part: part[0].at_depth(last + 5 + np.log(part[1].mean)))
    further = np.maximum(np.log(frequency.mean), -last)
    jump = claim.at_depth(outer + further) - claim.at_depth(np.array(last + further))
    depth, x = np.append(knots, depth[own]), np.append(inner + np.maximum(jump, pace * (outer - last)), x[own])
    order = np.lexsort((depth, x))
    return Curve.with_jumps(depth[order], x[order], max(claim.xi for claim, _ in parts))
