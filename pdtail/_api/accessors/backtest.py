"""Tests of a frame's forecasts, and of the user's own, on the same rows."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pdtail._api.accessors.forecasts import field_names, rolled
from pdtail._api.accessors.history import History
from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, TooFewRowsError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._market.backtests import assess
from pdtail._market.holdings import by_row, dated

_FEWEST_FORECASTS = 10


def own_forecasts(history: History, given: Any, levels: Array, name: str) -> Array:
    """A user's forecasts for the complete rows; NaN where there are none. Axes: row, VaR or ES, level."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise TailRiskError(f"{name} must be a Series of VaR, or a DataFrame such as forecasts() gives.")
    table = given.to_frame("var") if isinstance(given, pd.Series) else given
    table = (table if history.times is None else dated(table)).rename(columns=lambda label: str(label).lower())
    if history.times is None and "row" in table:  # as the command line writes them
        table = table.set_index(table["row"] - 1)
    names = field_names(levels, len(levels) == 1 and "var" in table)
    absent = [label for label in names[0] if label not in table]
    if absent:
        raise TailRiskError(f"{name} has no column {listed(absent)}, only {listed(table)}. Name the VaR so.")
    values = by_row(table.reindex(columns=names[0] + names[1]), history.index, history.times, name, is_carried=False)
    values = values[history.places].reshape(-1, 2, len(levels))
    losses, var = history.losses[history.is_held], values[history.is_held, 0]
    var = var[~np.isnan(var)] if np.isfinite(losses).any() else var[:0]
    if var.size and np.median(var) < np.nanmedian(losses):
        warn(DataWarning(f"{name} is mostly below the median loss. VaR is a positive loss here: check its sign."))
    elif var.size and np.median(var) > 5 * np.nanmax(np.abs(losses)):
        warn(DataWarning(f"{name} is mostly over five times the largest loss. Check its units, and the weights."))
    if "loss" in table:
        stated = by_row(table[["loss"]], history.index, history.times, name, is_carried=False)[history.places, 0]
        if np.sum(np.abs(stated - history.losses) > 0.05 * np.nanstd(losses)) > 0.1 * np.sum(~np.isnan(stated)):
            warn(
                DataWarning(
                    f"The column 'loss' of {name} is not this frame's loss. Give the same weights, kind and horizon."
                )
            )
    return values


def _warn_of_untested(rows: int, has_method: bool) -> None:
    if rows:
        remedy = "To test yours alone, pass method=None." if has_method else "Test each alone to use all its rows."
        warn(
            DataWarning(
                f"{rows:,} rows of forecasts= are not tested, because another method has none for them. {remedy}"
            )
        )


def _warn_of_unknown_losses(history: History, is_offered: Array) -> None:
    """Warn of forecasts for rows with a gap, where no fit has warned of those."""
    rows = np.count_nonzero((is_offered & np.isnan(history.losses))[: len(is_offered) + 1 - history.horizon])
    if rows:
        warn(
            DataWarning(
                f"{rows:,} rows of forecasts= are not tested, because a value is missing in "
                f"{listed(history.layout.labels, 4)}. If a blank means no loss, pass missing='zero'."
            )
        )


def backtest(
    history: History, level: Any, window: int | None, step: int | None, method: str | None, given: Any
) -> pd.DataFrame:
    """A row for each method, and first for each level if there are several."""
    levels, losses = arguments.levels(level), history.losses
    sources = dict(given) if isinstance(given, dict) else {} if given is None else {"given": given}
    found: dict[Hashable, Array] = {
        key: own_forecasts(history, each, levels, f"forecasts[{key!r}]" if isinstance(given, dict) else "forecasts")
        for key, each in sources.items()
    }
    offered = np.any([~np.isnan(each[:, 0]).all(axis=1) for each in found.values()], axis=0)
    if method is not None:
        clash = {method, "empirical", "normal"} & set(found)
        if clash:
            raise TailRiskError(f"forecasts has the name {listed(clash)}, which is a method's. Rename it.")
        starts = history.schedule(window, step)
        own = rolled(history, levels, starts, [method, "empirical", "normal"], False)
        gap = np.full((starts.start, 2, len(levels)), np.nan)
        found = {name: np.concatenate([gap, values]) for name, values in own.items()} | found
    if not found:
        raise TailRiskError("method=None tests only your own forecasts. Give forecasts= too.")
    can_be_tested = history.is_held & ~np.isnan(losses)  # a day without a position would pass any test
    used = can_be_tested & ~np.any([np.isnan(each[:, 0]).any(axis=1) for each in found.values()], axis=0)
    if used.sum() < _FEWEST_FORECASTS * history.horizon:
        remedy = "Check the index, dates and time zone of forecasts=" if sources else "Shorten the window"
        raise TooFewRowsError(
            f"Only {used.sum()} of the {len(used):,} rows have forecasts, a position and a loss: too few to test on, "
            f"which takes {_FEWEST_FORECASTS} for each row of the horizon. {remedy}."
        )
    _warn_of_untested(int(np.sum(offered & can_be_tested & ~used)), has_method=method is not None)
    _warn_of_unknown_losses(history, offered if method is None else np.zeros(len(losses), dtype=bool))
    first = next(iter(found.values()))[used]
    rows = [
        assess(losses[used], values[used, 0, k], values[used, 1, k], each, first[:, 0, k], history.horizon)
        for k, each in enumerate(levels)
        for values in found.values()
    ]
    names = pd.Index(list(found), name="method", tupleize_cols=False)
    return pd.DataFrame(
        rows, pd.MultiIndex.from_product([levels, names], names=["level", "method"]) if np.ndim(level) else names
    )
