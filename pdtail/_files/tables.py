"""Find the table in a grid of text: its header, its rows, and what is neither."""

import re
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from pdtail import _arguments as arguments
from pdtail._errors import DataWarning, TailRiskError, warn
from pdtail._files.amounts import MISSING, is_amount
from pdtail._files.dates import is_date
from pdtail._files.grids import Grid

NUMBERS, DATES, TEXT, EMPTY = "numbers", "dates", "text", "empty"
_TOTAL = re.compile(
    r"(?i)(\S+ )?((grand |sub-?)?totals?|sum|summe|summa|gesamt|i alt|totaal|totale|average|mean)( \S+)?:?"
)
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|[%$€£]|(in )?(m|mn|k|millions?|thousands?)? ?(dkk|usd|eur|gbp|chf)( ?m)?|units?|")
_PROBE_ROWS = 400


def _kind(cell: str) -> str:
    return EMPTY if cell.lower() in MISSING else DATES if is_date(cell) else NUMBERS if is_amount(cell) else TEXT


@dataclass(frozen=True)
class Table:
    """The name and kind of each column, and its cells indexed by line number."""

    names: list[str]
    kinds: list[str]
    columns: list[pd.Series]


def _column_kinds(rows: Grid) -> list[str]:
    kinds = []
    for cells in zip_longest(*rows, fillvalue=""):
        filled = [cell for cell in cells if cell]
        found = [kind for kind in map(_kind, filled[:: max(len(filled) // _PROBE_ROWS, 1)]) if kind != EMPTY]
        kinds.append(max((NUMBERS, DATES, TEXT), key=found.count) if found else EMPTY)
    return kinds


def _is_data(row: list[str], kinds: list[str]) -> bool:
    """Whether a row has values of the right kind, in at least half of the typed columns that it fills."""
    found = [(_kind(cell), kind) for cell, kind in zip(row, kinds, strict=False) if kind in (NUMBERS, DATES)]
    right, wrong = sum(a == b for a, b in found), sum(a not in (b, EMPTY) for a, b in found)
    return right >= max(wrong, 1) or not wrong and any(cell.lower() in MISSING - {""} for cell in row)


def _header(rows: Grid, kinds: list[str]) -> int | None:
    """The fullest row of names above the data: the last such, unless it holds units."""
    used, best = [i for i, kind in enumerate(kinds) if kind != EMPTY], None
    for place, row in enumerate(rows[:100]):
        cells = [row[i] if i < len(row) else "" for i in used]
        if (
            _is_data(row, kinds)
            and all(_is_data(later, kinds) for later in rows[place : place + 5])
            and (best is not None or sum(map(bool, cells)) > len(used) / 2)
        ):
            numbers = [cell for cell in cells if _kind(cell) == NUMBERS]
            counting = (
                len(numbers) > 1 and all(map(str.isdecimal, numbers)) and set(np.diff(list(map(int, numbers)))) == {1}
            )
            return (
                place if counting and (best is None or best[0] <= len(used) / 2) else None if best is None else best[1]
            )
        names = len(
            {cell for cell in cells if not _UNIT.fullmatch(cell)}
            if best and best[0] == len(used)
            else set(cells) - {""}
        )
        # With one column a stray first value cannot be told from a name, so a digit counts against it.
        if not _is_data(row, kinds) and (
            best is None or names >= best[0] and not (len(used) == 1 and re.search(r"\d", cells[0]))
        ):
            best = (names, place)
    return None if best is None else best[1]


def _left_out(line: int, row: list[str], why: str) -> None:
    warn(DataWarning(f"Line {line} ({', '.join(filter(None, row))!r:.70}) is left out: it looks like {why}."))


def _trimmed(lines: list[int], rows: Grid, kinds: list[str]) -> slice:
    """The rows between any line of units above and any totals or notes below."""
    first, last = 0, len(rows)
    if (
        len(rows) > 1
        and (not _is_data(rows[0], kinds) or set(rows[0]) <= {"", "-"})
        and not any(re.search(r"\d", c) and not _UNIT.fullmatch(c) for c in rows[0])
    ):
        _left_out(lines[0], rows[0], "a row of units")
        first = 1
    while last > max(first + 1, len(rows) - 10):
        row = rows[last - 1]
        if any(_TOTAL.fullmatch(cell) and sum(cell in other for other in rows[-200:]) == 1 for cell in row):
            _left_out(lines[last - 1], row, "a totals row")
        elif len(kinds) > 1 and sum(map(bool, row)) == 1 and row[0] and _kind(row[0]) == TEXT:
            _left_out(lines[last - 1], row, "a note")
        else:
            break
        last -= 1
    return slice(first, last)


def find_table(grid: Grid, header: int | None) -> Table:
    """`header` is the line of the names, counted from 1; 0 if there is none; and None to find it."""
    stripped = ((line, [cell.strip() for cell in row]) for line, row in enumerate(grid, start=1))
    filled = [(line, row) for line, row in stripped if any(row)]
    if not filled:
        raise TailRiskError("The file is empty. Check the export that made it.")
    lines, rows = [line for line, _ in filled], [row for _, row in filled]
    arguments.count(max(map(len, rows)), "The number of columns in the file", 1, 10 * arguments.MOST_COLUMNS)
    kinds = _column_kinds(rows[min(len(rows) // 2, 30) :])
    if header and header not in lines:
        raise TailRiskError(
            f"Line {header} is empty or past the end, so it cannot be the header. Correct --header (header=)."
        )
    place = _header(rows, kinds) if header is None else lines.index(header) if header else None
    if place is None and header is None:
        warn(
            DataWarning(
                "The file has no header, so its columns are named column_1 and so on. If it has, give its line with "
                "--header (header=)."
            )
        )
    for line, row in filled[: place or 0]:
        if _is_data(row, kinds) and header is None and any(_kind(cell) == NUMBERS for cell in row):
            _left_out(line, row, "a note above the header")
    names = [] if place is None else rows[place]
    below = slice(0 if place is None else place + 1, None)
    lines, rows = lines[below], rows[below]
    if not rows:
        raise TailRiskError("The file has a header but no rows of data. Check the export that made it.")
    kept = _trimmed(lines, rows, kinds)
    lines, rows = lines[kept], rows[kept]
    for line, row in zip(lines, rows, strict=True):
        if names and any(row[len(names) :]):
            raise TailRiskError(
                f"Line {line} has {len(row)} cells, but the header has {len(names)}. Numbers with commas need "
                "quotation marks in a "
                "comma-separated file; otherwise give --separator or --header (separator=, header=)."
            )
    table = Table([], [], [])
    for i, (name, cells, kind) in enumerate(zip_longest(names, zip_longest(*rows, fillvalue=""), _column_kinds(rows))):
        if name or kind not in (None, EMPTY):
            table.names.append(name or (f"Unnamed: {i}" if names else f"column_{i + 1}"))
            table.kinds.append(kind or EMPTY)
            table.columns.append(pd.Series(cells or "", lines, dtype="string"))
    return _without_subtotals(table)


def _without_subtotals(table: Table) -> Table:
    """Leave out rows that say "total" where a date belongs."""
    marked = {
        line: cell
        for kind, cells in zip(table.kinds, table.columns, strict=True)
        if kind == DATES
        for line, cell in cells[cells.str.contains("(?i)total|sum")].items()
    }
    if marked:
        line = min(marked)
        warn(
            DataWarning(f"{len(marked):,} rows are left out as subtotals, such as line {line} ({marked[line]!r:.40}).")
        )
    return Table(table.names, table.kinds, [cells.drop(list(marked)) for cells in table.columns])


def without_sum_row(frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out an unlabelled last row that holds the sums of those above."""
    numbers = frame.select_dtypes("number")
    if len(frame) < 5 or not numbers.shape[1]:
        return frame
    with np.errstate(invalid="ignore"):
        last, sums = numbers.iloc[-1].to_numpy(float, na_value=np.nan), numbers.iloc[:-1].sum().to_numpy(float)
        telling = np.isfinite(last) & (last != 0) & (numbers.iloc[:-1].fillna(0).ne(0).sum().to_numpy() >= 4)
        if not telling.any() or np.mean(np.abs(last - sums)[telling] <= 1e-3 * np.abs(last[telling])) < 0.5:
            return frame
    warn(
        DataWarning("The last row is left out: it looks like a totals row, since it holds the sums of the rows above.")
    )
    return frame.iloc[:-1]
