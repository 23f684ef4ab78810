"""A joint distribution as a list of rows with their probabilities, fine enough to stand for a continuous one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pdtail._core.distributions.curve import SLIVER, Curve, WholeDistribution, depth_of
from pdtail._core.distributions.scenarios import Scenarios, reweighted, slice_means
from pdtail._core.numerics import Array

# Slices of a continuous distribution end at these depths.
_DEPTHS = np.concatenate([[0], np.geomspace(1e-6, 0.01, 60), np.arange(0.012, 14, 0.002), np.arange(14, 46.1, 0.04)])
_FEW = 3000
_BATCHES = 16


def steps_of(values: Array, mass: Array, xi: float = 0.0) -> Curve:
    """The distribution of values with probabilities in proportion to `mass`. From ``xi = 1`` its tail goes on."""
    values, place = np.unique(values[mass > 0], return_inverse=True)
    above = np.cumsum(np.bincount(place, mass[mass > 0])[::-1])[::-1]
    ends = depth_of(above[1:] / above[0]) + SLIVER
    depth = np.concatenate([[0], np.repeat(ends, 2), np.max(ends, initial=0) + np.array([1, 2])])
    last = values[-1] * (np.exp(xi) if xi >= 1 and values[-1] > 0 else 1)
    return Curve.with_jumps(depth, np.append(np.repeat(values, 2), last), xi)


def batch_error(batch: Callable[[slice], "Events"], operation: str, values: Array, stop: int | None = None) -> Array:
    """The standard error of a distribution's operation, among each `batch` of the rows before `stop`."""
    laws = (steps_of(each.total, each.mass) for each in (batch(slice(k, stop, _BATCHES)) for k in range(_BATCHES)))
    return np.asarray(np.std([getattr(law, operation)(values) for law in laws], axis=0, ddof=1) / np.sqrt(_BATCHES))


def calibrated(values: Array, weight: Array, law: Curve) -> Array:
    """Weights under which simulated values follow `law`."""
    order, mass = np.argsort(-values), np.zeros(len(values))
    order = order[weight[order] > 0]
    mass[order] = reweighted(values[order], weight[order], law, is_blurred=True)
    return mass


def tail_shifts(values: Array, mass: Array, law: Curve, count: int = 20_000) -> tuple[Array, Array]:
    """The places of the largest simulated values, and how far each is below the mean that `law` gives its slice."""
    top = np.argpartition(-values, min(count, len(values) - 1))[:count]
    top = top[np.argsort(-values[top])]
    top = top[(mass[top] > 0) & (np.cumsum(mass[top]) < 1e-3)]
    return top, slice_means(law, np.append(0, np.cumsum(mass[top]))) - values[top]


@dataclass(frozen=True, eq=False)
class Events:
    """`rows` of weighted losses, whose `mass` adds up to one.

    `lines` says in which column each row had its largest loss before any treaty, or is one past the last for no loss.
    """

    rows: Array
    mass: Array
    lines: Array

    @classmethod
    def of(cls, rows: Array, mass: Array) -> "Events":
        """From rows with any positive multiple of their probabilities."""
        return cls(rows[mass > 0], mass[mass > 0] / mass.sum(), leading_lines(list(rows[mass > 0].T)))

    @classmethod
    def sliced(cls, law: WholeDistribution, coarse: bool = False) -> "Events":
        """One column in thin slices, each at its mean."""
        edges = np.append(0, np.exp(-_DEPTHS[:: 5 if coarse else 1][::-1]))
        return cls.of(slice_means(law, edges)[:, None], np.diff(edges))

    @classmethod
    def refined(cls, scenarios: Scenarios) -> "Events":
        """Scenarios, with those that stand for a wide range of totals cut into slices."""
        return cls.of(*scenarios.cut(np.exp(-_DEPTHS[::-1])))

    def part(self, rows: slice) -> "Events":
        """Some of the events."""
        return Events(self.rows[rows], self.mass[rows] / self.mass[rows].sum(), self.lines[rows])

    def with_rows(self, rows: Array) -> "Events":
        """The same events with other losses."""
        return replace(self, rows=rows)

    @cached_property
    def total(self) -> Array:
        """Each row's."""
        return np.asarray(self.rows.sum(axis=1))

    @cached_property
    def thinned(self) -> "Events":
        """Few rows that still reach as far, for work that is repeated many times."""
        if len(self.mass) <= _FEW:
            return self
        order, rare = np.lexsort((self.total, self.lines)), rarity(self.rows, self.mass)
        chance = (self.mass * favour(rare))[order]
        chance = np.minimum(chance * _FEW / chance.sum(), 1)
        picked = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
        kept, mass = order[picked], self.mass[order[picked]] / chance[picked]
        return Events(self.rows[kept], mass / mass.sum(), self.lines[kept])

    def mass_under(self, mix: Array | None) -> Array:
        """The probabilities, with those of each line multiplied by its `mix`."""
        mass = self.mass if mix is None else self.mass * mix[self.lines]
        return mass / mass.sum() if mass.any() else self.mass


def rarity(rows: Array, mass: Array) -> Array:
    """For each row, the mass of those at least as large: in total or in any one column, whichever is least."""
    places = (np.unique(-values, return_inverse=True)[1] for values in (rows.sum(axis=1), *np.abs(rows.T)))
    return np.asarray(np.min([np.cumsum(np.bincount(place, mass))[place] for place in places], axis=0))


def favour(rare: Array) -> Array:
    """How much more often to draw events of each rarity: evenly in its log at first, and less far out."""
    rare = np.maximum(rare, 1e-280)
    return np.asarray(1 / rare / (1 + np.maximum(-np.log(rare) - 5, 0) / 3) ** 3)


def leading_lines(columns: list[Array]) -> Array:
    """The column of each row's largest loss; one past the last if it has none."""
    lines, largest = np.full(len(columns[0]), len(columns)), np.zeros(len(columns[0]))
    for i, column in enumerate(columns):
        lines[column > largest], largest = i, np.maximum(largest, column)
    return lines
