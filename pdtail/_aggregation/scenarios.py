"""The scenario table: a joint distribution as weighted rows, with a column per line."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from pdtail._aggregation.events import Events
from pdtail._core.distributions.curve import Curve
from pdtail._core.distributions.tabulation import discrete_distribution, distinct_values, matched_weights, tabulate
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums
from pdtail._data.rows import leading_lines

RESAMPLE_ROWS = 3000  # in the scenario table of a resample
_BATCHES = 16  # of a table's rows, among which a figure's spread gives its standard error
_EVEN_DEPTH = 5  # about the level 0.995, down to which draws are spread evenly
_THINNING = 3  # the power by which they thin out beyond it
_FEWEST_BEYOND = 100  # rows beyond a quantile, for a simulated table to be said to reach it


class Control(NamedTuple):
    """A control variate: one value for each scenario, whose true distribution is known."""

    values: Array
    law: Curve


class Ranking(NamedTuple):
    """Scenarios from the largest total down: their places in the table, and the probability reached after each."""

    order: Array
    reached: Array


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    """Weighted rows of losses. Each row is one draw from a model: a claim, a day, or a whole period.

    Attributes
    ----------
    losses
        Each column's loss, in the multiple in which it enters the total. Axes: scenario, column.
    weight
        Each scenario's probability. Rare scenarios are many, and have small weights.
    events
        Gives the events that make up each scenario, if the scenarios are periods whose events are known.
    is_exact
        Whether the rows are the whole distribution, as in a catastrophe table, and not a sample of it.
    controls
        The control variates that the weights have been matched to, in order.
    line
        For claims, the column that each is counted in: that of its largest loss before any layer or factor. None as
        long as `losses` still show it.
    """

    losses: Array
    weight: Array
    events: Callable[[], Events] | None = None
    is_exact: bool = False
    controls: tuple[Control, ...] = ()
    line: Array | None = None

    @classmethod
    def of(cls, losses: Array, weight: Array, *, is_exact: bool = False) -> "ScenarioTable":
        """From rows with any positive multiple of their probabilities. Those of weight zero go."""
        return cls(losses[weight > 0], weight[weight > 0] / weight.sum(), is_exact=is_exact)

    @cached_property
    def total(self) -> Array:
        """Each scenario's total loss."""
        return row_sums(self.losses)

    @cached_property
    def ranking(self) -> Ranking:
        """The scenarios that have any weight, in descending order of their totals."""
        order = np.argsort(-self.total)
        order = order[self.weight[order] > 0]
        return Ranking(order, np.cumsum(self.weight[order]))

    def probability_ranges(self) -> tuple[Array, Array]:
        """For each ranked scenario, the probabilities of exceeding its total and of reaching it. Ties share a range."""
        order = self.ranking.order
        _, mass, counts = distinct_values(self.total[order], self.weight[order])
        reached = np.cumsum(mass)
        return np.repeat(np.append(0.0, reached[:-1]), counts), np.repeat(reached, counts)

    def weights_beyond(self, p: float) -> Array:
        """The weight that each ranked scenario has within the worst `p` of the probability."""
        exceeded, reached = self.probability_ranges()
        share = np.where(reached <= p, 1.0, np.clip(ratio(p - exceeded, reached - exceeded), 0, 1))
        return self.weight[self.ranking.order] * share

    @cached_property
    def leading_line(self) -> Array:
        """The line that each claim counts for; one past the last if it has no loss."""
        return leading_lines(list(self.losses.T)) if self.line is None else self.line

    def with_losses(self, losses: Array, events: Callable[[], Events] | None = None) -> "ScenarioTable":
        """The same scenarios with other losses, and the events that go with those."""
        line = self.leading_line if self.events is None else None
        return replace(self, losses=losses, events=events and cache(events), line=line)

    def take(self, places: Array, weight: Array) -> "ScenarioTable":
        """The scenarios at `places`, which may repeat, under new weights."""
        events = self.events
        return ScenarioTable(
            self.losses[places],
            weight,
            events and cache(lambda: events().of_periods(places)),
            controls=tuple(Control(values[places], law) for values, law in self.controls),
            line=None if self.line is None else self.line[places],
        )

    def matched_to(self, values: Array, law: Curve) -> "ScenarioTable":
        """The table reweighted so that `values` follow `law`, which takes most of the chance out of a simulation.

        No loss changes, so the events still add up to their periods. The law may come from a lattice, and be blurred.
        """
        if self.is_exact:
            return self
        weight = matched_weights(values, self.weight, law, is_blurred=True)
        return replace(self, weight=weight, controls=(*self.controls, Control(values, law)))

    def distribution(self, values: Array, beyond: Curve | None = None) -> Curve:
        """The distribution of one value per scenario. Past a sample's last rows, its tail goes on as `beyond` does."""
        return discrete_distribution(values, self.weight) if self.is_exact else tabulate(values, self.weight, beyond)

    def thinned(self, count: int) -> "ScenarioTable":
        """About `count` of the scenarios that still reach as far, for work that is repeated many times."""
        if len(self.weight) <= count:
            return self
        order = np.lexsort((self.total, self.leading_line))
        order = order[self.weight[order] > 0]
        chance = inclusion_chances((self.weight * importance(rarity(self.losses, self.weight)))[order], count)
        is_picked = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
        weight = self.weight[order[is_picked]] / chance[is_picked]
        return self.take(order[is_picked], weight / weight.sum())

    def standard_error(self, operation: str, at: Array) -> Array:
        """The simulation error in the total's "sf", "isf" or "tail_mean", from its spread among batches of rows."""
        if self.is_exact:
            return np.zeros(len(at))
        # One row may stand for all the periods without a loss, so such rows belong to every batch.
        is_empty = self.total == 0
        for control in self.controls:
            is_empty &= control.values == 0
        empty, others = np.flatnonzero(is_empty), np.flatnonzero(~is_empty)

        # In a quasi-random table, every sixteenth row would be a batch unlike the others.
        others, figures = np.random.default_rng(0).permutation(others), []
        for first in range(_BATCHES):
            drawn = others[first::_BATCHES]
            places = np.append(drawn, empty)
            weight = np.append(self.weight[drawn] * _BATCHES, self.weight[empty])
            for values, law in self.controls:
                weight = matched_weights(values[places], weight, law, is_blurred=True)
            figures.append(getattr(tabulate(self.total[places], weight), operation)(at))
        return np.asarray(np.std(figures, axis=0, ddof=1) / np.sqrt(_BATCHES))

    def reach(self) -> float:
        """The least tail probability of the total that enough scenarios lie beyond; zero if nothing lies further."""
        if self.is_exact or len(self.total) <= _FEWEST_BEYOND:
            return 0.0
        bound = np.partition(self.total, -_FEWEST_BEYOND)[-_FEWEST_BEYOND]
        return float(self.weight @ (self.total > bound + 1e-9 * abs(bound)))


def rarity(losses: Array, weight: Array) -> Array:
    """For each row, the weight of those at least as large: in total or in any one column, whichever is least."""
    least = np.full(len(weight), np.inf)
    for values in (row_sums(losses), *np.abs(losses.T)):
        rank = np.unique(-values, return_inverse=True)[1]
        np.minimum(least, np.cumsum(np.bincount(rank, weight))[rank], out=least)
    return least


def importance(rarities: Array) -> Array:
    """How much more often to draw rows of each rarity: evenly in depth, and far out ever less."""
    depth = -np.log(np.maximum(rarities, np.finfo(float).tiny))
    thinning = (1 + np.maximum(depth - _EVEN_DEPTH, 0) / _THINNING) ** _THINNING
    return np.asarray(np.exp(depth) / thinning)


def inclusion_chances(sizes: Array, count: int) -> Array:
    """Chances in proportion to `sizes`, but at most one, that add up to about `count`."""
    chance = np.minimum(sizes * (count / sizes.sum()), 1)
    is_certain = chance == 1
    left = sizes[~is_certain].sum()
    return np.minimum(sizes * ((count - is_certain.sum()) / left), 1) if left else chance
