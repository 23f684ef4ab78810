"""A frame's loss columns as arrays, after the rule for missing values."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.empty_rows import are_records
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.prices import simple_returns
from pdtail._data.frames.sample_weight import row_weights
from pdtail._data.frames.sparse import HeldColumn, SparseColumn, held, held_like, is_sparse

_ROUNDING_OF_RETURNS = 1e-8  # as a share of their size


def _without_rounding_noise(returns: Array) -> Array:
    """One value throughout if they hardly differ, as for cash: ratios of prices round off far more than amounts do."""
    if len(returns) > 1 and abs(returns[1] - returns[0]) > _ROUNDING_OF_RETURNS:  # which spares most columns a pass
        return returns
    known = returns[~np.isnan(returns)]
    is_a_fraction = len(known) > 0 and abs(known[0]) < 1  # and not profit and loss in money
    if is_a_fraction and 0 < np.ptp(known) <= _ROUNDING_OF_RETURNS * abs(known[0]):
        return np.where(np.isnan(returns), np.nan, known[0])
    return returns


def _losses(frame: pd.DataFrame, label: Hashable, sign: float, layout: Layout) -> tuple[HeldColumn, Array | None]:
    """One column as losses, and where it is missing (None if nowhere)."""
    column = frame[label]
    values, missing = np.ascontiguousarray(as_floats(column)), None
    if not np.isfinite(values).all():
        if np.isinf(values).any():
            raise TailRiskError(
                f"Column {label!r} is infinite in row {frame.index[np.isinf(values).argmax()]}. "
                "Correct the value, or make it NaN to treat it as missing."
            )
        missing = np.isnan(values)
    if layout.kind != "losses":
        values = _without_rounding_noise(values)
    if layout.is_priced:
        values = simple_returns(values, label, frame.index, layout.kind)
    return held(values if sign > 0 else 0.0 - values, is_sparse(column)), missing


class LossArrays(NamedTuple):
    """The `columns` as losses, after the rule for missing values.

    A row is `filled` if it has some loss, and can occur. `gaps` counts the missing values of each column in the rows
    that are not empty, and `unvalued` the records that are left without any loss.
    """

    columns: list[HeldColumn]
    filled: Array
    gaps: Array
    unvalued: int


def loss_arrays(frame: pd.DataFrame, layout: Layout) -> LossArrays:
    """Apply `missing=`. It holds for every row but the wholly empty ones, and those of weight zero."""
    pairs = [_losses(frame, label, sign, layout) for label, sign in zip(layout.labels, layout.signs, strict=True)]
    columns, masks = [column for column, _ in pairs], [mask for _, mask in pairs]
    has_no_loss = np.zeros(len(frame), dtype=bool)
    if all(mask is not None for mask in masks):
        has_no_loss = np.logical_and.reduce([mask for mask in masks if mask is not None])
    is_unvalued = are_records(frame, has_no_loss, layout.labels, layout.kind)
    is_record = ~has_no_loss | is_unvalued
    filled = is_record if layout.missing == "zero" else ~has_no_loss
    if layout.sample_weight is not None:
        can_occur = row_weights(frame, layout.sample_weight, filled) > 0
        is_record, filled = is_record & can_occur, filled & can_occur
        columns = columns if filled.all() else [held_like(each, np.where(filled, each, np.nan)) for each in columns]

    gaps = np.zeros(len(columns), dtype=int)
    for i, mask in enumerate(masks):
        if mask is None:
            continue
        is_gap = mask & is_record
        gaps[i] = is_gap.sum()
        if gaps[i] and layout.missing == "raise":
            raise TailRiskError(
                f"Column {layout.labels[i]!r} has a missing value in row {frame.index[is_gap.argmax()]}. "
                "Fill it in, or pass missing='drop' or missing='zero'."
            )
        if gaps[i] and layout.missing == "zero":
            columns[i] = held_like(columns[i], np.where(is_gap, 0.0, columns[i]))
    return LossArrays(columns, filled, gaps, int(np.count_nonzero(is_record & ~filled)))


def weighted_total(columns: Sequence[HeldColumn], weights: Array) -> Array:
    """The row totals, NaN where a part is missing."""
    total = np.zeros(len(columns[0]))
    for column, weight in zip(columns, weights, strict=True):
        if isinstance(column, SparseColumn):
            total[column.places] += weight * column.values
        else:
            total += column if weight == 1 else weight * column
    return total
