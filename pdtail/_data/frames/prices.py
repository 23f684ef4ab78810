"""Prices as log returns on one calendar, and log returns as simple ones. No move is lost to a holiday."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed, plural
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.layout import Layout

_GREATEST = np.log(1e4)  # no price changes by more in one row
_LONGEST_HOLIDAY = 14  # days, or rows if they have no dates: the lunar new year closes a market for 11
_ONE_MISSING_ROW = 2.5  # in steps of weeks or months, which are not all equally long
_SHUT_SHARE = 1 / 4  # of the columns, without which a row is no day of the book


class PriceChanges(NamedTuple):
    """A `frame` with log returns in place of prices; and the `places` of its rows among those of the prices.

    A return across a long gap has been multiplied by its `gap_scale`. `unskipped` are the log returns of every row of
    the prices, if the last price stands in each gap. Axes of those two: row, loss column.
    """

    frame: pd.DataFrame
    places: Array
    gap_scale: Array
    unskipped: Array


def price_changes(
    frame: pd.DataFrame, layout: Layout, times: Array | None, is_held: Array | bool = True
) -> PriceChanges:
    """The log returns of prices that are in the order of their `times`.

    A holiday is a short gap in a column. If many of the columns that are held have one, the row is skipped, and every
    column's next return spans it. Otherwise, or if `missing` is "zero", the last price stands.

    In a long gap the returns are missing. The move across it is divided by the root of the steps by which the gap is
    longer than a holiday, as for a random walk.
    """
    logs = pd.DataFrame(np.log(_prices(frame, layout)))
    has_price, standing = logs.notna().to_numpy(), logs.ffill().to_numpy()
    steps, longest_holiday = _steps(times, len(frame))
    priced_at = pd.DataFrame(np.where(has_price, steps[:, None], np.nan))
    last_priced, next_priced = priced_at.ffill().to_numpy(), priced_at.bfill().to_numpy()

    is_traded = has_price.any(axis=1)
    end = steps[is_traded].max(initial=0)
    is_holiday = ~has_price & (np.nan_to_num(next_priced, nan=end) - last_priced <= longest_holiday)
    is_kept = (
        is_traded if layout.missing == "zero" else is_traded & ~_is_shut(has_price & is_held, is_holiday & is_held)
    )
    _warn_of_holidays(layout, (is_holiday & is_held)[is_traded], int(np.sum(is_traded & ~is_kept)))

    kept = np.flatnonzero(is_kept)
    starts, ends = kept[:-1], kept[1:]
    is_known = (has_price | is_holiday | (layout.missing == "zero"))[ends]
    changes = np.where(is_known, standing[ends] - standing[starts], np.nan)
    spans = np.nan_to_num(last_priced[ends] - last_priced[starts])
    gap_scale = 1 / np.sqrt(np.maximum(spans - longest_holiday, 1))
    result = frame.iloc[ends].copy(deep=False)
    _warn_of_long_gaps(layout, result.index, changes, gap_scale)
    for label, values in zip(layout.labels, (changes * gap_scale).T, strict=True):
        result[label] = values
    return PriceChanges(result, ends, gap_scale, np.nan_to_num(np.diff(standing, axis=0, prepend=np.nan)))


def _prices(frame: pd.DataFrame, layout: Layout) -> Array:
    """Checked. Axes: row, column."""
    prices = np.column_stack([as_floats(frame[label]) for label in layout.labels])
    for row, i in np.argwhere((prices <= 0) | np.isinf(prices))[:1]:
        raise TailRiskError(
            f"Column {layout.labels[i]!r} is {prices[row, i]:g} in row {frame.index[row]}, which is no price. Make it "
            "NaN if it is missing; if these are returns, pass kind='returns'."
        )
    is_gap = np.isnan(prices) & ~np.isnan(prices).all(axis=1, keepdims=True)
    if layout.missing == "raise" and is_gap.any():
        row, i = np.argwhere(is_gap)[0]
        raise TailRiskError(
            f"Column {layout.labels[i]!r} has a missing value in row {frame.index[row]}. Fill it in, or pass "
            "missing='drop' or missing='zero'."
        )
    return prices


def _steps(times: Array | None, rows: int) -> tuple[Array, float]:
    """Each row's time from the first, and the longest holiday: in days, in usual steps if longer, or else in rows."""
    if times is None or rows < 2:
        return np.arange(rows, dtype=float), _LONGEST_HOLIDAY
    days = (times - times[0]) / np.timedelta64(1, "D")
    step = max(float(np.median(np.diff(days))), 1.0)
    return np.asarray(days / step), max(_LONGEST_HOLIDAY / step, _ONE_MISSING_ROW)


def _is_shut(has_price: Array, is_holiday: Array) -> Array:
    """The rows in which many of the columns are on holiday. The last one stays, as no later return could span it."""
    on_holiday = is_holiday.sum(axis=1)
    is_shut = (on_holiday > 0) & (on_holiday >= _SHUT_SHARE * (on_holiday + has_price.sum(axis=1)))
    is_shut[np.flatnonzero(has_price.any(axis=1))[-1:]] = False
    return np.asarray(is_shut)


def _warn_of_holidays(layout: Layout, is_holiday: Array, skipped: int) -> None:
    """`is_holiday` is for the rows that have some price."""
    rows = int(is_holiday.any(axis=1).sum())
    if not rows or layout.missing == "zero":
        return
    labels = [layout.labels[i] for i in np.flatnonzero(is_holiday.any(axis=0))]
    treatments = []
    if skipped:
        treatments.append(f"every column's next return spans {skipped:,} of them, as after dropna()")
    if skipped < rows:
        treatments.append(f"in {rows - skipped:,} of them the last price stands")
    warn(
        DataWarning(
            f"{rows:,} of {len(is_holiday):,} rows lack a price in {listed(labels)}, as on a holiday: "
            f"{', and '.join(treatments)}. For the last price to stand in all, pass missing='zero'.",
            code="missing-prices",
            columns=labels,
        )
    )


def _warn_of_long_gaps(layout: Layout, index: pd.Index, changes: Array, gap_scale: Array) -> None:
    is_shortened = (gap_scale < 1) & (np.abs(changes) > 0)
    if not is_shortened.any():
        return
    row, i = np.unravel_index(np.argmax(np.where(is_shortened, np.abs(changes), 0)), changes.shape)
    warn(
        DataWarning(
            f"Prices come back after a long gap in {plural(is_shortened.any(axis=1).sum(), 'row')}, such as that of "
            f"{layout.labels[i]!r} in row {index[row]}. Such a move is scaled down for the gap's length: there from "
            f"{np.expm1(changes[row, i]):+.1%} to {np.expm1(changes[row, i] * gap_scale[row, i]):+.1%}. To count it "
            "in full, pass log returns.",
            code="price-gap",
            columns=[layout.labels[i]],
        )
    )


def simple_returns(values: Array, label: Hashable, index: pd.Index, kind: str) -> Array:
    """From log returns."""
    is_wild = np.abs(values) > _GREATEST
    if is_wild.any():
        found, remedy = f"changes by a factor of over {np.exp(_GREATEST):,.0f}", "Correct the price"
        if kind == "log_returns":
            found = f"is {values[is_wild.argmax()]:g}, which is no log return,"
            remedy = "Divide per cent by 100; for prices, pass kind='prices'"
        raise TailRiskError(
            f"Column {label!r} {found} in row {index[is_wild.argmax()]}. {remedy}; make a missing value NaN."
        )
    return np.expm1(values)
