"""A sheet of an xlsx, xlsb, xls or ods workbook, as rows of cells."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pdtail._core.errors import DataWarning, TailRiskError, require, warn
from pdtail._core.words import listed
from pdtail._data.frames.dates import SPREADSHEET_ORIGIN
from pdtail._io.delimited import Text, number_text
from pdtail._io.unvalued import inspected

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else number_text(repr(value))
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, datetime.date) else str(value)


@contextmanager
def _reading(calamine: Any) -> Iterator[None]:
    try:
        yield
    except calamine.PasswordError:
        raise TailRiskError("The workbook is protected by a password. Save it without one.") from None
    except (TailRiskError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise TailRiskError(
            f"The file is not a readable xlsx, xlsb, xls or ods workbook ({error}). Save it again, or as CSV."
        ) from None


def _candidates(book: Any, calamine: Any, sheet: str | None) -> list[str]:
    """The named sheet, or the visible ones that hold cells."""
    sheets = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if sheet is None:
        return [each.name for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible]
    if sheet not in names:
        cause = f"Sheet {sheet!r} holds no cells" if sheet in book.sheet_names else f"There is no sheet {sheet!r}"
        raise TailRiskError(f"{cause}. Choose from {listed(names, 20)} with --sheet (sheet=).")
    return [sheet]


def sheet_text(content: bytes, sheet: str | None) -> tuple[Text, np.datetime64]:
    """The named sheet, or the longest visible one; and the day from which its serial dates count."""
    calamine = require("python_calamine", "report")
    with _reading(calamine):
        markup = inspected(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {}
        for name in _candidates(book, calamine, sheet):
            unvalued = markup.cells(name, book.sheet_names.index(name))
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for (row, column), text in unvalued.items():
                grid += [[] for _ in range(row + 1 - len(grid))]
                grid[row] += [""] * (column + 1 - len(grid[row]))
                grid[row][column] = grid[row][column] or text
            grids[name] = grid
    lengths = {name: n for name, grid in grids.items() if (n := sum(row.count("") < len(row) for row in grid))}
    if not lengths:
        others = [name for name in book.sheet_names if name not in grids]
        remedy = f"Name one of {listed(others)} with --sheet (sheet=)." if others else "Check the export that made it."
        raise TailRiskError(f"{'Every visible sheet' if sheet is None else f'Sheet {sheet!r}'} is empty. {remedy}")
    longest = max(lengths, key=lengths.__getitem__)
    if len(lengths) > 1:
        warn(
            DataWarning(
                f"Of the sheets {listed(lengths)}, only the longest is read: {longest!r}. Choose with --sheet (sheet=)."
            )
        )
    origin = np.datetime64("1904-01-01", "us") if markup.from_1904 else SPREADSHEET_ORIGIN
    return Text.of_rows(map(_cell_text, row) for row in grids[longest]), origin
