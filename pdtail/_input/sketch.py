"""A bounded, mergeable summary of one series."""

from dataclasses import dataclass

import numpy as np

from pdtail._numerics import Array

_DROPPED_BITS = 13  # of a single-precision float, which leaves ten of mantissa: a bin is at most 0.1% wide


def _binned(values: Array) -> tuple[Array, Array, Array]:
    """The keys of the occupied bins, and their counts and sums."""
    with np.errstate(over="ignore"):
        keys = (values.astype(np.float32).view(np.uint32) >> _DROPPED_BITS).astype(np.intp)
    counts = np.bincount(keys)
    occupied = np.flatnonzero(counts > 0)
    return occupied, counts[occupied], np.bincount(keys, values)[occupied]


@dataclass(frozen=True, eq=False)
class Sketch:
    """The `keep` largest values exactly and ascending; the others in bins whose edges do not depend on the data."""

    top: Array
    keys: Array
    counts: Array
    sums: Array
    keep: int

    @classmethod
    def of(cls, values: Array, keep: int) -> "Sketch":
        """Sketch values in any order, none missing."""
        split = max(len(values) - keep, 0)
        values = np.partition(values, split) if split else values
        return cls(np.sort(values[split:]), *_binned(values[:split]), keep)

    def merge(self, other: "Sketch") -> "Sketch":
        """The sketch of both series together."""
        joined = Sketch.of(np.append(self.top, other.top), self.keep)
        keys, counts, sums = (
            np.concatenate([getattr(s, name) for s in (self, other, joined)]) for name in ("keys", "counts", "sums")
        )
        distinct, place = np.unique(keys, return_inverse=True)
        return Sketch(joined.top, distinct, np.bincount(place, counts), np.bincount(place, sums), self.keep)

    def points(self) -> tuple[Array, Array]:
        """Ascending values and their counts; a bin stands at its mean."""
        order = np.argsort(means := self.sums / self.counts)
        # A bin that holds only copies of the least exact value must not be parted from it by rounding.
        means = (
            np.where(means >= self.top[:1] - 1e-9 * np.abs(self.top[:1]), self.top[:1], means)[order]
            if len(order)
            else means
        )
        return np.append(means, self.top), np.append(self.counts[order], np.ones(len(self.top)))
