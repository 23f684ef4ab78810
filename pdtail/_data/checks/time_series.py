"""Whether the rows suit a volatility filter, or need one."""

import numpy as np
import pandas as pd

from pdtail._core.errors import AssumptionWarning, DataWarning, TailRiskError, warn
from pdtail._core.words import listed
from pdtail._data.checks.kinds import has_both_signs
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.layout import Layout
from pdtail._data.sample import Sample
from pdtail._data.serial import volatility_clusters
from pdtail._data.timeline import Timeline

_LONGEST_HOLIDAY = 2  # rows
_LATE = 0.05  # of the rows
_LEAST_STILLNESS = 0.1  # the chance that a row does not move is taken to be at least this
_UNLIKELY_STILLNESS = 2e-5


def check_filterable(layout: Layout, has_trend: bool) -> None:
    """Raise if another option treats the rows as claims or as scenarios."""
    given = {
        "limits": bool(layout.limits),
        "truncation": bool(layout.truncation),
        "trend": has_trend,
        "total_truncation": layout.total_truncation is not None,
        "sample_weight": layout.sample_weight is not None,
    }
    for name, is_given in given.items():
        if is_given:
            raise TailRiskError(
                f"volatility is for a series of equally likely rows in time, so leave out {name}=, or it."
            )


def check_current(frame: pd.DataFrame, layout: Layout) -> None:
    """Warn of columns that stop early, or that stand still at either end for too long to be chance."""
    for label in layout.labels:
        values = as_floats(frame[label])
        blank = int(np.argmax(~np.isnan(values[::-1])))
        if blank > _LONGEST_HOLIDAY:
            warn(
                DataWarning(
                    f"Column {label!r} has no value in the last {blank:,} rows, so its volatility is out of date. "
                    "Update it, or cut the frame at its last value.",
                    code="stale-prices",
                    columns=[label],
                )
            )
        values = values[~np.isnan(values)]
        is_still = (np.diff(values) if layout.kind == "prices" else values) == 0
        moved = np.flatnonzero(~is_still)
        if not len(moved):
            continue
        chance = max(is_still[moved[0] : moved[-1] + 1].mean(), _LEAST_STILLNESS)
        for end, run in (("first", moved[0]), ("last", len(is_still) - 1 - moved[-1])):
            if run * np.log(chance) < np.log(_UNLIKELY_STILLNESS):
                warn(
                    DataWarning(
                        f"Column {label!r} does not move in its {end} {run:,} rows, like a stale or filled-in price, "
                        "which makes its risk too low. Make those values NaN.",
                        code="stale-prices",
                        columns=[label],
                    )
                )


def check_late_starts(frame: pd.DataFrame, layout: Layout) -> None:
    """Warn if ``missing="zero"`` would take the rows before a column's first value as calm ones."""
    for label in layout.labels if layout.missing == "zero" else ():
        blank = int(np.argmax(~np.isnan(as_floats(frame[label]))))
        if blank > _LATE * len(frame):
            warn(
                DataWarning(
                    f"Column {label!r} has no value in its first {blank:,} rows. missing='zero' takes them as rows "
                    "without a move, which makes its risk too low. Leave missing= out, or start the frame later.",
                    code="late-start",
                    columns=[label],
                )
            )


def check_clustering(timeline: Timeline, total: Sample, layout: Layout) -> None:
    """Warn if gains and losses have calm and turbulent spells, which a fit without a filter averages over."""
    if (layout.kind != "losses" or has_both_signs(total)) and volatility_clusters(timeline.ordered):
        warn(
            AssumptionWarning(
                f"{listed(layout.labels, 4)}: volatility clusters in time, so these figures are long-run averages, too "
                "low in a turbulent spell and too high in a calm one. For the next row's risk, pass volatility='auto' "
                "or 'ewma'.",
                code="volatility-clusters",
                columns=layout.labels,
            )
        )
