"""The default estimate under draws of every tail from its posterior, and of the copula from half of the rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import cycle

import numpy as np
from scipy.special import log_ndtr, ndtri

from pdtail._aggregation.default.estimate import DEEPEST_SIMULATED, Default
from pdtail._aggregation.default.fits import Fits, Settings
from pdtail._aggregation.engine.importance import ImportanceSample, smoothed_quantiles
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.problem import Draws, Problem
from pdtail._core.distributions.curve import DEPTHS, Curve, Distribution
from pdtail._core.errors import TooFewRowsError
from pdtail._core.numerics import Array
from pdtail._core.numerics.streams import RandomStream
from pdtail._core.progress import tracked
from pdtail._data.resampling import half_rows, hazard_errors, signs
from pdtail._margins.hazard.constants import CONSTANTS, COPULA_REFITS
from pdtail._margins.hazard.draws import Chance, TailDraws
from pdtail._margins.hazard.smooth import SmoothTail
from pdtail.copulas import Copula

_DRAWS = 2**12


@dataclass(frozen=True, eq=False)
class Replicate:
    """One resample's total, and the margins that differ from the original's, to be made when wanted.

    `joined` is the total to set against those margins: mostly the one that they make under the resample's copula.
    """

    total: Callable[[], Curve]
    joined: Callable[[], Curve]
    margins: dict[int, Callable[[], Curve]]

    def times(self, factor: float) -> "Replicate":
        """That of a positive multiple of the losses."""

        def moved(curve: Callable[[], Curve]) -> Callable[[], Curve]:
            return lambda: curve().moved(factor, 0.0)

        margins = {i: moved(each) for i, each in self.margins.items()}
        return Replicate(moved(self.total), moved(self.joined), margins)


def copula_refits(fits: Fits, rng: np.random.Generator) -> list[Copula]:
    """The copula chosen and fitted again on random halves of the rows."""
    if fits.has_given_copula or len(fits.varying) < 2:
        return [fits.copula]
    halves = half_rows(fits.observations, fits.order[0], COPULA_REFITS, rng)
    return [fits.copula_of(rows) for rows in tracked(halves, "copulas")]


def _totals_under(joint: Joint, copula: Copula, order: Array) -> ImportanceSample:
    return ImportanceSample.of(Problem(replace(joint, copula=copula).subset(order)), _DRAWS)


def _joint_quantiles(default: Default, margins: dict[int, TailDraws], copulas: Sequence[Copula], count: int) -> Array:
    """The joint model's quantiles under each draw. Axes: draw, depth.

    Small simulations give only the change from the estimate, as a ratio of distances from a point in the body.
    """
    fits, joint = default.fits, default.fits.joint
    simulation = _totals_under(joint, fits.copula, fits.order)
    position = np.interp(-log_ndtr(-simulation.scores), DEPTHS, np.arange(len(DEPTHS))).clip(max=len(DEPTHS) - 1.001)
    totals, spans = np.tile(simulation.draws.outcome[:, None], count), np.zeros((len(DEPTHS), count + 1))
    for column, i in enumerate(fits.order):
        if i in margins:
            curves = (margins[i].tail.curve, *map(margins[i].curve, range(count)))
            x = fits.weights[i] * np.transpose([curve.at_depth(DEPTHS) for curve in curves])
            index, change = position[:, column].astype(int), x[:, 1:] - x[:, :1]
            change[:2] = 0  # the grid is too coarse for the lowest values, which do not make large totals
            totals += change[index] + (position[:, column] - index)[:, None] * np.diff(change, axis=0)[index]
            spans += x
    last = min(simulation.draws.deepest - 1, DEEPEST_SIMULATED)
    median, high = np.interp([0.7, 3], DEPTHS, default.joint_quantiles)
    origin, floor = 2 * median - high, max(high - median, 1e-100) / 2

    def distances(draws: Draws) -> Array:
        return np.maximum(smoothed_quantiles(draws, np.minimum(DEPTHS, last)) - origin, floor)

    by_margins = np.array([distances(Draws(total, simulation.draws.weight)) for total in totals.T])
    by_copula = np.array([distances(_totals_under(joint, copula, fits.order).draws) for copula in copulas])
    likeliest, (shares, candidates) = distances(simulation.draws), zip(*fits.copulas, strict=True)
    by_rival = [distances(_totals_under(joint, rival, fits.order).draws) for rival in candidates[1:]]
    estimated = np.average([likeliest, *by_rival], axis=0, weights=shares)
    ratios = by_margins / likeliest * by_copula[np.arange(count) % len(copulas)] / estimated
    beyond = np.maximum(spans - spans[1], 1e-300).T  # past the simulation, the ratios move as the columns do
    beyond, end = beyond[1:] / beyond[0], np.searchsorted(DEPTHS, last)
    ratios[:, end:] *= beyond[:, end:] / beyond[:, [end]]
    return np.maximum.accumulate(origin + (default.joint_quantiles - origin) * ratios, axis=1)


def _posterior_replicates(default: Default, count: int, rng: np.random.Generator) -> list[Replicate]:
    """`count` draws of every smooth tail from its posterior."""
    fits, chance = default.fits, Chance.of(count, rng, CONSTANTS)
    rows, multipliers = fits.observations.rows, signs(fits.observations, fits.order[0], count, rng).astype(np.float32)

    def drawn(tail: SmoothTail, values: Array) -> TailDraws:
        edges = tail.sample.values[tail.posterior.bins.places[0]]
        return TailDraws.of(tail, chance, hazard_errors(rows, values, edges, multipliers, rng), rng)

    own = drawn(fits.total.smooth, rows.total)
    if len(fits.varying) < 2:
        return [Replicate(partial(own.curve, b), partial(own.curve, b), {}) for b in range(count)]
    margins = {
        int(i): drawn(fits.smooth[i], rows.values[:, i]) for i in tracked(fits.order, "draws") if i in fits.smooth
    }
    copulas = copula_refits(fits, rng)
    joint = None if default.blend is None else _joint_quantiles(default, margins, copulas, count)

    @cache
    def total(b: int) -> Curve:
        if joint is None or default.blend is None:
            return own.curve(b)
        depth, x = default.blend.knots(own.curve(b), joint[b])
        xi = max(draws.far_shapes[b] for draws in margins.values())
        if default.blend.is_censored:
            return Curve.with_jumps(depth, x, xi)
        return fits.total.outline.shaped(depth, x, xi, float(own.is_capped[b]))

    @cache
    def joined(b: int) -> Curve:
        """The joint model's total in as many draws as it is credible."""
        if joint is None or default.blend is None or b >= default.blend.credibility * count:
            return total(b)
        return Curve.through(DEPTHS, joint[b])

    return [
        Replicate(
            partial(total, b),
            partial(joined, b),
            {i: partial(each.curve, b) for i, each in margins.items()},
        )
        for b in range(count)
    ]


def _scale_errors(fits: Fits, count: int) -> Array:
    """The factors by which an estimated trend or volatility may have misjudged the losses to come."""
    rng = np.random.default_rng([fits.settings.seed, RandomStream.SCALE_ERRORS])
    return np.exp(fits.observations.scale_error * rng.permutation(ndtri((np.arange(count) + 0.5) / count)))


def refits(fits: Fits, count: int, settings: Sequence[Settings] = ()) -> Iterator[Default]:
    """The default estimates of random halves of the rows, under each of the `settings` in turn or the fit's own."""
    rng = np.random.default_rng([fits.settings.seed, RandomStream.RESAMPLED_ROWS])
    halves = half_rows(fits.observations, fits.order[0], count, rng)
    for rows, factor, chosen in zip(halves, _scale_errors(fits, count), cycle(settings or [fits.settings])):
        if factor != 1:
            rows = replace(rows, values=rows.values * factor, total=rows.total * factor)
        refit = Fits(fits.observations.with_rows(rows), chosen)
        with suppress(TooFewRowsError):  # the caller counts the resamples that it gets
            refit.check()
            yield Default(refit, coarse=True)


def _compact(distribution: Distribution) -> Callable[[], Curve]:
    """A refit's distribution in little memory."""
    x = distribution.isf(np.exp(-DEPTHS))
    near, far = np.diff(x[[-9, -5, -1]])
    xi = float(np.log(far / near) / (DEPTHS[-1] - DEPTHS[-5])) if far > near > 0 else 0.0
    return partial(Curve.through, DEPTHS, x, xi)


def _refitted_replicate(refit: Default, varying: Array) -> Replicate:
    total = _compact(refit.distribution.curve)
    joined = total if refit.blend is None else partial(Curve.through, DEPTHS, refit.joint_quantiles)
    return Replicate(total, joined, {i: _compact(refit.fits.joint.margins[i]) for i in varying})


def default_replicates(default: Default, count: int) -> list[Replicate]:
    """`count` resamples: draws from the posterior of the smooth tails, or refits where the tails have none."""
    fits = default.fits
    rng = np.random.default_rng([fits.settings.seed, RandomStream.RESAMPLED_ROWS])
    if fits.settings.family == "auto" and fits.total.has_tail:
        drawn = zip(_posterior_replicates(default, count, rng), _scale_errors(fits, count), strict=True)
        return [replicate if factor == 1 else replicate.times(factor) for replicate, factor in drawn]
    settings = [replace(fits.settings, copula=copula) for copula in copula_refits(fits, rng)]
    return [_refitted_replicate(refit, fits.varying) for refit in tracked(refits(fits, count, settings), "resampling")]
