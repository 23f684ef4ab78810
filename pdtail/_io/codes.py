"""Columns of codes that are written in digits. As numbers, 01 and 1 would be one group, and so would 1.1 and 1.10."""

import re
from collections.abc import Sequence

import numpy as np

from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import named_as_id, named_as_loss, named_role
from pdtail._data.frames.amounts import MISSING
from pdtail._data.frames.shapes import Shape

_MOST_CODES = 1000  # different ones, in a column that is not named as an id
_LEADING_ZERO = re.compile(r"0\d+(\.\d+)*")
_BEYOND_FLOATS = re.compile(r"\d{16,}")
_DECIMAL = re.compile(r"\d+\.\d+")
_ZERO = re.compile(r"[0.,]*")


def may_be_codes(name: str, first_cells: Sequence[str]) -> bool:
    """Whether a column of numbers must be read as text, so that `are_codes` can see how they are spelt."""
    if named_as_id(name) and any(map(_loses_digits, first_cells)):
        return True
    return _may_name_codes(name) and _repeat(first_cells)


def are_codes(name: str, shapes: list[Shape]) -> bool:
    """Whether a column is of ids or of a few labels, and reading them as numbers would lose their spelling."""
    is_id = named_as_id(name)
    if not _may_name_codes(name):
        return False
    has_lost_digits = any(
        _loses_digits(shape.text) if is_id else _LEADING_ZERO.fullmatch(shape.text) for shape in shapes
    )
    decimals = [shape for shape in shapes if _DECIMAL.fullmatch(shape.text)]
    if not has_lost_digits and len({len(shape.text.partition(".")[2]) for shape in decimals}) < 2:
        return False
    if is_id:
        return has_lost_digits or _would_merge(decimals)
    cells = _spellings(shapes[0].column[:: 1 + len(shapes[0].column) // (10 * _MOST_CODES)])
    if not _repeat(cells) or len(set(cells)) > _MOST_CODES:
        return False
    is_padded = any(_LEADING_ZERO.fullmatch(shape.text) for shape in shapes)
    return is_padded or _would_merge(decimals)


def _may_name_codes(name: str) -> bool:
    """Amounts, months and the like are numbers however they are padded."""
    return named_as_id(name) or named_role(name) is None and not named_as_loss(name)


def _loses_digits(cell: str) -> bool:
    return bool(_LEADING_ZERO.fullmatch(cell) or _BEYOND_FLOATS.fullmatch(cell))


def _spellings(cells: Array) -> list[str]:
    return [cell.decode(errors="replace").strip() for cell in cells]


def _repeat(cells: Sequence[str]) -> bool:
    """Whether each value comes twice on average, as labels do. Of rare amounts, only zero does."""
    values = [cell for cell in cells if cell.lower() not in MISSING and not _ZERO.fullmatch(cell)]
    return 0 < 2 * len(set(values)) <= len(values)


def _would_merge(decimals: list[Shape]) -> bool:
    """Whether two spellings are one number. 5.0 and 5.00 do not count: they are one amount in two formats."""
    spellings = {cell for shape in decimals for cell in _spellings(np.unique(shape.column[shape.places]))}
    fractions = [float(cell) for cell in spellings if not float(cell).is_integer()]
    return len(set(fractions)) < len(fractions)
