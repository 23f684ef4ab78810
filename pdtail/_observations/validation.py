"""The errors and warnings that the data earn."""

from collections.abc import Hashable, Sequence

from pdtail._arguments import FEWEST_ROWS
from pdtail._errors import DataWarning, TailRiskError, TooFewRowsError, warn
from pdtail._frames.layout import Layout
from pdtail._observations.sample import Sample
from pdtail._observations.summary import Summary
from pdtail._words import listed

_WEAK_LINK = 0.3  # the standard error of the log of the share of losses that are recorded


def check_rows(summary: Summary, layout: Layout) -> None:
    """Raise if too few rows are complete, and warn if any are not."""
    count = summary.rows.count
    gaps = ", ".join(f"{label!r} in {gap:,}" for label, gap in zip(layout.labels, summary.gaps, strict=True) if gap)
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
                f"values are missing ({gaps}). If a blank means no loss, pass missing='zero'."
            )
        )


def check_columns(columns: Sequence[Sample], summary: Summary, layout: Layout) -> None:
    """Warn of values that do not look like what they were declared to be."""
    for label, sample, over in zip(layout.labels, columns, summary.over_limit, strict=True):
        _check_limit(label, sample, over)
        _check_truncation(label, sample)
    _check_kind(columns, layout)


def _check_limit(label: Hashable, sample: Sample, over: int) -> None:
    if (sample.censored == 1).all():
        raise TailRiskError(f"Every value of column {label!r} is at or above its limit. Check the units of limits=.")
    if over:
        warn(DataWarning(f"Column {label!r} is above its limit in {over:,} rows, taken as censored. Check limits=."))
    if sample.is_capped and sample.values[-1] != 0:
        pile = sample.ties[-1] * (1 - sample.censored[-1])
        warn(
            DataWarning(
                f"Column {label!r} has {pile:,.0f} values at its maximum, {sample.values[-1]:,.10g}. If that is a "
                "policy limit, declare it with limits=; otherwise the default takes it as a cap on all losses."
            )
        )


def _check_truncation(label: Hashable, sample: Sample) -> None:
    if sample.truncation is not None and (variances := sample.truncation.variances).sum() > _WEAK_LINK**2:
        weakest = sample.truncation.points[1 + variances.argmax()]
        warn(
            DataWarning(
                f"In column {label!r}, few losses with a lower truncation point reach {weakest:,.6g}, so the share of "
                f"losses above it is poorly known, and every result with it. Keep the losses above {weakest:,.6g} "
                "only, and raise the lower points to it."
            )
        )


def _check_kind(columns: Sequence[Sample], layout: Layout) -> None:
    if layout.kind == "returns":
        return
    returns, negative = [], []
    for label, sample, sign in zip(layout.labels, columns, layout.signs, strict=True):
        low, high = sample.isf([0.99, 0.01])
        gains = float(1 - sample.sf(0.0) - sample.weight[sample.values == 0].sum() / sample.weight.sum())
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
