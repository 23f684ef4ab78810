"""Resampled copies of a model.

The default estimate is refitted for all resamples at once, on cell counts. Everything else is refitted from the rows.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr

from pdtail._aggregation.basis import Basis, ColumnTail
from pdtail._aggregation.blend import checked_depths, trust
from pdtail._aggregation.engine.problem import Draws, Problem
from pdtail._aggregation.engine.survey import Survey, smoothed_quantiles
from pdtail._aggregation.fitted import Fitted, Settings
from pdtail._aggregation.joint import Joint
from pdtail._aggregation.tabulated import total_curve
from pdtail._aggregation.weighted import RandomlyWeighted
from pdtail._errors import TooFewRowsError
from pdtail._inference.multipliers import signs
from pdtail._margins.cells import Cells
from pdtail._numerics import Array
from pdtail._numerics.curve import DEPTHS, Curve
from pdtail._progress import tracked
from pdtail._ruin.compound import Compounded


def _curve(x: Array) -> Curve:
    near, far = np.diff(x[[-9, -5, -1]])
    return Curve.through(DEPTHS, x, float(np.log(far / near) / (DEPTHS[-1] - DEPTHS[-5])) if far > near > 0 else 0.0)


class Resample(Basis):
    """One resample's total and margins, as quantiles at `DEPTHS`."""

    rough = True

    def __init__(self, parent: Fitted, total: Array, margins: dict[int, Array]) -> None:
        super().__init__(parent.labels, parent.weights, parent.orientation, parent.rows, parent.seed)
        self.parent, self.margins, self.varying, self.auto = parent, margins, parent.varying, _curve(total)

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """Those of the original fit."""
        return self.parent.tails

    @cached_property
    def joint(self) -> Joint:
        """The resampled margins, under the original copula."""
        joint = self.parent.joint
        return replace(
            joint,
            margins=tuple(_curve(self.margins[i]) if i in self.margins else m for i, m in enumerate(joint.margins)),
        )


def _counts(basis: Fitted, cells: Cells, point: Array, multipliers: Array, rng: np.random.Generator) -> Array:
    """Resampled cell counts, the originals first. Values that no kept row stands for vary independently."""
    weight, size = basis.data.weight, len(cells.counts)
    change = (
        sparse.csr_array((np.sqrt(weight, dtype=np.float32), (point, np.arange(len(point)))), shape=(size, len(point)))
        @ multipliers
    )
    unseen = np.maximum(cells.counts - np.bincount(point, weight, size), 0)
    change = change.T + np.sqrt(unseen) * rng.choice([-1, 1], (multipliers.shape[1], size))
    return np.vstack([cells.counts, np.maximum(cells.counts + change, 0)])


def _joint_quantiles(basis: Fitted, margins: dict[int, Array]) -> Array:
    """The joint model's quantiles under each resample's margins, from one small simulation. Axes: resample, depth."""
    survey = Survey.of(Problem(basis.joint.subset(basis.order)), 2**12)
    position = np.interp(-log_ndtr(-survey.scores), DEPTHS, np.arange(len(DEPTHS))).clip(max=len(DEPTHS) - 1.001)
    totals = np.tile(survey.draws.outcome[:, None], len(next(iter(margins.values()))))
    for column, i in enumerate(basis.order):
        if i in margins:
            index, change = position[:, column].astype(int), basis.weights[i] * (margins[i] - margins[i][0]).T
            change[:2] = 0  # the grid is too coarse for the lowest values, which do not make large totals
            share = (position[:, column] - index)[:, None]
            totals += (1 - share) * change[index] + share * change[index + 1]
    last = min(survey.deepest - 1, 25.0)
    simulated = np.array(
        [smoothed_quantiles(Draws(total, survey.draws.weight), np.minimum(DEPTHS, last)) for total in totals.T]
    )
    comonotone = np.sum([basis.weights[i] * x for i, x in margins.items()], axis=0)
    spans = comonotone - comonotone[:, [np.searchsorted(DEPTHS, last)]]
    beyond = np.maximum(basis.joint_quantiles - np.interp(last, DEPTHS, basis.joint_quantiles), 0)
    simulated += beyond * np.divide(spans, spans[0], out=np.ones_like(spans), where=spans[0] > 0)
    # The small simulation gives only the change from the original margins, as a ratio of distances from the body.
    median, high = np.interp([0.7, 3], DEPTHS, basis.joint_quantiles)
    origin, floor = 2 * median - high, max(high - median, 1e-100) / 2
    ratios = np.maximum(simulated - origin, floor) / np.maximum(simulated[0] - origin, floor)
    return np.maximum.accumulate(origin + (basis.joint_quantiles - origin) * ratios, axis=1)


def _batch(basis: Fitted, ranks: Array, rng: np.random.Generator) -> list[Basis]:
    rows, multipliers = basis.data.rows, signs(basis, len(ranks), rng).astype(np.float32)
    ranks, total = np.append(0.5, ranks), basis.total.ensemble
    counts = _counts(basis, total.cells, total.cells.locate(rows.total, rows.total_censored), multipliers, rng)
    own = total.estimate(counts, total.posterior(counts), ranks).quantiles
    if basis.blend is None:
        return [Resample(basis, x, {}) for x in own[1:]]
    ensembles = {i: basis.columns[i].ensemble for i in basis.with_tails}
    by_column = [
        _counts(basis, e.cells, e.cells.locate(rows.values[:, i], rows.censored[:, i]), multipliers, rng)
        for i, e in ensembles.items()
    ]
    posteriors = basis.pool([e.posterior(c) for e, c in zip(ensembles.values(), by_column, strict=True)])
    margins = {
        i: e.estimate(c, p, ranks).quantiles
        for (i, e), c, p in zip(ensembles.items(), by_column, posteriors, strict=True)
    }
    joint, edges, depths = _joint_quantiles(basis, margins), total.cells.depths(counts), checked_depths(basis.rows)
    resamples: list[Basis] = []
    for b in range(1, len(ranks)):
        observed = basis.data.total.curve.at_depth(depths - np.interp(depths, edges[b], edges[b] - edges[0]))
        # A resample has the noise of the data twice over, so its own check alone would be too harsh.
        blend = replace(
            basis.blend,
            own=own[b],
            joint=joint[b],
            trust=(basis.blend.trust + trust(joint[b], observed, basis.rows)) / 2,
        )
        resamples.append(Resample(basis, blend.quantiles(), {i: x[b] for i, x in margins.items()}))
    return resamples


def _refitted(basis: Fitted, count: int, settings: Settings) -> Iterator[Fitted]:
    data = basis.data
    for multiplier in signs(basis, count, np.random.default_rng([basis.seed, 1])).T:
        # Half the rows, counted once: doubled rows would fail every test of fit.
        resample = Fitted(data.reweighted((data.weight + np.sqrt(data.weight) * multiplier) / 2), settings, rough=True)
        with suppress(TooFewRowsError):  # the caller counts the resamples that it gets
            resample.check()
            yield resample


def _tabulated(basis: Fitted, count: int) -> list[Basis]:
    """Each resample's total and margins, worked out once."""
    if (key := f"resamples {count}") in basis.found:
        return basis.found[key]
    found: list[Basis] = []
    if basis.settings.family == "auto" and basis.total.has_tail:
        rng = np.random.default_rng([basis.seed, 1])
        ranks, size = (
            rng.permutation((np.arange(count) + 0.5) / count),
            2 * int(np.clip(1000 // len(basis.labels), 5, 100)),
        )
        for start in tracked(range(0, count, size), "resampling"):
            found += _batch(basis, ranks[start : start + size], rng)
    else:
        p = np.exp(-DEPTHS)
        for fit in tracked(_refitted(basis, count, replace(basis.settings, copula=basis.copula)), "resampling"):
            found.append(
                Resample(basis, total_curve(fit).isf(p), {i: fit.joint.margins[i].isf(p) for i in basis.varying})
            )
    return basis.found.setdefault(key, found)


def resamples(basis: Basis, count: int, total_only: bool) -> Iterator[Basis]:
    """Copies of a model that rests on data. With `total_only`, only their `auto` and their margins will be used."""
    if isinstance(basis, Compounded):
        frequency, rng = basis.frequency, np.random.default_rng([basis.seed, 2])
        for parent in resamples(basis.parent, count, True):
            factor = np.exp(rng.normal() * np.sqrt(frequency.variance / frequency.periods) / frequency.mean)
            yield Compounded(
                parent, frequency._replace(mean=frequency.mean * factor, variance=frequency.variance * factor)
            )
    elif isinstance(basis, RandomlyWeighted):
        yield from (
            RandomlyWeighted(parent, basis.factors, basis.scenarios) for parent in resamples(basis.parent, count, False)
        )
    elif isinstance(basis, Fitted):
        yield from _tabulated(basis, count) if total_only else _refitted(basis, count, basis.settings)
