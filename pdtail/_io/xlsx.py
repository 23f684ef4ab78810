"""Write tables as a workbook, in which numbers are numbers and users' text is never a formula."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pdtail._core.errors import require
from pdtail._io.output import zipped

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # in XML
_LEAST_WIDTH, _MOST_WIDTH = 11, 100  # of a column, in characters
_LABELS = ("model", "column", "first", "second")  # the columns that hold users' names


def _text(value: object) -> str:
    text = " / ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return _UNWRITABLE.sub(lambda found: repr(found[0])[1:-1], text)


def _content(value: object, is_label: bool) -> object:
    """What a cell can hold: a workbook has no NaN and no infinity."""
    if not isinstance(value, tuple) and pd.isna(value):
        return None
    if is_label or not isinstance(value, int | float | datetime.date):
        return _text(value)
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    styles, utils = require("openpyxl.styles", "report"), require("openpyxl.utils", "report")
    for place, (name, values) in enumerate(table.items(), start=1):
        contents = [_text(name), *(_content(value, name in _LABELS) for value in values.tolist())]
        for row, content in enumerate(contents, start=1):
            cell = sheet.cell(row, place, content)
            if isinstance(content, str):
                cell.data_type = "s"  # whatever it starts with
                cell.quotePrefix = content.startswith(("=", "+", "-", "@"))  # and so when it is edited
            if isinstance(content, float) and abs(content) >= 1000:
                cell.number_format = "#,##0"
            cell.alignment = styles.Alignment(vertical="top", wrap_text=isinstance(content, str))
        sheet.cell(1, place).font = styles.Font(bold=True)
        longest = max(len(content) for content in contents if isinstance(content, str))
        sheet.column_dimensions[utils.get_column_letter(place)].width = min(max(longest, _LEAST_WIDTH) + 3, _MOST_WIDTH)
    sheet.freeze_panes = "B2"


def workbook_bytes(sheets: Mapping[str, pd.DataFrame], title: str, day: datetime.date) -> bytes:
    """A sheet for each table, under a row of its columns' names. The file records the `day`, and no time."""
    workbook = require("openpyxl", "report").Workbook()
    workbook.remove(workbook.active)
    for name, table in sheets.items():
        _fill(workbook.create_sheet(name), table)
    properties = workbook.properties
    properties.title, properties.creator = _text(title), "pdtail"
    properties.created = properties.modified = datetime.datetime.combine(day, datetime.time())

    buffer = io.BytesIO()  # the workbook's own save() would stamp it with the time
    require("openpyxl.writer.excel", "report").ExcelWriter(workbook, zipfile.ZipFile(buffer, "w")).save()
    with zipfile.ZipFile(buffer) as archive:
        return zipped({name: archive.read(name) for name in archive.namelist()})
