"""Passes over long arrays that make no long temporary ones, whose fresh memory costs more than the arithmetic."""

from collections.abc import Iterator

import numpy as np

from pdtail._core.numerics import Array

MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], dtype=np.uint64)  # odd, for hashing


def chunks(length: int, size: int = 2**16) -> Iterator[slice]:
    """Slices short enough for their temporaries to stay in the cache."""
    return (slice(start, start + size) for start in range(0, length, size))


def among_largest(values: Array, count: int) -> Array:
    """The places of some values that include the `count` largest, and are seldom many more."""
    probe = np.sort(values[:: max(len(values) // 4000, 1)])
    expected = len(probe) * count / max(len(values), 1)
    rank = int(expected + 4 * np.sqrt(expected)) + 2
    if rank < len(probe):
        places = np.flatnonzero(values > probe[-rank])
        for part in chunks(len(values)):  # of a common value such as zero, just enough
            if len(places) < count:
                ties = np.flatnonzero(values[part] == probe[-rank])[: count - len(places)]
                places = np.append(places, part.start + ties)
        if len(places) >= count:
            return places
    return np.arange(len(values))


def has_nan(values: Array) -> bool:
    """Whether any value is missing."""
    return bool(np.isnan(values.max(initial=0.0)))


def thinned(values: Array, count: int) -> Array:
    """At most `count` of the values, evenly spaced and in order."""
    return values if count >= len(values) else values[np.linspace(0, len(values) - 1, count).astype(int)]
