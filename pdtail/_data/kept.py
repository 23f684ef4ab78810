"""A bounded, mergeable set of rows that stands for all of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import MIXERS, among_largest, chunks
from pdtail._core.threads import in_parallel
from pdtail._data.frames.sparse import HeldColumn
from pdtail._data.rows import Rows


def _quotas(columns: int) -> list[int]:
    """Rows kept for their sampling key, for their total, and for each column."""
    per_column = int(np.clip(2_000_000 // columns**2, 25, 5000))
    return [int(np.clip(2_000_000 // columns, 10_000, 50_000)), 10_000] + [per_column] * columns


def sampling_keys(total: Array, seed: int, part: int) -> Array:
    """A uniform key for each row.

    The key is a hash of the total, so the sample is the same however rows are ordered or partitioned. Rows that
    share a total would then be taken or left all together, so where totals repeat, keys are drawn at random.
    """
    rng = np.random.default_rng([seed, part])
    values, counts = np.unique(total[:: max(len(total) // 20_000, 1)], return_counts=True)
    if np.sum(counts - 1) - counts.max(initial=1) > 0.01 * len(values):
        return rng.random(len(total))
    keys, salt = np.empty(len(total)), np.random.SeedSequence(seed).generate_state(1, np.uint64)
    for rows in chunks(len(total)):
        bits = (total[rows].view(np.uint64) >> np.uint64(14)) ^ salt
        for multiplier in MIXERS:
            bits *= multiplier
            bits ^= bits >> np.uint64(32)
        np.multiply((bits >> np.uint64(11)).view(np.int64), 2.0**-53, out=keys[rows])
    if counts.max(initial=1) > 1:
        common = total == values[counts.argmax()]
        keys[common] = rng.random(np.count_nonzero(common))
    return keys


def _select(criteria: Sequence[HeldColumn], floors: Array) -> tuple[Array, Array]:
    """Which rows are within the quota of any criterion, and the value each criterion must exceed."""
    quotas = _quotas(len(criteria) - 2)

    def within_quota(i: int) -> tuple[Array, float]:
        values, floor = np.asarray(criteria[i]), floors[i]
        places = among_largest(values, quotas[i] + 1)
        candidates = values[places]
        if len(candidates) > quotas[i]:
            floor = max(floor, np.partition(candidates, -quotas[i] - 1)[-quotas[i] - 1])
        return places[candidates > floor], floor

    chosen = in_parallel(within_quota, range(len(criteria)), len(criteria[0]))
    kept = np.zeros(len(criteria[0]), dtype=bool)
    for places, _ in chosen:
        kept[places] = True
    return np.flatnonzero(kept), np.array([floor for _, floor in chosen])


@dataclass(frozen=True, eq=False)
class KeptRows:
    """The largest rows by total and by each column, and a uniform sample; all of them when they are few.

    `position` is a row's place in time and `number` its place in the frame; `floors` is what its key, total or a
    column had to exceed. `weight` is one where the rows have none.
    """

    count: int
    values: Array
    total: Array
    censored: Array
    position: Array
    number: Array
    key: Array
    weight: Array
    floors: Array

    @classmethod
    def of(
        cls,
        columns: Sequence[HeldColumn],
        total: Array,
        censored: Sequence[Array | None],
        position: Array,
        number: Array,
        key: Array,
        weight: Array | None,
    ) -> "KeptRows":
        """Reduce complete rows."""
        kept, floors = _select([key, total, *columns], np.full(len(columns) + 2, -np.inf))
        values = np.empty((len(kept), len(columns)), order="F")  # each column's values lie together
        flags = np.zeros(values.shape, dtype=bool, order="F")

        def gather(i: int) -> None:
            values[:, i], mask = np.asarray(columns[i]).take(kept), censored[i]
            if mask is not None:
                flags[:, i] = mask[kept]

        in_parallel(gather, range(len(columns)), len(kept))
        weight = np.ones(len(kept)) if weight is None else weight[kept]
        return cls(len(total), values, total[kept], flags, position[kept], number[kept], key[kept], weight, floors)

    def _arrays(self) -> Iterator[Array]:
        return iter((self.values, self.total, self.censored, self.position, self.number, self.key, self.weight))

    def merge(self, other: "KeptRows") -> "KeptRows":
        """The rows that stand for both sets."""
        values, total, censored, position, number, key, weight = map(
            np.concatenate, zip(self._arrays(), other._arrays(), strict=True)
        )
        kept, floors = _select([key, total, *values.T], np.maximum(self.floors, other.floors))
        return KeptRows(
            self.count + other.count,
            values[kept],
            total[kept],
            censored[kept],
            position[kept],
            number[kept],
            key[kept],
            weight[kept],
            floors,
        )

    def unpacked(self) -> Rows:
        """The rows, each with the number that it stands for."""
        extreme = (self.total > self.floors[1]) | (self.values > self.floors[2:]).any(axis=1)
        multiplicity = np.where(extreme, 1.0, (self.count - extreme.sum()) / max((~extreme).sum(), 1))
        weight = np.maximum(self.weight / self.weight.max(), 1e-140) if np.ptp(self.weight) else None
        return Rows(self.values, self.total, self.censored, self.position, self.number, multiplicity, weight)
