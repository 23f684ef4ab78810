"""Rows that hold the sums of other rows."""

import numpy as np
import pandas as pd

from pdtail._core.errors import DataWarning, warn
from pdtail._core.numerics import Array
from pdtail._io.tables import is_total_label

_ROUNDING = 1e-3
_MOST_TRIED = 5  # columns in which to look for subtotals


def _is_marked(frame: pd.DataFrame, row: int) -> bool:
    """Whether a row is labelled as a total, or lacks a cell that the row above has."""
    above, cells = frame.iloc[row - 1], frame.iloc[row]
    return any(isinstance(cell, str) and is_total_label(cell) for cell in cells) or (cells.isna() & above.notna()).any()


def _subtotals(frame: pd.DataFrame, values: Array) -> list[int]:
    """Rows that each add up those since the last one, if such rows run through the whole table."""
    found, start, width, largest = list[int](), 0, 256, np.fmax.reduce(values)
    has_labels = any(dtype.kind not in "iuf" for dtype in frame.dtypes)
    while start < len(values):
        part = np.nan_to_num(values[start : start + width], posinf=0, neginf=0)
        above = np.cumsum(part) - part
        rows = start + np.flatnonzero((part > 0) & (np.abs(part - above) <= _ROUNDING * part))[:20]
        row = next((row for row in rows if (_is_marked(frame, row) if has_labels else row > start + 1)), None)
        if row is not None:
            found, start = [*found, row], row + 1
        elif start + width < len(values) and above[-1] <= largest:
            width *= 4
        else:
            break
    if len(found) < 2 or start < (0.6 if has_labels else 0.9) * len(values) or len(np.unique(values)) < 10:
        return []
    terms = np.diff(np.cumsum(np.abs(values) > 0)[found], prepend=0) - 1  # small sums also agree by chance
    return found if np.count_nonzero(terms >= 3) >= max(2, len(found) / 2) else []


def _without_subtotals(frame: pd.DataFrame) -> pd.DataFrame:
    amounts = [
        column for _, column in frame.items() if column.dtype.kind in "iuf" and (column.iloc[:100] < 0).mean() < 0.2
    ]
    for column in sorted(amounts, key=lambda column: -np.nan_to_num(float(column.iloc[:1000].astype(float).skew())))[
        :_MOST_TRIED
    ]:
        rows = _subtotals(frame, column.to_numpy(float, na_value=np.nan))
        if rows:
            warn(
                DataWarning(
                    f"{len(rows):,} rows are left out as subtotals: each holds the sum of the rows above it in "
                    f"{column.name!r}, the first being {column.iloc[rows[0]]:,.10g}."
                )
            )
            kept = frame.iloc[np.delete(np.arange(len(frame)), rows)]
            return kept.reset_index(drop=True) if isinstance(frame.index, pd.RangeIndex) else kept
    return frame


def _ends_in_its_sum(column: pd.Series) -> bool | None:
    """None if the column cannot tell."""
    last, above = column.iloc[-1:].to_numpy(float, na_value=np.nan)[0], column.iloc[:-1]
    if not (np.isfinite(last) and last and any((part.abs() > 0).sum() >= 4 for part in (above.iloc[:50], above))):
        return None
    values = above.to_numpy() if above.dtype == float else above.to_numpy(float, na_value=np.nan)
    total = values.sum()
    total = values.sum(where=~np.isnan(values)) if np.isnan(total) else total
    return bool(abs(last - total) <= _ROUNDING * abs(last))


def without_sums(frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out subtotals, and a last row that holds the sums of those above."""
    if len(frame) < 5:
        return frame
    with np.errstate(all="ignore"):
        frame = _without_subtotals(frame)
        verdicts = [_ends_in_its_sum(column) for _, column in frame.items() if column.dtype.kind in "iuf"]
    if True not in verdicts or verdicts.count(True) < verdicts.count(False):
        return frame
    warn(
        DataWarning("The last row is left out: it looks like a totals row, since it holds the sums of the rows above.")
    )
    return frame.iloc[:-1]
