"""Which rows without any loss are still records of something, and not the blank lines of a file."""

from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from pdtail._core.numerics import Array
from pdtail._data.frames.times import is_time


def are_records(frame: pd.DataFrame, rows: Array, losses: Collection[Hashable], kind: str) -> Array:
    """Which of the `rows`, a mask, have an id or any other cell beside their missing `losses`.

    An index is an id unless it only counts the rows. Among returns and prices a date alone is no record: it is a day
    on which the market was closed.
    """
    found = np.zeros(len(frame), dtype=bool)
    if not rows.any():
        return found
    index = frame.index
    is_row_number = index.name is None and index.dtype.kind in "iuf"
    levels = [] if is_row_number else [pd.Series(index.get_level_values(i)) for i in range(index.nlevels)]
    for column in (*levels, *(column for label, column in frame.items() if label not in losses)):
        if kind == "losses" or not is_time(column):
            found[rows] |= _is_filled(column[rows])
    return found


def _is_filled(cells: pd.Series) -> Array:
    is_filled = cells.notna().to_numpy()
    if cells.dtype.kind in "OU":
        return is_filled & np.array([not isinstance(cell, str) or bool(cell.strip()) for cell in cells.tolist()])
    return is_filled
