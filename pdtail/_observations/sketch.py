"""A bounded, mergeable summary of one series."""

from dataclasses import dataclass

import numpy as np

from pdtail._numerics import Array
from pdtail._numerics.scanning import among_largest, chunks

_DROPPED_BITS = 13  # of a single-precision float, which leaves ten of mantissa: a bin is at most 0.1% wide


def _keys(values: Array) -> Array:
    """Each value rounded to the nearest bin, so that zero and small whole numbers stay exact."""
    bits = values.astype(np.float32).view(np.uint32)
    bits += 1 << (_DROPPED_BITS - 1)
    bits >>= _DROPPED_BITS
    return bits.astype(np.intp)


def _binned(values: Array, without: Array) -> tuple[Array, Array]:
    """The keys of the occupied bins and their counts, leaving out those of the values that are in `without`."""
    if len(values) == len(without):
        return np.empty(0, dtype=np.intp), np.empty(0)
    counts = np.zeros(2 ** (32 - _DROPPED_BITS), dtype=np.int32 if len(values) < 2**31 else np.int64)
    with np.errstate(over="ignore"):
        for array, step in ((values, 1), (without, -1)):
            for part in chunks(len(array)):
                np.add.at(counts, _keys(array[part]), counts.dtype.type(step))
    occupied = np.flatnonzero(counts != 0)
    return occupied, counts[occupied].astype(float)


@dataclass(frozen=True, eq=False)
class Sketch:
    """The `keep` largest values exactly and ascending; the others in bins whose edges do not depend on the data."""

    top: Array
    keys: Array
    counts: Array
    keep: int

    @classmethod
    def of(cls, values: Array, keep: int) -> "Sketch":
        """Sketch values in any order, none missing."""
        top = np.sort(values.take(among_largest(values, keep)))[-keep:].copy()
        return cls(top, *_binned(values, top), keep)

    def merge(self, other: "Sketch") -> "Sketch":
        """The sketch of both series together."""
        both = np.append(self.top, other.top)
        both.sort(kind="stable")  # two sorted runs, which this merges in one pass
        spilt, counts = _binned(both[: -self.keep], both[:0])
        keys, place = np.unique(np.concatenate([self.keys, other.keys, spilt]), return_inverse=True)
        counts = np.bincount(place, np.concatenate([self.counts, other.counts, counts]))
        return Sketch(both[-self.keep :].copy(), keys, counts, self.keep)

    def points(self) -> tuple[Array, Array]:
        """Ascending values and their counts. The bin that holds the least exact value stands at that value."""
        centres = (self.keys << _DROPPED_BITS).astype(np.uint32).view(np.float32).astype(float)
        if len(centres):
            with np.errstate(over="ignore"):
                centres = np.where(self.keys == _keys(self.top[:1]), self.top[0], np.maximum(centres, -3.4e38))
        order = np.argsort(centres)
        return np.append(centres[order], self.top), np.append(self.counts[order], np.ones(len(self.top)))
