"""The records of models: their data, their estimates, and their steps.

Every name here is part of the file format. When a class changes, keep its kind's name and fields, and give the kind a
`make` that turns them into the new class. The files in ``tests/saved/files`` must still open.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from pdtail._aggregation.conditioning import Condition, conditioned
from pdtail._aggregation.default.blend import Blended
from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits, Settings
from pdtail._aggregation.default.recorded import CurveDraws, Recorded
from pdtail._aggregation.derived import summed
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.fitted import fitted_model
from pdtail._aggregation.model import Model
from pdtail._aggregation.other_copula import join_by_copula
from pdtail._aggregation.predictive import predictive
from pdtail._aggregation.random_factors import RandomFactors, Scale
from pdtail._aggregation.random_weights import apply_factors
from pdtail._aggregation.stated import Statement, stated_model
from pdtail._core.distributions.counting import Counting, History, Stream
from pdtail._core.errors import WARNING_CLASSES, TailRiskWarning, warning_record
from pdtail._data.filtering import Filtering
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.restating import Restatement
from pdtail._data.frames.schedules import Schedule
from pdtail._data.observations import Inputs, Observations
from pdtail._data.rows import Rows
from pdtail._data.sample import Sample
from pdtail._data.timeline import Calendar, Timeline
from pdtail._data.truncation import Truncation
from pdtail._data.volatility import Recursion, VolatilityFilter
from pdtail._insurance.catastrophe import one_event_model, year_table_model
from pdtail._insurance.compounding import compound
from pdtail._insurance.event_tables import EventTable
from pdtail._insurance.layer import Layer
from pdtail._insurance.line_counts import one_line_at_a_time
from pdtail._insurance.reinsurance import apply_layers
from pdtail._insurance.treaty import Cover, Treaty
from pdtail._insurance.year_tables import SmallEvents, YearTable
from pdtail._io.saved.codec import Kind, plain_kind
from pdtail._io.saved.law_kinds import check_has_name
from pdtail._margins.column_tail import ColumnTail
from pdtail._margins.tail import Tail
from pdtail._market.forward import Horizon, simulate_forward
from pdtail.copulas._table import WeightedCopula

_STEPS: dict[str, Callable[..., Model]] = {
    "compound": compound,
    "forward": simulate_forward,
    "summed": summed,
    "single line": one_line_at_a_time,
    "layers": apply_layers,
    "factors": apply_factors,
    "copula": join_by_copula,
    "given": conditioned,
    "predictive": predictive,
}


def _model_fields(model: Model) -> dict[str, Any]:
    terms = model.step.terms
    if isinstance(terms, RandomFactors):
        for label, factor in zip(model.labels, terms.factors, strict=True):
            check_has_name(factor.law, f"The random factor of {label!r}")
    if model.parent is not None:
        step = next(name for name, operation in _STEPS.items() if operation is model.step.operation)
        return {"step": step, "parent": model.parent, "terms": terms}
    if isinstance(terms, Default):
        parts = terms.fits.observations, terms.fits.settings, Recorded.of(terms, model.scenarios)
        return {"step": "fit", "terms": parts}
    if isinstance(terms, Statement):
        whole = terms.whole or terms
        for label, margin in zip(whole.labels, whole.joint.margins, strict=True):
            check_has_name(margin, f"Column {label!r}")
        return {"step": "statement", "terms": terms}
    return {"step": "event table" if isinstance(terms, EventTable) else "year table", "terms": (terms, model.seed)}


def _fit(observations: Observations, settings: Settings, recorded: Recorded) -> Model:
    return fitted_model(recorded.restored(Fits(observations, settings)))


def _model(step: str, terms: Any, parent: Model | None = None) -> Model:
    if parent is not None:
        return _STEPS[step](parent, terms)
    if step == "statement":
        return stated_model(terms)
    sources: dict[str, Callable[..., Model]] = {
        "fit": _fit,
        "event table": one_event_model,
        "year table": year_table_model,
    }
    return sources[step](*terms)


def _filtering(total: VolatilityFilter, error: float, **fields: Any) -> Filtering:
    """The book's own filter is estimated when it is first needed, and here is given."""
    filtering = Filtering(**fields)
    vars(filtering).update(total=total, error=error)
    return filtering


def _blended(own: Any, plentiful: float, curve: Any) -> Blended:
    return Blended(own, plentiful, partial(getattr, curve, "curve"))


def _warning(category: str, code: str, column: Any, message: str) -> TailRiskWarning:
    classes = {each.__name__: each for each in WARNING_CLASSES}
    return classes[category](message, code=code, columns=[column])


_DATA = [
    plain_kind(
        "observations",
        Observations,
        "layout columns total rows timeline index occurred restatement filtering inputs",
        partial(Observations, suspects=()),
    ),
    plain_kind(
        "layout",
        Layout,
        "labels signs weights kind missing limits truncation total_truncation sample_weight left_out shares "
        "column_names has_weights",
    ),
    plain_kind("sample", Sample, "values weight information ties censored truncation exact_from"),
    plain_kind("truncation", Truncation, "points entering shares rows"),
    plain_kind("rows", Rows, "values total censored position number multiplicity weight"),
    plain_kind("timeline", Timeline, "calendars rows ordered"),
    plain_kind("calendar", Calendar, "rank counts years totals blanks by_line kept points lines"),
    plain_kind("restatement", Restatement, "clock trends as_of error age given"),
    plain_kind("schedule", Schedule, "name starts ends values stamps"),
    plain_kind("filtering", Filtering, "name losses curvatures filters weights total error", _filtering),
    plain_kind("volatility filter", VolatilityFilter, "recursions states scales mean size floor"),
    plain_kind("recursion", Recursion, "omega alpha gamma beta power weight"),
    plain_kind("inputs", Inputs, "frame options"),
    plain_kind("event table", EventTable, "labels losses rates sd maximum words"),
    plain_kind("year table", YearTable, "labels losses years weight origins count words small"),
    plain_kind("small events", SmallEvents, "counts sums groups members member_groups"),
]
_ESTIMATES = [
    plain_kind("settings", Settings, "family copula total_threshold thresholds seed"),
    plain_kind("estimates", Recorded, "default fits series smooth_tails losses weight totals joined margins"),
    plain_kind("resampled curves", CurveDraws, "quantiles xi"),
    plain_kind("blended total", Blended, "own plentiful curve", _blended),
    plain_kind("fitted tail", Tail, "sample family threshold xi scale nll"),
    plain_kind("tail class", ColumnTail, "classes xi error infinite_mean gaussian_like"),
    plain_kind("weighted copula", WeightedCopula, "weight copula"),
    plain_kind("joint", Joint, "margins weights signs copula seed"),
    plain_kind("statement", Statement, "labels joint parts whole"),
]
_TERMS = [
    plain_kind("counting", Counting, "frequency unit line_streams history recorded variance_ratio stress"),
    plain_kind("stream", Stream, "frequency mix"),
    plain_kind("history", History, "places exposure line_exposure"),
    plain_kind("horizon", Horizon, "steps most_paths"),
    plain_kind("treaty", Treaty, "covers is_net"),
    plain_kind("cover", Cover, "layer place"),
    plain_kind(
        "layer",
        Layer,
        "attachment limit share column aggregate_deductible reinstatements per franchise aggregate_limit",
    ),
    plain_kind("scale", Scale, "factors"),
    plain_kind("random factors", RandomFactors, "factors scenarios is_common"),
    plain_kind("condition", Condition, "place p"),
]
MODEL_KINDS = [
    Kind("model", Model, _model_fields, _model),
    Kind("warning", TailRiskWarning, warning_record, _warning),
    *_DATA,
    *_ESTIMATES,
    *_TERMS,
]
