"""Fill the report's template."""

import base64
import datetime
import io
import re
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from pdtail._api.analysis import Analysis
from pdtail._core.errors import TailRiskError, TailRiskWarning, require
from pdtail._core.words import number
from pdtail._reporting import prose
from pdtail._reporting.content import Tables, is_tabled, provenance
from pdtail._reporting.explanation import explanation
from pdtail._reporting.plots import answers, dependence, margins, model_changes
from pdtail._reporting.plots.style import replace_missing_glyphs

_MOST_TAILS = 14
_FEW_COLUMNS = 4  # with more, dependence is a heat map


def _with_steady_ids(svg: bytes) -> bytes:
    """Number the ids that Matplotlib makes at random. Its own setting for that is global, so unsafe in threads."""
    numbers = {name: b"%d" % i for i, name in enumerate(re.findall(rb' id="[a-z]+([0-9a-f]{10})"', svg))}
    return re.sub(rb'(?<=[a-z])[0-9a-f]{10}(?=["\)])', lambda found: numbers.get(found[0], found[0]), svg)


def _image(draw: Callable[[Any], Any]) -> str | None:
    """A plot as the address of an inline SVG image, in which no text can act as markup; None if it does not apply."""
    figure, buffer = (
        require("matplotlib.figure", "report").Figure(figsize=(5.6, 3.7), layout="constrained"),
        io.BytesIO(),
    )
    try:
        draw(figure.subplots())
    except TailRiskError:
        return None
    replace_missing_glyphs(figure)
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return "data:image/svg+xml;base64," + base64.b64encode(_with_steady_ids(buffer.getvalue())).decode()


def _rows(table: pd.DataFrame | None) -> list[dict[str, Any]] | None:
    if table is None:
        return None
    return [{"label": label, **row} for label, row in zip(table.index, table.to_dict("records"), strict=True)]


def _pictures(tables: Tables) -> dict[str, str | None]:
    model, claims, level, shares, curves = tables.model, tables.claims, tables.level, tables.shares, tables.curves
    shape_plot = margins.local_shape if _is_smooth(claims) else margins.threshold_stability
    is_wide, has_pairs = len(claims._model.varying) > _FEW_COLUMNS, tables.pairs is not None
    changes, by_column = tables.changes, tables.changes_by_column
    return {
        "tail": _image(lambda ax: answers.tail(ax, model, 0.95)) if len(model._model.varying) else None,
        "allocation": None
        if shares is None
        else _image(lambda ax: answers.allocation(ax, shares, level, tables.measure)),
        "exceedance": None if curves is None else _image(lambda ax: answers.exceedance(ax, curves, model._model.unit)),
        "changes": None if changes is None else _image(lambda ax: model_changes.comparison(ax, changes)),
        "column_changes": None if by_column is None else _image(lambda ax: model_changes.comparison(ax, by_column)),
        "qq": _image(lambda ax: margins.qq(ax, claims, None)),
        "shape": _image(lambda ax: shape_plot(ax, claims, None)),
        "together": _image(lambda ax: dependence.together(ax, claims)) if is_wide and has_pairs else None,
        "chi": None if is_wide else _image(lambda ax: dependence.chi(ax, claims, None)),
        "q": _image(lambda ax: dependence.q(ax, claims)) if has_pairs and not is_wide else None,
    }


def _is_smooth(claims: Analysis) -> bool:
    fits = claims._model.fits
    return fits is not None and fits.settings.family == "auto"


def page_fields(tables: Tables) -> dict[str, Any]:
    """Everything that the template shows, but the title and the warnings."""
    model, claims, level, shares, tails = tables.model, tables.claims, tables.level, tables.shares, tables.tails
    risks, fits, headline = model._model, claims._model.fits, tables.summary.loc[level]
    size, size_name = prose.unit_of(headline["var"])
    return {
        "money": prose.money(risks),
        "is_next": fits is not None and fits.observations.filtering is not None,
        "is_fitted": fits is not None,
        "size": size,
        "size_name": size_name,
        "subject": prose.subject(risks),
        "drivers": prose.drivers(risks, headline, shares if tables.shared is model else None, level),
        "doubts": prose.doubts(risks, headline, list(tails.index[tails["p_value"] < 0.01 / len(tails)]), level),
        "columns": len(tails),
        "is_smooth": _is_smooth(claims),
        "level": level,
        "summary": _rows(tables.summary),
        "headline": headline.to_dict(),
        "has_data": np.isfinite(risks.evidence.rows),
        "has_fit": risks.evidence.has_fit,
        "is_predictive": risks.is_predictive,
        "unit": risks.unit,
        "is_derived": claims is not model,
        "shares_are_of_claims": tables.shared is not model,
        "is_tabled": is_tabled(claims._model),
        "returns": _rows(tables.return_periods),
        "has_bands": tables.curves is not None and "aep_lower" in tables.curves,
        "sides": _rows(tables.sides),
        "layers": _rows(tables.layers),
        "changes": _rows(tables.changes),
        "moves": [] if tables.changes is None else prose.moves(tables.changes),
        "several": len(risks.varying) > 1,
        "paragraphs": explanation(risks, level),
        "measure": tables.measure,
        "shares": None if shares is None else _rows(pd.concat([answers.leaders(shares), shares.iloc[-1:]])),
        "margins": _rows(tails.iloc[:_MOST_TAILS]),
        "pairs": _rows(tables.pairs),
        "all_pairs": len(claims._model.labels) * (len(claims._model.labels) - 1) // 2,
        "methods": _rows(tables.methods),
        "images": _pictures(tables),
        **provenance(model),
    }


def filled_page(fields: dict[str, Any], title: str, notes: Sequence[TailRiskWarning]) -> str:
    """The report's HTML. The same fields give the same text, but for the date."""
    jinja = require("jinja2", "report")
    environment = jinja.Environment(
        autoescape=True, undefined=jinja.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["number"] = lambda value: "infinite" if value == np.inf else number(float(value)) or "–"
    environment.filters["amount"] = lambda value: environment.filters["number"](value / fields["size"])
    environment.filters["percent"] = lambda value, digits=0: "–" if np.isnan(value) else f"{value:.{digits}%}"
    environment.filters["chance"] = lambda value: f"{100 * value:{'.2g' if value < 0.01 else '.1f'}}%"
    environment.filters["level"] = lambda value: f"{100 * value:.8g}%"
    environment.filters["name"] = lambda label: " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    template = resources.files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    messages = list(dict.fromkeys(map(str, notes)))
    return str(
        environment.from_string(template).render(fields, title=title, today=datetime.date.today(), notes=messages)
    )
