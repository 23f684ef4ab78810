"""Rows that hold the sums of other rows."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core.errors import DataWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import has_nan
from pdtail._data.frames.cells import as_floats, holds_numbers
from pdtail._io.labelled_totals import without_rows
from pdtail._io.tables import is_total_label

_ROUNDING = 1e-3
_MOST_TRIED = 5  # columns in which to look for subtotals, and last rows that may be totals
_FEWEST_TERMS = 4  # fewer may add up to the next by chance


def _is_marked(frame: pd.DataFrame, row: int) -> bool:
    """Whether a row is labelled as a total, or lacks a cell that the row above has."""
    above, cells = frame.iloc[row - 1], frame.iloc[row]
    return _is_labelled(cells) or bool((cells.isna() & above.notna()).any())


def _is_labelled(cells: pd.Series) -> bool:
    return any(isinstance(cell, str) and is_total_label(cell) for cell in cells)


def _subtotals(frame: pd.DataFrame, values: Array) -> list[int]:
    """Rows that each add up those since the last one, if such rows run through the whole table."""
    found, start, width, largest = list[int](), 0, 256, np.fmax.reduce(values)
    has_labels = len(_numbers(frame.iloc[:100])) < frame.shape[1]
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


def _without_subtotals(frame: pd.DataFrame, numbers: list[pd.Series]) -> pd.DataFrame:
    """Subtotals are sought in the most skewed columns of amounts, as they make a column so."""
    amounts = [column for column in numbers if np.mean(as_floats(column.iloc[:100]) < 0) < 0.2]
    amounts.sort(key=lambda column: -np.nan_to_num(pd.Series(as_floats(column.iloc[:1000])).skew()))
    for column in amounts[:_MOST_TRIED]:
        rows = _subtotals(frame, as_floats(column))
        if rows:
            warn(
                DataWarning(
                    f"{len(rows):,} rows are left out as subtotals: each holds the sum of the rows above it in "
                    f"{column.name!r}, the first being {column.iloc[rows[0]]:,.10g}.",
                    code="totals-left-out",
                    columns=[column.name],
                )
            )
            return without_rows(frame, rows)
    return frame


def _sums_up(column: pd.Series, rows: int, statistics: Sequence[Callable[[Array], Any]]) -> bool | None:
    """Whether each of the last `rows` holds one of the `statistics` of those above; None if the column cannot tell."""
    values = as_floats(column)
    above, last = values[:-rows], values[-rows:]
    above = above[~np.isnan(above)] if has_nan(above) else above
    last = last[np.isfinite(last) & (last != 0)]
    if not len(last) or not any(np.count_nonzero(part) >= _FEWEST_TERMS for part in (above[:50], above)):
        return None
    candidates = np.array([statistic(above) for statistic in statistics])
    return all(np.any(np.abs(value - candidates) <= _ROUNDING * abs(value)) for value in last)


def _are_totals(numbers: list[pd.Series], rows: int, statistics: Sequence[Callable[[Array], Any]]) -> bool:
    verdicts = [_sums_up(column, rows, statistics) for column in numbers]
    return True in verdicts and verdicts.count(True) >= verdicts.count(False)


def _totals_rows(frame: pd.DataFrame, numbers: list[pd.Series]) -> int:
    """How many of the last rows sum the others up: any one by their sum, or labelled ones by any statistic."""
    labelled = 0
    while labelled < min(_MOST_TRIED, len(frame) - _FEWEST_TERMS) and _is_labelled(frame.iloc[-labelled - 1]):
        labelled += 1
    for rows in range(labelled, 1, -1):
        if _are_totals(numbers, rows, (np.sum, np.mean, np.median, np.min, np.max, len)):
            return rows
    return int(_are_totals(numbers, 1, (np.sum, np.mean) if labelled else (np.sum,)))


def _numbers(frame: pd.DataFrame) -> list[pd.Series]:
    """The columns of real numbers, be they floats or Parquet's decimals."""
    return [column for _, column in frame.items() if column.dtype.kind != "c" and holds_numbers(column)]


def without_sums(frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out subtotals, and last rows that hold the sums or the means of those above."""
    if len(frame) <= _FEWEST_TERMS:
        return frame
    with np.errstate(all="ignore"):
        frame = _without_subtotals(frame, _numbers(frame))
        rows = _totals_rows(frame, _numbers(frame))
    if not rows:
        return frame
    which = "The last row is left out: it looks" if rows == 1 else f"The last {rows} rows are left out: each looks"
    warn(
        DataWarning(
            f"{which} like a totals row, since it holds the sums or the like of the rows above.", code="totals-left-out"
        )
    )
    return frame.iloc[:-rows]
