"""The events that make up the periods of a scenario table.

They are stored as catastrophe models store them: a list of distinct events with their losses, and a table of which
events occur in which period. A period's many small events are not listed one by one, but lumped.

Take a year of 60 claims on average, from a table of 30,000 possible claims. Those are the `Events.losses`. The rarest
fifth, by probability, are listed: a row of `Events.occurrences` names the dozen or so that one year has. The other four
fifths form one group: `Lumps.members` has their probabilities, `Lumps.counts` says that this year has 47 of them, and
`Lumps.sums` what those come to in each column.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.cluster.vq import kmeans, vq

from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums
from pdtail._core.numerics.scanning import thinned

_MOST_FACTOR_GROUPS = 32  # of periods with like factors, whose small events are taken to be alike
_MOST_COPIED_CELLS = 2e7  # of the small events' losses, over all those groups


@dataclass(frozen=True, eq=False)
class Lumps:
    """The small events of each period. They come in groups, such as the claims of one line.

    Attributes
    ----------
    members
        The expected number of each event in one draw from a group. Axes: group, event.
    counts
        How many draws from each group a period has. Axes: period, group.
    sums
        What a period's small events add up to. Axes: period, column.
    """

    members: sparse.csr_array
    counts: sparse.csr_array
    sums: Array

    @classmethod
    def none(cls, periods: int, events: int, columns: int) -> "Lumps":
        """For periods whose events are all listed."""
        return cls(sparse.csr_array((0, events)), sparse.csr_array((periods, 0)), np.zeros((periods, columns)))


@dataclass(frozen=True, eq=False)
class Events:
    """The events of some periods.

    Attributes
    ----------
    losses
        Those of each distinct event. Axes: event, column.
    occurrences
        How often each event occurs in each period. A period's entries are stored in their order in time, so SciPy must
        never be asked to sort them or to merge duplicates. Axes: period, event.
    lumps
        The small events, which are taken to be spread evenly over their period.
    seed
        Of the random part in what a layer takes from the lumps.
    """

    losses: Array
    occurrences: sparse.csr_array
    lumps: Lumps
    seed: tuple[int, ...] = (0,)

    @classmethod
    def listed(cls, losses: Array, period: Array, periods: int, count: Array | None = None) -> "Events":
        """From a row per event, in time order within each period. A row may stand for a `count` of events."""
        order = np.argsort(period, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(period, minlength=periods)))
        count = np.ones(len(order)) if count is None else count[order]
        occurrences = sparse.csr_array((count, order, starts), shape=(periods, len(losses)))
        return cls(losses, occurrences, Lumps.none(periods, *losses.shape))

    @classmethod
    def one_each(cls, losses: Array) -> "Events":
        """Each row as the only event of its period."""
        return cls.listed(losses, np.arange(len(losses)), len(losses))

    def sums(self) -> Array:
        """Each period's loss by column."""
        return np.asarray(self.occurrences @ self.losses + self.lumps.sums)

    def with_losses(self, losses: Array, lump_sums: Array) -> "Events":
        """The same events with other losses."""
        return replace(self, losses=losses, lumps=replace(self.lumps, sums=lump_sums))

    def of_periods(self, places: Array) -> "Events":
        """The events of the periods at `places`, which may repeat."""
        lumps = Lumps(self.lumps.members, self.lumps.counts[places], self.lumps.sums[places])
        return replace(self, occurrences=self.occurrences[places], lumps=lumps)

    def largest(self) -> Array:
        """The total of each period's largest event, or zero if none is positive."""
        totals = row_sums(self.losses)
        listed = _row_maxima(self.occurrences, totals)
        lumped = _row_maxima(self.lumps.counts, _row_maxima(self.lumps.members, totals))
        return np.maximum(listed, np.minimum(lumped, row_sums(self.lumps.sums)))

    def lumped_sums(self, values: Array, rng: np.random.Generator) -> Array | None:
        """What non-negative `values` by event and column add up to over each period's small events; None if zero.

        The sum has the mean that the period's counts imply. It follows the period's small losses as a regression on
        the events says, and what that leaves unexplained is a gamma factor G of mean 1::

            (E[sum of values] + slopes @ (sum of losses - E[sum of losses])) * G

        So it is exact for values that are proportional to the losses.
        """
        members, counts, sums = self.lumps.members, self.lumps.counts, self.lumps.sums[:, : values.shape[1]]
        if not (members @ values).any():
            return None
        losses, member = self.losses[:, : values.shape[1]], members.tocoo()
        draws = counts.sum(axis=0)
        root_weight = np.sqrt(member.data * draws[member.row])[:, None]

        def deviations(by_event: Array) -> Array:
            """From the mean of each event's group, weighted for least squares."""
            group_means = ratio(members @ by_event, (members @ np.ones(len(by_event)))[:, None])
            return (by_event[member.col] - group_means[member.row]) * root_weight

        explaining, explained = deviations(losses), deviations(values)
        slopes = np.linalg.lstsq(explaining, explained, rcond=None)[0]
        expected = counts @ (members @ values)
        predicted = np.maximum(expected + (sums - counts @ (members @ losses)) @ slopes, 0)

        variance_per_draw = np.sum(row_sums(explained - explaining @ slopes) ** 2) / max(draws.sum(), 1)
        relative_variance = ratio(variance_per_draw * counts.sum(axis=1), row_sums(expected) ** 2)
        is_random = relative_variance > 1e-12
        predicted[is_random] *= rng.gamma(1 / relative_variance[is_random], relative_variance[is_random])[:, None]

        has_gains = losses[members.indices].min(axis=0) < 0
        return np.minimum(predicted, np.where(has_gains, np.inf, np.maximum(sums, 0)))

    def times(self, factors: Array) -> "Events":
        """Every event times its period's factors. Axes of `factors`: period, column; one row serves all periods."""
        if len(factors) == 1:
            return self.with_losses(self.losses * factors, self.lumps.sums * factors)
        occurred, lumps = self.occurrences, self.lumps
        listed = self.losses[occurred.indices] * np.repeat(factors, np.diff(occurred.indptr), axis=0)

        # The small events are copied once for each group of periods with like factors.
        used = np.unique(lumps.members.indices)
        most = int(np.clip(_MOST_COPIED_CELLS / max(self.losses[used].size, 1), 2, _MOST_FACTOR_GROUPS))
        group, group_factors = _like_factors(factors, most) if len(used) else (np.zeros(len(factors), int), factors[:1])
        copies = (self.losses[used] * group_factors[:, None]).reshape(-1, factors.shape[1])
        members = sparse.block_diag([lumps.members[:, used]] * len(group_factors), format="csr")
        members = renumbered(members, members.indices + len(listed), len(listed) + len(copies))
        counted = lumps.counts.tocoo()
        new_groups = counted.col + lumps.members.shape[0] * group[counted.row]
        counts = sparse.csr_array((counted.data, (counted.row, new_groups)), shape=(len(factors), members.shape[0]))

        losses = np.concatenate([listed, copies])
        occurrences = renumbered(occurred, np.arange(len(listed)), len(losses))
        return Events(losses, occurrences, Lumps(members, counts, lumps.sums * factors), self.seed)


def renumbered(table: sparse.csr_array, event: Array, events: int) -> sparse.csr_array:
    """A sparse table of events, each entry now of that `event` in a new list of so many `events`."""
    return sparse.csr_array((table.data, event, table.indptr), shape=(table.shape[0], events))


def _row_maxima(table: sparse.csr_array, values: Array) -> Array:
    """The greatest of the `values` that each row of a sparse table has an entry for, and at least zero."""
    maxima, has_entries = np.zeros(table.shape[0]), np.diff(table.indptr) > 0
    entries = np.where(table.data > 0, values[table.indices], 0)
    maxima[has_entries] = np.maximum.reduceat(entries, table.indptr[:-1][has_entries])
    return np.maximum(maxima, 0)


def _like_factors(factors: Array, most: int) -> tuple[Array, Array]:
    """Each period's group among at `most` so many of like factors, by k-means; and each group's mean factors."""
    position = np.log1p(factors)
    probe = thinned(position, 4000)
    centres = np.unique(np.round(probe, 2), axis=0)
    if len(centres) > most:
        centres = kmeans(probe, thinned(centres, most), thresh=1e-3)[0]
    group = np.unique(vq(position, centres)[0], return_inverse=True)[1]
    return group, np.column_stack([np.bincount(group, column) for column in factors.T]) / np.bincount(group)[:, None]
