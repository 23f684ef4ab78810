"""Columns that are nearly all zeros, as are the lines of a long table."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pdtail._core.numerics import Array


@dataclass(frozen=True, eq=False)
class SparseColumn:
    """The `values` other than zero, at their `places` among `length`. ``np.asarray`` gives the whole column."""

    places: Array
    values: Array
    length: int

    def __len__(self) -> int:
        return self.length

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        whole = np.zeros(self.length)
        whole[self.places] = self.values
        return whole


HeldColumn: TypeAlias = Array | SparseColumn


def is_sparse(column: pd.Series) -> bool:
    """Whether pandas holds a frame's column so."""
    return isinstance(column.dtype, pd.SparseDtype)


def held(values: Array, as_sparse: bool) -> HeldColumn:
    """A column as it is kept between passes. So however many sparse ones there are, only a few are whole at a time."""
    if not as_sparse:
        return values
    places = np.flatnonzero(values != 0)
    return SparseColumn(places, values[places], len(values))


def held_like(column: HeldColumn, values: Array) -> HeldColumn:
    """Other values, kept as `column` is."""
    return held(values, isinstance(column, SparseColumn))
