"""Checks of the arguments that measures share."""

from collections.abc import Collection, Container, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeGuard, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdtail._core.arguments.spelling import suggestion
from pdtail._core.arguments.types import PerColumn, Seed
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import listed

Name = TypeVar("Name", bound=str)

FEWEST_ROWS = 20
MOST_COLUMNS = 1000
MOST_PERIODS = 1000
MOST_PIECES = 20_000
MOST_RESAMPLES = 10_000
MOST_SIMULATED_VALUES = 500_000_000


def numbers(value: object, name: str, *, infinite: bool = False) -> Array:
    """A number or a flat list of numbers, as a new one-dimensional array."""
    try:
        if np.asarray(value).dtype.kind in "USbc":
            raise TypeError
        array = np.array(value, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise TailRiskError(f"{name} must be a number or a list of numbers, not {value!r:.80}.") from None
    if array.ndim != 1 or not array.size:
        raise TailRiskError(f"{name} must be a number or a flat, non-empty list of numbers.")
    if np.isnan(array).any() or (np.isinf(array).any() and not infinite):
        raise TailRiskError(f"{name} must be finite, with nothing missing; got {value!r:.80}.")
    return array


def number(value: object, name: str, *, infinite: bool = False) -> float:
    """One number."""
    if np.ndim(cast(ArrayLike, value)):
        raise TailRiskError(f"{name} must be one number here, not a list.")
    return float(numbers(value, name, infinite=infinite)[0])


def levels(value: object, name: str = "level") -> Array:
    """Confidence levels in [0.5, 1)."""
    array = numbers(value, name)
    for level in array[(array < 0.5) | (array >= 1)]:
        hint = "Use a value such as 0.995."
        if 50 <= level < 100:
            hint = f"It looks like a percentage: did you mean {level / 100:.10g}?"
        elif 0 < level < 0.5:
            hint = f"It looks like a tail probability: did you mean {1 - level:.10g}?"
        if level >= 2 and name == "level" and (level % 1 == 0 and level not in (90, 95, 98, 99) or level >= 100):
            hint = f"For a return period of {level:g}, use {1 - 1 / level:.10g}, or a year's exceedance({level:g})."
        raise TailRiskError(f"{name} must be a confidence level in [0.5, 1), not {level:g}. {hint}")
    return array


def level(value: object, name: str = "level") -> float:
    """One confidence level."""
    return float(levels(number(value, name), name)[0])


def proportions(value: object, name: str) -> Array:
    """Probabilities strictly between 0 and 1."""
    array = numbers(value, name)
    for wrong in array[(array <= 0) | (array >= 1)]:
        hint = (
            f"It looks like a percentage: did you mean {wrong / 100:.10g}?" if 1 < wrong < 100 else "Write 5% as 0.05."
        )
        raise TailRiskError(f"{name} must lie strictly between 0 and 1, not {wrong:g}. {hint}")
    return array


def count(value: object, name: str, least: int, most: int) -> int:
    """A whole number within stated limits."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        wanted = "a positive integer" if least == 1 else f"an integer of at least {least}"
        raise TailRiskError(f"{name} must be {wanted}, not {value!r}.")
    if int(value) > most:
        raise TailRiskError(f"{name} is {value:,}, above the limit of {most:,}. Use a smaller value.")
    return int(value)


def choice(value: object, name: str, allowed: Collection[Name]) -> Name:
    """One of a set of names."""
    if isinstance(value, str) and value in allowed:
        return cast(Name, value)
    raise TailRiskError(f"{name} must be one of {listed(allowed, 20)}, not {value!r:.80}.{suggestion(value, allowed)}")


def seed(rng: Seed) -> int:
    """The seed from which every simulation of a model starts."""
    if isinstance(rng, Integral) and int(rng) >= 0:
        return int(rng)
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise TailRiskError(f"rng must be a non-negative integer or a NumPy generator, not {rng!r}.") from None


def is_mapping(value: object) -> TypeGuard[Mapping[Any, Any]]:
    """Whether `value` gives something by label."""
    return isinstance(value, Mapping | pd.Series)


def label(value: object, name: str) -> Hashable:
    """What can be the label of a column."""
    if not isinstance(value, Hashable):
        raise TailRiskError(f"{name} must be the label of one column, not a {type(value).__name__}.")
    return value


def known(keys: Iterable[Hashable], labels: Sequence[Hashable], name: str) -> None:
    """Raise unless every key is one of `labels`."""
    unknown = [key for key in keys if key not in labels]
    if unknown:
        raise TailRiskError(
            f"{name} names unknown columns: {listed(unknown)}. Choose from {listed(labels, 20)}."
            + suggestion(unknown[0], labels)
        )


def every_column(given: Container[Hashable], labels: Iterable[Hashable], name: str) -> None:
    """Raise if a mapping by column leaves any of the loss columns out."""
    absent = [label for label in labels if label not in given]
    if absent:
        raise TailRiskError(f"{name} has no value for {listed(absent)}. Give every loss column one (0 is allowed).")


def by_column(value: PerColumn, labels: Sequence[Hashable], name: str, *, infinite: bool = False) -> Array:
    """One number per column, from a mapping, a list in column order, or one number for all."""
    if is_mapping(value):
        if len(set(value.keys())) < len(value):
            raise TailRiskError(f"{name} names a column more than once. Give each one value.")
        known(value.keys(), labels, name)
        every_column(value, labels, name)
        return np.array([number(value[label], f"{name} of {label!r}", infinite=infinite) for label in labels])
    array = numbers(value, name, infinite=infinite)
    if np.ndim(cast(ArrayLike, value)) == 0:
        return np.repeat(array, len(labels))
    if len(array) != len(labels):
        raise TailRiskError(
            f"{name} has {len(array)} values for {len(labels)} loss columns ({listed(labels)}). "
            "Give one per column, or a mapping by name."
        )
    return array
