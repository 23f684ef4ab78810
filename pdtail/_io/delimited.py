"""Delimited text: its separator, and its records one by one. Workbooks and JSON are put in this form too."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pdtail._core.errors import TailRiskError
from pdtail._data.frames.amounts import is_amount

_PROBE_LINES = 300
_SEPARATORS = ";\t|,"
_COMMENT = re.compile(r"#(?!\d|N/A)")
_DIGITS_ONLY = re.compile(r"[\W_]*\d[\d\W_eE]*")
_LONE_RETURN = re.compile(rb"\r(?!\n)")


class Record(NamedTuple):
    """The stripped cells of one row, its number, and the bytes that it spans."""

    cells: list[str]
    line: int
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Text:
    """UTF-8 `content`, whose first line begins at byte `start`. It `is_grid` if pdtail wrote it."""

    content: bytes
    separator: str
    start: int = 0
    is_grid: bool = False

    @classmethod
    def of_rows(cls, rows: Iterable[Iterable[str]]) -> "Text":
        """Cells that are already apart."""
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=";", lineterminator="\r\n").writerows(rows)
        content = buffer.getvalue().replace("\0", "").encode(errors="replace")
        return cls(_LONE_RETURN.sub(b"\n", content), ";", 0, True)

    def records(self, start: int, line: int, stop: int | None = None) -> Iterator[Record]:
        """The records from a `start`, which is that of record `line`, up to the last that begins before `stop`."""
        stop = len(self.content) if stop is None else min(stop, len(self.content))
        buffer = io.BytesIO(self.content)
        buffer.seek(start)
        reader = _reader(map(bytes.decode, buffer), self.separator)
        while start < stop:
            try:
                cells = next(reader)
            except csv.Error:
                cells, end = self._long_record(start, line)
                buffer.seek(end)
            yield Record([cell.strip() for cell in cells], line, start, buffer.tell())
            start, line = buffer.tell(), line + 1

    def _long_record(self, start: int, line: int) -> tuple[list[str], int]:
        """The cells and the end of a record with a cell too long for `csv`, whose limit holds for the whole process."""
        separator = re.escape(self.separator.encode())
        cell = re.compile(rb'(?: *"((?:[^"]++|"")*+)"|(?! *"))([^%b\n]*+)(%b|\n|\Z)' % (separator, separator))
        cells = []
        while True:
            found = cell.match(self.content, start)
            if found is None:
                raise unclosed_quote(line)
            quoted, plain, ending = found.groups(b"")
            cells.append((quoted.replace(b'""', b'"') + plain).decode())
            start = found.end()
            if ending != self.separator.encode():
                return cells, start

    def under_another_separator(self, record: Record) -> Iterator[tuple[str, list[str]]]:
        """Each other usual separator that is in a record's first line, with the cells that it would give."""
        if self.is_grid:
            return
        line = self.content[record.start : record.end].partition(b"\n")[0].decode()
        for separator in _SEPARATORS:
            if separator != self.separator and separator in line:
                yield separator, [cell.strip() for cell in _row(line, separator)]

    def lines_alone(self, record: Record) -> list[list[str]]:
        """A record of several lines, as the rows that they would be if no quotation mark joined them."""
        lines = self.content[record.start : record.end].decode().rstrip("\r\n").split("\n")
        if self.is_grid or len(lines) == 1:
            return []
        unquoted = (line.replace('"', "") if line.count('"') % 2 else line for line in lines[:100])
        return [[cell.strip() for cell in _row(line, self.separator)] for line in unquoted]


def unclosed_quote(line: int) -> TailRiskError:
    """The error for a quotation mark that joins rows."""
    return TailRiskError(
        f"A quotation mark in line {line} is not closed, and swallows what follows. Remove or close it."
    )


def number_text(number: str) -> str:
    """A number's own digits, with an exponent after any point, so that no convention of separators can misread it."""
    return number + "e0" if "." in number and "e" not in number.lower() else number


def leading_comments(starts: Sequence[str]) -> int:
    """How many of the first lines to skip as comments, by their `starts`. The last comment may be the header."""
    comments = next((i for i, start in enumerate(starts) if not _COMMENT.match(start)), 0)
    return max(comments - 1, 0)


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _row(line: str, separator: str) -> list[str]:
    return next(_reader([line[:100_000].strip("\r")], separator), [])


def _separator(lines: list[str]) -> str | None:
    """The separator that cuts most lines alike, into names and amounts. Commas also occur in numbers, so come last."""
    merits: dict[str, tuple[bool, bool, bool]] = {}
    for separator in _SEPARATORS:
        try:
            rows = [row for row in _reader(lines, separator) if row]
        except csv.Error:
            rows = [_row(line, separator) for line in lines]
        width, alike = Counter(map(len, rows)).most_common(1)[0]
        has_names = any(
            abs(len(row) - width) <= 1 < len(row) and not any(map(_DIGITS_ONLY.fullmatch, row[1:])) for row in rows[:30]
        )
        has_amounts = any(is_amount(cell.strip()) for row in rows[-30:] if len(row) > 1 for cell in row[:100])
        cuts_first_line = len(rows[0]) > 1  # one column of numbers with decimal commas has a name without a comma
        if width > 1 and (has_names or cuts_first_line) or cuts_first_line and separator == "," and not merits:
            merits[separator] = (alike >= 0.6 * len(rows), has_names, has_amounts)
    return max(merits, key=merits.__getitem__, default=None)


def _is_spaced(lines: list[str]) -> bool:
    """Whether spaces part columns. They may also part thousands, or an amount from its currency."""
    rows = [_row(" ".join(line.split()), " ") for line in lines]
    width, body = len(rows[0]), list(zip(lines, rows, strict=True))[1:]
    alike = [line.strip() for line, row in body if len(row) == width and any(map(is_amount, row))]
    if width < 2 or not alike or len(alike) < 0.9 * len(body):
        return False
    if not all(map(is_amount, alike)):
        return sum(map(is_amount, alike)) < 0.9 * len(alike)
    if len(alike) == len(body) and all(is_amount(cell) for _, row in body for cell in row):
        raise TailRiskError(
            f"The file is ambiguous: {alike[0]!r} and all other lines may be {width} columns, or one number with its "
            "thousands apart. Give --separator ' ' for columns, or --separator ';' for one number (separator=)."
        )
    return False


def _single_spaced(content: bytes, start: int) -> Text:
    """Runs of spaces as one. A blank cell would then move the others, so all rows must be equally long."""
    text = Text(re.sub(rb"(?m)^ +| +(?=\r?$)| +(?= )", b"", content[start:]), " ")
    rows = (record for record in text.records(0, 1) if record.cells)
    width = len(next(rows).cells)
    short = next((record for record in rows if len(record.cells) != width), None)
    if short:
        raise TailRiskError(
            f"Line {short.line} has {len(short.cells)} cells between spaces, but the first has {width}. Fill in blank "
            "cells, or save the file with commas."
        )
    return text


def delimited(content: bytes, separator: str | None) -> Text:
    """Text with its separator: the user's, one that the file declares, or the one that fits its first lines."""
    if b"\r" in content and _LONE_RETURN.search(content):
        content = re.sub(rb"\r\r\n|\r(?!\n)", b"\n", content)
    start = len(codecs.BOM_UTF8) * content.startswith(codecs.BOM_UTF8)
    declared = re.compile(rb'(?i)"?sep=([ -~\t])"?[ \t]*(?=[\r\n])').match(content, start)
    if declared:
        start, separator = declared.end(), separator or declared[1].decode()
    if content[start : start + 100].lstrip().startswith(b"```"):
        content, start = re.sub(rb"(?m)^[ \t]*```\w*[ \t]*(?=\r|$)", b"", content[start:]), 0
    head = content[start : start + 1_000_000].decode(errors="ignore").split("\n", 10 * _PROBE_LINES)
    lines = [line for line in head[: max(len(head) - (len(content) > 1_000_000), 1)] if line.strip()]
    lines = lines[leading_comments(lines) :][:_PROBE_LINES]
    if not lines:
        return Text(content, ",", start)
    separator = {"\\t": "\t", "tab": "\t"}.get(separator or "", separator) or _separator(lines)
    if separator is None:
        return _single_spaced(content, start) if _is_spaced(lines) else Text(content, ";", start)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise TailRiskError(f"The separator must be one character, such as ';', not {separator!r}.")
    if not separator.isascii():
        content, separator = content.replace(separator.encode(errors="replace"), b"\x1f"), "\x1f"
    return Text(content, separator, start)
