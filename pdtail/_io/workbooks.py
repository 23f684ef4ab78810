"""A sheet of an xlsx, xlsb, xls or ods workbook, as rows of cells."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from pdtail._core.errors import DataWarning, TailRiskError, require, warn
from pdtail._core.words import listed
from pdtail._data.frames.dates import SPREADSHEET_ORIGIN
from pdtail._io import sheet_repair
from pdtail._io.delimited import Text, number_text
from pdtail._io.sources import ZIP
from pdtail._io.unvalued import Markup, Xlsx, column_letters, inspected

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ORIGIN_1904 = np.datetime64("1904-01-01", "us")
_FEWEST_ROWS = 4  # of a table beside which a cell can be told to be stray
_FAR_BELOW = 1000  # empty rows


class Sheet(NamedTuple):
    """The `grid` of cells, in which a blank is ""; and the old places of `rows` and `columns` that were moved."""

    grid: list[list[Any]]
    rows: dict[int, int]
    columns: dict[int, int]

    def address(self, row: int, column: int) -> str:
        """A cell's name in the workbook, such as "B7"."""
        return f"{column_letters(self.columns.get(column, column))}{self.rows.get(row, row) + 1}"


def sheet_text(content: bytes, sheet: str | None) -> tuple[Text, np.datetime64]:
    """The named sheet, or the longest visible one; and the day from which its serial dates count."""
    calamine = require("python_calamine", "report")
    with _reading(calamine):
        markup = inspected(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = _sheets(content, markup, _candidates(book, calamine, sheet), book, calamine)
    lengths = {name: sum(row.count("") < len(row) for row in each.grid) for name, each in sheets.items()}
    filled = [name for name, length in lengths.items() if length]
    if not filled:
        others = [name for name in book.sheet_names if name not in sheets]
        remedy = f"Name one of {listed(others)} with --sheet (sheet=)." if others else "Check the export that made it."
        raise TailRiskError(f"{'Every visible sheet' if sheet is None else f'Sheet {sheet!r}'} is empty. {remedy}")
    longest = max(filled, key=lengths.__getitem__)
    if len(filled) > 1:
        warn(
            DataWarning(
                f"Of the sheets {listed(filled)}, only the longest is read: {longest!r}. Choose with --sheet (sheet=).",
                code="sheet-guessed",
            )
        )
    text = Text.of_rows(map(_cell_text, row) for row in _without_strays(sheets[longest]))
    return text, _ORIGIN_1904 if markup.from_1904 else SPREADSHEET_ORIGIN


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


def _sheets(content: bytes, markup: Markup, names: list[str], book: Any, calamine: Any) -> dict[str, Sheet]:
    """The named sheets, from a copy of the workbook if it needs repair."""
    repaired, moved = _repaired(content, markup, names)
    if repaired != content:
        markup, book = inspected(repaired), calamine.CalamineWorkbook.from_filelike(io.BytesIO(repaired))
    sheets = {}
    for name in names:
        unvalued = markup.cells(name, book.sheet_names.index(name))
        grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for (row, column), text in unvalued.items():
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = grid[row][column] or text
        sheets[name] = Sheet(grid, moved[name].rows, moved[name].columns) if name in moved else Sheet(grid, {}, {})
    return sheets


def _repaired(content: bytes, markup: Markup, names: list[str]) -> tuple[bytes, dict[str, sheet_repair.ClosedUp]]:
    """The workbook with plain formats for its amounts and no wide gaps; and the sheets whose cells were moved."""
    if not content.startswith(ZIP):
        return sheet_repair.plain_xls_formats(content), {}
    if not isinstance(markup, Xlsx):
        return content, {}
    archive = markup.archive
    moved = {name: sheet_repair.closed_up(markup.xml(name)) for name in names if markup.extent(name).is_sparse}
    parts = {markup.parts[name]: sheet.xml for name, sheet in moved.items()}
    for part in archive.namelist():
        if part.lower().endswith("/styles.xml"):
            styles = archive.read(part)
            plain = sheet_repair.plain_xlsx_formats(styles)
            if plain != styles:
                parts[part] = plain
    return sheet_repair.with_parts(archive, parts) if parts else content, moved


def _without_strays(sheet: Sheet) -> list[list[Any]]:
    """The rows, less cells that stand alone: in their column, apart on the right; or in their row, far below."""
    rows = {i: row for i, row in enumerate(sheet.grid) if row.count("") < len(row)}
    if len(rows) < _FEWEST_ROWS:
        return sheet.grid
    width, strays = _stray_columns(rows)
    lines = [i for i, row in rows.items() if any(cell != "" for cell in row[:width])]
    while len(lines) > _FEWEST_ROWS and lines[-1] - lines[-2] > _FAR_BELOW and width > 1:
        filled = [column for column, cell in enumerate(rows[lines[-1]][:width]) if cell != ""]
        if len(filled) > 1:
            break
        strays.append((lines.pop(), filled[0]))
    if not strays:
        return sheet.grid
    shown = [f"{sheet.address(row, column)} ({_cell_shown(rows[row][column])})" for row, column in strays[:5]]
    more = f" and {len(strays) - 5:,} more" if len(strays) > 5 else ""
    warn(
        DataWarning(
            f"Stray cells, apart from the table, are left out: {', '.join(shown)}{more}.", code="cells-left-out"
        )
    )
    return [row[:width] for row in sheet.grid[: lines[-1] + 1]]


def _stray_columns(rows: dict[int, list[Any]]) -> tuple[int, list[tuple[int, int]]]:
    """The width of the table, and the lone cells that are beyond an empty column on its right."""
    width = max(map(len, rows.values()))
    strays, lone = list[tuple[int, int]](), list[tuple[int, int]]()
    for column in reversed(range(width)):
        filled = (i for i, row in rows.items() if column < len(row) and row[column] != "")
        first, second = next(filled, None), next(filled, None)
        if second is not None:
            return width, strays
        if first is None:
            width, strays, lone = column, [*strays, *lone], []
        else:
            lone.append((first, column))
    return max(map(len, rows.values())), []


def _cell_shown(value: object) -> str:
    return f"{value!r:.30}" if isinstance(value, str) else str(value).removesuffix(".0")


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else number_text(repr(value))
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, datetime.date) else str(value)
