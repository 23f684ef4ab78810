"""A report as the content of a file: a page, or a workbook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pdtail._api.analysis import Analysis
from pdtail._core import arguments
from pdtail._core.arguments.types import Numbers, RiskModel
from pdtail._core.errors import TailRiskWarning, collect, require, warn
from pdtail._reporting.content import Tables
from pdtail._reporting.page import filled_page, page_fields
from pdtail._reporting.sheets import report_workbook

_OTHER_FORMATS = (".xls", ".xlsm", ".xlsb", ".ods", ".csv", ".json", ".pdf", ".docx")


def report_content(
    model: Analysis,
    path: Path,
    levels: Numbers,
    level: float | None,
    title: str,
    compare: Mapping[Any, RiskModel] | None,
) -> str | bytes:
    """What to write to `path`, whose ending chooses the format."""
    is_workbook = path.suffix.lower() == ".xlsx"
    for library in ("openpyxl",) if is_workbook else ("jinja2", "matplotlib"):
        require(library, "report")
    levels = arguments.levels(levels)
    level = arguments.level(level) if level is not None else 0.995 if 0.995 in levels else float(levels.max())

    with collect() as notes:
        if path.suffix.lower() in _OTHER_FORMATS:
            advice = "End its name in .html, or in .xlsx for a workbook."
            warn(TailRiskWarning(f"The report {path.name!r} is an HTML page. {advice}", code="report-is-html"))
        tables = Tables.of(model, np.union1d(levels, [level]), level, compare)
        fields = {} if is_workbook else page_fields(tables)
    every_note = [*model._notes, *notes]
    content = report_workbook(tables, title, every_note) if is_workbook else filled_page(fields, title, every_note)
    for note in notes:
        warn(note)
    return content
