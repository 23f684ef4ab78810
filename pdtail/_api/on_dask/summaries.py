"""Fits on Dask. Each partition is reduced to the summary that a pandas frame is, and the summaries are merged."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from pdtail._api.fitting import completed, fitted
from pdtail._api.on_dask.day_order import DayOrders, spelt_out
from pdtail._api.on_dask.partitions import Partitions, event_rows
from pdtail._api.tail_model import TailModel
from pdtail._core import arguments
from pdtail._core.errors import TailRiskError, noting, require
from pdtail._data.checks.column_profile import Profile
from pdtail._data.checks.loss_columns import likely_losses
from pdtail._data.frames.foreign import as_frame
from pdtail._data.frames.layout import Layout, plan, reserved_columns
from pdtail._data.frames.long_tables import LongTable, SeenLines
from pdtail._data.frames.oasis import other_uses
from pdtail._data.frames.restating import Restatement, restated_part
from pdtail._data.frames.sample_weight import GIVEN
from pdtail._data.summary import EXACT_COLUMN_VALUES, Exactness, Summary, summarise

_EXACT_TOTALS = 100_000
# Each partition keeps this many times its share of a column's largest values, and never fewer than so many.
_SPARE_VALUES, _LEAST_EXACT_VALUES = 10, 5000

Groups = Callable[[pd.DataFrame], Mapping[int, pd.DataFrame]]


def _whole(frame: pd.DataFrame) -> Mapping[int, pd.DataFrame]:
    return {0: frame}


@dataclass(frozen=True)
class _Pass:
    """What one pass learns. There are no `summaries`, by group, if a guessed layout does not suit the rows."""

    profile: Profile | None
    summaries: dict[int, Summary] | None
    day_orders: DayOrders

    def merge(self, later: "_Pass") -> "_Pass":
        summaries = None
        if self.summaries is not None and later.summaries is not None:
            in_both = {i: each.merge(later.summaries[i]) for i, each in self.summaries.items() if i in later.summaries}
            summaries = self.summaries | later.summaries | in_both
        profile = self.profile and later.profile and self.profile.merge(later.profile)
        return _Pass(profile, summaries, self.day_orders.merge(later.day_orders))


@dataclass(frozen=True)
class _Reading:
    """How to summarise a partition's `groups`. If the `layout` `is_guessed`, the columns are profiled too."""

    layout: Layout | None
    seed: int
    exactness: Exactness
    groups: Groups
    how: Restatement | None
    is_guessed: bool

    def __call__(self, frame: pd.DataFrame, part: int) -> _Pass:
        summaries = None
        if self.layout is not None:
            with suppress(TailRiskError) if self.is_guessed else nullcontext():
                summaries = {i: self._summary(rows, self.layout, part) for i, rows in self.groups(frame).items()}
        return _Pass(Profile.of(frame) if self.is_guessed else None, summaries, DayOrders.of(frame))

    def _summary(self, rows: pd.DataFrame, layout: Layout, part: int) -> Summary:
        if self.how is not None:
            rows, layout = restated_part(rows, layout, self.how)
        return summarise(rows, layout, self.seed, part, self.exactness)


class DaskTable:
    """A frame's `partitions` and the `options` of its fit, with a column for each line and for the weights."""

    def __init__(self, data: Any, options: Mapping[str, Any], keys: tuple[Hashable, ...] = ()) -> None:
        data, self.options = _with_weight_column(data, completed(options))
        _check_options(self.options)
        self.options["rng"] = arguments.seed(self.options["rng"])
        self.partitions = Partitions.of(event_rows(data))
        if self.options["lines"] is not None:
            self._widen(keys)

    def _widen(self, keys: tuple[Hashable, ...]) -> None:
        """One pass finds the lines. Every later one gives each its column."""
        meta = self.partitions.meta
        long = LongTable.of(meta, self.partitions.profile, self.options, keys)
        lines = long.checked_lines(self.partitions.reduced(lambda frame, _: long.seen(frame), SeenLines.merge), meta)
        self.partitions = self.partitions.changed(partial(long.widened, lines=lines), long.widened(meta, lines))
        self.options = long.wide_options(lines)

    def _pass(self, layout: Layout | None, groups: Groups, how: Restatement | None, is_guessed: bool) -> _Pass:
        share = EXACT_COLUMN_VALUES * _SPARE_VALUES // len(self.partitions.parts)
        exactness = Exactness(_EXACT_TOTALS, min(max(share, _LEAST_EXACT_VALUES), EXACT_COLUMN_VALUES))
        reading = _Reading(layout, self.options["rng"], exactness, groups, how, is_guessed)
        found = self.partitions.reduced(reading, _Pass.merge)
        if found.day_orders.misread:
            self.partitions = self.partitions.changed(partial(spelt_out, orders=found.day_orders.misread))
            found = self.partitions.reduced(reading, _Pass.merge)
        return found

    def summaries(self, layout: Layout, how: Restatement | None, groups: Groups = _whole) -> dict[int, Summary]:
        """One pass for the summary of each of the `groups`, perhaps restated."""
        found = self._pass(layout, groups, how, is_guessed=False).summaries
        assert found is not None
        return found

    def fit(self) -> TailModel:
        """The model of all the rows. The pass that profiles the columns also summarises those that look like losses."""
        meta, guessed = self.partitions.meta, dict[tuple[Hashable, ...], Summary]()

        def profile() -> Profile:
            guess = None
            with suppress(TailRiskError):
                guess = plan(meta.columns, profile, {**self.options, "columns": _likely_losses(meta, self.options)})
            first = self._pass(guess, _whole, None, is_guessed=True)
            if guess is not None and first.summaries is not None:
                guessed[guess.labels] = first.summaries[0]
            assert first.profile is not None
            return first.profile

        def summary(layout: Layout, how: Restatement | None) -> Summary:
            is_known = how is None and layout.labels in guessed
            return guessed.pop(layout.labels) if is_known else self.summaries(layout, how)[0]

        return TailModel._of(*fitted(meta.columns, profile, summary, self.options))


def fit_on_dask(data: Any, options: Mapping[str, Any]) -> TailModel:
    """The model of a Dask frame or Series, with the warnings of preparing it too."""
    with noting() as notes:
        model = DaskTable(data, options).fit()
    return TailModel._of(model._model, notes)


def _check_options(options: Mapping[str, Any]) -> None:
    """Raise for what needs all the rows together."""
    if options["volatility"] is not None:
        raise TailRiskError("volatility needs a pandas frame. Call .compute(), or rescale the rows on Dask first.")
    if isinstance(options["kind"], str) and options["kind"] == "prices":
        raise TailRiskError("kind='prices' needs a pandas frame. Call .compute(), or pass kind='log_returns'.")
    if isinstance(options["trend"], str) and options["trend"] == "auto":
        raise TailRiskError("trend='auto' needs a pandas frame. Call .compute(), or give trend= a rate or an index.")
    if options["trend"] is not None and not (options["truncation"] is None and options["total_truncation"] is None):
        raise TailRiskError("trend with truncation needs a pandas frame. Call .compute() on the columns that you need.")


def _with_weight_column(data: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Weights that came as a Dask Series become a column."""
    given = options["sample_weight"]
    if isinstance(given, require("dask.dataframe", "dask").Series):
        frame = data.to_frame(as_frame(data._meta).columns[0]) if data.ndim == 1 else data
        return frame.assign(**{GIVEN: given}), options | {"sample_weight": GIVEN}
    if not isinstance(given, Hashable):
        raise TailRiskError("On Dask, sample_weight must be a column's label or a Dask Series. Make it a column.")
    return data, options


def _likely_losses(meta: pd.DataFrame, options: Mapping[str, Any]) -> list[Hashable]:
    reserved = [*reserved_columns(list(meta.columns), options), *other_uses(meta.columns)]
    return [label for label in likely_losses(meta) if label not in reserved]
