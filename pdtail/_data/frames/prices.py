"""Prices and log returns, as the simple returns of a holding."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.layout import Layout

_GREATEST = np.log(1e4)  # no price changes by more in one row


def log_returns(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """A frame of prices in time order, with log returns in their place and without its first row.

    A row with no price at all is no trading day, and a return spans it. One missing price leaves two returns missing,
    unless `missing` is "zero": then the price stands until the next.
    """
    prices = np.column_stack([as_floats(frame[label]) for label in layout.labels])
    for row, i in np.argwhere((prices <= 0) | np.isinf(prices))[:1]:
        raise TailRiskError(
            f"Column {layout.labels[i]!r} is {prices[row, i]:g} in row {frame.index[row]}, which is no price. Make it "
            "NaN if it is missing; if these are returns, pass kind='returns'."
        )
    traded = np.flatnonzero(~np.isnan(prices).all(axis=1))
    logs = pd.DataFrame(np.log(prices[traded]))
    changes = (logs.ffill() if layout.missing == "zero" else logs).diff().to_numpy()
    result = frame.iloc[traded[1:]].copy(deep=False)
    for label, values in zip(layout.labels, changes[1:].T, strict=True):
        result[label] = values
    return result


def simple_returns(values: Array, label: Hashable, index: pd.Index, kind: str) -> Array:
    """From log returns."""
    is_wild = np.abs(values) > _GREATEST
    if is_wild.any():
        found, remedy = f"changes by a factor of over {np.exp(_GREATEST):,.0f}", "Correct the price"
        if kind == "log_returns":
            found = f"is {values[is_wild.argmax()]:g}, which is no log return,"
            remedy = "Divide per cent by 100; for prices, pass kind='prices'"
        raise TailRiskError(
            f"Column {label!r} {found} in row {index[is_wild.argmax()]}. {remedy}; make a missing value NaN."
        )
    return np.expm1(values)
