"""The tables of a report, which the page and the workbook share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdtail._aggregation.derived import summed
from pdtail._aggregation.model import Model
from pdtail._aggregation.predictive import without_averaging
from pdtail._api.analysis import Analysis
from pdtail._api.estimates import dependence_table
from pdtail._api.side_by_side import compare_models
from pdtail._api.treaties import RETURN_PERIODS
from pdtail._core import arguments
from pdtail._core.arguments.types import AmountMeasure, Numbers, RiskModel
from pdtail._core.errors import collect
from pdtail._core.numerics import Array
from pdtail._insurance.treaty import Treaty
from pdtail._reporting.model_words import recipe
from pdtail._reporting.plots import answers
from pdtail._risk.provenance import fingerprint, installed_versions

_MOST_PAIRS = 10
_MOST_PAIRED = 12  # columns, among which those pairs are sought


class Tables(NamedTuple):
    """The figures of a report on a `model`, of which those that need one level are at `level`.

    A table that does not apply is None.

    Attributes
    ----------
    claims
        The model of one row of the data, before any step. The `tails`, `pairs` and `methods` are of that.
    shared
        The model whose `measure` is allocated in `shares`: this one, or `claims` if it has only one column.
    sides, layers
        The figures before and after the last layers, and each layer's.
    changes, changes_by_column
        Other models beside this one.
    """

    model: Analysis
    claims: Analysis
    shared: Analysis
    level: float
    measure: AmountMeasure
    summary: pd.DataFrame
    curves: pd.DataFrame | None
    sides: pd.DataFrame | None
    layers: pd.DataFrame | None
    changes: pd.DataFrame | None
    changes_by_column: pd.DataFrame | None
    shares: pd.DataFrame | None
    tails: pd.DataFrame
    pairs: pd.DataFrame | None
    methods: pd.DataFrame

    @classmethod
    def of(cls, model: Analysis, levels: Array, level: float, compare: Mapping[Any, RiskModel] | None) -> "Tables":
        """Work them all out."""
        risks = model._model
        claims = model if risks.source is risks else model._of(risks.source)
        shared = model if len(risks.varying) > 1 else claims
        measure: AmountMeasure = "var" if shared._model.infinite_mean else "es"
        changes = _changes(model, compare, level)  # first, since a wrong argument should fail at once
        return cls(
            model,
            claims,
            shared,
            level,
            measure,
            model.summary(levels).assign(counterpart=_counterpart(model, levels).to_numpy()),
            None if risks.period is None else _exceedance(model),
            *_reinsurance(model, level),
            *changes,
            shared.allocation_table(level, measure) if len(shared._model.varying) > 1 else None,
            _tails(claims),
            _dependence(claims),
            claims.compare(level),
        )

    @property
    def return_periods(self) -> pd.DataFrame | None:
        """The `curves` at the usual return periods."""
        return None if self.curves is None else self.curves[self.curves.index.isin(RETURN_PERIODS)]


def provenance(model: Analysis) -> dict[str, Any]:
    """The fingerprint of the data, the options and the versions."""
    return {
        "fingerprint": fingerprint(model._model),
        "options": {name: repr(value) for name, value in recipe(model._model).items()},
        "versions": dict(model._versions or installed_versions()),
    }


def _changes(
    model: Analysis, others: Mapping[Any, RiskModel] | None, level: float
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """In total; and by column, if there are several and ES can be shared out."""
    if others is None:
        return None, None
    models: Mapping[Any, Any] = others
    if arguments.is_mapping(others) and not any(each is model for each in others.values()):
        models = {**others, "(this model)": model}
    in_total = compare_models(models, level)
    has_lines = any(len(each._model.before_summing.labels) > 1 for each in models.values())
    if not has_lines or not np.isfinite(in_total["es"]).all():
        return in_total, None
    return in_total, compare_models(models, level, by_column=True)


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
    if len(risks.varying) < 2 or is_tabled(risks):
        return None
    largest = np.argsort(-risks.under("exact").column_quantiles(np.array([0.005]))[:, 0])[:_MOST_PAIRED]
    return dependence_table(risks, sorted(largest), None).sort_values("chi", ascending=False).iloc[:_MOST_PAIRS]


def is_tabled(source: Model) -> bool:
    """Whether a source is a catastrophe table."""
    return source.fits is None and source.engine is None


def _exceedance(model: Analysis) -> pd.DataFrame:
    with collect():  # the headline figures have warned of what the data cannot support
        return model.exceedance(np.union1d(answers.return_periods(model), RETURN_PERIODS))


def _reinsurance(model: Analysis, level: float) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """The figures before and after the last layers that were applied, and each layer's."""
    plain = without_averaging(model._model)
    treaty, gross = plain.before_summing.step.terms, plain.before_summing.parent
    if not isinstance(treaty, Treaty) or gross is None:
        return None, None
    before, layers = model._of(gross if plain.before_summing is plain else summed(gross)), treaty.layers
    if model._model.is_predictive:
        before = before.predictive()
    sides = {"Before": before, "Net": model if treaty.is_net else before.net(layers)}
    sides["Ceded"] = before.ceded(layers) if treaty.is_net else model
    figures = [(each.var(level), each.es(level)) for each in sides.values()]
    return pd.DataFrame(figures, pd.Index(sides, name="side"), ["var", "es"]), before.layer_table(layers, level=level)


def _counterpart(model: Analysis, levels: Numbers) -> pd.Series:
    """VaR with the parameters' uncertainty if the model is without it, and the reverse; NaN if none is estimated."""
    risks = model._model
    if not risks.evidence.has_fit:
        return pd.Series(np.nan, levels)
    with collect():  # the headline figures have warned of what the data cannot support
        return (model._of(without_averaging(risks)) if risks.is_predictive else model.predictive()).var(levels)
