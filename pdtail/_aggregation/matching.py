"""Scenarios made to follow a known distribution of the total, within the amounts that their columns can take.

There are three tools, from the lightest to the heaviest:

- `ScenarioTable.matched_to` only reweights, so that one quantity follows its law. Steps use it.
- `raked` only reweights, so that the bodies of all the columns follow theirs at once.
- `match_to_total` reweights and then rescales the rows, so that the total is met exactly. Sources use it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.scenarios import Control, ScenarioTable
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.tabulation import SLICE_DEPTHS, matched_weights, slice_means, thin_slices
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_shares, row_sums

_FAR = 1e-30  # the tail probability whose quantile stands for a column's greatest value
_RAKING_ROUNDS = 5
_MOST_RAKING = 2.0  # the factor by which a weight may change, where the margins and the total cannot all be had


@dataclass(frozen=True, eq=False)
class Support:
    """The amounts that each column can take. Every array has an entry per column.

    A loss's *size* is its distance from `origin`: the least value, or the median if the column has gains.
    """

    least: Array
    greatest: Array
    origin: Array
    spread: Array
    atoms: tuple[Array, ...]

    @classmethod
    def of(cls, margins: Sequence[Curve]) -> "Support":
        """From the columns' distributions."""
        quantiles: Array = np.array([law.isf(np.array([1, 0.5, 1e-4, _FAR])) for law in margins])
        least, median, high, greatest = quantiles.T
        origin = np.where(least < 0, median, least)
        return cls(least, greatest, origin, high - least, tuple(law.atoms for law in margins))

    def sizes(self, losses: Array) -> Array:
        """How much of a change in its row each loss takes: its size, or nothing if it is at an atom."""
        is_atom = np.column_stack([np.isin(column, atoms) for column, atoms in zip(losses.T, self.atoms, strict=True)])
        return np.abs(losses - self.origin) * ~is_atom

    def room(self, losses: Array, change: Array) -> Array:
        """How far each loss can go in the direction of its row's `change`.

        A gain beyond any in the data shows that the column has no limit on that side.
        """
        is_rising = change[:, None] > 0
        room = np.where(is_rising, self.greatest - losses, losses - self.least)
        if room.size and room.min() < 0:
            room = np.where(room < 0, np.where(is_rising, 0, np.inf), room)
        return room


def move_towards(losses: Array, change: Array, support: Support, most: float) -> Array:
    """The rows with up to `change` added to their totals. No loss moves by more than the share `most` of its size."""
    allowed = most * np.minimum(support.sizes(losses), support.room(losses, change))
    possible = row_sums(allowed)
    return losses + row_shares(allowed) * np.clip(change, -possible, possible)[:, None]


def rescale_to_total(losses: Array, totals: Array, support: Support) -> Array:
    """The rows with these totals. Each loss moves in proportion to its size, and keeps to its atoms and limits.

    Where that cannot make the total, losses leave their atoms, and as a last resort their limits.
    """
    losses = move_towards(losses, totals - row_sums(losses), support, 1.0)
    totals, left = np.broadcast_to(totals, len(losses)), np.arange(len(losses))

    def by_size(rows: Array) -> Array:
        return np.abs(rows - support.origin)

    def by_spread(rows: Array) -> Array:
        return np.broadcast_to(support.spread, rows.shape)

    # A loss that meets its limit leaves a remainder, so each rule has a second turn.
    for shares_by in (support.sizes, support.sizes, by_size, by_size, by_spread, by_spread):
        change = totals[left] - row_sums(losses[left])
        is_off = np.abs(change) > 1e-12 * np.abs(totals[left])
        left, change = left[is_off], change[is_off]
        room = support.room(losses[left], change)
        moves = row_shares(shares_by(losses[left]) * (room > 0)) * change[:, None]
        losses[left] += np.clip(moves, -room, room)
    losses[left] += row_shares(by_spread(losses[left])) * (totals[left] - row_sums(losses[left]))[:, None]
    return losses


def raked(losses: Array, weight: Array, margins: Sequence[Curve], total: Curve, rarest: float) -> Array:
    """Weights under which the body of each column follows its margin, and that of the total its own distribution.

    This is iterative proportional fitting, on bands that halve in probability towards both ends, down to `rarest`.
    """
    p = 0.5 ** np.arange(1, max(-np.log2(rarest), 1) + 1e-9)
    bands = []
    for values, law in zip((*losses.T, row_sums(losses)), (*margins, total), strict=True):
        edges = _band_edges(law, p)
        bands.append((np.searchsorted(edges, values), -np.diff(law.sf(edges), prepend=1, append=0)))

    start = weight / weight.sum()
    weight = start.copy()
    for _ in range(_RAKING_ROUNDS):
        for band, wanted in bands:
            weight *= ratio(wanted, np.bincount(band, weight, len(wanted))).take(band)
        weight = np.clip(weight, start / _MOST_RAKING, start * _MOST_RAKING)
    # The bands say nothing of how the totals beyond them are made up, so there the change fades out.
    return start * ratio(weight, start) ** np.minimum(total.sf(row_sums(losses)) / rarest, 1)


def _band_edges(law: Curve, p: Array) -> Array:
    """Just above the quantiles that have `p` beyond them on either side, and on both sides of each atom as likely."""

    def slack(amounts: Array) -> Array:
        return 1e-9 * np.abs(amounts) + np.finfo(float).tiny

    atoms = law.atoms[law.sf(law.atoms - slack(law.atoms)) - law.sf(law.atoms) >= p.min()]
    amounts = np.append(law.isf(np.append(p, 1 - p)), atoms)
    return np.union1d(amounts + slack(amounts), atoms - slack(atoms))


def match_to_total(losses: Array, weight: Array, total: WholeDistribution, support: Support) -> ScenarioTable:
    """The table whose totals are distributed as `total`, from weighted rows whose totals nearly are.

    The rows are reweighted. In order of its total, each then stands for a slice of the total's probability, and is
    rescaled to that slice's mean. A row that stands for a wide slice is copied for each thin one within it.
    """
    totals = row_sums(losses)
    weight = matched_weights(totals, weight, total.curve, is_blurred=False)
    order, reached = ScenarioTable(losses, weight).ranking
    reached = reached / reached[-1]

    edges = np.union1d(np.append(reached, 0), np.exp(-SLICE_DEPTHS))
    owners = order[np.searchsorted(reached, edges[:-1], side="right")]
    means = slice_means(total, edges)
    rows = rescale_to_total(losses[owners], means, support)
    return ScenarioTable(rows, np.diff(edges), controls=(Control(means, total.curve),))


def sliced_table(total: WholeDistribution, constants: Array, varying: Array, coarse: bool) -> ScenarioTable:
    """The table of a model in which at most one column varies: thin slices of its total, beside the `constants`."""
    means, weight = thin_slices(total.curve, 5 if coarse else 1)
    losses = np.tile(constants, (len(means), 1))
    losses[:, varying] += means[:, None] - constants.sum()
    return ScenarioTable(losses, weight, controls=(Control(means, total.curve),))
