"""Scenarios made to follow a known distribution of the total, within the amounts that their columns can take.

There are three tools, from the lightest to the heaviest:

- `ScenarioTable.matched_to` only reweights, so that one quantity follows its law. Steps use it.
- `raked` only reweights, so that the bodies of all the columns follow theirs at once.
- `match_to_total` reweights and then rescales the rows, so that the total is met exactly. Sources use it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pdtail._aggregation.scenarios import Control, ScenarioTable
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.tabulation import SLICE_DEPTHS, matched_weights, slice_means, thin_slices
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_shares, row_sums
from pdtail._core.threads import in_parallel, in_row_blocks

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

    @cached_property
    def _with_atoms(self) -> list[int]:
        return [i for i, atoms in enumerate(self.atoms) if len(atoms)]

    def sizes(self, losses: Array) -> Array:
        """How much of a change in its row each loss takes: its size, or nothing if it is at an atom."""
        sizes = np.abs(losses - self.origin)
        for i in self._with_atoms:
            sizes[np.isin(losses[:, i], self.atoms[i]), i] = 0
        return sizes

    def room(self, losses: Array, change: Array) -> Array:
        """How far each loss can go in the direction of its row's `change`.

        A gain beyond any in the data shows that the column has no limit on that side.
        """
        is_rising = change > 0
        room = losses - self.least
        room[room < 0] = np.inf
        room[is_rising] = np.maximum(self.greatest - losses[is_rising], 0)
        return room


def move_towards(losses: Array, change: Array, support: Support, most: float) -> Array:
    """The rows with up to `change` added to their totals. No loss moves by more than the share `most` of its size."""
    return _by_blocks(partial(_moved_towards, support=support, most=most), losses, change)


def _by_blocks(function: Callable[[Array, Array], Array], losses: Array, amounts: Array) -> Array:
    """A function of rows and of an amount for each, without its temporary copies of a large table."""
    result, amounts = np.empty(losses.shape), np.broadcast_to(amounts, len(losses))

    def fill(rows: slice) -> None:
        result[rows] = function(losses[rows], amounts[rows])

    in_row_blocks(fill, *losses.shape)
    return result


def _moved_towards(losses: Array, change: Array, support: Support, most: float) -> Array:
    allowed = most * np.minimum(support.sizes(losses), support.room(losses, change))
    possible = row_sums(allowed)
    return losses + row_shares(allowed) * np.clip(change, -possible, possible)[:, None]


def rescale_to_total(losses: Array, totals: Array, support: Support) -> Array:
    """The rows with these totals. Each loss moves in proportion to its size, and keeps to its atoms and limits.

    Where that cannot make the total, losses leave their atoms, and as a last resort their limits.
    """
    return _by_blocks(partial(_rescaled, support=support), losses, totals)


def _rescaled(losses: Array, totals: Array, support: Support) -> Array:
    losses, left = _moved_towards(losses, totals - row_sums(losses), support, 1.0), np.arange(len(losses))

    def by_size(rows: Array) -> Array:
        return np.abs(rows - support.origin)

    def by_spread(rows: Array) -> Array:
        return np.broadcast_to(support.spread, rows.shape)

    # A loss that meets its limit leaves a remainder, so each rule has a second turn.
    for shares_by in (support.sizes, support.sizes, by_size, by_size, by_spread, by_spread):
        change = totals[left] - row_sums(losses[left])
        is_off = np.abs(change) > 1e-12 * np.abs(totals[left])
        left, change = left[is_off], change[is_off]
        if not len(left):
            return losses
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

    def banded(series: tuple[Array, Curve]) -> tuple[Array, Array]:
        """Each row's band, and each band's probability."""
        values, law = series
        edges = _band_edges(law, p)
        return np.searchsorted(edges, values).astype(np.int16), -np.diff(law.sf(edges), prepend=1, append=0)

    bands = in_parallel(banded, zip((*losses.T, row_sums(losses)), (*margins, total), strict=True), len(weight))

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
    rows = np.empty((len(owners), losses.shape[1]))

    def fill(block: slice) -> None:
        rows[block] = _rescaled(losses[owners[block]], means[block], support)

    in_row_blocks(fill, *rows.shape)
    return ScenarioTable(rows, np.diff(edges), controls=(Control(means, total.curve),))


def sliced_table(total: WholeDistribution, constants: Array, varying: Array, coarse: bool) -> ScenarioTable:
    """The table of a model in which at most one column varies: thin slices of its total, beside the `constants`."""
    means, weight = thin_slices(total.curve, 5 if coarse else 1)
    losses = np.tile(constants, (len(means), 1))
    losses[:, varying] += means[:, None] - constants.sum()
    return ScenarioTable(losses, weight, controls=(Control(means, total.curve),))
