"""Read a file of losses."""

import gzip
import io
import os
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any, get_args

import numpy as np
import pandas as pd

from pdtail import _arguments as arguments
from pdtail._arguments.types import DecimalMark
from pdtail._errors import TailRiskError, require
from pdtail._files import amounts, dates
from pdtail._files.grids import decoded, sheet_grid, text_grid
from pdtail._files.tables import DATES, EMPTY, NUMBERS, Table, find_table, without_sum_row
from pdtail._frames.screening import named_as_id
from pdtail._front.calls import checked


def _content(source: str | os.PathLike[str] | IO[Any]) -> bytes:
    try:
        content = source.read() if hasattr(source, "read") else Path(source).expanduser().read_bytes()
        content = content.encode() if isinstance(content, str) else content
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (OSError, EOFError) as error:
        raise TailRiskError(
            f"Cannot read {str(source)!r}: {getattr(error, 'strerror', None) or error}. Check the path."
        ) from None


def _parquet(source: str | os.PathLike[str] | IO[bytes]) -> pd.DataFrame:
    arrow = require("pyarrow", "report")
    try:
        return pd.read_parquet(source)
    except (arrow.ArrowException, OSError) as error:
        raise TailRiskError(f"The Parquet data cannot be read ({error}). Write it again.") from None


def _typed(
    table: Table, separator: str, decimal: str | None, dayfirst: bool | None, needed: Collection[str] | None
) -> pd.DataFrame:
    filled = [cells[~cells.str.lower().isin(amounts.MISSING)] for cells in table.columns]
    evidence = {
        i: amounts.decimal_evidence(filled[i])
        for i, kind in enumerate(table.kinds)
        if kind == NUMBERS and decimal is None
    }
    marks = {mark for i, (proof, _) in evidence.items() if not named_as_id(table.names[i]) for mark in proof}
    columns = []
    for i, (name, kind, cells) in enumerate(zip(table.names, table.kinds, filled, strict=True)):
        values = (
            table.columns[i][table.columns[i] != ""].astype(object) if kind != EMPTY else pd.Series(np.nan, cells.index)
        )
        try:
            if kind == NUMBERS:
                mark = decimal or amounts.decimal_mark(name, *evidence[i], marks, separator)
                values = dates.numbered_dates(name, amounts.parse_amounts(name, cells, mark))
            elif kind == DATES:
                values = dates.parse_dates(name, cells, dayfirst)
        except TailRiskError:
            if kind == DATES or (name in needed if needed is not None else not named_as_id(name)):
                raise
        values = values.reindex(table.columns[i].index).reset_index(drop=True)
        whole = (
            values.dtype.kind == "f" and bool((values.abs() < 2**53).all()) and bool((values == values.round()).all())
        )
        columns.append(values.astype("int64") if whole else values)
    return pd.concat(columns, axis=1).set_axis(table.names, axis=1)


@checked
def read(
    source: str | os.PathLike[str] | IO[Any],
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: DecimalMark | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    header: int | None = None,
    columns: Collection[str] | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, xlsx or Parquet, as people save them. The content, not the name, tells the format.

    Titles and empty rows are skipped. Totals rows and footnotes are left out with a warning. Whatever could be read
    in two ways raises an error that names the option to settle it.

    Parameters
    ----------
    source : path or file
        A file, gzipped or not, or a folder of Parquet files. xlsx and Parquet need the ``report`` extra.
    sheet : str, optional
        The sheet of a workbook; by default its longest.
    separator : str, optional
        Between cells; by default a comma, semicolon, tab or bar, as found.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 03/04/2020 is the third of April.
    encoding : str, optional
        By default, by byte-order mark, or UTF-8, or else Windows-1252 with a warning.
    header : int, optional
        The line that holds the names, counted from 1; 0 if there is none.
    columns : list of str, optional
        The columns that must be clean numbers. Others that are not are kept as text, and do not raise.

    Returns
    -------
    DataFrame
        Every column, with numbers and dates converted.
    """
    if decimal is not None:
        arguments.choice(decimal, "decimal", get_args(DecimalMark))
    if header is not None:
        arguments.count(header, "header", 0, 10**9)
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        return _parquet(source)
    content = _content(source)
    if content.startswith(b"PAR1"):
        return without_sum_row(_parquet(io.BytesIO(content)))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise TailRiskError(
            "The file is an old .xls workbook, or a protected one. Save it as xlsx or CSV, without a password."
        )
    if content.startswith(b"PK\x03\x04"):
        grid, separator = sheet_grid(content, sheet), ";"
    else:
        grid, separator = text_grid(
            decoded(content, "utf-8" if isinstance(source, io.TextIOBase) else encoding), separator
        )
    return without_sum_row(_typed(find_table(grid, header), separator, decimal, dayfirst, columns))
