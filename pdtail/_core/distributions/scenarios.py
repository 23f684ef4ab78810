"""One joint distribution: a distribution of the total, and weighted rows that say how each total is made up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdtail._core.distributions.curve import DEPTHS, SCORE_DEPTHS, Curve, WholeDistribution, depth_of
from pdtail._core.distributions.room import Room
from pdtail._core.numerics import Array

_STEP = 0.25  # in depth, between the totals at which the rows' probabilities are matched
_FEWEST = 30  # rows between those totals, and beyond a column's last quantile
_NUDGE = 0.01  # of the room that a row has
_WINDOW = 0.35  # in depth: the deviation of the kernel that averages the rows about a quantile


def _steps(weight: Array) -> Array:
    """The places, among rows in descending order, at which they are matched to the total."""
    places = np.searchsorted(np.cumsum(weight), weight.sum() * np.exp(-np.arange(0.05, 46, _STEP)))
    places = np.unique(places // _FEWEST * _FEWEST)
    return places[places > 0] - 1


def reweighted(totals: Array, weight: Array, law: Curve, is_blurred: bool = False) -> Array:
    """Weights of rows in descending order of their `totals`, changed in steps so that the totals follow `law`.

    A law that `is_blurred` may have spread its atoms, so it is read halfway between the totals and not at them.
    """
    slack = 1e-9 * np.abs(law.atoms)
    x = np.concatenate([totals[_steps(weight)], law.atoms + slack, np.nextafter(law.atoms - slack, -np.inf)])
    x = np.sort(x + 1e-10 * np.abs(x) * is_blurred)[::-1]
    starts, first = np.unique(np.searchsorted(-totals, -x), return_index=True)
    inside = (starts > 0) & (starts < len(totals))
    at = (totals[starts[inside] - 1] + totals[starts[inside]]) / 2 if is_blurred else x[first[inside]]
    starts, wanted = np.append(0, starts[inside]), np.diff(law.sf(at), prepend=0, append=1)
    return weight * np.repeat(wanted / np.add.reduceat(weight, starts), np.diff(starts, append=len(totals)))


def _descending(rows: Array, weight: Array) -> tuple[Array, Array]:
    """The rows that have any weight, largest total first."""
    order = np.argsort(-rows.sum(axis=1), kind="stable")
    return rows[order[weight[order] > 0]], weight[order[weight[order] > 0]]


def matched(rows: Array, weight: Array, total: Curve, room: Room) -> tuple[Array, Array, Array]:
    """Rows in descending order, their own probabilities, and those under which their totals follow `total`.

    They first stretch a little towards it. Where gains offset losses that is enough, and spares the columns' tails.
    """
    rows, weight = _descending(rows, weight / weight.sum())
    totals, places = rows.sum(axis=1), _steps(weight)[::-1]
    if len(places):
        gaps = total.isf(np.cumsum(weight)[places]) - totals[places]
        rows, weight = _descending(room.nudged(rows, np.interp(totals, totals[places], gaps), _NUDGE), weight)
    return rows, weight, reweighted(rows.sum(axis=1), weight, total)


def slice_means(total: WholeDistribution, edges: Array) -> Array:
    """The mean total between tail probabilities; the middle one where that is as good, or the mean infinite."""
    means, wide = total.isf((edges[1:] + edges[:-1]) / 2), np.flatnonzero(np.diff(edges) > 1e-6 * edges[1:])
    low, high = (np.maximum(edges[wide + end], 1e-300) for end in (0, 1))
    if np.isfinite(total.tail_mean(np.array([0.5]))[0]):
        sums = high * total.tail_mean(high) - np.where(low > 1e-300, low * total.tail_mean(low), 0)
        inner = 1e-7 * high * (low > 1e-300)  # a slice that ends where an atom does is wholly that atom
        ends = total.isf(high - inner), total.isf(low + inner)
        means[wide] = np.where(ends[0] == ends[1], ends[0], sums / (high - low))
    return means


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each of the `rows`, largest total first, stands for the next `mass` of the `total`'s probability.

    Within that slice the row stretches with the total. `laws` are the columns' own fits: they say which amounts a
    column can take, and carry its tail on past the rows.
    """

    rows: Array
    mass: Array
    total: WholeDistribution
    laws: Sequence[Curve]

    @classmethod
    def of(cls, parts: Sequence[tuple[Array, Array]], total: WholeDistribution, laws: Sequence[Curve]) -> "Scenarios":
        """From sets of rows with their probabilities, which together nearly follow `total`."""
        rows, weight = _descending(*map(np.concatenate, zip(*parts, strict=True)))
        mass = reweighted(rows.sum(axis=1), weight, total.curve)
        rough = cls(rows[mass > 0], mass[mass > 0], total, laws)
        return cls(rough._room.stretched(rough.rows, slice_means(total, rough._edges)), rough.mass, total, laws)

    @cached_property
    def _edges(self) -> Array:
        return np.minimum(np.append(0, np.cumsum(self.mass)), 1)

    @cached_property
    def _room(self) -> Room:
        return Room(self.laws)

    def _split(self, p: float) -> tuple[Array, Array, int]:
        """The rows and masses with one slice cut at tail probability `p`, and the number beyond it."""
        k = min(int(np.searchsorted(self._edges, p)) - 1, len(self.mass) - 1)
        edges = np.array([self._edges[k], p, max(self._edges[k + 1], p)])
        halves = self._room.stretched(self.rows[[k, k]], slice_means(self.total, edges))
        rows = np.concatenate([self.rows[:k], halves, self.rows[k + 1 :]])
        return rows, np.concatenate([self.mass[:k], np.diff(edges), self.mass[k + 1 :]]), k + 1

    def cut(self, at: Array) -> tuple[Array, Array]:
        """The rows and their masses, with the slices cut at the ascending tail probabilities `at`."""
        owners = np.searchsorted(self._edges, at) - 1
        inside = (owners < len(self.mass)) & (at < self._edges[np.minimum(owners + 1, len(self.mass))] * (1 - 1e-9))
        is_cut = np.isin(np.arange(len(self.mass)), owners[inside])
        edges = np.union1d(at[inside], self._edges)
        places = np.minimum(np.searchsorted(self._edges, edges[:-1], side="right") - 1, len(self.mass) - 1)
        wanted = is_cut[places]
        parts = self._room.stretched(self.rows[places[wanted]], slice_means(self.total, edges)[wanted])
        return np.concatenate([self.rows[~is_cut], parts]), np.append(self.mass[~is_cut], np.diff(edges)[wanted])

    def beyond(self, p: float) -> Array:
        """Each column's mean over the worst `p` of the totals."""
        rows, mass, count = self._split(p)
        return np.asarray(mass[:count] @ rows[:count] / p)

    def at(self, p: float) -> Array:
        """Each column's mean when the total is at its quantile: from the rows nearby, each stretched to it."""
        x = self.total.isf(np.array([p]))
        middle = np.clip(self._edges[:-1] + self.mass / 2, 1e-300, 1 - 1e-16)
        distance = np.log(middle / (1 - middle) * (1 - p) / p) / _WINDOW
        weight = self.mass / (middle * (1 - middle)) * np.exp((np.min(distance**2) - distance**2) / 2)
        # Rows across a gap in the totals are near in probability only.
        beside = self.total.isf(np.minimum(p * np.exp(_WINDOW * np.array([-0.5, 0.5])), 1))
        width, away = 6 * np.abs(beside - x).min() + 1e-9 * abs(x[0]) + 1e-100, np.abs(self.rows.sum(axis=1) - x)
        weight = np.exp(np.log(weight + 1e-300) - np.minimum((away - away.min()) / width, 1e3) ** 2 / 2)
        near = weight > 1e-6 * weight.max()
        return np.average(self._room.stretched(self.rows[near], x), axis=0, weights=weight[near])

    def tail_means(self, p: float) -> Array:
        """Each column's mean over its own worst `p`."""
        rows, mass, _ = self._split(p)
        orders = (np.argsort(-column) for column in rows.T)
        slices = ((np.diff(np.minimum(np.cumsum(mass[order]), p), prepend=0), order) for order in orders)
        return np.array([part @ column[order] for (part, order), column in zip(slices, rows.T, strict=True)]) / p

    @cached_property
    def margins(self) -> list[Curve]:
        """Each column's distribution."""
        return [_margin(column, self.mass, law) for column, law in zip(self.rows.T, self.laws, strict=True)]

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Random rows."""
        p = 1 - rng.random(n)
        places = np.minimum(np.searchsorted(self._edges, p) - 1, len(self.mass) - 1)
        return self._room.stretched(self.rows[places], self.total.isf(p))


def _margin(values: Array, mass: Array, law: Curve) -> Curve:
    """The weighted values, joined by lines; past the last few, the column's own `law` goes on."""
    order = np.argsort(-values)
    values, edges = values[order], np.minimum(np.append(0, np.cumsum(mass[order])), 1)
    middle = depth_of((edges[1:] + edges[:-1]) / 2)
    last = middle[min(_FEWEST, len(values) // 10)]
    depth = np.append(SCORE_DEPTHS[last > SCORE_DEPTHS], last)
    x = np.interp(depth, middle[::-1], values[::-1])
    ends = np.array([depth_of(edges[np.searchsorted(-values, -law.atoms, side)]) for side in ("right", "left")])
    held = (ends[1] > ends[0]) & (ends[0] < last)
    further = np.maximum(law.at_depth(min(float(depth_of(law.sf(x[-1]))), 300) + DEPTHS[5::5]), x[-1])
    depth = np.concatenate([depth, np.minimum(ends[:, held], last).ravel(), last + DEPTHS[5::5]])
    x = np.concatenate([x, np.tile(law.atoms[held], 2), further])
    order = np.lexsort((x, depth))
    return Curve.with_jumps(depth[order], x[order], law.xi)
