"""Weights that change by date."""

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.times import as_times, clocks


def dated(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its column of dates, if it has one, as the index."""
    if isinstance(table.index, pd.DatetimeIndex):
        return table
    for label, clock in clocks(table, (), False).items():
        return table.drop(columns=label, errors="ignore").set_axis(pd.DatetimeIndex(clock.times))
    return table


def _are_daily(times: pd.Index) -> bool:
    return bool(times.normalize().is_unique)


def _share_instants(one: pd.Index, other: pd.Index) -> bool:
    """Whether both have a time zone, and mostly the same instants, so that their local times need not agree."""
    has_zones = all(isinstance(each, pd.DatetimeIndex) and each.tz is not None for each in (one, other))
    return has_zones and len(one.intersection(other)) > min(len(one), len(other)) / 2


def by_row(table: pd.DataFrame, index: pd.Index, times: Array | None, name: str, *, is_carried: bool) -> Array:
    """A table's values for each row of a frame, by date or else by index; NaN where it has none.

    If a value `is_carried`, it holds from its date until the next.
    """
    values, own = np.column_stack([as_floats(column) for _, column in table.items()]), as_times(table.index)
    if table.index.equals(index):
        return values
    is_by_label = own is None or times is None or _share_instants(table.index, index)
    keys, wanted = (table.index, index) if is_by_label else (pd.Index(own), pd.Index(times))
    if not keys.is_unique or own is not None and times is None:
        raise TailRiskError(f"{name} must have one row for each date, and the frame dates too; or the frame's index.")
    # One of them may have an hour, and the other not. But a holding that changes after a close is not held before it.
    if not is_by_label and _are_daily(keys) and _are_daily(wanted) and (not is_carried or wanted.is_normalized):
        keys, wanted = keys.normalize(), wanted.normalize()
    if is_carried and own is not None:
        order = keys.argsort()
        places = np.append(order, -1)[keys[order].get_indexer(wanted, method="pad")]
    else:
        places = keys.get_indexer(wanted)
    return np.where(places[:, None] < 0, np.nan, values[places])
