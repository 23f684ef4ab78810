"""Importing this module adds ``.tail_risk`` to Dask DataFrames and Series. It needs the ``dask`` extra.

Every partition is reduced to the summary that the pandas accessor uses, and the summaries are merged as a tree. That
takes one pass over the data; or two, if the rows show that the loss columns are not those that their names suggest.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any
from uuid import uuid4

import pandas as pd

from pdtail._api.accessors.shortcuts import Shortcuts
from pdtail._api.fitting import completed, fitted
from pdtail._api.tail_model import TailModel
from pdtail._core import arguments
from pdtail._core.errors import TailRiskError, collect, require, warn
from pdtail._data.checks.column_profile import Profile
from pdtail._data.checks.loss_columns import likely_losses
from pdtail._data.frames.foreign import as_frame
from pdtail._data.frames.layout import Layout, plan, reserved_columns
from pdtail._data.frames.oasis import OasisColumns, other_uses, with_key_columns
from pdtail._data.frames.sample_weight import GIVEN
from pdtail._data.summary import Summary, summarise

__all__ = ["DaskTailRiskAccessor"]

_dataframe = require("dask.dataframe", "dask")
_delayed = require("dask", "dask").delayed
_EXACT_TOTALS = 100_000
_BRANCHES = 4
_INSTEAD = {"lines": "make a column for each line", "trend": "restate the amounts", "volatility": "rescale the rows"}


@dataclass(frozen=True)
class _Pass:
    """What one pass learns. The summary of a guessed layout is None if the guess does not suit the rows."""

    profile: Profile | None
    summary: Summary | None

    def merge(self, later: "_Pass") -> "_Pass":
        return _Pass(
            self.profile and later.profile and self.profile.merge(later.profile),
            self.summary and later.summary and self.summary.merge(later.summary),
        )


def _read(partition: pd.DataFrame | pd.Series, part: int, layout: Layout | None, seed: int, guessed: bool) -> _Pass:
    frame, summary = as_frame(partition), None
    if layout is not None:
        with suppress(*[TailRiskError] * guessed):
            summary = summarise(frame, layout, seed, part, _EXACT_TOTALS)
    return _Pass(Profile.of(frame) if guessed else None, summary)


def _with_weight_column(data: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Weights that came as a Dask Series become a column."""
    given = options["sample_weight"]
    if isinstance(given, _dataframe.Series):
        frame = data.to_frame(as_frame(data._meta).columns[0]) if data.ndim == 1 else data
        return frame.assign(**{GIVEN: given}), options | {"sample_weight": GIVEN}
    if not isinstance(given, Hashable):
        raise TailRiskError("On Dask, sample_weight must be a column's label or a Dask Series. Make it a column.")
    return data, options


def _event_rows(data: Any, present: pd.Index) -> Any:
    """Of an Oasis table, the rows that hold one statistic of each event. Finding them takes a pass over one column."""
    oasis = OasisColumns.among(present)
    if oasis.statistic is None:
        return data
    counts = data[oasis.statistic].value_counts(dropna=False).compute()
    wanted = oasis.wanted_statistics(counts.index.to_series())
    unused = int(counts[~counts.index.isin(wanted)].sum())
    if not unused:
        return data
    oasis.warn_of_unused(unused)
    return data[data[oasis.statistic].isin(wanted)]


def _likely_losses(meta: pd.DataFrame, options: Mapping[str, Any]) -> list[Hashable]:
    reserved = [*reserved_columns(list(meta.columns), options), *other_uses(meta.columns)]
    return [label for label in likely_losses(meta) if label not in reserved]


def _merge(*parts: _Pass) -> _Pass:
    return reduce(_Pass.merge, parts)


def _merged(parts: list[Any]) -> Any:
    """Merge on the workers, in order, so that only the last summary reaches the client."""
    while len(parts) > 1:
        parts = [_delayed(_merge)(*parts[i : i + _BRANCHES]) for i in range(0, len(parts), _BRANCHES)]
    return parts[0].compute()


@_dataframe.extensions.register_dataframe_accessor("tail_risk")
@_dataframe.extensions.register_series_accessor("tail_risk")
class DaskTailRiskAccessor(Shortcuts):
    """``dask_frame.tail_risk``. Each call reads the data again: to ask several questions, call `fit` once."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def _gathered(self, labels: list[Hashable] | None) -> pd.DataFrame:
        return as_frame((self._data if labels is None else self._data[labels]).compute())

    @property
    def _labels(self) -> list[Hashable]:
        return list(as_frame(self._data._meta).columns)

    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        data, options = _with_weight_column(self._data, completed(options))
        for name in (name for name in _INSTEAD if options[name] is not None):
            raise TailRiskError(f"{name} needs a pandas frame. Call .compute(), or {_INSTEAD[name]} on Dask first.")
        if isinstance(options["kind"], str) and options["kind"] == "prices":
            raise TailRiskError("kind='prices' needs a pandas frame. Call .compute(), or pass kind='log_returns'.")
        meta = as_frame(data._meta)
        if with_key_columns(meta) is not meta:
            data, meta = data.reset_index(), with_key_columns(meta)
        with collect() as notes:
            partitions = _event_rows(data, meta.columns).to_delayed()
        for note in notes:
            warn(note)
        options["rng"], guess, first = arguments.seed(options["rng"]), None, _Pass(None, None)

        def run(layout: Layout | None, guessed: bool) -> _Pass:
            read = _delayed(
                partial(_read, layout=layout, seed=options["rng"], guessed=guessed),
                name=f"summarise-{uuid4().hex}",
                traverse=False,
            )
            return _merged([read(partition, part) for part, partition in enumerate(partitions)])

        def profile() -> Profile:
            nonlocal guess, first
            with suppress(TailRiskError):
                guess = plan(meta.columns, profile, {**options, "columns": _likely_losses(meta, options)})
            first = run(guess, True)
            assert first.profile is not None
            return first.profile

        def summary(layout: Layout, seed: int) -> Summary:
            found = (first.summary if guess and guess.labels == layout.labels else None) or run(layout, False).summary
            assert found is not None
            return found

        model, more = fitted(meta.columns, profile, summary, options)
        return TailModel._of(model, [*notes, *more])
