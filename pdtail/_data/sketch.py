"""A bounded, mergeable summary of one series."""

from dataclasses import dataclass

import numpy as np

from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import among_largest, chunks, thinned

_DROPPED_BITS = 13  # of a single-precision float, which leaves ten of mantissa: a bin is at most 0.1% wide
_PROBE_ROWS = 100


def _keys(values: Array) -> Array:
    """Each value rounded to the nearest bin, so that zero and small whole numbers stay exact."""
    with np.errstate(over="ignore"):
        bits = values.astype(np.float32).view(np.uint32)
    bits += 1 << (_DROPPED_BITS - 1)
    bits >>= _DROPPED_BITS
    return bits.astype(np.intp)


def _binned(values: Array, without: Array) -> tuple[Array, Array]:
    """The keys of the occupied bins and their counts, leaving out those of the values that are in `without`."""
    if len(values) == len(without):
        return np.empty(0, dtype=np.intp), np.empty((1, 0))
    counts = np.zeros(2 ** (32 - _DROPPED_BITS), dtype=np.int32 if len(values) < 2**31 else np.int64)
    for array, step in ((values, 1), (without, -1)):
        for part in chunks(len(array)):
            np.add.at(counts, _keys(array[part]), counts.dtype.type(step))
    occupied = np.flatnonzero(counts != 0)
    return occupied, counts[None, occupied].astype(float)


def _few_losses(values: Array, keep: int) -> Array | None:
    """The values other than zero, if they are a minority, fewer than `keep`, and all positive; otherwise None."""
    probe = thinned(values, _PROBE_ROWS)
    if 2 * np.count_nonzero(probe) >= len(probe) - 2:
        return None
    losses = values[values != 0]
    return losses if len(losses) < keep and losses.min(initial=0) == 0 else None


def _powers(weight: Array) -> Array:
    return np.array([np.ones(len(weight)), weight, weight**2])


def _gathered(keys: Array, sums: Array) -> tuple[Array, Array]:
    """The distinct keys, and the sums of each."""
    keys, place = np.unique(keys, return_inverse=True)
    return keys, np.array([np.bincount(place, row, len(keys)) for row in sums], dtype=float)


@dataclass(frozen=True, eq=False)
class Sketch:
    """The `keep` largest values exactly and ascending; the others in bins whose edges do not depend on the data.

    The first row of `sums` counts each bin's values. Where they have weights, two more rows add up those and their
    squares, and `weight` holds those of `top`.
    """

    top: Array
    weight: Array | None
    keys: Array
    sums: Array
    keep: int

    @classmethod
    def of(cls, values: Array, keep: int, weight: Array | None = None) -> "Sketch":
        """Sketch values in any order, none missing."""
        losses = _few_losses(values, keep) if weight is None else None
        if losses is not None:  # one zero stays among the exact values, which then reach down to it
            in_the_bin = np.array([[len(values) - len(losses) - 1.0]])
            return cls(np.sort(np.append(losses, 0.0)), None, _keys(np.zeros(1)), in_the_bin, keep)
        places = among_largest(values, keep)
        if weight is None:
            top = np.sort(values.take(places))[-keep:].copy()
            return cls(top, None, *_binned(values, top), keep)
        places, rest = places[np.argsort(values[places])[-keep:]], np.ones(len(values), dtype=bool)
        rest[places] = False
        return cls(values[places], weight[places], *_gathered(_keys(values[rest]), _powers(weight[rest])), keep)

    def merge(self, other: "Sketch") -> "Sketch":
        """The sketch of both series together."""
        both, weight = np.append(self.top, other.top), None
        if self.weight is None or other.weight is None:
            both.sort(kind="stable")  # two sorted runs, which this merges in one pass
        else:
            order = np.argsort(both, kind="stable")
            both, weight = both[order], np.append(self.weight, other.weight)[order]

        # Below the point where either has bins, the exact values are not all that there are.
        floor = max((each.top[0] for each in (self, other) if len(each.keys)), default=-np.inf)
        cut = max(len(both) - self.keep, int(np.searchsorted(both, floor)))
        if weight is None:
            spilt, sums = _binned(both[:cut], both[:0])
        else:
            spilt, sums, weight = _keys(both[:cut]), _powers(weight[:cut]), weight[cut:].copy()
        bins = _gathered(np.concatenate([self.keys, other.keys, spilt]), np.hstack([self.sums, other.sums, sums]))
        return Sketch(both[cut:].copy(), weight, *bins, self.keep)

    def points(self) -> tuple[Array, Array]:
        """Ascending values and their `sums`. The bin that holds the least exact value stands at that value."""
        centres = (self.keys << _DROPPED_BITS).astype(np.uint32).view(np.float32).astype(float)
        if len(centres):
            centres = np.where(self.keys == _keys(self.top[:1]), self.top[0], np.maximum(centres, -3.4e38))
        order, own = np.argsort(centres), np.ones((1, len(self.top))) if self.weight is None else _powers(self.weight)
        return np.append(centres[order], self.top), np.hstack([self.sums[:, order], own])
