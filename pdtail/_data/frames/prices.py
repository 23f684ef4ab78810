"""Prices and log returns, as the simple returns of a holding. No move of a price is lost to a calendar."""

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
_LONGEST_HOLIDAY = 14  # days, or rows if those are longer or have no dates: the lunar new year closes a market for 11
_SHUT_SHARE = 1 / 4  # of the columns, without which a row is no day of the book


class PriceChanges(NamedTuple):
    """A `frame` with log returns in place of prices; and the `places` of its rows among those of the prices.

    A return across a long gap has been multiplied by its factor in `shortening`. Axes of that: row, loss column.
    """

    frame: pd.DataFrame
    places: Array
    shortening: Array


def price_changes(frame: pd.DataFrame, layout: Layout, times: Array | None) -> PriceChanges:
    """The log returns of prices that are in the order of their `times`.

    A holiday is a short gap in a column. If many columns have one, the row is skipped, and every column's next return
    spans it. Otherwise, or if `missing` is "zero", the last price stands. In a long gap the returns are missing.
    """
    logs = pd.DataFrame(np.log(_prices(frame, layout)))
    has_price = logs.notna().to_numpy()
    steps = _steps(times, len(frame))
    priced_at = pd.DataFrame(np.where(has_price, steps[:, None], np.nan))
    last_priced, next_priced = priced_at.ffill().to_numpy(), priced_at.bfill().to_numpy()

    is_traded = has_price.any(axis=1)
    end = steps[is_traded].max(initial=0)
    is_holiday = ~has_price & (np.nan_to_num(next_priced, nan=end) - last_priced <= _LONGEST_HOLIDAY)
    is_kept = is_traded if layout.missing == "zero" else is_traded & ~_is_shut(has_price, is_holiday)
    _warn_of_holidays(layout, is_holiday[is_traded], int(np.sum(is_traded & ~is_kept)))

    kept = np.flatnonzero(is_kept)
    is_known = (has_price | is_holiday | (layout.missing == "zero"))[kept[1:]]
    changes = np.where(is_known, np.diff(logs.ffill().to_numpy()[kept], axis=0), np.nan)
    spans = np.where(has_price[kept[1:]], steps[kept[1:], None] - last_priced[kept[1:] - 1], 0)
    shortening = 1 / np.sqrt(np.fmax(spans - _LONGEST_HOLIDAY, 1))  # as for a random walk, but from a holiday's length
    result = frame.iloc[kept[1:]].copy(deep=False)
    _warn_of_long_gaps(layout, result.index, changes, shortening)
    for label, values in zip(layout.labels, (changes * shortening).T, strict=True):
        result[label] = values
    return PriceChanges(result, kept[1:], shortening)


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


def _steps(times: Array | None, rows: int) -> Array:
    """Each row's time from the first: in days, or in usual steps if those are longer, or else in rows."""
    if times is None or rows < 2:
        return np.arange(rows, dtype=float)
    days = (times - times[0]) / np.timedelta64(1, "D")
    return np.asarray(days / max(np.median(np.diff(days)), 1.0))


def _is_shut(has_price: Array, is_holiday: Array) -> Array:
    """The rows in which many of the columns are on holiday. The last one stays, as no later return could span it."""
    on_holiday = is_holiday.sum(axis=1)
    is_shut = on_holiday >= _SHUT_SHARE * (on_holiday + has_price.sum(axis=1))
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
            f"{', and '.join(treatments)}. For the last price to stand in all, pass missing='zero'."
        )
    )


def _warn_of_long_gaps(layout: Layout, index: pd.Index, changes: Array, shortening: Array) -> None:
    is_shortened = (shortening < 1) & (np.abs(changes) > 0)
    if not is_shortened.any():
        return
    row, i = np.unravel_index(np.argmax(np.where(is_shortened, np.abs(changes), 0)), changes.shape)
    warn(
        DataWarning(
            f"Prices come back after a long gap in {plural(is_shortened.any(axis=1).sum(), 'row')}, such as that of "
            f"{layout.labels[i]!r} in row {index[row]}. Such a move is scaled down to one row's time: there from "
            f"{np.expm1(changes[row, i]):+.1%} to {np.expm1(changes[row, i] * shortening[row, i]):+.1%}. To count it "
            "in full, pass log returns."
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
