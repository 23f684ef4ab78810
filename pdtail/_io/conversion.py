"""From the text of a table to a frame of numbers, dates and labels."""

import os
import re
from collections import Counter
from collections.abc import Collection
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.checks.column_names import named_as_id, named_as_loss, named_role
from pdtail._data.frames import amounts, dates
from pdtail._data.frames.cells import holds_numbers
from pdtail._data.frames.shapes import Shape, shapes_of
from pdtail._io.bulk import Bulk
from pdtail._io.codes import are_codes, may_be_codes
from pdtail._io.tables import DATES, EMPTY, NUMBERS, PROBE_ROWS, TEXT, Head, column_kind

_MOST_THREADS = 4


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """The user's options; the forms in which a column named as dates may hold numbers; and a workbook's `origin`."""

    decimal: str | None
    dayfirst: bool | None
    needed: Collection[str] | None
    numbered: tuple[str, ...] = (dates.SERIAL, dates.UNIX_DAYS, dates.DAY_NUMBER)
    origin: np.datetime64 | None = None


def _stripped(cells: Array) -> list[str]:
    return [cell.decode().strip() for cell in cells] if cells.dtype.kind == "S" else [cell.strip() for cell in cells]


def _kind(cells: Array) -> str:
    if cells.dtype.kind in "if":
        return NUMBERS
    probe = _stripped(cells[:: 1 + len(cells) // PROBE_ROWS])
    if sum(cell.lower() not in amounts.MISSING for cell in probe) < len(probe) / 10:  # too sparse for a probe
        rare = cells[~np.isin(cells, np.unique(cells[:: 1 + len(cells) // PROBE_ROWS]))]
        probe += _stripped(rare[:: 1 + len(rare) // PROBE_ROWS])
    return column_kind(probe)


def _labels(cells: Array) -> pd.Series:
    codes, distinct = pd.factorize(cells.astype(object, copy=False))
    labels = np.array(_stripped(distinct.astype(cells.dtype, copy=False)), dtype=object)
    labels[labels == ""] = np.nan
    return pd.Series(labels[codes], dtype=labels.dtype, copy=False)


def _first_evidence(head: Head) -> tuple[dict[int, amounts.Evidence], set[int]]:
    """What the first rows show of each column's decimal mark; and the columns in which it precedes an exponent."""
    lines, evidence, exponents = np.array([record.line for record in head.rows]), {}, set()
    columns = zip_longest(*(record.cells for record in head.rows), fillvalue="")
    for i, (kind, cells) in enumerate(zip(head.kinds, columns, strict=False)):
        if kind == NUMBERS:
            shapes = shapes_of(np.array(cells, dtype=object))
            evidence[i] = amounts.decimal_evidence(shapes, lines)
            if head.text.separator != ";" and any(re.search(r"\.\d+[eE]", shape.text) for shape in shapes):
                exponents.add(i)
    return evidence, exponents


def _subtotals(date_shapes: list[Shape], lines: Array) -> Array:
    """The rows that say "total" where a date belongs."""
    marked = [shape for shape in date_shapes if re.search("(?i)total|sum", shape.text)]
    places = np.unique(np.concatenate([np.empty(0, dtype=int), *(shape.places for shape in marked)]))
    if marked:
        line, cell = lines[marked[0].places[0]], marked[0].text
        warn(
            DataWarning(
                f"{len(places):,} rows are left out as subtotals, such as line {line} ({cell!r:.40}).",
                code="totals-left-out",
            )
        )
    return places


def _check_dates(name: str, shapes: list[Shape], lines: Array, unread: Array) -> None:
    for shape in shapes:
        if shape.text.lower() in amounts.MISSING:
            unread[shape.places] = False
    if unread.any():
        cell = shapes[0].column[unread.argmax()].decode(errors="replace").strip()
        warn(
            DataWarning(
                f"Column {name!r} has {unread.sum():,} cells that are no dates, such as {cell!r:.40} in line "
                f"{lines[unread.argmax()]}. Their rows are kept.",
                code="unreadable-dates",
                columns=[name],
            )
        )


def _numbered_dates(name: str, values: Array, conventions: Conventions) -> Array | None:
    """Numbers as dates, if they are named and shaped so."""
    if named_role(name) != "date":
        return None
    floats = values.astype(float)
    is_known = ~np.isnan(floats)
    form = dates.numbered_form(floats[is_known][:: 1 + len(floats) // PROBE_ROWS])
    if form == dates.UNIX_DAYS and conventions.origin is not None:
        form = dates.SERIAL
    if form is None or form not in conventions.numbered or form == dates.DAY_NUMBER and floats[is_known].max() >= 1e8:
        return None
    times = dates.numbered_times(floats, form, conventions.origin or dates.SPREADSHEET_ORIGIN)
    if np.isnat(times[is_known]).any():
        return None
    if form == dates.UNIX_DAYS:
        first = is_known.argmax()
        warn(
            DataWarning(
                f"Column {name!r} is read as days since 1970, so {floats[first]:.0f} is "
                f"{times[first].astype('datetime64[D]')}. If they count from another day, write them as dates.",
                code="numbered-dates",
                columns=[name],
            )
        )
    return times


def _narrowest(values: Array) -> Array:
    """Numbers as integers if they are whole."""
    is_whole = values.dtype.kind == "f" and all(
        np.array_equal(part, np.floor(part)) and np.abs(part).max(initial=0) < 2**53 for part in (values[:20], values)
    )
    return values.astype(np.int64) if is_whole else values


def _is_uncalculated(name: str, shapes: list[Shape]) -> bool:
    found = {shape.text for shape in shapes} - {""} == {amounts.UNCALCULATED}
    if found:
        warn(
            DataWarning(
                f"Column {name!r} holds formulas with no stored results, so it has no amounts. If it is needed, open "
                "the workbook in a spreadsheet program and save it.",
                code="uncalculated-formulas",
                columns=[name],
            )
        )
    return found


@dataclass(eq=False)
class _Column:
    """A column on its way from text. Numbers and dates that pandas has not parsed have `shapes`."""

    place: int
    name: str
    is_named: bool
    kind: str
    cells: Array
    shapes: list[Shape] | None = None
    evidence: amounts.Evidence | None = None

    def find_shapes(self) -> None:
        if self.kind in (NUMBERS, DATES) and self.cells.dtype.kind in "SO":
            self.shapes = shapes_of(self.cells)


def _parsed(head: Head, conventions: Conventions, pool: Executor) -> tuple[list[_Column], Array]:
    """The columns as pandas can safely give them, and the line of each row."""
    evidence, exponents = _first_evidence(head)
    proofs = Counter(mark for each in evidence.values() for mark in each.proof)
    decimal = conventions.decimal or max(".,", key=proofs.__getitem__)
    settled = {i for i, each in evidence.items() if conventions.decimal or set(each.proof) == {decimal}}
    settled |= exponents if decimal == "." else set()
    first_cells = zip_longest(*(record.cells for record in head.rows), fillvalue="")
    named_cells = enumerate(zip(head.names, first_cells, strict=False))
    codes = {i for i, (name, cells) in named_cells if i in evidence and may_be_codes(name, cells)}

    parts, lines = Bulk(head, decimal, settled, codes, pool).columns()
    columns = []
    for i, cells in enumerate(parts):
        given = head.names[i] if i < len(head.names) else ""
        name = given or (f"Unnamed: {i}" if head.names else f"column_{i + 1}")
        columns.append(_Column(i, name, bool(given), _kind(cells), cells, evidence=evidence.get(i)))
    return [column for column in columns if column.is_named or column.kind != EMPTY], lines


def _values(
    column: _Column, lines: Array, marks: set[str], separator: str, conventions: Conventions
) -> Array | pd.Series:
    """A column in its type. `marks` are the decimal marks that the file's columns prove."""
    name, cells, shapes = column.name, column.cells, column.shapes
    column.cells = lines[:0]  # lets go of the text
    if column.kind == DATES and shapes is not None:
        return dates.parse_dates(f"Column {name!r}", shapes, lines, conventions.dayfirst)
    if column.kind != NUMBERS:
        return _labels(cells) if column.kind == TEXT else np.full(len(lines), np.nan)
    if shapes is None or column.evidence is None:
        return _narrowest(cells)
    column.shapes = None
    is_needed = not named_as_id(name) if conventions.needed is None else name in conventions.needed
    if name not in (conventions.needed or ()) and are_codes(name, shapes):
        return _labels(cells) if named_as_id(name) else _labels(cells).astype(pd.CategoricalDtype())
    try:
        mark = conventions.decimal or amounts.decimal_mark(name, column.evidence, marks, separator)
        return _narrowest(amounts.parse_amounts(name, shapes, lines, mark))
    except TailRiskError:
        if is_needed:
            raise
        return _labels(cells)


def _check_points(column: _Column) -> None:
    """Warn if every point in a column of numbers may part thousands."""
    if column.evidence is not None and "." in column.evidence.doubt and not column.evidence.proof:
        warn(
            DataWarning(
                f"Column {column.name!r} is read with decimal points, but in {column.evidence.doubt['.']} and all "
                "others the point may part thousands. Name the decimal mark with --decimal . or --decimal , "
                "(decimal=).",
                code="decimal-mark-guessed",
                columns=[column.name],
            )
        )


def _converted(head: Head, conventions: Conventions, pool: Executor) -> tuple[pd.DataFrame, bool]:
    """The threads of the `pool` give no warning: only this one can reach the caller's `collect`."""
    columns, lines = _parsed(head, conventions, pool)
    has_empty_lines = lines[-1] - lines[0] >= len(lines)
    list(pool.map(_Column.find_shapes, columns))
    subtotals = _subtotals([shape for each in columns if each.kind == DATES for shape in each.shapes or ()], lines)
    if len(subtotals):
        lines = np.delete(lines, subtotals)
        for column in columns:
            column.cells = np.delete(column.cells, subtotals)
        list(pool.map(_Column.find_shapes, columns))

    for column in columns:
        if column.shapes is not None and _is_uncalculated(column.name, column.shapes):
            column.kind = TEXT
        elif column.shapes is not None and column.kind == NUMBERS:
            column.evidence = amounts.decimal_evidence(column.shapes, lines)
    marks = {mark for each in columns if each.evidence and not named_as_id(each.name) for mark in each.evidence.proof}
    separator = head.text.separator
    values = list(pool.map(lambda column: _values(column, lines, marks, separator, conventions), columns))

    for i, column in enumerate(columns):
        if column.kind == DATES:
            _check_dates(column.name, column.shapes or [], lines, np.isnat(values[i]))
        elif values[i].dtype.kind in "if":
            if not (conventions.decimal or marks or separator == ","):
                _check_points(column)
            times = _numbered_dates(column.name, values[i], conventions)
            values[i] = values[i] if times is None else times
    frame = pd.DataFrame(dict(enumerate(values)), copy=False)
    frame.columns = pd.Index([column.name for column in columns])
    _check_side_table(frame, [column.place for column in columns])
    return frame, bool(has_empty_lines)


def _check_side_table(frame: pd.DataFrame, places: list[int]) -> None:
    """Warn of columns that lie beyond an empty one, and end in the first half of the rows."""
    for first in np.flatnonzero(np.diff(places) > 1) + 1:
        side = frame.iloc[:, first:]
        if side.iloc[len(frame) // 2 :].isna().all(axis=None):
            warn(
                DataWarning(
                    f"{listed(side.columns)}: beyond an empty column, and only in the first rows, like another table. "
                    "They are read as columns of this one; choose the losses with --columns (columns=).",
                    code="side-table",
                    columns=list(side.columns),
                )
            )
            return


def converted(head: Head, conventions: Conventions) -> tuple[pd.DataFrame, bool]:
    """Every column that has a name or a value; and whether there are empty lines among the rows."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return _converted(head, conventions, pool)


def with_amounts(frame: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """A frame from a file with types, in which amounts that were stored as text are numbers.

    Only columns that are needed, or named as losses, are tried: other digits were stored as text on purpose.
    """
    lines = np.arange(1, len(frame) + 1)
    for place, (name, column) in enumerate(frame.items()):
        is_needed = name in (conventions.needed or ())
        if holds_numbers(column) or column.dtype.kind not in "OU" or not (is_needed or named_as_loss(name)):
            continue
        cells = np.array(
            [cell if isinstance(cell, str) else "" if pd.isna(cell) is True else "?" for cell in column], object
        )
        if len(cells) and _kind(cells) == NUMBERS:
            shapes = shapes_of(cells)
            text = _Column(place, str(name), True, NUMBERS, cells, shapes, amounts.decimal_evidence(shapes, lines))
            values = _values(text, lines, set(), ",", replace(conventions, needed=conventions.needed or ()))
            if isinstance(values, np.ndarray):
                frame.isetitem(place, values)
    return frame
