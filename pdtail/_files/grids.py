"""From bytes to rows of text cells."""

import codecs
import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from typing import Any

from pdtail._errors import DataWarning, TailRiskError, require, warn
from pdtail._words import listed

Grid = list[list[str]]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_PROBE_LINES = 300
_DIGITS_ONLY = re.compile(r"[\W_]*\d[\d\W_eE]*")


def decoded(content: bytes, encoding: str | None) -> str:
    """By the user's encoding, a byte-order mark or UTF-8; failing those, as Windows-1252 with a warning."""
    head = content[:4000]
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, UnicodeDecodeError) as error:
        if encoding is not None:
            raise TailRiskError(
                f"The file cannot be read as {encoding}: {error}. Name its encoding with --encoding (encoding=)."
            ) from None
        text = content.decode("cp1252", errors="replace")
        warn(
            DataWarning(
                "The file is not UTF-8, and is read as Windows-1252. If names look wrong, give --encoding (encoding=)."
            )
        )
    if "\0" in text:
        raise TailRiskError("The file is not text, xlsx or Parquet. Save it as one of those.")
    return text.removeprefix("\ufeff")


def _rows(text: str, separator: str, strict: bool = True) -> Grid:
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=separator != " ", strict=False
    )
    try:
        rows = list(reader)
    except csv.Error as error:
        raise TailRiskError(
            f"Line {reader.line_num} cannot be read: {error}. Look for a quotation mark that is not closed."
        ) from None
    if strict and reader.line_num > len(rows):
        for number, row in enumerate(rows, start=1):
            if any(
                cell.count("\n") > 1
                and cell.count(separator) >= cell.count("\n") * max(len(row) - 1, 1)
                or cell.count("\n") > 50
                for cell in row
            ):
                raise TailRiskError(
                    f"A quotation mark in line {number} is not closed, and swallows the lines below. Remove or close "
                    "it."
                )
    return rows


def _separator(lines: list[str]) -> str:
    """The separator that cuts most lines alike, names among them. Commas also occur in numbers, so come last."""
    found: list[tuple[bool, bool, int, str]] = []
    for separator in ";\t|,":
        rows = [row for row in _rows("\n".join(lines), separator, strict=False) if row]
        width, count = Counter(len(row) for row in rows).most_common(1)[0]
        named = any(
            abs(len(row) - width) <= 1 < len(row) and not any(map(_DIGITS_ONLY.fullmatch, row[1:])) for row in rows[:30]
        )
        # One column of numbers with decimal commas has a name without a comma.
        if width > 1 and (named or len(rows[0]) > 1) or len(rows[0]) > 1 and separator == "," and not found:
            found.append((count >= 0.6 * len(rows), named, -len(found), separator))
    return max(found)[-1] if found else ";"


def text_grid(text: str, separator: str | None) -> tuple[Grid, str]:
    """The rows of delimited text, and the separator."""
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text, re.IGNORECASE):
        text, separator = text[declared.end() :], separator or declared[1]
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^\s*?```\w*[ \t]*(?=\r|$)", "", text)
    lines = [line for line in text[:1_000_000].splitlines() if line.strip()][:_PROBE_LINES]
    if not lines:
        return [], ","
    separator = {"\\t": "\t", "tab": "\t"}.get(separator or "", separator) or _separator(lines)
    if len(separator) != 1 or separator in '"\r\n':
        raise TailRiskError(f"The separator must be one character, such as ';', not {separator!r}.")
    return _rows(text, separator), separator


def _cell_text(value: object) -> str:
    """Numbers are written with an exponent, which no convention of separators can misread."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)


def sheet_grid(content: bytes, sheet: str | None) -> Grid:
    """The rows of a workbook's named sheet, or of its longest."""
    try:
        book = require("openpyxl", "report").load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise TailRiskError(
            f"The file is a zip archive but not a readable xlsx workbook ({error}). Unpack it, or save it again."
        ) from None
    if sheet is not None and sheet not in book.sheetnames:
        raise TailRiskError(
            f"There is no sheet {sheet!r}. Choose from {listed(book.sheetnames, 20)} with --sheet (sheet=)."
        )
    if sheet is not None:
        return _sheet_rows(book[sheet])
    grids = {page.title: grid for page in book.worksheets if any(map(any, grid := _sheet_rows(page)))}
    longest = max(grids, key=lambda title: sum(map(any, grids[title])), default=None)
    if len(grids) > 1:
        warn(
            DataWarning(
                f"Of the sheets {listed(grids)}, only the longest is read: {longest!r}. Choose with --sheet (sheet=)."
            )
        )
    return grids.get(longest, [])


def _sheet_rows(page: Any) -> Grid:
    page.reset_dimensions()  # some programs record them wrongly
    return [list(map(_cell_text, row)) for row in page.iter_rows(values_only=True)]
