"""The report as a workbook: a sheet for each table, with the figures unrounded."""

import datetime
from collections.abc import Sequence

import pandas as pd

from pdtail._core.errors import WARNING_FIELDS, TailRiskWarning, warning_record
from pdtail._io.xlsx import workbook_bytes
from pdtail._reporting import prose
from pdtail._reporting.content import Tables, is_tabled, provenance
from pdtail._reporting.explanation import explanation


def _about(tables: Tables, title: str, today: datetime.date, warnings: int) -> pd.DataFrame:
    """What the other sheets are of."""
    risks, made = tables.model._model, provenance(tables.model)
    of_one_row = "a single row of the data, before any layer or stress"
    rows = {
        "title": title,
        "date": today,
        "what was summed": " ".join(prose.subject(risks)),
        "amounts": f"Per {risks.unit}, in {prose.money(risks)}.",
        "warnings": warnings,
        "level": tables.level,
        "intervals": "The columns that end in _lower and _upper are the ends of 95% intervals.",
    }
    if tables.shares is not None:
        rows["allocation"] = (
            f"Of {tables.measure}, for {'this model' if tables.shared is tables.model else of_one_row}."
        )
    if tables.claims is not tables.model and not is_tabled(risks.source):
        rows["tails, dependence and methods"] = f"For {of_one_row}."
    rows |= {"method": " ".join(explanation(risks, tables.level)), "fingerprint of the data": made["fingerprint"]}
    rows |= {f"option: {name}": value for name, value in made["options"].items()}
    rows |= {f"version: {name}": value for name, value in made["versions"].items()}
    return pd.DataFrame(rows.items(), columns=["item", "value"])


def _summary(tables: Tables) -> pd.DataFrame:
    name = "var_plain" if tables.model._model.is_predictive else "var_predictive"
    summary = tables.summary.rename(columns={"counterpart": name})
    return summary if tables.model._model.evidence.has_fit else summary.drop(columns=name)


def report_workbook(tables: Tables, title: str, notes: Sequence[TailRiskWarning]) -> bytes:
    """The content of the file. The same tables give the same bytes, but for the date."""
    today, is_fitted_or_stated = datetime.date.today(), not is_tabled(tables.claims._model)
    distinct = {str(note): warning_record(note) for note in notes}.values()
    indexed = {
        "Summary": _summary(tables),
        "Return periods": tables.return_periods,
        "Reinsurance": tables.sides,
        "Layers": tables.layers,
        "Comparison": tables.changes,
        "Comparison by column": tables.changes_by_column,
        "Allocation": None if tables.shares is None else tables.shares.rename_axis("column"),
        "Tails": _tails(tables) if is_fitted_or_stated else None,
        "Dependence": tables.pairs,
        "Methods": tables.methods if is_fitted_or_stated else None,
    }
    sheets = {name: table.reset_index() for name, table in indexed.items() if table is not None}
    sheets["Warnings"] = pd.DataFrame(list(distinct), columns=WARNING_FIELDS, dtype=object)
    return workbook_bytes({**sheets, "About": _about(tables, title, today, len(distinct))}, title, today)


def _tails(tables: Tables) -> pd.DataFrame:
    """With one cell for each label, even of a MultiIndex."""
    tails = tables.tails.rename(columns={"is_infinite": "infinite_mean"})
    return tails.set_axis(pd.Index(list(tails.index), name="column", tupleize_cols=False))
