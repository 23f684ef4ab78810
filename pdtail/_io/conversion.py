"""From the text of a table to a frame of numbers, dates and labels."""

import os
import re
from collections import Counter
from collections.abc import Collection
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import named_as_id, named_role
from pdtail._data.frames import amounts, dates
from pdtail._data.frames.shapes import Shape, shapes_of
from pdtail._io.bulk import Bulk
from pdtail._io.tables import DATES, EMPTY, NUMBERS, PROBE_ROWS, TEXT, Head, column_kind

_MOST_THREADS = 4


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """The user's options, and the forms in which a column named as dates may hold numbers."""

    decimal: str | None
    dayfirst: bool | None
    needed: Collection[str] | None
    numbered: tuple[str, ...] = (dates.SERIAL, dates.DAY_NUMBER)
    origin: np.datetime64 = dates.SPREADSHEET_ORIGIN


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
    return pd.Series(labels[codes], dtype=object, copy=False)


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


def _subtotals(shapes: dict[int, list[Shape]], kinds: list[str], lines: Array) -> Array:
    """The rows that say "total" where a date belongs."""
    marked = [s for i in shapes if kinds[i] == DATES for s in shapes[i] if re.search("(?i)total|sum", s.text)]
    places = np.unique(np.concatenate([np.empty(0, dtype=int), *(shape.places for shape in marked)]))
    if marked:
        line, cell = lines[marked[0].places[0]], marked[0].text
        warn(DataWarning(f"{len(places):,} rows are left out as subtotals, such as line {line} ({cell!r:.40})."))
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
                f"{lines[unread.argmax()]}. Their rows are kept."
            )
        )


def _narrowest(name: str, values: Array, conventions: Conventions) -> Array:
    """Numbers as dates, if they are named and shaped so; as integers, if they are whole; or as they are."""
    if named_role(name) == "date":
        floats = values.astype(float)
        known = ~np.isnan(floats)
        form = dates.numbered_form(floats[known][:PROBE_ROWS])
        if form in conventions.numbered:
            times = dates.numbered_times(floats, str(form), conventions.origin)
            if not np.isnat(times[known]).any() and (form != dates.DAY_NUMBER or floats[known].max() < 1e8):
                return times
    whole = values.dtype.kind == "f" and all(
        np.array_equal(part, np.floor(part)) and np.abs(part).max(initial=0) < 2**53 for part in (values[:20], values)
    )
    return values.astype(np.int64) if whole else values


def _is_uncalculated(name: str, shapes: list[Shape]) -> bool:
    found = {shape.text for shape in shapes} - {""} == {amounts.UNCALCULATED}
    if found:
        warn(
            DataWarning(
                f"Column {name!r} holds formulas with no stored results, so it has no amounts. If it is needed, open "
                "the workbook in a spreadsheet program and save it."
            )
        )
    return found


def _converted(head: Head, conventions: Conventions, pool: Executor) -> pd.DataFrame:
    evidence, exponents = _first_evidence(head)
    proofs = Counter(mark for each in evidence.values() for mark in each.proof)
    decimal = conventions.decimal or max(".,", key=proofs.__getitem__)
    settled = {i for i, each in evidence.items() if conventions.decimal or set(each.proof) == {decimal}}
    columns, lines = Bulk(head, decimal, settled | (exponents if decimal == "." else set()), pool).columns()
    kinds = [_kind(cells) for cells in columns]
    given = [head.names[i] if i < len(head.names) else "" for i in range(len(columns))]
    names = [name or (f"Unnamed: {i}" if head.names else f"column_{i + 1}") for i, name in enumerate(given)]
    spelt = [i for i, cells in enumerate(columns) if kinds[i] in (NUMBERS, DATES) and cells.dtype.kind in "SO"]

    def shaped() -> dict[int, list[Shape]]:
        return dict(zip(spelt, pool.map(shapes_of, [columns[i] for i in spelt]), strict=True))

    shapes = shaped()
    subtotals = _subtotals(shapes, kinds, lines)
    if len(subtotals):
        columns, lines = [np.delete(cells, subtotals) for cells in columns], np.delete(lines, subtotals)
        shapes = shaped()
    kinds = [TEXT if i in shapes and _is_uncalculated(names[i], shapes[i]) else kind for i, kind in enumerate(kinds)]
    evidence |= {i: amounts.decimal_evidence(shapes[i], lines) for i in spelt if kinds[i] == NUMBERS}
    marks = {mark for i, each in evidence.items() if not named_as_id(names[i]) for mark in each.proof}

    def column(i: int) -> Array | pd.Series:
        name, cells, needed = names[i], columns[i], conventions.needed
        columns[i] = lines  # lets go of the text
        if kinds[i] == DATES:
            return dates.parse_dates(f"Column {name!r}", shapes[i], lines, conventions.dayfirst)
        if kinds[i] != NUMBERS:
            return _labels(cells) if kinds[i] == TEXT else np.full(len(lines), np.nan)
        if i in shapes:
            try:
                mark = conventions.decimal or amounts.decimal_mark(name, evidence[i], marks, head.text.separator)
                cells = amounts.parse_amounts(name, shapes.pop(i), lines, mark)
            except TailRiskError:
                if name in needed if needed is not None else not named_as_id(name):
                    raise
                return _labels(cells)
        return _narrowest(name, cells, conventions)

    kept = [i for i, kind in enumerate(kinds) if given[i] or kind != EMPTY]
    values = dict(zip(kept, pool.map(column, kept), strict=True))
    for i in (i for i in kept if kinds[i] == DATES):
        _check_dates(names[i], shapes[i], lines, np.isnat(values[i]))
    for i in (i for i in kept if i in evidence and "." in evidence[i].doubt and values[i].dtype.kind in "if"):
        if not (conventions.decimal or marks or evidence[i].proof or head.text.separator == ","):
            warn(
                DataWarning(
                    f"Column {names[i]!r} is read with decimal points, but in {evidence[i].doubt['.']} and all others "
                    "the point may part thousands. Name the decimal mark with --decimal . or --decimal , (decimal=)."
                )
            )
    frame = pd.DataFrame(values, copy=False)
    frame.columns = pd.Index([names[i] for i in kept])
    return frame


def converted(head: Head, conventions: Conventions) -> pd.DataFrame:
    """Every column that has a name or a value."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return _converted(head, conventions, pool)
