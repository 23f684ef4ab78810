"""A table of results as text, CSV or JSON. Users' text stays text in each."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskWarning, warning_record
from pdtail._core.words import number


def printable(text: str) -> str:
    """One line, with no character that a terminal would act on."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _inert(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return (
        "'" + cell
        if isinstance(cell, str) and (cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")))
        else cell
    )


def _strict(cell: object) -> object:
    """JSON has no NaN and no infinity."""
    if pd.isna(cell) is True:
        return None
    return ("Infinity" if cell > 0 else "-Infinity") if isinstance(cell, float) and np.isinf(cell) else cell


def by_measure(summary: pd.DataFrame) -> pd.DataFrame:
    """A summary with a row per measure, to fit a terminal. Q and diversification say nothing of a single series."""
    ratios = [name for name in ("q", "diversification") if name in summary]
    is_single = np.allclose(summary[ratios].fillna(1), 1)
    names = [name for name in ("var", "es", *ratios * (not is_single)) if name in summary]
    keys, ends = summary.loc[:, :"level"], [end for end in ("lower", "upper") if f"var_{end}" in summary]
    parts = [
        pd.DataFrame({"measure": name, "estimate": summary[name], **{end: summary[f"{name}_{end}"] for end in ends}})
        for name in names
    ]
    return pd.concat([pd.concat([keys, part], axis=1) for part in parts]).sort_index(kind="stable")


def changes_by_measure(comparison: pd.DataFrame) -> pd.DataFrame:
    """A comparison with a row per model and measure, if it has the tests of its changes and so is too wide."""
    if "var_significant" not in comparison:
        return comparison
    parts = []
    for name in ("mean", "var", "es"):
        part = pd.DataFrame({"model": comparison["model"], "measure": name, "estimate": comparison[name]})
        part["change"] = comparison[name] - comparison[name].iloc[0]
        for end in ("lower", "upper"):
            part[end] = comparison.get(f"{name}_change_{end}", np.nan)
        verdicts = comparison.get(f"{name}_significant", [pd.NA] * len(part))
        parts.append(part.assign(significant=["" if pd.isna(each) else "yes" if each else "no" for each in verdicts]))
    return pd.concat(parts).astype(object).pipe(lambda table: table.where(table.notna(), ""))


FOR_A_TERMINAL = {"summary": by_measure, "compare": changes_by_measure}


def warnings_json(notes: Sequence[TailRiskWarning]) -> str:
    """A list of records, which is empty if there is no warning."""
    return formatted(pd.DataFrame(map(warning_record, notes), dtype=object), "json")


def formatted(table: pd.DataFrame, style: str) -> str:
    """The text to print, ending in a newline."""
    if style == "json":
        records = [{str(name): _strict(cell) for name, cell in row.items()} for row in table.to_dict("records")]
        return json.dumps(records, indent=2, allow_nan=False, default=str) + "\n"
    if style == "csv":
        return table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
    shown = table.map(lambda cell: printable(cell) if isinstance(cell, str) else cell).rename(
        columns=lambda name: printable(str(name))
    )
    exact = {
        name: "{:.10g}".format for name in ("level", "probability") if name in shown and shown[name].dtype.kind == "f"
    }
    return shown.to_string(index=False, float_format=number, formatters=exact) + "\n"
