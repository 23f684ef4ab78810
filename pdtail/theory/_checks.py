"""Argument checks and result shapes that the theorems share."""

from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdtail._core import arguments
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array


def positives(value: ArrayLike, name: str, *, zero: bool = False) -> Array:
    """Positive numbers; with `zero`, some but not all of several may be zero."""
    array = arguments.numbers(value, name)
    if array.min() < 0 or (array.min() == 0 and not zero) or (array.max() == 0 and np.ndim(value) > 0):
        raise TailRiskError(
            f"{name} must be {'non-negative and not all zero' if zero else 'positive'}, not {value!r:.80}."
        )
    return array


def positive(value: ArrayLike, name: str, *, zero: bool = False) -> float:
    """One positive number."""
    return float(positives(arguments.number(value, name), name, zero=zero)[0])


def matrix(value: ArrayLike, name: str) -> Array:
    """A finite two-dimensional array."""
    array = np.asarray(value, dtype=float)
    if array.ndim != 2 or not array.size or not np.isfinite(array).all():
        raise TailRiskError(f"{name} must be a table of finite numbers, with one column per risk.")
    return array


def same_length(**named: Sized) -> None:
    """Raise unless all have one length."""
    if len(set(map(len, named.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(value)}" for name, value in named.items())
        raise TailRiskError(f"The lengths must agree, but {lengths}.")


def per_risk(**named: Array) -> tuple[Array, ...]:
    """The arrays at their common length; one of a single value stands for every risk."""
    same_length(**{name: value for name, value in named.items() if len(value) > 1})
    return tuple(np.broadcast_arrays(*named.values()))


def result(log_value: Array, like: ArrayLike, log: bool) -> Any:
    """The probability or its logarithm: a float if `like` is one number, and otherwise an array."""
    value = log_value if log else np.exp(log_value)
    return float(value[0]) if np.ndim(like) == 0 else value
