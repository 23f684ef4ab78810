"""The rows of a table, parsed by pandas a block at a time.

pandas is trusted with a column's numbers only where it cannot misread them; other columns come back as text. A block
in which lines and rows do not pair off is first checked record by record.
"""

import io
import re
from concurrent.futures import Executor
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._data.frames.amounts import MISSING
from pdtail._io.delimited import unclosed_quote
from pdtail._io.size_limits import check_cells, check_columns
from pdtail._io.tables import NUMBERS, TEXT, Head

_BLOCK = 2**22
_FOOT_ROWS = 250
# How a column may be read, from the quickest: as numbers; as bytes, which cost a fraction of strings; or as strings.
# They are dtypes, not their names: to look a name up, pandas changes the warning filters, which is not safe in threads.
_STYLES = (None, *map(np.dtype, ("S16", "S32", "S48", "object")))
_NARROW = 20  # columns, with which no file can make a table that is mostly padding
_MISSING = sorted({spelt for cell in MISSING for spelt in (cell, cell.upper(), cell.title())} | {"NaN"})
_QUOTED = re.compile(rb'"[^"]*"')
_ROUNDS = pd.__version__.split(".")[:2] < ["3", "1"]  # the default parser, where there are over 15 digits


@dataclass(eq=False)
class _Block:
    """Whole lines from byte `start` to `end`, and their `columns` as parsed under `styles`."""

    start: int
    end: int
    line: int = 0
    styles: list[int] = field(default_factory=list)
    columns: list[Array] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return len(self.columns[0])


def _is_blank(cells: Array) -> Array:
    if cells.dtype.kind in "if":
        return np.isnan(cells)
    if cells.dtype.kind == "O":
        return np.array([not cell.strip() for cell in cells], dtype=bool)
    first = cells.view(np.uint8)[:: cells.itemsize]
    blank, unsure = first == 0, np.flatnonzero((first > 0) & (first <= 32) | (first >= 128))
    blank[unsure] = [not cell.decode().strip() for cell in cells[unsure]]
    return blank


class Bulk:
    """`decimal` is the mark that pandas is to use, and the `settled` columns are known to have it.

    Those in `as_spelt` come back as text even if they are numbers.
    """

    def __init__(self, head: Head, decimal: str, settled: set[int], as_spelt: set[int], pool: Executor) -> None:
        self.head, self.text, self.decimal, self.settled, self.pool = head, head.text, decimal, settled, pool
        first_style = {NUMBERS: 0, TEXT: len(_STYLES) - 1}
        self.styles = [1 if i in as_spelt else first_style.get(kind, 1) for i, kind in enumerate(head.kinds)]
        is_long = re.search(rf"[\d{decimal}]{{17}}".encode(), self.text.content[head.rows[0].start : head.rows[-1].end])
        self.precision = {"float_precision": "round_trip"} if _ROUNDS and is_long else {}
        self._widen(max(len(head.names), *(len(record.cells) for record in head.rows)))

    def _widen(self, width: int) -> None:
        check_columns(width)
        if width > _NARROW:
            check_cells(self._lines, width, len(self.text.content))
        self.styles += [1] * (width - len(self.styles))

    @cached_property
    def _lines(self) -> int:
        return self.text.content.count(b"\n")

    def _frame(self, block: _Block) -> pd.DataFrame:
        separator, places = self.text.separator, range(len(block.styles))
        names = separator.join("x" * len(places)).encode() + b"\n"
        frame = pd.read_csv(
            io.BytesIO(names + memoryview(self.text.content)[block.start : block.end]),
            sep=separator,
            header=0,
            names=places,
            dtype={i: _STYLES[style] for i, style in enumerate(block.styles) if style},
            na_values={i: _MISSING for i in places if not block.styles[i]},
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=separator != " ",
            decimal=self.decimal,
            low_memory=False,
            engine="c",
            **self.precision,
        )
        if type(frame.index) is not pd.RangeIndex or frame.index.start or frame.index.step != 1:
            raise pd.errors.ParserError("the first row is too long")
        return frame

    def _is_sound(self, block: _Block, i: int, cells: Array) -> bool:
        """Whether a column's style has lost nothing: no cell is cut short, and no number can be read otherwise."""
        if block.styles[i]:
            return cells.dtype.kind == "O" or not cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any()
        if cells.dtype.kind != "f" or i in self.settled:
            return cells.dtype.kind in "if"
        thousand = self.text.content.find(self.decimal.encode(), block.start, block.end)
        if thousand >= 0:  # a search for one byte is far quicker
            thousand = self.text.content.find(f"{self.decimal}000".encode(), thousand, block.end)
        return thousand < 0 and not (cells > np.floor(cells)).any()

    def _parse(self, block: _Block) -> _Block:
        """Parse a block, again if a column turns out to need a slower style."""
        while block.styles != self.styles:
            block.styles = list(self.styles)
            frame = self._frame(block)
            block.columns = [
                np.ascontiguousarray(frame[i].to_numpy(), dtype=_STYLES[style]) for i, style in enumerate(block.styles)
            ]
            for i, cells in enumerate(block.columns):
                if not self._is_sound(block, i, cells):
                    self.styles[i] = max(self.styles[i], block.styles[i] + 1)
        return block

    def _regular(self, start: int, end: int) -> _Block | None:
        """The block, if each of its lines is a row with all its separators."""
        try:
            block, content = self._parse(_Block(start, end)), self.text.content
        except pd.errors.ParserError:
            return None
        is_regular = content.find(b'"', start, end) < 0 or block.rows == content.count(b"\n", start, end - 1) + 1
        return block if is_regular and not (self._has_short_rows(block) or self._has_other_rows(block)) else None

    def _has_other_rows(self, block: _Block) -> bool:
        """Whether a line has the right number of cells under another separator. Commas are too common to tell."""
        content, separators = self.text.content, len(self.head.names) - 1
        for other in {b";", b"\t", b"|"} - {self.text.separator.encode()}:
            if separators > 0 and not self.text.is_grid and content.find(other, block.start, block.end) >= 0:
                line = re.compile(rb"(?m)^[^%b\n]*+(?:[%b][^%b\n]*+){%d}$" % (other, other, other, separators))
                if line.search(content, block.start, block.end):
                    return True
        return False

    def _has_short_rows(self, block: _Block) -> bool:
        """Whether pandas may have filled a row up with blanks. Separators are counted only if one ends in a blank."""
        width = max(len(self.head.names), 1)
        last = block.columns[width - 1]
        if not np.any(np.isnan(last) if last.dtype.kind in "if" else last == ("" if last.dtype.kind == "O" else b"")):
            return False
        content, start, end = self.text.content, block.start, block.end
        if content.find(b'"', start, end) >= 0:  # quoted cells may hold separators too
            content = _QUOTED.sub(b"", content[start:end])
            start, end = 0, len(content)
        return content.count(self.text.separator.encode(), start, end) != block.rows * (width - 1)

    def _checked(self, start: int, end: int, line: int) -> _Block:
        """The block, to the end of its last record."""
        records = list(self.text.records(start, line, end))
        self.head.check(records)
        self._widen(max(len(record.cells) for record in records))
        try:
            return self._parse(_Block(start, records[-1].end))
        except pd.errors.ParserError:
            raise unclosed_quote(records[-1].line) from None

    def _blocks(self) -> list[_Block]:
        content, rows = self.text.content, self.head.rows
        start, line, foot, blocks = rows[0].start, rows[0].line, len(content), list[_Block]()
        while foot > start and not content[max(foot - 1000, 0) : foot].strip(b' \r\n"' + self.text.separator.encode()):
            foot -= 1000
        foot -= 1000 + _FOOT_ROWS * (rows[-1].end - start) // len(rows)
        # The first block is short, and settles most styles for the others.
        cuts = [*range(rows[-1].end, foot, _BLOCK), foot] if foot > start else []
        ends = sorted({content.find(b"\n", cut - 1) + 1 or len(content) for cut in cuts})
        spans = list(pairwise([start, *ends]))
        found = [self._regular(*span) for span in spans[:1]]
        found += self.pool.map(lambda span: self._regular(*span), spans[1:])

        def add(block: _Block) -> None:
            nonlocal start, line
            blocks.append(block)
            block.line, start, line = line, block.end, line + block.rows

        for block, end in zip(found, ends, strict=True):
            if start < end:
                add(block if block and block.start == start else self._checked(start, end, line))
        records = [record for record in self.text.records(start, line) if any(record.cells)]
        self.head.check(records)
        kept = self.head.without_foot(records, not blocks)
        if kept:
            add(self._checked(start, kept[-1].end, line))
        while stale := [block for block in blocks if block.styles != self.styles]:
            list(self.pool.map(self._parse, stale))
        return blocks

    def _filled(self, block: _Block) -> Array:
        """Which rows have any cell that is not blank. To pandas a blank is the same as a word for missing."""
        blank = np.arange(block.rows)
        for cells in sorted(block.columns, key=lambda cells: "ifSO".index(cells.dtype.kind)):
            blank = blank[_is_blank(cells if len(blank) == len(cells) else cells[blank])]
        if not len(blank):
            return np.ones(block.rows, dtype=bool)
        return np.array([any(record.cells) for record in self.text.records(block.start, block.line, block.end)])

    def columns(self) -> tuple[list[Array], Array]:
        """Each column as numbers, bytes or strings; and the line of each row."""
        blocks = self._blocks()
        filled = np.concatenate([self._filled(block) for block in blocks])
        lines = np.flatnonzero(filled) + blocks[0].line

        def joined(i: int) -> Array:
            cells = np.concatenate([block.columns[i] for block in blocks])
            for block in blocks:
                block.columns[i] = lines  # lets go of the part
            return cells if len(lines) == len(cells) else cells[filled]

        columns = list(self.pool.map(joined, range(len(self.styles))))
        named = len(self.head.names)
        for i, cells in reversed(list(enumerate(columns))[named:] if named else []):
            extra = np.flatnonzero(~_is_blank(cells))
            if len(extra):
                raise TailRiskError(
                    f"Line {lines[extra[0]]} has {i + 1} cells, but the header has {named}. Numbers with commas need "
                    "quotation marks in a comma-separated file; otherwise give --separator or --header (separator=, "
                    "header=)."
                )
        return columns, lines
