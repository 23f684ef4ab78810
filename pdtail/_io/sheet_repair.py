"""Changes to a workbook's markup, without which python-calamine would misread it or end the process."""

import io
import re
import struct
import zipfile
from collections.abc import Mapping
from typing import NamedTuple
from xml.sax.saxutils import escape, unescape

from pdtail._io.size_limits import check_cells
from pdtail._io.unvalued import column_letters, xlsx_cells

_LONGEST_GAP = 1000  # of empty rows, that is kept as it is
_WIDEST_GAP = 1  # of empty columns
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|[sS]\.0+')  # in a number format; and the decimals of a second
_XLSX_FORMAT = re.compile(rb'(?<=formatCode=")[^"]*')
_XLS_FORMAT = re.compile(rb"\x1e\x04(.\x00)..(.\x00)\x00", re.DOTALL)  # its type, length, id, characters, and 8 bits


def _is_amount_like_a_date(number_format: str) -> bool:
    """Whether a format such as ``#,##0.00 CHF`` has places for digits, and letters that would pass for a date's."""
    symbols = _LITERALS.sub("", number_format)
    return bool(re.search("[#0]", symbols) and re.search("(?i)[dmyhs]", symbols))


def plain_xlsx_formats(styles: bytes) -> bytes:
    """The styles of an xlsx workbook, with no format of amounts that passes for a date's."""

    def plain(found: re.Match[bytes]) -> bytes:
        number_format = unescape(found[0].decode(errors="replace"), {"&quot;": '"'})
        return b"General" if _is_amount_like_a_date(number_format) else found[0]

    return _XLSX_FORMAT.sub(plain, styles)


def plain_xls_formats(content: bytes) -> bytes:
    """The same for a whole xls workbook, in which a format must keep its length."""
    changed = bytearray(content)
    for found in _XLS_FORMAT.finditer(content):
        (length,), (characters,) = (struct.unpack("<H", group) for group in found.groups())
        place = slice(found.end(), found.end() + characters)
        if length == characters + 5 and _is_amount_like_a_date(content[place].decode("latin-1")):
            changed[place] = b"0" * len(content[place])
    return bytes(changed)


class ClosedUp(NamedTuple):
    """A sheet's `xml` with its wide gaps narrowed; and by their new places, the old ones of its rows and columns."""

    xml: bytes
    rows: dict[int, int]
    columns: dict[int, int]


def closed_up(xml: bytes) -> ClosedUp:
    """An xlsx sheet with its far cells moved closer, since python-calamine makes room for every cell between."""
    cells = [cell for cell in xlsx_cells(xml) if cell.parts]
    rows = _narrowed({cell.row for cell in cells}, _LONGEST_GAP)
    columns = _narrowed({cell.column for cell in cells}, _WIDEST_GAP)
    check_cells(max(rows.values(), default=0) + 1, max(columns.values(), default=0) + 1, len(cells))

    markup, last_row = ["<worksheet><sheetData><row>"], None
    for row, column, kind, style, parts in cells:
        if row != last_row:
            markup.append(f'</row><row r="{rows[row] + 1}">')
            last_row = row
        if "is" in parts:  # text in runs of several fonts
            kind, parts = "str", {"v": parts["is"]}
        inner = "".join(f"<{tag}>{escape(parts[tag])}</{tag}>" for tag in ("f", "v") if tag in parts)
        markup.append(f'<c r="{column_letters(columns[column])}{rows[row] + 1}" s="{style}" t="{kind}">{inner}</c>')
    markup.append("</row></sheetData></worksheet>")
    old_rows, old_columns = ({new: old for old, new in places.items()} for places in (rows, columns))
    return ClosedUp("".join(markup).encode(), old_rows, old_columns)


def _narrowed(used: set[int], widest_gap: int) -> dict[int, int]:
    """The new place of each that is used."""
    places, last_old, last_new = {}, -1, -1
    for old in sorted(used):
        last_new += min(old - last_old, widest_gap + 1)
        places[old], last_old = last_new, old
    return places


def with_parts(archive: zipfile.ZipFile, parts: Mapping[str, bytes]) -> bytes:
    """The archive with other content for some of its parts."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as changed:
        for name in dict.fromkeys(archive.namelist()):
            changed.writestr(name, parts[name] if name in parts else archive.read(name))
    return buffer.getvalue()
