"""Find the table among records: its header, its rows, and what is neither."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._data.frames.amounts import MISSING, UNCALCULATED, is_amount, is_error
from pdtail._data.frames.dates import is_date
from pdtail._io.delimited import Record, Text, unclosed_quote

NUMBERS, DATES, TEXT, EMPTY = "numbers", "dates", "text", "empty"
PROBE_ROWS = 400
_TOTAL = re.compile(
    r"(?i)(\S+ )?((grand |sub-?|sous-)?totals?|sum|\w*summe|summa|gesamt|i alt|totaal|totale|average|mean|median|count|"
    r"anzahl|mittelwert|moyenne|minimum|maximum)( \S+)?:?"
)
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|[%$€£]|(in )?(m|mn|k|millions?|thousands?)? ?(dkk|usd|eur|gbp|chf)( ?m)?|units?|")
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_STAND_INS = {"pending", "unknown", "tbd", "tba", "tbc", "nil", "?", "offen", "unbekannt", "inconnu", "pendiente"}


def _kind(cell: str) -> str:
    if _PLAIN_NUMBER.fullmatch(cell):
        return NUMBERS
    if cell.lower() in MISSING:
        return EMPTY
    return DATES if is_date(cell) else NUMBERS if is_amount(cell) or is_error(cell) else TEXT


def is_total_label(cell: str) -> bool:
    """Whether a cell says that its row sums others up."""
    return bool(_TOTAL.fullmatch(cell))


def column_kind(cells: Iterable[str]) -> str:
    """What most of some stripped cells are."""
    found = [kind for kind in map(_kind, cells) if kind != EMPTY]
    return max((NUMBERS, DATES, TEXT), key=found.count) if found else EMPTY


def _is_data(row: list[str], kinds: list[str]) -> bool:
    """Whether a row has values of the right kind, in at least half of the typed columns that it fills."""
    found = [(_kind(cell), kind) for cell, kind in zip(row, kinds, strict=False) if kind in (NUMBERS, DATES)]
    right, wrong = sum(a == b for a, b in found), sum(a not in (b, EMPTY) for a, b in found)
    return right >= max(wrong, 1) or not wrong and any(cell.lower() in MISSING - {""} for cell in row)


def _years(cells: Iterable[str]) -> bool:
    return all(re.fullmatch(r"(19|20|21)\d\d", cell) for cell in cells)


def _names_by_number(row: list[str], later: list[list[str]], kinds: list[str]) -> bool:
    """Whether a row that passes for data is a header of years, or of numbers that count."""
    places = [i for i, cell in enumerate(row) if _kind(cell) == NUMBERS]
    numbers = [row[i] for i in places]
    if not numbers or not all(len(n) < 10 and n.isdecimal() for n in numbers) or DATES in map(_kind, row):
        return False
    if len(numbers) > 1 and set(np.diff(list(map(int, numbers)))) == {1}:
        return True
    labelled = any(kind in (NUMBERS, DATES) and _kind(cell) == TEXT for cell, kind in zip(row, kinds, strict=False))
    below = [other[i] for other in later for i in places if i < len(other)]
    return (
        _years(numbers) and len(set(numbers)) == len(numbers) and (len(numbers) > 1 or labelled) and not _years(below)
    )


def _is_like_the_rows(row: list[str], later: list[list[str]]) -> bool:
    """Whether a row of text is spoilt data: a cell stands in for a number, or is spelt like those below it."""
    spellings = {(i, re.sub(r"\d", "1", cell)) for other in later if other != row for i, cell in enumerate(other)}
    return any(
        cell.lower() in _STAND_INS or _kind(cell) == TEXT and (i, re.sub(r"\d", "1", cell)) in spellings
        for i, cell in enumerate(row)
    )


def _header(records: list[Record], kinds: list[str]) -> int | None:
    """The fullest row of names above the data: the last such, unless it holds units or the data have begun."""
    rows, used = [record.cells for record in records], [i for i, kind in enumerate(kinds) if kind != EMPTY]
    best, most = None, 0
    for place, row in enumerate(rows[:100]):
        cells, later = [row[i] if i < len(row) else "" for i in used], rows[place + 1 :]
        if _is_data(row, kinds):
            if most <= len(used) / 2 and _names_by_number(row, later[:5], kinds):
                return place
            if all(_is_data(other, kinds) for other in later[:4]) and (
                best is not None or sum(map(bool, cells)) > len(used) / 2
            ):
                break
            continue
        full = best is not None and most == len(used)
        if full and best is not None:
            adjoining = records[place].line - records[best].line == place - best
            begun = place > best + 1 and all(_is_data(other, kinds) for other in rows[best + 1 : place])
            if adjoining and (begun and len(row) <= len(rows[best]) or _is_like_the_rows(row, later)):
                break
        names = len({cell for cell in cells if not _UNIT.fullmatch(cell)} if full else set(cells) - {""})
        # With one column a stray first value cannot be told from a name, so a digit counts against it.
        if best is None or names >= most and not (len(used) == 1 and re.search(r"\d", cells[0])):
            best, most = place, names
    return best


def _left_out(record: Record, why: str) -> None:
    shown = ", ".join(filter(None, record.cells)).replace(UNCALCULATED, "a formula")
    warn(DataWarning(f"Line {record.line} ({shown!r:.70}) is left out: it looks like {why}."))


@dataclass(frozen=True, eq=False)
class Head:
    """What the first records show: the `names`, if there are any, each column's kind, and the first `rows` of data."""

    text: Text
    names: list[str]
    kinds: list[str]
    rows: list[Record]

    def check(self, records: Iterable[Record]) -> None:
        """Raise if a quotation mark has joined lines that are each a row of the table."""
        width = max((i + 1 for i, kind in enumerate(self.kinds) if kind in (NUMBERS, DATES)), default=0)
        for record in records:
            lines = self.text.lines_alone(record)
            if sum(len(row) >= max(width, len(self.names)) and _is_data(row, self.kinds) for row in lines) > 1:
                raise unclosed_quote(record.line)

    def without_foot(self, records: Sequence[Record], alone: bool) -> Sequence[Record]:
        """The last filled records, less any totals or notes. If they are all the rows, `alone`, one stays."""
        last, rows = len(records), [record.cells for record in records[-200:]]
        while last > max(int(alone), len(records) - 10):
            row = records[last - 1].cells
            if any(is_total_label(cell) and sum(cell in other for other in rows) == 1 for cell in row) or (
                set(row) - {""} == {UNCALCULATED} and sum(UNCALCULATED in other for other in rows) == 1
            ):
                _left_out(records[last - 1], "a totals row")
            elif len(self.kinds) > 1 and sum(map(bool, row)) == 1 and row[0] and _kind(row[0]) == TEXT:
                _left_out(records[last - 1], "a note")
            else:
                break
            last -= 1
        return records[:last]


def _is_units(row: list[str], kinds: list[str]) -> bool:
    return (not _is_data(row, kinds) or set(row) <= {"", "-"}) and not any(
        re.search(r"\d", cell) and not _UNIT.fullmatch(cell) or cell.lower() in _STAND_INS for cell in row
    )


def find_head(text: Text, header: int | None) -> Head:
    """`header` is the line of the names; 0 if there is none; and None to find it."""
    filled = (record for record in text.records(text.start, 1) if any(record.cells))
    records = list(islice((record for record in filled if record.line >= (header or 0)), PROBE_ROWS))
    if header and (not records or records[0].line != header):
        raise TailRiskError(
            f"Line {header} is empty or past the end, so it cannot be the header. Correct --header (header=)."
        )
    if not records:
        raise TailRiskError("The file is empty. Check the export that made it.")
    rows = [record.cells for record in records]
    arguments.count(max(map(len, rows)), "The number of columns in the file", 1, 10 * arguments.MOST_COLUMNS)
    columns = zip_longest(*rows[min(len(rows) // 2, 30) :], fillvalue="")
    kinds = [column_kind(cells[:: 1 + len(cells) // 60]) for cells in ([*filter(None, each)] for each in columns)]
    place = _header(records, kinds) if header is None else 0 if header else None
    names, data = ([], records) if place is None else (rows[place], records[place + 1 :])
    Head(text, names, kinds, data).check(records)
    if place is None and header is None:
        warn(
            DataWarning(
                "The file has no header, so its columns are named column_1 and so on. If it has, give its line with "
                "--header (header=)."
            )
        )
    for record in records[: place or 0]:
        if _is_data(record.cells, kinds) and NUMBERS in map(_kind, record.cells):
            _left_out(record, "a note above the header")
    if not data:
        raise TailRiskError("The file has a header but no rows of data. Check the export that made it.")
    first, *later = (record.cells for record in data)
    if later and {NUMBERS, DATES} & set(kinds) and _is_units(first, kinds) and not _is_like_the_rows(first, later):
        _left_out(data.pop(0), "a row of units")
    return Head(text, names, kinds, data)
