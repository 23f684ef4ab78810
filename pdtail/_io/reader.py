"""Read a file of losses."""

import os
from collections.abc import Collection
from dataclasses import replace
from typing import IO, Any, get_args

import pandas as pd

from pdtail._api.calls import checked
from pdtail._core import arguments
from pdtail._core.arguments.types import DecimalMark
from pdtail._core.errors import TailRiskError, collect, warn
from pdtail._data.frames.cells import WAS_READ
from pdtail._data.frames.dates import EPOCH
from pdtail._io.conversion import Conventions, converted, with_amounts
from pdtail._io.delimited import Text, delimited
from pdtail._io.json_records import is_json, json_text
from pdtail._io.labelled_totals import check_recap, without_labelled_totals
from pdtail._io.parquet import PARQUET, folder_frame, parquet_frame
from pdtail._io.sections import first_table
from pdtail._io.sources import ZIP, as_utf8, content_of
from pdtail._io.sums import without_sums
from pdtail._io.tables import find_head
from pdtail._io.workbooks import OLD_WORKBOOK, sheet_text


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
    """Read CSV, TSV, JSON, a workbook or Parquet, as people save them. The content, not the name, tells the format.

    Titles and empty rows are skipped. Totals rows, footnotes and a second table are left out with a warning.
    Whatever could be read in two ways raises an error that names the option to settle it.

    Parameters
    ----------
    source : path or file
        A file, which may be compressed or zipped, or a folder of Parquet files. Parquet and workbooks (xlsx, xlsb, xls
        and ods) need the ``report`` extra.
    sheet : str, optional
        The sheet of a workbook, by default its longest visible one; or the file in a zip archive of several.
    separator : str, optional
        Between cells; by default a comma, semicolon, tab, bar or spaces, as found.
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
        Every column, with numbers and dates converted. Codes such as 01 and 1.10 keep their spelling.
    """
    if decimal is not None:
        arguments.choice(decimal, "decimal", get_args(DecimalMark))
    if header is not None:
        arguments.count(header, "header", 0, 10**9)
    if isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source)):
        frame = folder_frame(source)
    else:
        content, is_decoded = content_of(source, sheet)
        conventions = Conventions(decimal=decimal, dayfirst=dayfirst, needed=columns)
        if content.startswith(PARQUET):
            frame = with_amounts(parquet_frame(content), conventions)
        elif content.startswith((ZIP, OLD_WORKBOOK)):
            text, origin = sheet_text(content, sheet)
            frame = _table(text, header, replace(conventions, origin=origin))
        else:
            content = as_utf8(content, "utf-8" if is_decoded else encoding)
            if is_json(content):
                frame = _table(json_text(content), 1, replace(conventions, numbered=(*conventions.numbered, EPOCH)))
            else:
                frame = _table(delimited(content, separator), header, conventions)
        frame = without_sums(without_labelled_totals(frame))
        check_recap(frame)
    frame.attrs[WAS_READ] = True
    return frame


def _table(text: Text, header: int | None, conventions: Conventions) -> pd.DataFrame:
    """The table in some text. Looking for later headers is slow, so it waits for an error or an empty line."""
    with collect() as notes:
        head, failure = find_head(text, header), None
        try:
            frame, has_empty_lines = converted(head, conventions)
        except TailRiskError as error:
            failure, has_empty_lines = error, False
    shortened = first_table(head) if failure or has_empty_lines else None
    if shortened is not None:
        return converted(find_head(shortened, header), conventions)[0]
    if failure:
        raise failure
    for note in notes:
        warn(note)
    return frame
