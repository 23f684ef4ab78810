"""The default estimate, refitted for all resamples at once on cell counts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr

from pdtail._distributions.curve import DEPTHS
from pdtail._engine.importance import ImportanceSample, smoothed_quantiles
from pdtail._engine.problem import Draws, Problem
from pdtail._margins.grouping import Cells
from pdtail._methods.blend import checked_depths, credibility
from pdtail._methods.default import Default
from pdtail._methods.fits import Fits
from pdtail._numerics import Array
from pdtail._observations.resampling import signs
from pdtail._progress import tracked


@dataclass(frozen=True, eq=False)
class Replicate:
    """One resample's total, and the margins that differ from the original's, as quantiles at `DEPTHS`."""

    total: Array
    margins: dict[int, Array]


def _counts(fits: Fits, cells: Cells, point: Array, multipliers: Array, rng: np.random.Generator) -> Array:
    """Resampled cell counts, the originals first. Values that no kept row stands for vary independently."""
    weight, size = fits.observations.rows.counts, len(cells.counts)
    change = (
        sparse.csr_array((np.sqrt(weight, dtype=np.float32), (point, np.arange(len(point)))), shape=(size, len(point)))
        @ multipliers
    )
    unseen = np.maximum(cells.counts - np.bincount(point, weight, size), 0)
    change = change.T + np.sqrt(unseen) * rng.choice([-1, 1], (multipliers.shape[1], size))
    return np.vstack([cells.counts, np.maximum(cells.counts + change, 0)])


def _joint_quantiles(default: Default, margins: dict[int, Array]) -> Array:
    """The joint model's quantiles under each resample's margins, from one small simulation. Axes: resample, depth."""
    fits = default.fits
    simulation = ImportanceSample.of(Problem(fits.joint.subset(fits.order)), 2**12)
    position = np.interp(-log_ndtr(-simulation.scores), DEPTHS, np.arange(len(DEPTHS))).clip(max=len(DEPTHS) - 1.001)
    totals = np.tile(simulation.draws.outcome[:, None], len(next(iter(margins.values()))))
    for column, i in enumerate(fits.order):
        if i in margins:
            index, change = position[:, column].astype(int), fits.weights[i] * (margins[i] - margins[i][0]).T
            change[:2] = 0  # the grid is too coarse for the lowest values, which do not make large totals
            share = (position[:, column] - index)[:, None]
            totals += (1 - share) * change[index] + share * change[index + 1]
    last = min(simulation.deepest - 1, 25.0)
    simulated = np.array(
        [smoothed_quantiles(Draws(total, simulation.draws.weight), np.minimum(DEPTHS, last)) for total in totals.T]
    )
    comonotone = np.sum([fits.weights[i] * x for i, x in margins.items()], axis=0)
    spans = comonotone - comonotone[:, [np.searchsorted(DEPTHS, last)]]
    beyond = np.maximum(default.joint_quantiles - np.interp(last, DEPTHS, default.joint_quantiles), 0)
    simulated += beyond * np.divide(spans, spans[0], out=np.ones_like(spans), where=spans[0] > 0)
    # The small simulation gives only the change from the original margins, as a ratio of distances from the body.
    median, high = np.interp([0.7, 3], DEPTHS, default.joint_quantiles)
    origin, floor = 2 * median - high, max(high - median, 1e-100) / 2
    ratios = np.maximum(simulated - origin, floor) / np.maximum(simulated[0] - origin, floor)
    return np.maximum.accumulate(origin + (default.joint_quantiles - origin) * ratios, axis=1)


def _batch(default: Default, ranks: Array, rng: np.random.Generator) -> list[Replicate]:
    fits = default.fits
    rows, multipliers = (
        fits.observations.rows,
        signs(fits.observations, fits.order[0], len(ranks), rng).astype(np.float32),
    )
    ranks, total = np.append(0.5, ranks), fits.total.ensemble
    counts = _counts(fits, total.cells, total.cells.locate(rows.total, rows.total_censored), multipliers, rng)
    own = total.estimate(counts, total.posterior(counts), ranks).quantiles
    if default.blend is None:
        return [Replicate(x, {}) for x in own[1:]]
    ensembles = {i: fits.columns[i].ensemble for i in fits.with_tails}
    by_column = [
        _counts(fits, e.cells, e.cells.locate(rows.values[:, i], rows.censored[:, i]), multipliers, rng)
        for i, e in ensembles.items()
    ]
    posteriors = fits.pool([e.posterior(c) for e, c in zip(ensembles.values(), by_column, strict=True)])
    margins = {
        i: e.estimate(c, p, ranks).quantiles
        for (i, e), c, p in zip(ensembles.items(), by_column, posteriors, strict=True)
    }
    joint, edges, depths = _joint_quantiles(default, margins), total.cells.depths(counts), checked_depths(default.rows)
    resamples: list[Replicate] = []
    for b in range(1, len(ranks)):
        observed = fits.observations.total.curve.at_depth(depths - np.interp(depths, edges[b], edges[b] - edges[0]))
        # A resample has the noise of the data twice over, so its own check alone would be too harsh.
        blend = replace(
            default.blend,
            own=own[b],
            joint=joint[b],
            credibility=(default.blend.credibility + credibility(joint[b], observed, default.rows)) / 2,
        )
        resamples.append(Replicate(blend.quantiles(), {i: x[b] for i, x in margins.items()}))
    return resamples


def replicates(default: Default, count: int, rng: np.random.Generator) -> list[Replicate]:
    """`count` resamples of an averaged tail."""
    ranks = rng.permutation((np.arange(count) + 0.5) / count)
    size, found = 2 * int(np.clip(1000 // len(default.fits.labels), 5, 100)), []
    for start in tracked(range(0, count, size), "resampling"):
        found += _batch(default, ranks[start : start + size], rng)
    return found
