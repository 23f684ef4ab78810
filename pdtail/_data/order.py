"""Rows in time order."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.prices import price_changes
from pdtail._data.frames.times import INDEX, ClockName, as_times, clocks, is_spelt_as_dates
from pdtail._data.record import flaws
from pdtail._data.span import shown

_LEAST_DAY_NUMBER = 19_000_000  # an index of larger integers may be dates: yyyymmdd, or seconds since 1970
_ROUGHER = 2.0  # how much longer the path through all rows may be than the groups' paths, if they are one series
_SLIPS = 0.1  # the share of repeated dates up to which they are slips, and not the form of the table


def _found_dates(frame: pd.DataFrame) -> tuple[Hashable | None, Array | None]:
    """The label of the frame's surest dates, and those; with a warning if it has only dates that cannot be read."""
    for label, clock in clocks(frame, (), False).items():
        return label, clock.times
    if frame.index.dtype.kind in "iu" and len(frame) and frame.index.min() > _LEAST_DAY_NUMBER:
        times = as_times(frame.index.rename("date"))
        if times is not None:
            return INDEX, times
    for label, values in ((INDEX, frame.index), *frame.items()):
        if is_spelt_as_dates(values):
            warn(
                DataWarning(
                    f"{ClockName(label)} holds dates whose day and month cannot be told apart, so the rows are taken "
                    "in the order given. Convert it with pandas.to_datetime, and its dayfirst=.",
                    code="ambiguous-dates",
                    columns=ClockName(label).columns,
                )
            )
    return None, None


def _without_clock_changes(times: Array, index: pd.Index) -> Array:
    """The local `times` of an index; but all in one zone if the hour that comes twice in autumn is among them."""
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or len(np.unique(times)) == index.nunique():
        return times
    instants = index.tz_convert(None).to_numpy().astype(times.dtype)
    return np.asarray(instants + np.nanmin(times - instants))


def time_order(frame: pd.DataFrame, on: Hashable | None) -> tuple[Array, Array | None]:
    """The places of the rows in date order, and those dates; or in their own order, if there are none."""
    if on is None:
        on, times = _found_dates(frame)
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
    if on not in list(frame.columns):
        times = _without_clock_changes(times, frame.index)
    undated = int(np.sum(np.isnat(times) & frame.notna().any(axis=1).to_numpy()))
    if undated:
        raise TailRiskError(
            f"{ClockName(on)} has no readable date in {undated:,} rows, so they cannot be put in order. Fill the "
            "dates in."
        )
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnat(times))]
    days = pd.Series(times[order].astype("datetime64[D]")).value_counts(sort=False)
    if len(days) and len(strays := flaws(days).strays):
        warn(
            DataWarning(
                f"{ClockName(on)} has {strays.sum():,} rows dated {shown(strays.index[0])}, far from all others, like "
                "a placeholder, so they are out of place in time. Correct the dates.",
                code="placeholder-dates",
                columns=ClockName(on).columns,
            )
        )
    return order, times[order]


def joined_by_day(frame: pd.DataFrame, times: Array | None, layout: Layout) -> tuple[pd.DataFrame, Array | None]:
    """Markets that close at different hours, with one row for each day: its last, with the others' values too.

    Rows are joined only if no column has two values on any day. They must be in the order of their `times`.
    """
    if times is None or layout.kind == "losses" or len(layout.labels) < 2:
        return frame, times
    days = times.astype("datetime64[D]")
    is_last = np.append(days[1:] != days[:-1], True)
    if is_last.all():
        return frame, times
    by_day = pd.DataFrame({i: as_floats(frame[label]) for i, label in enumerate(layout.labels)}).groupby(days)
    is_doubled = by_day.count() > 1
    if is_doubled.any(axis=None):
        has_complete_row = frame[list(layout.labels)].notna().all(axis=1).any()
        if not has_complete_row and is_doubled.any(axis=1).mean() < _SLIPS:
            day, i = np.argwhere(is_doubled.to_numpy())[0]
            raise TailRiskError(
                f"Column {layout.labels[i]!r} has two values on {shown(is_doubled.index[day])}, so the columns, which "
                "close at different hours, cannot be joined by day. Drop one of them."
            )
        return frame, times
    joined = frame[is_last].copy(deep=False)
    for label, values in zip(layout.labels, by_day.first().to_numpy().T, strict=True):
        joined[label] = values
    return joined, times[is_last]


def with_daily_rows(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """As `joined_by_day`, for rows that need no order. A frame that has nothing to join stays as it is."""
    if layout.kind == "losses" or not frame[list(layout.labels)].isna().any(axis=None):
        return frame
    times = next((clock.times for clock in clocks(frame, layout.labels, with_years=False).values()), None)
    if times is None or np.isnat(times).any():
        return frame
    order = np.argsort(times, kind="stable")
    joined, _ = joined_by_day(frame.iloc[order], times[order], layout)
    return joined if len(joined) < len(frame) else frame


def as_series(frame: pd.DataFrame, layout: Layout, use: str) -> tuple[pd.DataFrame, Array | None]:
    """The frame in time order, which `use` needs; and its times."""
    order, times = time_order(frame.drop(columns=list(layout.labels)), None)
    is_undated = ~np.isin(np.arange(len(frame)), order)
    if frame.loc[is_undated, list(layout.labels)].notna().any(axis=None):
        raise TailRiskError(f"Some rows have no date, so {use} cannot put them in order. Fill the dates in.")
    frame, times = joined_by_day(frame.iloc[order], times, layout)
    repeats = 0 if times is None else int(np.sum(times[1:] == times[:-1]))
    if repeats:
        words = f"{repeats:,} rows have the date of the one before, but {use} takes each row as a step in time."
        if repeats > _SLIPS * len(frame):
            raise TailRiskError(f"{words} Pivot a long table to a column per asset, or use by().")
        warn(DataWarning(f"{words} Drop them if they are repeats.", code="repeated-rows"))
    return frame, times


def as_one_series(frame: pd.DataFrame, layout: Layout, groups: list[Array]) -> pd.DataFrame | None:
    """The frame with log returns for its prices, if its `groups` of rows are parts of one series; else None.

    They are if no date comes twice, and prices move about as little from each row to the next as within the groups.
    Otherwise the table is a long one, with an asset in each group.
    """
    with collect():
        order, times = time_order(frame.drop(columns=list(layout.labels)), None)
    if times is None or len(np.unique(times)) < len(frame):
        return None
    prices = pd.DataFrame({i: as_floats(frame[label]) for i, label in enumerate(layout.labels)})
    logs, group = np.log(prices.where(prices > 0)).iloc[order], np.zeros(len(frame))
    for number, rows in enumerate(groups):
        group[rows] = number
    if logs.diff().abs().sum().sum() > _ROUGHER * logs.groupby(group[order]).diff().abs().sum().sum():
        return None
    changes = price_changes(frame.iloc[order], layout, times)
    returns = frame.copy(deep=False)
    for label in layout.labels:
        column = np.full(len(frame), np.nan)
        column[order[changes.places]] = changes.frame[label]
        returns[label] = column
    return returns
