"""Find the table among records: its header, its rows, and what is neither."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._data.frames.amounts import MISSING, UNCALCULATED, is_amount, is_error
from pdtail._data.frames.dates import is_date
from pdtail._io.delimited import Record, Text, leading_comments, unclosed_quote
from pdtail._io.size_limits import check_columns

NUMBERS, DATES, TEXT, EMPTY = "numbers", "dates", "text", "empty"
PROBE_ROWS = 400
_MOST_COMMENTS = 600  # lines above the header
_MOST_FOOTNOTES = 10
_STATISTIC = (
    r"(grand |sub-?|sous-)?totals?|sum|\w*summe|summa|gesamt|i alt|totaal|totale|average|mean|median|count|anzahl|"
    r"mittelwert|moyenne|minimum|maximum"
)
_TOTAL = re.compile(rf"(?i)(\S+ )?({_STATISTIC})( \S+)?:?")
_BARE_TOTAL = re.compile(rf"(?i)({_STATISTIC})( \d+)?:?")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|[%$€£]|(in )?(m|mn|k|millions?|thousands?)? ?(dkk|usd|eur|gbp|chf)( ?m)?|units?|"
    r"|(?-i:\d+[sdn])"  # a column's width and type, in the RDB format of public agencies
)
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
    """Whether a row that passes for data is a header of years, of tickers, or of numbers that count."""
    places = [i for i, cell in enumerate(row) if _kind(cell) == NUMBERS]
    numbers = [row[i] for i in places]
    if not numbers or not all(len(n) < 10 and n.isdecimal() for n in numbers) or DATES in map(_kind, row):
        return False
    if len(numbers) > 1 and set(np.diff(list(map(int, numbers)))) == {1}:
        return True
    labelled = any(kind in (NUMBERS, DATES) and _kind(cell) == TEXT for cell, kind in zip(row, kinds, strict=False))
    below = [other[i] for other in later for i in places if i < len(other)]
    is_over_dates = any(kind == DATES and _kind(cell) == TEXT for cell, kind in zip(row, kinds, strict=False))
    if is_over_dates and len(set(numbers)) == len(numbers) and not all(cell.isdecimal() for cell in below):
        return True  # tickers above prices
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


def _left_out(record: Record, why: str, code: str = "line-left-out") -> None:
    shown = ", ".join(filter(None, record.cells)).replace(UNCALCULATED, "a formula")
    shown = re.sub(r"(?<=\d)e0\b", "", shown)  # which `number_text` has added
    warn(DataWarning(f"Line {record.line} ({shown!r:.70}) is left out: it looks like {why}.", code=code))


@dataclass(frozen=True, eq=False)
class Head:
    """What the first records show: the `names`, if there are any, each column's kind, and the first `rows` of data."""

    text: Text
    names: list[str]
    kinds: list[str]
    rows: list[Record]

    def is_data(self, row: list[str]) -> bool:
        """Whether a row has the numbers and dates of the table."""
        return _is_data(row, self.kinds)

    def is_names(self, row: list[str]) -> bool:
        """Whether a row could be the header of a table like this."""
        kinds = list(map(_kind, row))
        if sum(map(bool, row)) < min(2, len(self.kinds)) or not set(kinds) <= {TEXT, EMPTY}:
            return False
        names_numbers = any(own == TEXT != usual for own, usual in zip(kinds, self.kinds, strict=False))
        return names_numbers and not _is_like_the_rows(row, [record.cells for record in self.rows])

    def check(self, records: Iterable[Record]) -> None:
        """Raise if a quotation mark has joined rows of the table, or another separator has hidden a row's cells."""
        typed = max((i + 1 for i, kind in enumerate(self.kinds) if kind in (NUMBERS, DATES)), default=0)
        width = max(typed, len(self.names))
        for record in records:
            if sum(len(row) >= width and self.is_data(row) for row in self.text.lines_alone(record)) > 1:
                raise unclosed_quote(record.line)
            self._check_separator(record, lacks_the_last=not any(record.cells[typed - 1 :]))

    def _check_separator(self, record: Record, lacks_the_last: bool) -> None:
        """Raise if a row is one of the table's under another separator. A decimal comma may make it seem whole."""
        for separator, row in self.text.under_another_separator(record):
            is_whole = len(row) == len(self.names) and separator != ","
            if not (is_whole or lacks_the_last and len(row) > len(record.cells)):
                continue
            is_in_words = any(separator in cell and _kind(cell) == TEXT for cell in record.cells)
            if is_in_words and len(row) > 1 and self.is_data(row):
                raise TailRiskError(
                    f"Line {record.line} has {separator!r} between its cells, but the table has "
                    f"{self.text.separator!r}. Save the whole file with one separator."
                )

    def without_foot(self, records: Sequence[Record], alone: bool) -> Sequence[Record]:
        """The last filled records, less any totals or notes. If they are all the rows, `alone`, one stays."""
        rows, last = [record.cells for record in records[-200:]], len(records)
        while last > max(int(alone), len(records) - _MOST_FOOTNOTES):
            record = records[last - 1]
            if self._is_totals_row(record.cells, rows):
                _left_out(record, "a totals row", "totals-left-out")
            elif self._is_note(record.cells):
                _left_out(record, "a note")
            else:
                break
            last -= 1
        return records[:last]

    def _is_totals_row(self, row: list[str], last_rows: list[list[str]]) -> bool:
        """Whether a row says that it is a total, and is unlike a row of data.

        A claim whose cause is "Total loss" is like one. Such a row stays, unless its amounts prove to be sums.
        """

        def is_unique(cell: str) -> bool:
            return sum(cell in other for other in last_rows) == 1

        if set(row) - {""} == {UNCALCULATED}:
            return is_unique(UNCALCULATED)
        label = next((i for i, cell in enumerate(row) if is_total_label(cell) and is_unique(cell)), None)
        if label is None:
            return False
        is_heading = not any(row[:label]) and _BARE_TOTAL.fullmatch(row[label])
        is_out_of_place = self.kinds[label : label + 1] != [TEXT]
        keys = (i for i in range(len(self.kinds)) if self._is_always_filled(i))
        return bool(is_heading or is_out_of_place or any(row[i : i + 1] in ([], [""]) for i in keys))

    def _is_always_filled(self, column: int) -> bool:
        return bool(np.mean([any(record.cells[column : column + 1]) for record in self.rows]) > 0.9)

    def _is_note(self, row: list[str]) -> bool:
        """Whether a row has only words in its first cell, which are no id or label like those above."""
        if len(self.kinds) < 2 or sum(map(bool, row)) > 1 or not row[0] or _kind(row[0]) != TEXT:
            return False
        above = {re.sub(r"\d+", "1", record.cells[0]) for record in self.rows if sum(map(bool, record.cells)) > 1}
        return re.sub(r"\d+", "1", row[0]) not in above


def _is_units(row: list[str], kinds: list[str]) -> bool:
    return (not _is_data(row, kinds) or set(row) <= {"", "-"}) and not any(
        re.search(r"\d", cell) and not _UNIT.fullmatch(cell) or cell.lower() in _STAND_INS for cell in row
    )


def find_head(text: Text, header: int | None) -> Head:
    """`header` is the line of the names; 0 if there is none; and None to find it."""
    filled = (record for record in text.records(text.start, 1) if any(record.cells))
    records = list(islice((record for record in filled if record.line >= (header or 0)), PROBE_ROWS + _MOST_COMMENTS))
    comments = 0 if header else leading_comments([record.cells[0] for record in records])
    records = records[comments : comments + PROBE_ROWS]
    if header and (not records or records[0].line != header):
        raise TailRiskError(
            f"Line {header} is empty or past the end, so it cannot be the header. Correct --header (header=)."
        )
    if not records:
        raise TailRiskError("The file is empty. Check the export that made it.")
    rows = [record.cells for record in records]
    check_columns(max(map(len, rows)))
    columns = zip_longest(*rows[min(len(rows) // 2, 30) :], fillvalue="")
    kinds = [column_kind(cells[:: 1 + len(cells) // 60]) for cells in ([*filter(None, each)] for each in columns)]
    place = _header(records, kinds) if header is None else 0 if header else None
    names, data = ([], records) if place is None else (rows[place], records[place + 1 :])
    Head(text, names, kinds, data).check(records)
    if place is None and header is None:
        warn(
            DataWarning(
                "The file has no header, so its columns are named column_1 and so on. If it has, give its line with "
                "--header (header=).",
                code="no-header",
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
