"""Observed rows carried past the data, with no copula.

After Heffernan and Tawn, "A conditional approach for multivariate extreme values". A series is a column or the total.
The rows in which a series is large are copied with other amounts from its fitted tail, and each other column follows by
a power of the change: 0 if it ignores that series, and 1 if it moves in proportion. A zero stays a zero, and a gain a
gain. A column that lies close to a line in another, as a recovery does, follows that line instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdtail._core.distributions.curve import Curve
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.threads import in_parallel
from pdtail._dependence.spectral import default_count

_GOLDEN = (np.sqrt(5) - 1) / 2
_FURTHEST = 32.0  # depths past the threshold
_TOTAL_RARITY = 0.1  # a row is the total's only where that is much rarer than any one loss in it
_LINEAR = 0.3  # the most of a column's spread that may be left about a line, for it to follow that line
_FEW_BEYOND = 10  # rows beyond an amount, from which it is made up as any large row is, and not as its neighbours are
_FEWEST_FOR_A_LINE = 12
# Under normal noise, a resistant slope's standard error times its run and the root of the number of rows, over the
# 80% quantile of the residuals' size.
_RESISTANT_ERROR = 2.0
_AGREEMENT = 4.0  # standard errors between two slopes, at which each has half the weight
_FEWEST_AT_A_LIMIT = 3  # rows with the least or the greatest value, for it to be a limit and no accident of rounding


class _Lines(NamedTuple):
    """Each column against one series, in the rows where that is large.

    `is_linear` says whether the column lies close to a line. The `residuals` grow with this `power` of the series.
    """

    is_linear: Array
    slopes: Array
    residuals: Array
    power: Array


def _lines(x: Array, rows: Array, overall_slopes: Array) -> _Lines:
    """Lines in the ascending `x`. Each is a resistant line, through the medians of the two halves."""
    halves = np.array_split(np.arange(len(x)), 2)
    run = np.diff([np.median(x[half]) for half in halves])[0]
    slopes = np.diff([np.median(rows[half], axis=0) for half in halves], axis=0)[0] / (run or np.inf)
    residuals = rows - np.outer(x, slopes)
    residuals -= np.median(residuals, axis=0)
    left, spread = (np.quantile(np.abs(each), 0.8, axis=0) for each in (residuals, rows - np.median(rows, axis=0)))
    is_linear = (left < _LINEAR * spread) & (len(x) >= _FEWEST_FOR_A_LINE)
    low, high = (np.median(np.abs(np.column_stack([residuals, x])[half]), axis=0) + 1e-100 for half in halves)
    power = np.clip(np.log(high / low)[:-1] / max(np.log(high[-1] / low[-1]), 1e-9), 0, 1)

    # What is left of a hedge is a small difference of slopes, which so few rows cannot tell. So the slope over all
    # the rows is taken, as far as these rows agree with it.
    error = _RESISTANT_ERROR * left / (np.sqrt(len(x)) * (run or np.inf))
    disagreement = ratio(np.abs(slopes - overall_slopes), _AGREEMENT * error, np.inf)
    slopes = slopes + (overall_slopes - slopes) / (1 + np.minimum(disagreement, 1e3) ** 4)
    residuals = rows - np.outer(x, slopes)
    return _Lines(is_linear, slopes, residuals - np.median(residuals, axis=0), power)


@dataclass(frozen=True, eq=False)
class Conditional:
    """Rows of `losses` with probabilities `weight`, worth `size` observations. `laws` ends with the total's."""

    losses: Array
    weight: Array
    size: float
    laws: Sequence[Curve]

    @cached_property
    def _series(self) -> Array:
        return np.column_stack([self.losses, self.losses.sum(axis=1)])

    @cached_property
    def _centres(self) -> Array:
        return np.array([law.isf(0.5) for law in self.laws])

    @cached_property
    def _thresholds(self) -> Array:
        """Infinite for a series with too few large rows to copy."""
        share = default_count(self.size) / self.size
        found = np.array(
            [law.isf(np.fmin(share, law.sf(c) / 2)) for law, c in zip(self.laws, self._centres, strict=True)]
        )
        found = found + 1e-9 * (found - self._centres)
        return np.where(np.sum(self._series > found, axis=0) >= 3, found, np.inf)

    @cached_property
    def _has_gains(self) -> Array:
        return np.asarray(self.losses.min(axis=0) < 0)

    @cached_property
    def _excess(self) -> Array:
        """The part of each loss that can grow: its distance from the median, downwards only if gains are possible."""
        excess = self.losses - self._centres[:-1]
        return np.where(self._has_gains, excess, np.maximum(excess, 0))

    @cached_property
    def _powers(self) -> Array:
        """How each column's size grows with each series', from the rest of its upper half to its large rows."""
        roots = np.sqrt(np.abs(np.column_stack([self._excess, self._series[:, -1] - self._centres[-1]])))
        large = self._series > self._thresholds
        groups = (self.weight[:, None] * group for group in (large, (self._series > self._centres) & ~large))
        top, rest = ((group.T @ roots) / (group.sum(axis=0)[:, None] + 1e-300) + 1e-100 for group in groups)
        rise = np.log(top / rest)
        return np.clip(rise / np.maximum(np.diag(rise), 1e-9)[:, None], 0, 1)[:, :-1]

    @cached_property
    def _overall_slopes(self) -> Array:
        """The least-squares slope of each column on each, over all the rows. Axes: explaining, explained."""
        covariance = np.cov(self.losses, rowvar=False, aweights=self.weight)
        return ratio(covariance, np.diag(covariance)[:, None])

    def _picks(self, weight: Array, ranks: Array) -> Array:
        """Which of the ascending large rows to copy, for amounts that the shares `ranks` of such rows exceed.

        Where many rows are as large, it is one of about that size. Past the data it is any of them.
        """
        rows_beyond = ranks * weight.sum() * self.size
        reach = ranks / 2 + (_FEW_BEYOND / (rows_beyond + _FEW_BEYOND)) ** 2
        low, high = np.maximum(ranks - reach, 0), np.minimum(ranks + reach, 1)
        turns = (np.arange(len(ranks)) + 0.5) * _GOLDEN % 1
        picks = np.searchsorted(np.cumsum(weight), (1 - high + turns * (high - low)) * weight.sum())
        return np.minimum(picks, len(weight) - 1)

    def _copies(self, s: int, count: int) -> tuple[Array, Array]:
        """Rows in which series `s` is above its threshold, and their probabilities."""
        law, values, centre = self.laws[s], self._series[:, s], self._centres[s]
        pool = np.flatnonzero(values > self._thresholds[s])
        pool = pool[np.lexsort((self._series[pool, -1], values[pool]))]
        edges = law.sf(self._thresholds[s]) * np.exp(-_FURTHEST * np.linspace(0, 1, count + 1) ** 2.5)
        picks = self._picks(self.weight[pool], (edges[1:] + edges[:-1]) / 2 / edges[0])
        chosen = pool[picks]
        amounts = np.minimum(law.isf((edges[1:] + edges[:-1]) / 2), 1e150)
        change = np.maximum(amounts - centre, 0) / (values[chosen] - centre)
        rows = self.losses[chosen] + self._excess[chosen] * (change[:, None] ** self._powers[s] - 1)
        if s < rows.shape[1]:
            linear, slope, residual, power = _lines(values[pool] - centre, self.losses[pool], self._overall_slopes[s])
            linear &= (slope > 0) | self._has_gains
            spreading = residual[:, linear][picks] * (change[:, None] ** power[linear] - 1)
            along = np.outer(amounts - values[chosen], slope[linear])
            rows[:, linear] = self.losses[np.ix_(chosen, linear)] + along + spreading
            rows[:, s] = amounts
        else:
            grown = np.abs(self._excess[chosen]) * change[:, None] ** self._powers[s]
            rows += grown * ((amounts - rows.sum(axis=1)) / (grown.sum(axis=1) + 1e-100))[:, None]
        return rows, -np.diff(edges)

    def _keep_to_atoms(self, i: int, column: Array) -> None:
        """Move values to amounts that column `i` can take, on both sides. An extreme that occurs once is no limit."""
        law, centre, seen = self.laws[i], self._centres[i], self.losses[:, i]
        least = seen.min()
        if least >= 0 or np.count_nonzero(seen == least) >= _FEWEST_AT_A_LIMIT:
            np.maximum(column, least, out=column)
        if law.x[-1] == law.x[-2] and np.count_nonzero(seen == seen.max()) >= _FEWEST_AT_A_LIMIT:
            np.minimum(column, law.x[-1], out=column)
        if np.any(law.atoms > centre):
            moved = (column > law.x[0]) & ((column <= law.x[-1]) | (np.count_nonzero(seen == seen.max()) > 1))
            column[moved] = law.isf(law.sf(column[moved]) * (1 + 1e-9))  # clear of the jump at an atom's end

    def _rarity(self, s: int, values: Array) -> Array:
        """One over the probability of reaching each value of series `s`; zero under its threshold."""
        rarity, large = np.zeros(len(values)), values > self._thresholds[s]
        reached = np.minimum(values[large], self.laws[s].x[-1])
        reached -= 1e-9 * (reached - self._centres[s])
        rarity[large] = 1 / np.maximum(self.laws[s].sf(reached), 1e-100)
        return rarity * (1.0 if s < self.losses.shape[1] else _TOTAL_RARITY)

    def rows(self, count: int) -> tuple[Array, Array]:
        """The ordinary rows and `count` copies for each series, with their probabilities.

        A row that is large in several series could come from any of them, so they share it, each by its rarity.
        """
        ordinary = np.all(self._series <= self._thresholds, axis=1)
        copied = np.flatnonzero(np.isfinite(self._thresholds))
        if not len(copied):
            return self.losses, self.weight
        rows, weight = np.empty((len(copied) * count, self.losses.shape[1]), order="F"), np.empty(len(copied) * count)

        def fill(place: int) -> None:
            block = slice(place * count, (place + 1) * count)
            rows[block], weight[block] = self._copies(int(copied[place]), count)

        in_parallel(fill, range(len(copied)), count * rows.shape[1])
        for i, column in enumerate(rows.T):
            self._keep_to_atoms(i, column)
        source, own, every = np.repeat(copied, count), np.zeros(len(rows)), np.full(len(rows), 1e-300)
        for s, values in enumerate((*rows.T, rows.sum(axis=1))):
            rarity, copies = self._rarity(s, values), slice(*np.searchsorted(source, [s, s + 1]))
            every += rarity
            own[copies] = rarity[copies]
        return np.vstack([self.losses[ordinary], rows]), np.append(self.weight[ordinary], weight * own / every)
