"""What python-calamine does not tell of a workbook.

It reads an error such as #DIV/0!, and a formula whose result was never stored, as a blank, which would drop a loss in
silence. Those cells are found here, in each format's own markup; and so is the year from which serial dates count.
"""

import io
import posixpath
import re
import struct
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from string import ascii_uppercase
from typing import NamedTuple
from xml.etree import ElementTree

from pdtail._core.errors import TailRiskError
from pdtail._data.frames.amounts import UNCALCULATED
from pdtail._io.size_limits import MOST_COLUMNS, check_cells
from pdtail._io.sources import ZIP

Cells = dict[tuple[int, int], str]
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_FEW_CELLS = 1_000_000
_MOST_CELLS = 50_000_000  # python-calamine makes room for every cell up to the furthest, or ends the process


class Markup(ABC):
    """A workbook in one format."""

    from_1904 = False

    @abstractmethod
    def cells(self, name: str, place: int) -> Cells:
        """The text for each such cell of a sheet, by row and column from zero."""


class Extent(NamedTuple):
    """How far a sheet reaches, and how many of its cells are `filled`."""

    rows: int
    columns: int
    filled: int

    @property
    def is_sparse(self) -> bool:
        """Whether the room for its empty cells would cost much memory."""
        return self.rows * self.columns > max(_FEW_CELLS, 2 * self.filled)

    def check(self, name: str) -> None:
        """Raise if the sheet cannot be held."""
        if self.rows * self.columns > _MOST_CELLS:
            raise TailRiskError(
                f"Sheet {name!r} reaches row {self.rows:,} and column {self.columns:,}, above the limit of "
                f"{_MOST_CELLS:,} cells. Delete any stray cells, or save it as CSV."
            )
        check_cells(self.rows, min(self.columns, MOST_COLUMNS), self.filled)


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters.upper()))) - 1


def column_letters(column: int) -> str:
    """The name of a column that is counted from zero, such as "AB" for 27."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _targets(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """The parts that a workbook refers to, by their ids."""
    parts = {name.lower(): name for name in archive.namelist()}
    folder, file = posixpath.split(book)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{file}.rels")))
    paths = {link.get("Id", ""): posixpath.join(folder, link.get("Target", "")).lstrip("/") for link in links}
    return {key: parts.get(path.lower(), path) for key, path in paths.items()}


class XlsxCell(NamedTuple):
    """A cell's place from zero, its type and style, and the text of its `parts`: value, formula or inline string."""

    row: int
    column: int
    kind: str
    style: int
    parts: dict[str, str]


def xlsx_cells(xml: bytes) -> Iterator[XlsxCell]:
    """Those of one sheet. A row or a cell that does not give its place follows the one before."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column(letters) if letters else column + 1
            own_row = int(cell.attrib["r"][len(letters) :]) - 1 if letters else row
            parts = {_local(part.tag): "".join(part.itertext()) for part in cell}
            yield XlsxCell(own_row, column, cell.get("t", "n"), int(cell.get("s", 0)), parts)
        element.clear()


class Xlsx(Markup):
    """An xlsx workbook: its `archive`, and the `parts` of it that hold each sheet."""

    def __init__(self, archive: zipfile.ZipFile, book: str) -> None:
        elements = [(_local(each.tag), _attributes(each)) for each in ElementTree.fromstring(archive.read(book)).iter()]
        self.archive, targets = archive, _targets(archive, book)
        self.parts = {each["name"]: targets.get(each["id"], "") for tag, each in elements if tag == "sheet"}
        flags = {key for _, each in elements for key, value in each.items() if value in ("1", "true")}
        self.from_1904, self.is_stale = "date1904" in flags, "fullCalcOnLoad" in flags
        self._extents: dict[str, Extent] = {}

    def xml(self, name: str) -> bytes:
        """The markup of a sheet."""
        return self.archive.read(self.parts[name])

    def extent(self, name: str) -> Extent:
        """At least that of the filled cells. It is found by searching, which is far quicker than parsing."""
        if name not in self._extents:
            xml = self.xml(name)
            rows = re.findall(rb"""row\s(?:[^>]*?\s)?r=["'](\d+)""", xml)
            far_rows = re.findall(rb"""r=["'][A-Za-z]+(\d{7,})""", xml)
            far_columns = set(re.findall(rb"""r=["']([A-Za-z]{2,})\d""", xml))
            used_letters = [letter for letter in ascii_uppercase if f'r="{letter}'.encode() in xml] or ["Z"]
            self._extents[name] = Extent(
                rows=max(map(int, (*rows, *far_rows)), default=xml.count(b"row>")),
                columns=1 + max(map(_column, (used_letters[-1], *map(bytes.decode, far_columns)))),
                filled=xml.count(b"v>") // 2 + xml.count(b"is>") // 2,
            )
        return self._extents[name]

    def cells(self, name: str, place: int) -> Cells:
        """Errors, and formulas without a result."""
        self.extent(name).check(name)
        xml = self.xml(name)
        if not any(mark in xml for mark in (b'"e"', b"'e'", b"<f", b":f")):
            return {}
        found: Cells = {}
        zeros: Cells = {}
        calculated = False
        for row, column, kind, _, parts in xlsx_cells(xml):
            if kind == "e":
                found[row, column] = parts.get("v") or "#VALUE!"
            elif "f" in parts and "is" not in parts:
                if not parts.get("v") and (kind != "str" or "v" not in parts):
                    found[row, column] = UNCALCULATED
                elif parts["v"] == "0":
                    zeros[row, column] = UNCALCULATED
                else:
                    calculated = True
        # Some programs store 0 for every formula, and ask for the workbook to be calculated when it is opened.
        return found | zeros if self.is_stale and not calculated else found


def _binary_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and the body of each record of an xlsb part. Both head numbers have seven bits to a byte."""
    place = 0
    while place < len(data):
        head = [0, 0]
        for i in range(2):
            for shift in range(0, 28, 7):
                head[i], place = head[i] | (data[place] & 127) << shift, place + 1
                if data[place - 1] < 128:
                    break
        yield head[0], data[place : (place := place + head[1])]


class _Xlsb(Markup):
    def __init__(self, archive: zipfile.ZipFile, book: str) -> None:
        records, targets = list(_binary_records(archive.read(book))), _targets(archive, book)
        links = (body[12 : 12 + 2 * body[8]].decode("utf-16-le") for kind, body in records if kind == 156)
        self.archive, self.parts = archive, [targets[link] for link in links]
        self.from_1904 = any(kind == 153 and body[0] & 1 for kind, body in records)

    def cells(self, name: str, place: int) -> Cells:
        found, row, rows, columns, filled = {}, 0, 0, 0, 0
        for kind, body in _binary_records(self.archive.read(self.parts[place])):
            number = int.from_bytes(body[:4], "little")
            if kind == 0:
                row = number
            elif 2 <= kind <= 11:
                rows, columns, filled = max(rows, row + 1), max(columns, number + 1), filled + 1
                if kind in (3, 11):
                    found[row, number] = _ERRORS.get(body[8], "#VALUE!")
        Extent(rows, columns, filled).check(name)
        return found


class _Xls(Markup):
    """Records are recognised by their fixed bytes. A chance match is harmless, as only blank cells are replaced."""

    _SHEET = rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00"
    _ERROR = re.compile(rb"\x05\x02\x08\x00(...\x00)..(.)\x01|\x06\x00..(...\x00)..\x02\x00(.)...\xff\xff", re.DOTALL)

    def __init__(self, content: bytes) -> None:
        self.sheets = re.split(self._SHEET, content)[1:]
        self.from_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00" in content

    def cells(self, name: str, place: int) -> Cells:
        matches = self._ERROR.findall(b"".join(self.sheets[place : place + 1]))
        return {
            struct.unpack("<HH", a or c): _ERRORS[code] for a, b, c, d in matches if (code := (b or d)[0]) in _ERRORS
        }


class _Ods(Markup):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.found: dict[str, Cells] = {}
        cells: Cells = {}
        row = rows = columns = filled = 0
        for _, element in ElementTree.iterparse(io.BytesIO(archive.read("content.xml"))):
            tag = _local(element.tag)
            if tag == "table-row":
                repeats, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
                for cell in element:
                    facts = _attributes(cell)
                    width = int(facts.get("number-columns-repeated", 1))
                    if {"formula", "value-type"} & set(facts):
                        rows, columns = row + repeats, max(columns, column + width)
                        filled += 1
                        if "error" in cell.attrib.values() or "value-type" not in facts:
                            cells[row, column] = "".join(cell.itertext()) or UNCALCULATED
                    column += width
                row += repeats
                element.clear()
            elif tag == "table":
                name = _attributes(element).get("name", "")
                Extent(rows, columns, filled).check(name)
                self.found[name], cells = cells, {}
                row = rows = columns = filled = 0
            elif tag == "null-date":
                self.from_1904 = _attributes(element).get("date-value", "").startswith("1904")

    def cells(self, name: str, place: int) -> Cells:
        return self.found.get(name, {})


def inspected(content: bytes) -> Markup:
    """The markup of a workbook in any of the formats."""
    if not content.startswith(ZIP):
        return _Xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    book = next((name for name in archive.namelist() if re.fullmatch(r"(?i)[^/]+/workbook\.(xml|bin)", name)), None)
    return _Ods(archive) if book is None else (_Xlsb if book.endswith("bin") else Xlsx)(archive, book)
