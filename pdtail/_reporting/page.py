"""Fill the report's template."""

import base64
import datetime
import io
import platform
import re
from collections.abc import Callable
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pdtail._aggregation.derived import summed
from pdtail._aggregation.model import Model
from pdtail._aggregation.predictive import without_averaging
from pdtail._api.analysis import Analysis
from pdtail._api.estimates import dependence_table
from pdtail._api.treaties import RETURN_PERIODS
from pdtail._core import arguments
from pdtail._core.arguments.types import AmountMeasure, Numbers
from pdtail._core.errors import TailRiskError, collect, require, warn
from pdtail._core.words import number
from pdtail._insurance.treaty import Treaty
from pdtail._io.output import check_writable, replace_file
from pdtail._reporting import prose
from pdtail._reporting.explanation import explanation
from pdtail._reporting.model_words import recipe
from pdtail._reporting.plots import answers, dependence, margins
from pdtail._reporting.plots.style import replace_missing_glyphs
from pdtail._version import VERSION

_MOST_PAIRS = 10
_MOST_PAIRED = 12  # columns, among which those pairs are sought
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


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{"label": label, **row} for label, row in zip(table.index, table.to_dict("records"), strict=True)]


def _tails(model: Analysis) -> pd.DataFrame:
    """The shapes that the figures rest on, heaviest first; `margins` has those of one Pareto fit."""
    tails = model._model.tails()
    own = {
        "xi": [t.xi for t in tails],
        "xi_se": [t.error for t in tails],
        "is_infinite": [t.infinite_mean for t in tails],
    }
    return model.margins().assign(**own).sort_values(["is_infinite", "xi"], ascending=False)


def _dependence(model: Analysis) -> pd.DataFrame | None:
    """The pairs that matter most; with very many columns, among the largest."""
    risks = model._model
    if len(risks.varying) < 2 or _is_tabled(risks):
        return None
    largest = np.argsort(-risks.under("exact").column_quantiles(np.array([0.005]))[:, 0])[:_MOST_PAIRED]
    return dependence_table(risks, sorted(largest), None).sort_values("chi", ascending=False).iloc[:_MOST_PAIRS]


def _is_tabled(source: Model) -> bool:
    return source.fits is None and source.engine is None


def _exceedance(model: Analysis) -> pd.DataFrame:
    with collect():  # the headline figures have warned of what the data cannot support
        return model.exceedance(np.union1d(answers.return_periods(model), RETURN_PERIODS))


def _reinsurance(model: Analysis, level: float) -> dict[str, Any]:
    """The figures before and after the last layers that were applied, and each layer's."""
    plain = without_averaging(model._model)
    treaty, gross = plain.before_summing.step.terms, plain.before_summing.parent
    if not isinstance(treaty, Treaty) or gross is None:
        return {"sides": None, "layers": None}
    before, layers = model._of(gross if plain.before_summing is plain else summed(gross)), treaty.layers
    if model._model.is_predictive:
        before = before.predictive()
    sides = {"Before": before, "Net": model if treaty.is_net else before.net(layers)}
    sides["Ceded"] = before.ceded(layers) if treaty.is_net else model
    figures = [{"label": name, "var": each.var(level), "es": each.es(level)} for name, each in sides.items()]
    return {"sides": figures, "layers": _rows(before.layer_table(layers, level=level))}


def _counterpart(model: Analysis, levels: Numbers) -> pd.Series:
    """VaR with the parameters' uncertainty if the model is without it, and the reverse; NaN if none is estimated."""
    risks = model._model
    if not risks.evidence.has_fit:
        return pd.Series(np.nan, levels)
    with collect():  # the headline figures have warned of what the data cannot support
        return (model._of(without_averaging(risks)) if risks.is_predictive else model.predictive()).var(levels)


def _content(model: Analysis, levels: Numbers, level: float) -> dict[str, Any]:
    risks = model._model
    claims = model if risks.source is risks else model._of(risks.source)
    shared = model if len(risks.varying) > 1 else claims
    measure: AmountMeasure = "var" if shared._model.infinite_mean else "es"
    shares = shared.allocation_table(level, measure) if len(shared._model.varying) > 1 else None
    curves = _exceedance(model) if risks.period is not None else None
    summary, methods, pairs = (
        model.summary(levels),
        claims.compare(level),
        _dependence(claims),
    )
    summary["counterpart"] = _counterpart(model, levels).to_numpy()
    fits = claims._model.fits
    is_smooth = fits is not None and fits.settings.family == "auto"
    shape_plot = margins.local_shape if is_smooth else margins.threshold_stability
    tails, headline, is_wide = _tails(claims), summary.loc[level], len(claims._model.varying) > _FEW_COLUMNS
    size, size_name = prose.unit_of(headline["var"])
    return {
        "money": prose.money(risks),
        "is_next": fits is not None and fits.observations.filtering is not None,
        "is_fitted": fits is not None,
        "size": size,
        "size_name": size_name,
        "subject": prose.subject(risks),
        "drivers": prose.drivers(risks, headline, shares if shared is model else None, level),
        "doubts": prose.doubts(risks, headline, list(tails.index[tails["p_value"] < 0.01 / len(tails)]), level),
        "columns": len(tails),
        "is_smooth": is_smooth,
        "level": level,
        "summary": _rows(summary),
        "headline": _rows(summary.loc[[level]])[0],
        "has_data": np.isfinite(risks.evidence.rows),
        "has_fit": risks.evidence.has_fit,
        "is_predictive": risks.is_predictive,
        "unit": risks.unit,
        "is_derived": claims is not model,
        "shares_are_of_claims": shared is not model,
        "is_tabled": _is_tabled(claims._model),
        "returns": None if curves is None else _rows(curves.loc[[t for t in RETURN_PERIODS if t in curves.index]]),
        "has_bands": curves is not None and "aep_lower" in curves,
        **_reinsurance(model, level),
        "several": len(risks.varying) > 1,
        "paragraphs": explanation(risks, level),
        "measure": measure,
        "shares": None if shares is None else _rows(pd.concat([answers.leaders(shares), shares.iloc[-1:]])),
        "margins": _rows(tails.iloc[:_MOST_TAILS]),
        "pairs": None if pairs is None else _rows(pairs),
        "all_pairs": len(claims._model.labels) * (len(claims._model.labels) - 1) // 2,
        "methods": _rows(methods),
        "images": {
            "tail": _image(lambda ax: answers.tail(ax, model, 0.95)) if len(risks.varying) else None,
            "allocation": None if shares is None else _image(lambda ax: answers.allocation(ax, shares, level, measure)),
            "exceedance": None if curves is None else _image(lambda ax: answers.exceedance(ax, curves, risks.unit)),
            "qq": _image(lambda ax: margins.qq(ax, claims, None)),
            "shape": _image(lambda ax: shape_plot(ax, claims, None)),
            "together": _image(lambda ax: dependence.together(ax, claims)) if is_wide and pairs is not None else None,
            "chi": None if is_wide else _image(lambda ax: dependence.chi(ax, claims, None)),
            "q": None if pairs is None or is_wide else _image(lambda ax: dependence.q(ax, claims)),
        },
    }


def report_page(model: Analysis, levels: Numbers, level: float | None, title: str) -> str:
    """The report's HTML. The same model gives the same text, but for the date."""
    jinja = require("jinja2", "report")
    require("matplotlib", "report")
    levels = arguments.levels(levels)
    level = arguments.level(level) if level is not None else 0.995 if 0.995 in levels else float(levels.max())
    with collect() as notes:
        content = _content(model, np.union1d(levels, [level]), level)
    environment = jinja.Environment(
        autoescape=True, undefined=jinja.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["number"] = lambda value: "infinite" if value == np.inf else number(float(value)) or "–"
    environment.filters["amount"] = lambda value: environment.filters["number"](value / content["size"])
    environment.filters["percent"] = lambda value, digits=0: "–" if np.isnan(value) else f"{value:.{digits}%}"
    environment.filters["chance"] = lambda value: f"{100 * value:{'.2g' if value < 0.01 else '.1f'}}%"
    environment.filters["level"] = lambda value: f"{100 * value:.8g}%"
    environment.filters["name"] = lambda label: " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    versions = {"pdtail": VERSION, "Python": platform.python_version()} | {
        n: metadata.version(n) for n in ("pandas", "numpy", "scipy", "statsmodels")
    }
    page = environment.from_string(
        resources.files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    ).render(
        content,
        title=title,
        today=datetime.date.today(),
        notes=list(dict.fromkeys(map(str, (*model._notes, *notes)))),
        settings={name: repr(value) for name, value in recipe(model._model).items()},
        versions=versions,
    )
    for note in notes:
        warn(note)
    return page


def write_report(model: Analysis, path: Path, levels: Numbers, level: float | None, title: str) -> Path:
    """Work everything out, then replace the file."""
    check_writable(path)
    replace_file(path, report_page(model, levels, level, title))
    return path
