"""Validated loss data, with the warnings that it earns."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pdtail._errors import DataWarning, TailRiskError, TooFewRowsError, warn
from pdtail._input.layout import Layout
from pdtail._input.rows import Rows
from pdtail._input.sample import Sample
from pdtail._input.summary import Summary
from pdtail._numerics import Array
from pdtail._words import listed

FEWEST_ROWS = 20


@dataclass(frozen=True, eq=False)
class Data:
    """A sample per column and of the total, and weighted rows for everything joint.

    `index` is the frame's own, where its rows can be paired with another table's.
    """

    layout: Layout
    columns: tuple[Sample, ...]
    total: Sample
    rows: Rows
    weight: Array
    calendars: dict[Hashable, pd.Series]
    ordered: Array | None
    index: pd.Index | None = None

    @classmethod
    def checked(cls, summary: Summary, layout: Layout) -> "Data":
        """Raise or warn about what the summary shows, and unpack it."""
        _check_rows(summary, layout)
        *columns, total = (Sample.from_sketches(*pair) for pair in summary.sketches)
        for label, sample, over in zip(layout.labels, columns, summary.over_limit, strict=True):
            _check_limit(label, sample, over)
        _check_kind(columns, layout)
        return cls(layout, tuple(columns), total, summary.rows, summary.rows.weight, summary.calendars, summary.ordered)

    def with_weights(self, weights: Array) -> "Data":
        """The same columns in other non-negative multiples; those of weight zero go."""
        kept, layout = np.flatnonzero(weights), self.layout
        labels = tuple(layout.labels[i] for i in kept)
        rows = replace(
            self.rows,
            values=self.rows.values[:, kept],
            total=self.rows.values @ weights,
            censored=self.rows.censored[:, kept],
        )
        return replace(
            self,
            layout=replace(layout, labels=labels, signs=layout.signs[kept], weights=weights[kept]),
            columns=tuple(self.columns[i] for i in kept),
            total=Sample.of(rows.total, self.weight, rows.total_censored, -np.inf if rows.is_whole else np.inf),
            rows=rows,
        )

    def reweighted(self, weight: Array) -> "Data":
        """The same rows with other weights, as in a resample; rows of weight zero go."""
        kept, rows = weight > 0, self.rows
        values, censored, weight = rows.values[kept], rows.censored[kept], weight[kept]
        rows = Rows(
            round(weight.sum()),
            values,
            rows.total[kept],
            censored,
            rows.position[kept],
            rows.number[kept],
            rows.key[kept],
            rows.floors,
        )
        columns = tuple(Sample.of(v, weight, c, np.inf) for v, c in zip(values.T, censored.T, strict=True))
        total = Sample.of(rows.total, weight, rows.total_censored, np.inf)
        return replace(self, columns=columns, total=total, rows=rows, weight=weight, index=None)


def _check_rows(summary: Summary, layout: Layout) -> None:
    count = summary.rows.count
    gaps = ", ".join(f"{label!r} in {gap:,}" for label, gap in zip(layout.labels, summary.gaps, strict=True) if gap)
    if not count and not summary.incomplete:
        raise TooFewRowsError(f"The frame is empty: no row has a value in {listed(layout.labels)}. Check its source.")
    if count < FEWEST_ROWS:
        remedy = f"Values are missing ({gaps}): see missing= and columns=." if summary.incomplete else "Add more data."
        raise TooFewRowsError(
            f"Too few rows: {count} are complete in {listed(layout.labels)}, and a tail needs {FEWEST_ROWS}. {remedy}"
        )
    if summary.incomplete:
        warn(
            DataWarning(
                f"{summary.incomplete:,} of {count + summary.incomplete:,} rows are left out of the total because "
                "values "
                f"are missing ({gaps}). If a blank means no loss, pass missing='zero'."
            )
        )


def _check_limit(label: Hashable, sample: Sample, over: int) -> None:
    if sample.censored.sum() == sample.size:
        raise TailRiskError(f"Every value of column {label!r} is at or above its limit. Check the units of limits=.")
    if over:
        warn(DataWarning(f"Column {label!r} is above its limit in {over:,} rows, taken as censored. Check limits=."))
    pile = sample.counts[-1] - sample.censored[-1]
    if len(sample.values) > 10 and sample.values[-1] != 0 and pile >= max(3, 3 * sample.counts[-6:-1].mean()):
        warn(
            DataWarning(
                f"Column {label!r} has {pile:,.0f} values at its maximum, {sample.values[-1]:,.10g}. If that is a "
                "policy "
                "limit, declare it with limits=; otherwise the fitted tail is too light."
            )
        )


def _check_kind(columns: list[Sample], layout: Layout) -> None:
    if layout.kind == "returns":
        return
    returns, negative = [], []
    for label, sample, sign in zip(layout.labels, columns, layout.signs, strict=True):
        low, high = sample.isf([0.99, 0.01])
        gains = float(1 - sample.sf(0.0) - sample.counts[sample.values == 0].sum() / sample.size)
        if 0.25 < gains < 0.75 and max(-low, high) < 0.5:
            returns.append(label)
        elif not sample.is_constant and sign > 0 and sample.values[-1] <= 0:
            negative.append(label)
    if returns:
        warn(
            DataWarning(
                f"{listed(returns)}: small values of both signs look like returns, but are read as losses. "
                "If gains are positive, pass kind='returns'."
            )
        )
    if len(negative) == len(columns):
        warn(
            DataWarning(f"{listed(negative)}: no value is positive. If losses are negative here, pass kind='returns'.")
        )
