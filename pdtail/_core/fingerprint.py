"""The fingerprint of some data."""

import hashlib
from collections.abc import Iterable

import numpy as np

from pdtail._core.numerics import Array


def digest(labels: Iterable[object], arrays: Iterable[Array]) -> str:
    """The SHA-256 of some labels as text, and of some arrays as little-endian floats."""
    found = hashlib.sha256("\n".join(map(str, labels)).encode(errors="backslashreplace"))
    for array in arrays:
        found.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    return found.hexdigest()
