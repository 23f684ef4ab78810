"""The errors and warnings that the data earn."""

from collections.abc import Hashable, Sequence

import numpy as np

from pdtail._core.arguments import FEWEST_ROWS
from pdtail._core.errors import DataWarning, TailRiskError, TooFewRowsError, warn
from pdtail._core.words import listed, series_name
from pdtail._data.checks.column_roles import RATE
from pdtail._data.checks.kinds import check_kind
from pdtail._data.checks.suspect_cells import Suspect
from pdtail._data.frames.layout import Layout
from pdtail._data.heaps import is_capped
from pdtail._data.sample import Sample
from pdtail._data.summary import Summary

_ROUND = np.outer(10.0 ** np.arange(2, 8), [1, 1.5, 2, 2.5, 3, 5]).ravel()
_WEAK_LINK = 0.3  # the standard error of the log of the share of losses that are recorded
_MOST_NAMED = 20  # columns with gaps
_FEW_VALUES = 10  # a column with no more is a count or a grade, whose greatest value is no surprise


def check_rows(summary: Summary, layout: Layout) -> None:
    """Raise if too few rows are complete, and warn if any are not."""
    count = summary.rows.count
    blanks = {label: gap for label, gap in zip(layout.labels, summary.gaps, strict=True) if gap}
    by_column = [f"{label!r} in {gap:,}" for label, gap in blanks.items()]
    gaps = ", ".join(by_column[:_MOST_NAMED]) + (", and more" if len(by_column) > _MOST_NAMED else "")
    if len(by_column) > 1 and (summary.gaps == summary.incomplete).all():
        gaps = "in every column"
    if not count and not summary.incomplete:
        weighted = "" if layout.sample_weight is None else " and a positive sample weight"
        raise TooFewRowsError(
            f"The frame is empty: no row has a value in {listed(layout.labels)}{weighted}. Check its source."
        )
    if count < FEWEST_ROWS:
        remedy = f"Values are missing ({gaps}): see missing= and columns=." if summary.incomplete else "Add more data."
        raise TooFewRowsError(
            f"Too few rows: {count} are complete in {listed(layout.labels)}, and a tail needs {FEWEST_ROWS}. {remedy}"
        )
    if summary.incomplete:
        warn(
            DataWarning(
                f"{summary.incomplete:,} of {count + summary.incomplete:,} rows are left out of the total because "
                f"values are missing ({gaps}). If a blank means no loss, pass missing='zero'.",
                code="rows-dropped",
                columns=blanks,
            )
        )


def check_columns(
    columns: Sequence[Sample], total: Sample, summary: Summary, layout: Layout, suspects: Sequence[Suspect]
) -> None:
    """Warn of values that do not look like what they were declared to be."""
    coded = {(suspect.column, suspect.loss) for suspect in suspects}
    for i, (label, sample, over) in enumerate(zip(layout.labels, columns, summary.over_limit, strict=True)):
        _check_limit(label, sample, over)
        if (i, sample.values[-1]) not in coded:
            _check_cap(label, sample, layout.signs[i], layout.kind)
        check_truncation(sample, [label])
    if len(columns) == 1 and layout.signs[0] > 0 and not layout.is_truncated and RATE not in layout.left_out.values():
        _check_steps(layout.labels[0], columns[0])
    check_kind(columns, total, layout, summary.timeline)


def _check_limit(label: Hashable, sample: Sample, over: int) -> None:
    if (sample.censored == 1).all():
        raise TailRiskError(f"Every value of column {label!r} is at or above its limit. Check the units of limits=.")
    if over:
        warn(
            DataWarning(
                f"Column {label!r} is above its limit in {over:,} rows, taken as censored. Check limits=.",
                code="above-limit",
                columns=[label],
            )
        )


def _check_cap(label: Hashable, sample: Sample, sign: float, kind: str) -> None:
    if len(sample.values) > _FEW_VALUES and is_capped(sample) and sample.values[-1] != 0:
        pile, takes_limits = sample.uncensored_ties[-1], sign > 0 and kind == "losses"
        remedy = (
            "That is right for what is paid under a limit: change nothing. Only if you want the larger losses before "
            "the limit, declare it with limits=."
            if takes_limits
            else "If it is no true bound, but a code or a value that was cut off, replace it with NaN."
        )
        warn(
            DataWarning(
                f"Column {label!r} has {pile:,.0f} values at its {'maximum' if sign > 0 else 'minimum'}, "
                f"{sign * sample.values[-1]:,.10g}, which the default takes as a cap on all losses. {remedy}",
                code="capped-values",
                columns=[label],
            )
        )


def _check_steps(label: Hashable, sample: Sample) -> None:
    """Warn if losses are suddenly commoner above a round amount. Two bins a side give the step, net of a slope."""
    if sample.is_weighted:
        return
    # A heap at one amount counts once.
    rows = np.where(sample.values < sample.exact_from, sample.ties, 1)
    up_to = np.append(0, np.cumsum(rows))[
        np.searchsorted(sample.values, np.outer(_ROUND, np.exp(0.25 * np.arange(-2, 3))))
    ]
    counts = np.diff(up_to)
    is_full = (counts >= 15).all(axis=1)
    points, counts = _ROUND[is_full], counts[is_full]
    contrast = np.array([0.5, -1.5, 1.5, -0.5])
    step, error = np.log(counts) @ contrast, np.sqrt((1 / counts) @ contrast**2)
    points = points[(step > np.maximum(4 * error, np.log(1.5))) & (counts[:, 2] > 1.3 * counts[:, 1])]
    if len(points):
        warn(
            DataWarning(
                f"In column {label!r}, losses are suddenly commoner above {' and '.join(f'{x:,.0f}' for x in points)}, "
                "as when some policies record nothing below a deductible. The results are for the recorded losses; for "
                "all losses, give each row's deductible with truncation=.",
                code="undeclared-truncation",
                columns=[label],
            )
        )


def check_truncation(sample: Sample, columns: Sequence[Hashable] = ()) -> None:
    """Warn if the losses under one truncation point say little of those under the next."""
    if sample.truncation is not None and (variances := sample.truncation.variances).sum() > _WEAK_LINK**2:
        weakest = sample.truncation.points[1 + variances.argmax()]
        warn(
            DataWarning(
                f"In {series_name(columns)}, few losses with a lower truncation point reach {weakest:,.6g}, so the "
                "share of losses above it is poorly known, and every result with it. Keep the losses above "
                f"{weakest:,.6g} only, and raise the lower points to it.",
                code="weak-truncation",
                columns=columns,
            )
        )
