"""What one column of a frame holds: numbers or text."""

import re
from collections import Counter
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
_NESTED = re.compile(r"[\[{]\D*\d.*[\]}]$", re.DOTALL)
_PROBE_ROWS = 2000
WAS_READ = "pdtail.read"  # the key in a frame's `attrs` that says that `read` made it
_NUMERIC_OBJECTS = {"integer", "floating", "mixed-integer-float", "decimal", "integer-na"}


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def holds_numbers(column: pd.Series) -> bool:
    """Whether every cell is a number or missing."""
    if types.is_object_dtype(column.dtype):
        if len(column) and isinstance(column.iloc[0], str):  # which spares a pass over a column of text
            return False
        kind = types.infer_dtype(column, skipna=True)
        return kind in _NUMERIC_OBJECTS or kind != "string" and all(map(_is_number, column.dropna()))
    return types.is_numeric_dtype(column.dtype) and not types.is_bool_dtype(column.dtype)


class TextCells(NamedTuple):
    """Of a column that is not numeric: how many cells are `filled`, about how many are `amounts`, and one to show.

    It `is_coded` if it is categorical, `is_mixed` if many amounts have words between or beside them, and `is_nested`
    if its cells are lists or records with numbers in them. If it names currencies and nothing else, they are its
    `currencies`. It `was_read` if `pdtail.read` has left it as text.
    """

    filled: int = 0
    amounts: int = 0
    example: str = ""
    is_coded: bool = False
    is_mixed: bool = False
    is_nested: bool = False
    was_read: bool = False
    currencies: frozenset[str] = frozenset()

    def merge(self, later: "TextCells") -> "TextCells":
        """Those of both parts."""
        return TextCells(
            filled=self.filled + later.filled,
            amounts=self.amounts + later.amounts,
            example=self.example or later.example,
            is_coded=self.is_coded or later.is_coded,
            is_mixed=self.is_mixed or later.is_mixed,
            is_nested=self.is_nested or later.is_nested,
            was_read=self.was_read or later.was_read,
            currencies=self.currencies | later.currencies,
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
    probe = filled.iloc[:: max(len(filled) // _PROBE_ROWS, 1)].tolist()
    counts = Counter(cell if isinstance(cell, Hashable) else str(cell) for cell in probe)
    cells = [
        cell for cell, _ in counts.most_common() if not isinstance(cell, str) or cell.strip().lower() not in MISSING
    ]
    words = [cell for cell in cells if isinstance(cell, str)]

    amounts = [cell for cell in cells if _looks_numeric(cell)]
    with_unit = [cell for cell in words if _WITH_UNIT.fullmatch(cell.strip())]
    share = sum(counts[cell] for cell in amounts) / max(sum(counts[cell] for cell in cells), 1)
    has_few_words = len(amounts) >= max(3 * (len(cells) - len(amounts)), 5)
    has_units = len(with_unit) > max(len(cells) / 2, 20)

    is_coded = isinstance(column.dtype, pd.CategoricalDtype)
    example = ""
    if (amounts or with_unit) and not is_coded:
        example = _worst_cell(filled) if share > 0.5 else f"{(amounts or with_unit)[0]!r:.60}"
    names_currencies = len(words) == len(cells) and all(map(is_currency, words))
    return TextCells(
        filled=len(filled),
        amounts=round(share * len(filled)),
        example=example,
        is_coded=is_coded,
        is_mixed=has_few_words or has_units,
        is_nested=2 * sum(bool(_NESTED.match(cell)) for cell in words) > len(cells),
        was_read=WAS_READ in column.attrs,
        currencies=frozenset(words if names_currencies else ()),
    )


def _worst_cell(filled: pd.Series) -> str:
    """The first cell that is no number in any plain spelling, or else the first text."""
    cells = filled.astype(object)
    unreadable = np.flatnonzero(pd.to_numeric(cells, errors="coerce").isna().to_numpy())
    first = unreadable[0] if len(unreadable) else next((i for i, c in enumerate(cells) if isinstance(c, str)), 0)
    return f"{cells.iloc[first]!r:.60} in row {filled.index[first]}"


def text_error(label: Hashable, cell: str, was_read: bool) -> TailRiskError:
    """The error for a column of numbers that is stored as text. What `pdtail.read` left as text, it cannot mend."""
    remedy = "Correct it and convert it" if was_read else "Read the file with pdtail.read, or convert the column"
    return TailRiskError(
        f"Column {label!r} is mostly numbers but holds text, such as {cell}. {remedy} with pandas.to_numeric; or leave "
        "it out with columns=."
    )


def as_floats(column: pd.Series) -> Array:
    """The column as floats, NaN where missing. The result may share the caller's memory: never write to it."""
    if isinstance(column.dtype, pd.SparseDtype) and column.dtype.subtype == np.float64:
        return np.asarray(column.array)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if not holds_numbers(column) and column.count():
        text = text_cells(column)
        if 2 * text.amounts > text.filled or text.is_mixed:
            raise text_error(column.name, _worst_cell(column.dropna()), text.was_read)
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
