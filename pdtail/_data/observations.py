"""The one route from the data to everything that is estimated."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import row_sums
from pdtail._core.threads import in_parallel
from pdtail._data.checks.suspect_cells import Suspect, suspects
from pdtail._data.checks.validation import check_columns, check_rows, check_truncation
from pdtail._data.filtering import Filtering
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.restating import Restatement
from pdtail._data.rows import Rows
from pdtail._data.sample import Sample
from pdtail._data.summary import Summary
from pdtail._data.timeline import Timeline


class Inputs(NamedTuple):
    """A copy of the columns of the `frame` that a fit could use, and the `options` of `fit` that go with it."""

    frame: pd.DataFrame
    options: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Observations:
    """A sample per column and of the total, rows for everything joint, and their times.

    `index` is the frame's own, where its rows can be paired with another table's. `occurred` is how many rows
    there were for each one that truncation let through. The `suspects` are cells that may be no loss. The `inputs`
    are kept only where a later question may need more than this: see `_api.fitting`.
    """

    layout: Layout
    columns: tuple[Sample, ...]
    total: Sample
    rows: Rows
    timeline: Timeline
    index: pd.Index | None
    suspects: tuple[Suspect, ...]
    occurred: float = 1.0
    restatement: Restatement | None = None
    filtering: Filtering | None = None
    inputs: Inputs | None = None

    @property
    def scale_error(self) -> float:
        """The standard error of the log of the factor by which an estimated trend or volatility moved the losses."""
        if self.filtering is not None:
            return self.filtering.error
        return 0.0 if self.restatement is None else self.restatement.error * self.restatement.age

    @property
    def scale_words(self) -> str:
        """How the losses were moved, if they were, to follow a noun."""
        if self.filtering is not None:
            return f" at the next row's volatility ({self.filtering.ratio:.2f} times the usual)"
        return "" if self.restatement is None else f" {self.restatement.words()}"

    @classmethod
    def of(cls, summary: Summary, layout: Layout, index: pd.Index | None, is_checked: bool = True) -> "Observations":
        """Raise or warn about what the summary shows, if that `is_checked`; and unpack it."""
        check_rows(summary, layout)
        largest = len(summary.sketches[0][0].top)
        *columns, total = in_parallel(lambda pair: Sample.from_sketches(*pair), summary.sketches, largest)
        series = [*columns, total if summary.sums is None else Sample.from_sketches(*summary.sums)]
        for i, sketch in summary.truncation.items():
            if len(sketch.top):
                series[i] = series[i].truncated_at(Sample.from_sketches(sketch), strictly=not summary.at_point[i])
        *columns, sums = series
        each = zip(columns, summary.places, layout.signs, strict=True)
        found: tuple[Suspect, ...] = ()
        if is_checked:
            found = tuple(suspect for i, parts in enumerate(each) for suspect in suspects(i, *parts, len(columns)))
            check_columns(columns, total, summary, layout, found)
            check_truncation(sums)
        recorded = cls(layout, tuple(columns), total, summary.rows.unpacked(), summary.timeline, index, found)
        return recorded._completed(sums)

    def _completed(self, sums: Sample) -> "Observations":
        """Each row also stands for the rows like it that truncation hid: of a column, or of the columns' `sums`."""
        rows, weights = self.rows, self.layout.weights
        truncated = {i: sample.truncation for i, sample in enumerate(self.columns) if sample.truncation}
        if truncated and sums.truncation:
            raise TailRiskError(
                "The points of both truncation and total_truncation differ by row or with trend, and the data cannot "
                "tell which hid a loss. Give only the one that decided whether a row was recorded."
            )
        if sums.truncation:
            recorded = sums.truncation.recorded(row_sums(rows.values))
        elif truncated:
            recorded = np.prod([each.recorded(rows.values[:, i]) for i, each in truncated.items()], axis=0)
        else:
            return self
        occurred = float(np.average(1 / recorded, weights=rows.counts))
        completed = self.with_rows(replace(rows, weight=(1 if rows.weight is None else rows.weight) / recorded))

        # A series that only its own points have selected keeps its product-limit estimate.
        columns, total = list(completed.columns), completed.total
        if len(truncated) == 1:
            columns[min(truncated)] = self.columns[min(truncated)]
        if len(columns) == 1:
            columns = [sums] if sums.truncation else columns
            total = columns[0].times(weights[0])
        elif sums.truncation and np.ptp(weights) == 0:
            total = sums.times(weights[0])
        return replace(completed, columns=tuple(columns), total=total, index=self.index, occurred=occurred)

    @property
    def losses(self) -> Array:
        """The rows, each column in the multiple in which it enters the total."""
        return self.rows.values * self.layout.weights

    def with_weights(self, weights: Array) -> "Observations":
        """The same columns in other non-negative multiples; those of weight zero go."""
        kept, layout, rows = np.flatnonzero(weights), self.layout, self.rows.with_weights(weights)
        labels = tuple(layout.labels[i] for i in kept)
        return replace(
            self,
            layout=replace(layout, labels=labels, signs=layout.signs[kept], weights=weights[kept], shares={}),
            columns=tuple(self.columns[i] for i in kept),
            total=rows.sample(rows.total, rows.total_censored),
            rows=rows,
        )

    def holding(self, weights: Array) -> "Observations":
        """The same columns in multiples of either sign. A filtered total is filtered anew."""
        rows, layout, turns = self.rows, self.layout, np.where(weights < 0, -1.0, 1.0)
        for label in (label for label, turn in zip(layout.labels, turns, strict=True) if turn < 0):
            if label in layout.limits or label in layout.truncation or layout.total_truncation is not None:
                raise TailRiskError(f"Column {label!r} is censored or truncated, so its weight cannot be negative.")
        values, filtering = rows.values * turns, None
        if self.filtering is not None:
            filtering = self.filtering.holding(weights)
            values[:, weights != 0] = filtering.rescaled()[rows.number]
        turned = replace(self, layout=replace(layout, signs=layout.signs * turns), filtering=filtering)
        return turned.with_rows(replace(rows, values=values)).with_weights(np.abs(weights))

    def with_losses(self, losses: Array) -> "Observations":
        """The same rows with other losses, each of weight one."""
        layout = replace(self.layout, weights=np.ones(losses.shape[1]))
        return replace(self, layout=layout).with_rows(replace(self.rows, values=losses, total=losses.sum(axis=1)))

    def with_rows(self, rows: Rows) -> "Observations":
        """What `rows` alone show."""
        columns = tuple(rows.sample(*pair) for pair in zip(rows.values.T, rows.censored.T, strict=True))
        total = rows.sample(rows.total, rows.total_censored)
        return replace(self, columns=columns, total=total, rows=rows, index=None)
