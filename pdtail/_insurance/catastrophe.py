"""The models of an event loss table and of a year loss table. Nothing is fitted."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import betainc, betaincinv

from pdtail._aggregation.listed import Listed
from pdtail._aggregation.model import Model
from pdtail._core.distributions.counts import Counting, stated_frequency
from pdtail._core.distributions.curve import Curve
from pdtail._core.distributions.events import Events, steps_of
from pdtail._core.numerics import Array
from pdtail._insurance.annual import Annual
from pdtail._insurance.compounded import Compounded
from pdtail._insurance.table_reading import EventTable, YearTable
from pdtail._insurance.tower import Tower
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail

_MOST_SLICES = 600_000


def _spread(table: EventTable) -> Events:
    """Each uncertain event as slices of a beta distribution, each slice at its mean."""
    total = table.losses.sum(axis=1)
    if table.sd is None or table.maximum is None or not (unsure := (table.sd > 0) & (total > 0)).any():
        return Events.of(table.losses, table.rates)
    mean, top = (total / np.where(unsure, table.maximum, 1))[unsure, None], table.maximum[unsure, None]
    size = mean * (1 - mean) / (table.sd[unsure, None] / top) ** 2 - 1
    a, b, count = mean * size, (1 - mean) * size, int(np.clip(_MOST_SLICES // unsure.sum(), 24, 2000))
    low, high = betaincinv(a, b, 1e-6), 1 - betaincinv(b, a, 1e-7)
    # The slices are finer near zero where the distribution is skewed.
    inner = low + (high - low) * np.linspace(0, 1, count) ** np.where(a < 3, 2, 1)
    mass, moment = (np.diff(betainc(a + k, b, inner), prepend=0, append=1, axis=1) for k in (0, 1))
    edges = np.pad(inner, [(0, 0), (1, 1)], constant_values=(0, 1))
    factors = np.clip(mean * moment / np.maximum(mass, 1e-300), edges[:, :-1], edges[:, 1:]) / mean
    rows = (table.losses[unsure, None] * factors[:, :, None]).reshape(-1, table.losses.shape[1])
    rates = (table.rates[unsure, None] * np.maximum(mass, 0)).ravel()
    return Events.of(np.concatenate([table.losses[~unsure], rows]), np.append(table.rates[~unsure], rates))


class _Tabled(Listed):
    adjective = "tabled"

    def __init__(self, labels: tuple[Hashable, ...], rows: float, seed: int) -> None:
        super().__init__(labels, np.ones(len(labels)), np.ones(len(labels)), rows, seed)


class OneEvent(_Tabled):
    """An event of the table, drawn in proportion to its rate."""

    def __init__(self, table: EventTable, seed: int) -> None:
        super().__init__(table.labels, np.inf, seed)
        self.table = table

    @cached_property
    def events(self) -> Events:
        """The table's rows."""
        return _spread(self.table)

    @property
    def tails(self) -> tuple[ColumnTail, ...]:
        """A table ends."""
        return (BOUNDED_TAIL,) * len(self.labels)

    def headline(self) -> str:
        """The columns, and the table."""
        unsure = " with secondary uncertainty" * (self.table.sd is not None)
        return f"{self._columns_words()}, from a table of {len(self.table.rates):,} events{unsure}"

    def method_words(self, level: float) -> str:
        """Nothing is fitted."""
        return "The table's own losses are used, each in proportion to its rate."


def event_model(table: EventTable, seed: int) -> Compounded:
    """The year of Poisson events."""
    return Compounded(OneEvent(table, seed), Counting(stated_frequency(table.rates.sum()), "year"), keeps_columns=True)


class TabledYears(Annual, _Tabled):
    """The table's years, the empty ones included."""

    unit = "year"
    extrapolates = False

    def __init__(self, table: YearTable, seed: int, is_resample: bool = False) -> None:
        super().__init__(table.labels, table.count, seed)
        self.table, self.lines, self.is_resample = table, table.labels, is_resample

    def _by_year(self, values: Array) -> Array:
        columns = values.reshape(len(values), -1 if len(values) else int(np.prod(values.shape[1:]))).T
        sums = np.column_stack([np.bincount(self.table.years, column, len(self.table.weight)) for column in columns])
        return sums.reshape(-1, *values.shape[1:])

    @cached_property
    def periods(self) -> Events:
        """Each year that has an event, and last one for all that have none."""
        return Events(self._by_year(self.table.losses), self.table.weight, np.zeros(len(self.table.weight), int))

    @property
    def line_tails(self) -> tuple[ColumnTail, ...]:
        """A table ends."""
        return (BOUNDED_TAIL,) * len(self.labels)

    def costs(self, tower: Tower) -> Array:
        """Of the table's years."""
        return self._by_year(tower.costs(self.table.losses))

    def event_by_event(self, tower: Tower, is_net: bool) -> "TabledYears":
        """The table of the reinsured events."""
        return TabledYears(
            replace(self.table, losses=tower.taken(self.table.losses, is_net)), self.seed, self.is_resample
        )

    def largest(self, towers: tuple[tuple[Tower, bool], ...] = ()) -> Curve:
        """Of each year."""
        losses, largest = self.table.losses, np.zeros(len(self.table.weight))
        for tower, is_net in towers:
            losses = tower.taken(losses, is_net)
        np.maximum.at(largest, self.table.years, losses.sum(axis=1))
        return steps_of(largest, self.table.weight)

    def draw(self, n: int, seed: int) -> tuple[Array, Array]:
        """Years of the table."""
        places = np.random.default_rng(seed).choice(len(self.table.weight), n, p=self.table.weight)
        return self.periods.rows[places], places

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """Other tables of as many years, by the bootstrap. A year's samples stay together."""
        rng, table = np.random.default_rng([self.seed, 2]), self.table
        for _ in range(count):
            weight = table.weight * rng.poisson(size=table.origins.max() + 1)[table.origins]
            weight[-1] = max(1 - weight[:-1].sum(), 0) * (table.weight[-1] > 0)
            yield TabledYears(
                replace(table, weight=weight / weight.sum() if weight.any() else table.weight), self.seed, True
            )

    def headline(self) -> str:
        """The columns, and the table."""
        return f"{self._columns_words()} per year, from {self.table.words}"

    def method_words(self, level: float) -> str:
        """Nothing is fitted."""
        return "The figures are those of the table's own years. Intervals show the error of having only so many."
