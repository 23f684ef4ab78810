"""Each row's relative probability."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.frames.cells import as_floats

GIVEN = "(sample_weight)"  # the label of weights that came as a Series
_RANGE = 1e110  # within which the weights' squares can be added up


def spare_label(frame: pd.DataFrame, name: str) -> Hashable:
    """A label for a column of pdtail's own, with as many levels as the frame's."""
    return name if frame.columns.nlevels == 1 else (name, *[""] * (frame.columns.nlevels - 1))


def _by_row(given: Any, index: pd.Index) -> Any:
    if isinstance(given, pd.Series) and not given.index.equals(index):
        if not given.index.is_unique or not index.isin(given.index).all():
            raise TailRiskError(
                "sample_weight does not have one value for each label of the frame's index. Make it a column of the "
                "frame, and pass that column's label."
            )
        return given.reindex(index).array
    if np.ndim(given) != 1 or len(given) != len(index):
        raise TailRiskError(f"sample_weight must be a column's label, or one number for each of {len(index):,} rows.")
    return given.array if isinstance(given, pd.Series) else np.asarray(given)


def with_weight_column(frame: pd.DataFrame, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    """If the weights were given as values: a view of the frame that holds them, and options that name that column."""
    given = options.get("sample_weight")
    if isinstance(given, Hashable) and not isinstance(given, range):
        return frame, options
    label, frame = spare_label(frame, GIVEN), frame.copy(deep=False)
    frame[label] = _by_row(given, frame.index)
    return frame, {**options, "sample_weight": label}


def row_weights(frame: pd.DataFrame, label: Hashable, filled: Array) -> Array:
    """The weights, checked in the rows that are `filled`."""
    weight = as_floats(frame[label])
    bad = filled & ~(np.isfinite(weight) & (weight >= 0))
    if bad.any():
        raise TailRiskError(
            f"The sample weight {'' if GIVEN in str(label) else f'in column {label!r} '}is {weight[bad.argmax()]:g} in "
            f"row {frame.index[bad.argmax()]}. Give every row a finite weight of zero or more."
        )
    largest = weight[filled].max(initial=0) or 1
    if not 1 / _RANGE < largest < _RANGE:
        raise TailRiskError(f"The largest sample weight is {largest:g}. Rescale the weights to be nearer 1.")
    return np.where(weight > 0, np.maximum(weight, 1e-30 / _RANGE), 0)
