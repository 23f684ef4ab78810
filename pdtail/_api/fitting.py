"""From the options of `fit` to a fitted model."""

from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits, Settings
from pdtail._aggregation.fitted import fitted_model
from pdtail._aggregation.influence import warn_of_suspects
from pdtail._aggregation.model import Model
from pdtail._api.options import DEFAULTS
from pdtail._core import arguments
from pdtail._core.arguments.types import Data, Volatility
from pdtail._core.errors import DataWarning, TailRiskError, TailRiskWarning, TooFewRowsError, collect, noting, warn
from pdtail._core.words import listed
from pdtail._data.checks.column_profile import Profile
from pdtail._data.checks.drift import check_drift
from pdtail._data.checks.time_series import check_clustering, check_current, check_filterable, check_late_starts
from pdtail._data.checks.validation import check_truncation
from pdtail._data.filtering import Filtering
from pdtail._data.frames.foreign import as_frame
from pdtail._data.frames.layout import Layout, plan, reserved_columns
from pdtail._data.frames.long_tables import with_line_columns
from pdtail._data.frames.oasis import OasisColumns, rows_to_fit, with_key_columns
from pdtail._data.frames.prices import price_changes
from pdtail._data.frames.restating import Restatement, restated, restatement, stated_restatement
from pdtail._data.frames.sample_weight import with_weight_column
from pdtail._data.loss_arrays import loss_arrays
from pdtail._data.observations import Inputs, Observations
from pdtail._data.order import as_series, with_daily_rows
from pdtail._data.summary import Summary, summarise
from pdtail._margins.families import FAMILIES
from pdtail.copulas import Copula
from pdtail.copulas._rotated import turned
from pdtail.copulas._table import COPULAS, as_copula

# A pass over rows that are not in memory: it takes their layout, and how to restate them if they are to be.
Summariser = Callable[[Layout, Restatement | None], Summary]


def completed(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with their defaults."""
    return {**DEFAULTS, **options}


def prepared(frame: pd.DataFrame, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    """The frame with a column for its sample weights and for each of its lines, and the options that go with it."""
    if options.get("lines") is not None and (options.get("volatility") or options.get("kind") == "prices"):
        raise TailRiskError("lines takes each row as one claim. Pivot prices or returns to a column per asset instead.")
    return with_line_columns(*with_weight_column(frame, completed(options)))


def _settings(layout: Layout, options: Mapping[str, Any]) -> Settings:
    family = arguments.choice(options["family"], "family", ("auto", *FAMILIES))
    copula, threshold, labels = options["copula"], options["threshold"], layout.labels
    if isinstance(copula, str):
        copula = COPULAS.get(arguments.choice(copula, "copula", ("auto", *COPULAS)))
    elif not (isinstance(copula, type) and copula in COPULAS.values()):
        copula = turned(as_copula(copula)._for(labels), np.sign(layout.given_weights))
    total, by_column = None, {}
    if arguments.is_mapping(threshold):
        arguments.known(threshold.keys(), labels, "threshold")
        by_column = {
            label: arguments.number(u, f"the threshold of {label!r}") for label, u in threshold.items() if u is not None
        }
        total = by_column[labels[0]] * float(layout.weights[0]) if by_column and len(labels) == 1 else None
    elif threshold is not None:
        total = arguments.number(threshold, "threshold")
        by_column = {labels[0]: total / float(layout.weights[0])} if len(labels) == 1 else {}
    assert copula is None or isinstance(copula, Copula | type)
    return Settings(family, copula, total, by_column, arguments.seed(options["rng"]))


def _restated(nominal: Observations, frame: pd.DataFrame, options: Mapping[str, Any], seed: int) -> Observations:
    """The observations at the prices of one date. The cells have been checked as they were recorded."""
    how, years = restatement(frame, nominal.layout, options["trend"], options["as_of"])
    frame, layout = restated(frame, nominal.layout, how, years)
    with collect():
        found = Observations.of(summarise(frame, layout, seed), layout, frame.index)
    for label, sample in zip(layout.labels, found.columns, strict=True):
        check_truncation(sample, [label])
    if layout.total_truncation is not None:
        check_truncation(found.total)
    return replace(found, layout=nominal.layout, suspects=(), restatement=how)


def _restated_elsewhere(nominal: Observations, summary: Summariser, options: Mapping[str, Any]) -> Observations:
    """The same, for rows that are not in memory."""
    how = stated_restatement(nominal.timeline, nominal.layout, options["trend"], options["as_of"])
    restated_summary = summary(nominal.layout, how)
    with collect():
        return replace(Observations.of(restated_summary, nominal.layout, None, is_checked=False), restatement=how)


def _filtered(frame: pd.DataFrame, layout: Layout, name: str, seed: int) -> Observations:
    """The observations at the volatility of the row to come. The frame is in time order."""
    filtering = Filtering.of(np.column_stack(loss_arrays(frame, layout).columns), layout, name)
    rescaled = frame.copy(deep=False)
    for label, values in zip(layout.labels, (filtering.rescaled() * layout.signs).T, strict=True):
        rescaled[label] = values
    summary = summarise(rescaled, replace(layout, kind="returns") if layout.is_priced else layout, seed)  # not in logs
    with collect():
        return replace(Observations.of(summary, layout, None, is_checked=False), filtering=filtering)


def _planned(present: pd.Index, profile: Callable[[], Profile], options: Mapping[str, Any]) -> tuple[Layout, Settings]:
    if options["as_of"] is not None and options["trend"] is None:
        raise TailRiskError("as_of is the date to which trend restates the losses. Give trend= too.")
    layout = plan(present, profile, options)
    if options["volatility"] is not None:
        arguments.choice(options["volatility"], "volatility", get_args(Volatility))
        check_filterable(layout, options["trend"] is not None)
    return layout, _settings(layout, options)


def _steps_in_time(frame: pd.DataFrame, layout: Layout, is_filtered: bool) -> pd.DataFrame:
    """The rows to fit: one for each day of a market; in time order where that matters; and prices as log returns."""
    if not is_filtered and layout.kind != "prices":
        return with_daily_rows(frame, layout)
    frame, times = as_series(frame, layout, "volatility" if is_filtered else "kind='prices'")
    check_late_starts(frame, layout)
    if is_filtered:
        check_current(frame, layout)
    return price_changes(frame, layout, times).frame if layout.kind == "prices" else frame


def refitted(frame: pd.DataFrame, options: Mapping[str, Any]) -> Model:
    """The model of some rows of a frame that has been checked and put in order; the options are complete."""
    layout, settings = _planned(frame.columns, lambda: Profile.of(frame), options)
    if options["volatility"] is not None:
        found = _filtered(frame, layout, options["volatility"], settings.seed)
    else:
        found = Observations.of(summarise(frame, layout, settings.seed), layout, None, is_checked=False)
        found = found if options["trend"] is None else _restated(found, frame, options, settings.seed)
    fits = Fits(found, settings)
    fits.check()
    return fitted_model(Default(fits))


def _needs_inputs(found: Observations, volatility: str | None) -> bool:
    """A trade in a column of weight zero needs that column, and the backtest of a saved book needs its history."""
    is_book = volatility is not None or found.layout.kind != "losses"
    return bool(found.layout.unheld) or is_book and found.rows.is_whole


def _inputs(frame: pd.DataFrame, found: Observations, options: Mapping[str, Any], seed: int) -> Inputs:
    layout = found.layout
    columns = [*layout.labels, *layout.unheld]
    weights = dict.fromkeys(columns, 0.0) | dict(zip(layout.labels, layout.given_weights.tolist(), strict=True))
    needed = {*columns, *reserved_columns(list(frame.columns), options), *found.timeline.calendars}
    settled = deepcopy({**options, "columns": columns, "weights": weights, "rng": seed})
    if not isinstance(settled["copula"], str | type):
        settled["copula"] = as_copula(settled["copula"])
    return Inputs(frame.loc[:, [label in needed for label in frame.columns]].copy(), settled)


def fitted_with_columns(fits: Fits, added: Mapping[Hashable, float]) -> Fits:
    """The fit of the same rows with weights for some columns that had none. Those come after the others."""
    layout, inputs = fits.observations.layout, fits.observations.inputs
    if inputs is None:
        raise TailRiskError(
            f"A fit on Dask does not read columns of weight zero, such as {listed(added)}. Fit it with that weight."
        )
    weights = {**dict(zip(layout.labels, layout.given_weights, strict=True)), **added}
    weights |= {label: 0.0 for label in layout.unheld if label not in added}
    options = inputs.options | {"columns": list(weights), "weights": weights}
    if not arguments.is_mapping(options["threshold"]):  # it was for another total
        options["threshold"] = None
    model, _ = fitted(inputs.frame.columns, lambda: Profile.of(inputs.frame), inputs.frame, options)
    return model.fits_for("A trade")


def fitted(
    present: pd.Index,
    profile: Callable[[], Profile],
    rows: pd.DataFrame | Summariser,
    options: Mapping[str, Any],
) -> tuple[Model, list[TailRiskWarning]]:
    """The model and its warnings, which are also issued.

    `profile` is the first pass over the `rows`, which are a frame, or else the pass that summarises them.
    """
    options = completed(options)
    volatility, frame = options["volatility"], rows if isinstance(rows, pd.DataFrame) else None
    with noting() as notes:
        layout, settings = _planned(present, profile, options)
        if frame is not None:
            frame = _steps_in_time(frame, layout, is_filtered=volatility is not None)
        summary = rows(layout, None) if frame is None else summarise(frame, layout, settings.seed)
        found = Observations.of(summary, layout, None if frame is None else frame.index)
        fits = nominal = Fits(found, settings)
        if options["trend"] is not None and frame is not None:
            fits = Fits(_restated(found, frame, options, settings.seed), settings)
        elif options["trend"] is not None:
            fits = Fits(_restated_elsewhere(found, rows, options), settings)
        if fits is nominal or not layout.is_truncated:  # under a restated threshold, old losses are rightly larger
            check_drift(fits.observations.timeline, layout.labels, layout.kind, fits is not nominal)
        if volatility is None:
            check_clustering(found.timeline, found.total, layout)
        elif found.timeline.ordered is None:
            raise TailRiskError(
                "The rows are sorted by size, and volatility needs them in time order. Add their dates."
            )
        elif frame is not None:
            fits = Fits(_filtered(frame, layout, volatility, settings.seed), settings)
        fits.check()
        for label, fit in zip(layout.labels, fits.columns, strict=True):
            if not fit.has_tail and not fit.sample.is_constant:
                warn(
                    DataWarning(
                        f"There are too few different large values in {fit.name} to fit a tail, so it is taken never "
                        f"to exceed its largest, {fit.sample.values[-1]:,.6g}. Add data, or merge it with another "
                        "column.",
                        code="no-tail",
                        columns=[label],
                    )
                )
        if isinstance(rows, pd.DataFrame) and _needs_inputs(found, volatility):
            fits.observations = replace(fits.observations, inputs=_inputs(rows, found, options, settings.seed))
        as_recorded = Default(nominal)
        warn_of_suspects(as_recorded)
    return fitted_model(as_recorded if fits is nominal else Default(fits)), notes


def fitted_frame(data: Data, options: Mapping[str, Any]) -> tuple[Model, list[TailRiskWarning]]:
    """As `fitted`, for a table in memory."""
    frame = as_frame(data)
    if not len(frame):
        raise TooFewRowsError("The frame is empty: it has no rows. Check the filter or the file it came from.")
    with noting() as notes:
        frame = with_key_columns(frame)
        oasis = OasisColumns.among(frame.columns)
        has_lines = options.get("lines") is not None
        frame, options = prepared(frame, options)
        frame = rows_to_fit(frame, oasis, has_lines)
    model, more = fitted(frame.columns, lambda: Profile.of(frame), frame, options)
    return model, [*notes, *more]
