"""Between weighted values and curves, in both directions."""

from collections.abc import Callable

import numpy as np
from scipy.special import logit, ndtri

from pdtail._core.distributions.curve import DEPTHS, SLIVER, Curve, WholeDistribution, depth_of
from pdtail._core.numerics import Array

# The depths at which the thin slices of a continuous distribution end.
SLICE_DEPTHS = np.concatenate(
    [[0], np.geomspace(1e-6, 0.01, 60), np.arange(0.012, 14, 0.002), np.arange(14, 46.1, 0.04)]
)
FEWEST_VALUES = 30  # fewer weighted values than this say little of a probability
ROUNDING = 1e-11  # values this close, relatively, are one amount whose parts were added in another order
_LEAST_HELD = 0.05  # of an atom's probability, by the values at it, for them to be given all of it
_ATOM_SLACK = 1e-9  # a value this close to an atom, relatively, belongs to it
_MATCHING_STEP = 0.25  # in depth, between the amounts at which weights are matched to a distribution
_KNOT_SPACING = 0.01  # of a tabulated curve, in log odds and in log amount
_FEW_KNOTS = 6000  # so many are all kept
_LEAST_RISE = 1e-6  # in depth, between two knots that are not the ends of a jump
_DEEPEST = 300.0  # a depth that stands for the end of a bounded distribution


def distinct_values(descending: Array, weight: Array) -> tuple[Array, Array, Array]:
    """Each distinct amount, its weight, and how many of the values hold it."""
    is_new = descending[1:] < descending[:-1] - ROUNDING * np.abs(descending[:-1])
    starts = np.flatnonzero(np.append(True, is_new))
    counts = np.append(starts[1:], len(descending)) - starts
    # The least of equal values stands for them, so that rounding never makes an amount exceed itself.
    return descending[starts + counts - 1], np.add.reduceat(weight, starts), counts


def _descending(values: Array, weight: Array) -> tuple[Array, Array]:
    """The values that have any weight, largest first, and their probabilities."""
    if not weight.min(initial=1) > 0:
        values, weight = values[weight > 0], weight[weight > 0]
    negated = -values
    order = np.argsort(negated)
    return -negated.take(order), weight.take(order) / weight.sum()


def discrete_distribution(values: Array, weight: Array, xi: float = 0.0) -> Curve:
    """The distribution that takes just these values, with probabilities in proportion to `weight`.

    With a shape `xi` of 1 or more its tail goes on past the largest value, so that its mean is infinite.
    """
    amounts, mass, _ = distinct_values(*_descending(values, weight))
    amounts, reached = amounts[::-1], np.cumsum(mass)[::-1]
    ends = depth_of(reached[1:] / reached[0]) + SLIVER
    depth = np.concatenate([[0], np.repeat(ends, 2), np.max(ends, initial=0) + np.array([1, 2])])
    last = amounts[-1] * np.exp(xi) if xi >= 1 and amounts[-1] > 0 else amounts[-1]
    return Curve.with_jumps(depth, np.append(np.repeat(amounts, 2), last), xi)


def tabulate(values: Array, weight: Array, beyond: Curve | None = None) -> Curve:
    """The distribution that many weighted values stand for.

    Zero, and any amount that several values share, keeps a probability of its own. The others are joined by lines.
    The last few values say little, so from there the tail goes on as `beyond` does; without one it ends with them.
    """
    values, weight = _descending(values, weight)
    amounts, mass, counts = distinct_values(values, weight)
    reached = np.cumsum(mass)
    exceeded = np.append(0.0, reached[:-1])
    is_atom = (counts > 1) | (amounts == 0)

    # Two knots for each atom, at its ends, and one for any other amount, in the middle of its probability.
    first = np.where(is_atom, reached, exceeded + mass / 2)
    is_knot = np.column_stack([is_atom & (exceeded > 0), np.ones(len(amounts), dtype=bool)])
    p = np.minimum(np.column_stack([exceeded, first])[is_knot][::-1], 1)
    x = np.repeat(amounts, is_knot.sum(axis=1))[::-1]
    needed = _needed_knots(p, x)
    depth, x = depth_of(p[needed]) + SLIVER, x[needed]

    if beyond is None:
        return Curve.with_jumps(np.append(depth, depth[-1] + [1, 2]), np.append(x, [x[-1]] * 2))
    trusted = min(FEWEST_VALUES, len(values) // 10)
    last_depth = float(depth_of(weight[:trusted].sum() + weight[trusted] / 2))
    last_amount = values[trusted]
    steps = DEPTHS[::5]
    start = min(float(depth_of(beyond.sf(last_amount))), _DEEPEST)
    further = np.append(last_amount, np.maximum(beyond.at_depth(start + steps[1:]), last_amount))
    within = depth < last_depth
    return Curve.with_jumps(np.append(depth[within], last_depth + steps), np.append(x[within], further), beyond.xi)


def _needed_knots(p: Array, x: Array) -> Array:
    """Which knots to keep: those on either side of a step in probability or in amount. The rest lie on lines."""
    if len(p) <= _FEW_KNOTS:
        return np.ones(len(p), dtype=bool)
    median, high = np.interp([-0.5, -0.01], -p, x)
    spread = (high - median) or np.abs(x).mean() or 1.0
    odds = np.floor(logit(p) / _KNOT_SPACING)
    sizes = np.floor(np.arcsinh(10 * (x - median) / spread) / _KNOT_SPACING)
    is_step = (odds[1:] != odds[:-1]) | (sizes[1:] != sizes[:-1])
    return np.append(True, is_step) | np.append(is_step, True)


def curve_of_survival(sf: Callable[[Array], Array], amounts: Array, score_step: float, xi: float) -> Curve:
    """Tabulate a survival function at `amounts`, and between any two whose normal scores are `score_step` apart."""
    x = np.unique(amounts[np.isfinite(amounts)])
    p = sf(x)
    for _ in range(12):
        is_wide = np.diff(np.clip(-ndtri(p), -5, 12)) > score_step
        if not is_wide.any():
            break
        added = (x[:-1] + x[1:])[is_wide] / 2
        places = np.flatnonzero(is_wide) + 1
        x, p = np.insert(x, places, added), np.insert(p, places, sf(added))
    depth = depth_of(p) + SLIVER
    if p[-1] > 0 and depth[-1] - depth[-2] > _LEAST_RISE:
        return Curve.with_jumps(depth, x, xi)
    if p[-1] > 0:  # a curve goes on with its last slope, which must not be that of a jump
        pace = x[-1] - np.interp(depth[-1] - 1, depth, x)
        return Curve.with_jumps(np.append(depth, depth[-1] + 1), np.append(x, x[-1] + pace), xi)
    inside = np.count_nonzero(p)
    end = np.max(depth[:inside], initial=0) + np.array([SLIVER, 1, 2])
    return Curve.with_jumps(np.append(depth[:inside], end), np.append(x[:inside], [x[inside]] * 3))


def slice_means(distribution: WholeDistribution, edges: Array) -> Array:
    """The mean amount between ascending tail probabilities; the middle one in a very thin slice, or with no mean."""
    means = distribution.isf((edges[1:] + edges[:-1]) / 2)
    if np.isinf(distribution.tail_mean(np.array([0.5]))[0]):
        return means
    wide = np.flatnonzero(np.diff(edges) > 1e-6 * edges[1:])
    low, high = edges[wide], edges[wide + 1]
    is_inner = low > 0
    sums = high * distribution.tail_mean(high)
    sums[is_inner] -= low[is_inner] * distribution.tail_mean(low[is_inner])
    # A slice that ends where an atom does is wholly that atom.
    inset = 1e-7 * high
    least, greatest = distribution.isf(high - inset), distribution.isf(low + inset)
    means[wide] = np.where(least == greatest, least, sums / (high - low))
    return means


def thin_slices(distribution: WholeDistribution, stride: int = 1) -> tuple[Array, Array]:
    """The means and the probabilities of thin slices of a distribution, largest first."""
    edges = np.append(0, np.exp(-SLICE_DEPTHS[::stride][::-1]))
    return slice_means(distribution, edges), np.diff(edges)


def is_at_an_atom(values: Array, law: Curve) -> Array:
    """Whether each value is, up to rounding, an amount that has a probability of its own."""
    slack = _ATOM_SLACK * np.abs(values)
    return np.searchsorted(law.atoms, values - slack) < np.searchsorted(law.atoms, values + slack, side="right")


def matching_places(weight: Array) -> Array:
    """The places, among values in descending order, at which their weights are matched to a distribution."""
    places = np.searchsorted(np.cumsum(weight), weight.sum() * np.exp(-np.arange(0.05, 46, _MATCHING_STEP)))
    places = np.unique(places // FEWEST_VALUES * FEWEST_VALUES)
    return places[places > 0] - 1


def _either_side_of_atoms(values: Array, weight: Array, law: Curve) -> Array:
    """Amounts just above and just below each atom of the law that the descending `values` share.

    Where they hardly do, a band of its own would give the whole atom to a few unlikely values.
    """
    if not len(law.atoms):
        return law.atoms
    slack = _ATOM_SLACK * np.abs(law.atoms)
    sides = np.array([law.atoms + slack, np.nextafter(law.atoms - slack, -np.inf)])
    reached = np.append(0, np.cumsum(weight)) / weight.sum()
    held = np.diff(reached[np.searchsorted(-values, -sides)], axis=0)[0]
    exceeded, attained = law.sf(sides)
    return sides[:, held >= _LEAST_HELD * (attained - exceeded)].ravel()


def matched_weights(values: Array, weight: Array, law: Curve, *, is_blurred: bool) -> Array:
    """Probabilities under which the values follow `law`: the weights, each band of them times one factor.

    An atom of the law has a band of its own. A law that `is_blurred`, as by a lattice, may have spread its atoms, so
    it is read halfway between the values and not at them.
    """
    order = np.argsort(-values)
    order = order[weight[order] > 0]
    values, ordered = values[order], weight[order]

    bounds = np.append(values[matching_places(ordered)], _either_side_of_atoms(values, ordered, law))
    if is_blurred:
        bounds += 1e-10 * np.abs(bounds)
    bounds = np.sort(bounds)[::-1]

    starts, first = np.unique(np.searchsorted(-values, -bounds), return_index=True)
    inside = (starts > 0) & (starts < len(values))
    starts = starts[inside]
    read_at = (values[starts - 1] + values[starts]) / 2 if is_blurred else bounds[first[inside]]
    beyond, ends = np.concatenate([[0], law.sf(read_at), [1]]), np.concatenate([[0], starts, [len(values)]])

    factors = np.maximum(beyond[1:] - beyond[:-1], 0) / np.add.reduceat(ordered, ends[:-1])
    matched = np.zeros(len(weight))
    matched[order] = ordered * np.repeat(factors, ends[1:] - ends[:-1])
    return matched
