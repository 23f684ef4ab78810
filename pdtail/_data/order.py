"""Rows in time order."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.times import as_times, clock_name, clocks, is_spelt_as_dates
from pdtail._data.record import flaws
from pdtail._data.span import shown


def time_order(frame: pd.DataFrame, on: Hashable | None) -> tuple[Array, Array | None]:
    """The places of the rows in date order, and those dates; or in their own order, if there are none."""
    if on is None:
        on, times = next(((label, clock.times) for label, clock in clocks(frame, (), False).items()), (None, None))
        if times is None and frame.index.dtype.kind in "iu" and len(frame) and frame.index.min() > 19_000_000:
            times = as_times(frame.index.rename("date"))  # yyyymmdd
        for label in (label for label, values in frame.items() if times is None and is_spelt_as_dates(values)):
            warn(
                DataWarning(
                    f"Column {label!r} holds dates whose day and month cannot be told apart, so the rows are taken in "
                    "the order given. Convert it with pandas.to_datetime, and its dayfirst=."
                )
            )
    else:
        arguments.known([arguments.label(on, "on")], [*frame.columns, *frame.index.names], "on")
        times = as_times(frame[on] if on in frame.columns else frame.index.get_level_values(on))
        if times is None:
            raise TailRiskError(
                f"Column {on!r} does not hold dates that can be read in one way only. Convert it with "
                "pandas.to_datetime."
            )
    if times is None:
        return np.arange(len(frame)), None
    undated = int(np.sum(np.isnat(times) & frame.notna().any(axis=1).to_numpy()))
    if undated:
        raise TailRiskError(
            f"{clock_name(on)} has no readable date in {undated:,} rows, so they cannot be put in order. Fill the "
            "dates in."
        )
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnat(times))]
    days = pd.Series(times[order].astype("datetime64[D]")).value_counts(sort=False)
    if len(days) and len(strays := flaws(days).strays):
        warn(
            DataWarning(
                f"{clock_name(on)} has {strays.sum():,} rows dated {shown(strays.index[0])}, far from all others, like "
                "a placeholder, so they are out of place in time. Correct the dates."
            )
        )
    return order, times[order]


def as_series(frame: pd.DataFrame, layout: Layout, use: str) -> pd.DataFrame:
    """The frame in time order, which `use` needs."""
    order, times = time_order(frame.drop(columns=list(layout.labels)), None)
    if len(order) < len(frame) and frame[list(layout.labels)].drop(index=frame.index[order]).notna().any(axis=None):
        raise TailRiskError(f"Some rows have no date, so {use} cannot put them in order. Fill the dates in.")
    if times is not None and (again := int(np.sum(times[1:] == times[:-1]))):
        words = f"{again:,} rows have the date of the one before, but {use} takes each row as a step in time."
        if again > len(times) / 10:
            raise TailRiskError(f"{words} Pivot a long table to a column per asset, or use by().")
        warn(DataWarning(f"{words} Drop them if they are repeats."))
    return frame.iloc[order]
