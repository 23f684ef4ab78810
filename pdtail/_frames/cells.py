"""What one column of a frame holds: numbers, dates or text."""

import datetime
import re
from collections.abc import Hashable
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from pandas.api import types

from pdtail._errors import TailRiskError
from pdtail._numerics import Array

_CURRENCY = r"(?:[$€£¥₹]|US\$|R\$|kr\.?|USD|EUR|GBP|DKK|CHF|JPY|SEK|NOK|CAD|AUD)?"
_LOOKS_NUMERIC = re.compile(
    rf"\s*\(?[-+−]?\s*{_CURRENCY}\s*\(?[-+−]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\s*{_CURRENCY}[%kKmM]?\)?-?\s*"
)
_DOTTED_DATE = re.compile(r"\s*(\d{1,2}\.\d{1,2}\.(\d{2}|\d{4})|\d{4}\.\d{1,2}\.\d{1,2})\s*")
_ISO_DATE = re.compile(r"\d{4}[-/]\d{1,2}[-/]\d{1,2}")
_NUMERIC_OBJECTS = {"integer", "floating", "mixed-integer-float", "decimal", "integer-na"}


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def holds_numbers(column: pd.Series) -> bool:
    """Whether every cell is a number or missing."""
    if types.is_object_dtype(column.dtype):
        kind = types.infer_dtype(column, skipna=True)
        return kind in _NUMERIC_OBJECTS or kind != "string" and all(map(_is_number, column.dropna()))
    return types.is_numeric_dtype(column.dtype) and not types.is_bool_dtype(column.dtype)


def numeric_text(column: pd.Series) -> tuple[int, int, str]:
    """How many cells of a text column look like numbers, how many are filled, and a cell to show the user."""
    if column.dtype.kind in "mMb" or isinstance(column.dtype, pd.PeriodDtype):
        return 0, int(column.count()), ""
    filled = column.dropna()
    probe = filled.iloc[:: max(len(filled) // 500, 1)]
    texts = [
        (row, cell)
        for row, cell in probe.items()
        if not (isinstance(cell, str) and cell.strip().lower() in {"", "-", "n/a", "na", "nan", "null", "none"})
    ]
    alike = sum(
        _is_number(cell)
        or isinstance(cell, str)
        and bool(_LOOKS_NUMERIC.fullmatch(cell)) > bool(_DOTTED_DATE.match(cell))
        for _, cell in texts
    )
    share = alike / max(len(texts), 1)
    return round(share * len(filled)), len(filled), _worst_cell(filled) if share > 0.25 else ""


def _worst_cell(filled: pd.Series) -> str:
    """The first cell that is no number in any plain spelling, or else the first text."""
    cells = filled.astype(object)
    unreadable = np.flatnonzero(pd.to_numeric(cells, errors="coerce").isna().to_numpy())
    first = unreadable[0] if len(unreadable) else next((i for i, c in enumerate(cells) if isinstance(c, str)), 0)
    return f"{cells.iloc[first]!r:.60} in row {filled.index[first]}"


def text_error(label: Hashable, cell: str) -> TailRiskError:
    """The error for a column of numbers that is stored as text."""
    return TailRiskError(
        f"Column {label!r} is mostly numbers but holds text, such as {cell}. Convert it with pandas.to_numeric, "
        "read the file with pdtail.read, or leave the column out with columns=."
    )


def as_floats(column: pd.Series) -> Array:
    """The column as floats, NaN where missing. The result may share the caller's memory: never write to it."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if not holds_numbers(column) and column.count():
        alike, filled, cell = numeric_text(column)
        if 2 * alike > filled:
            raise text_error(column.name, cell)
        raise TailRiskError(
            f"Column {column.name!r} holds {column.dtype} values, not amounts. Leave it out of columns=."
        )
    if column.dtype.kind == "c":
        raise TailRiskError(f"Column {column.name!r} holds complex numbers. Take their real part, or leave it out.")
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float)
    if not types.is_numeric_dtype(column.dtype) or column.dtype.kind == "O":
        column = column.astype(object).where(column.notna(), np.nan)
    return column.to_numpy(dtype=float, na_value=np.nan)


def as_times(column: pd.Series | pd.Index) -> Array | None:
    """The column as local ``datetime64[s]`` if it holds dates or year-first date text, and otherwise None."""
    if isinstance(column, pd.MultiIndex):
        return next((t for i in range(column.nlevels) if (t := as_times(column.get_level_values(i))) is not None), None)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = pd.PeriodIndex(column).to_timestamp()
    if column.dtype.kind in "biufcm":
        return None
    if column.dtype.kind != "M":
        first = next(
            iter(pd.Series(column[:200] if isinstance(column, pd.Index) else column.iloc[:200]).dropna()), None
        )
        if not isinstance(first, datetime.date) and not (isinstance(first, str) and _ISO_DATE.match(first)):
            return None
    try:
        times = pd.DatetimeIndex(pd.to_datetime(column, format="ISO8601", errors="coerce"))
    except (ValueError, TypeError):
        return None
    return times.tz_localize(None).to_numpy().astype("datetime64[s]")
