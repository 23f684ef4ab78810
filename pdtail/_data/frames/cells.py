"""What one column of a frame holds: numbers or text."""

import re
from collections.abc import Hashable
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.frames.amounts import MISSING, UNCALCULATED, is_amount, is_currency, is_error

_WITH_UNIT = re.compile(r"""="?[\d.,]+"?|\D{0,4} \d[\d.,' ]*[.,]\d\d|\d[\d.,' ]*([.,]\d\d| )\s?\D{1,5}""")
_NUMERIC_OBJECTS = {"integer", "floating", "mixed-integer-float", "decimal", "integer-na"}


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def holds_numbers(column: pd.Series) -> bool:
    """Whether every cell is a number or missing."""
    if types.is_object_dtype(column.dtype):
        kind = types.infer_dtype(column, skipna=True)
        return kind in _NUMERIC_OBJECTS or kind != "string" and all(map(_is_number, column.dropna()))
    return types.is_numeric_dtype(column.dtype) and not types.is_bool_dtype(column.dtype)


class TextCells(NamedTuple):
    """Of a column that is not numeric: how many cells are `filled`, about how many are `amounts`, and one to show.

    It `is_coded` if the user made it categorical, and `is_mixed` if many amounts have words between or beside them.
    If it names currencies and nothing else, they are its `currencies`.
    """

    filled: int = 0
    amounts: int = 0
    example: str = ""
    is_coded: bool = False
    is_mixed: bool = False
    currencies: frozenset[str] = frozenset()

    def merge(self, later: "TextCells") -> "TextCells":
        """Those of both parts."""
        flags = self.is_coded or later.is_coded, self.is_mixed or later.is_mixed, self.currencies | later.currencies
        return TextCells(
            self.filled + later.filled, self.amounts + later.amounts, self.example or later.example, *flags
        )


def _looks_numeric(cell: object) -> bool:
    if not isinstance(cell, str):
        return _is_number(cell)
    return is_amount(cell.strip().rstrip("kKmM")) or is_error(cell.strip()) and cell != UNCALCULATED


def text_cells(column: pd.Series) -> TextCells:
    """From a probe of the column."""
    if column.dtype.kind in "mMb" or isinstance(column.dtype, pd.PeriodDtype):
        return TextCells(int(column.count()))
    filled = column.dropna()
    probe = filled.iloc[:: max(len(filled) // 2000, 1)].astype(object)
    cells = probe.map(lambda cell: cell if isinstance(cell, Hashable) else repr(cell)).value_counts()
    cells = cells[[not (isinstance(cell, str) and cell.strip().lower() in MISSING) for cell in cells.index]]
    alike = np.array([_looks_numeric(cell) for cell in cells.index], dtype=bool)
    share, is_mixed = cells[alike].sum() / max(cells.sum(), 1), alike.sum() >= max(3 * (~alike).sum(), 5)
    currencies = frozenset(cells.index if all(isinstance(c, str) and is_currency(c) for c in cells.index) else ())
    with_unit = [cell for cell in cells.index if isinstance(cell, str) and _WITH_UNIT.fullmatch(cell.strip())]
    is_mixed |= len(with_unit) > max(0.5 * len(cells), 20)
    is_coded = isinstance(column.dtype, pd.CategoricalDtype)
    shown = [*cells.index[alike], *with_unit]
    example = "" if is_coded or not shown else _worst_cell(filled) if share > 0.5 else f"{shown[0]!r:.60}"
    return TextCells(len(filled), round(share * len(filled)), example, is_coded, bool(is_mixed), currencies)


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
        text = text_cells(column)
        if 2 * text.amounts > text.filled or text.is_mixed:
            raise text_error(column.name, _worst_cell(column.dropna()))
        raise TailRiskError(
            f"Column {column.name!r} holds {column.dtype} values, not amounts. Leave it out of columns=."
        )
    if column.dtype.kind == "c":
        raise TailRiskError(f"Column {column.name!r} holds complex numbers. Take their real part, or leave it out.")
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float)
    if not types.is_numeric_dtype(column.dtype) or column.dtype.kind == "O":
        column = column.astype(object).where(column.notna(), np.nan)
    try:
        return column.to_numpy(dtype=float, na_value=np.nan)
    except OverflowError:
        raise TailRiskError(f"Column {column.name!r} holds a number too large for a float. Correct it.") from None
