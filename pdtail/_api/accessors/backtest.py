"""Tests of a frame's forecasts, and of the user's own, on the same rows."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pdtail._api.accessors.forecasts import field_names, rolling_forecasts
from pdtail._api.accessors.history import History
from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, TooFewRowsError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._market.backtests import assess
from pdtail._market.holdings import by_row, dated

_FEWEST_FORECASTS = 10
_IMPLAUSIBLE_MULTIPLE = 5  # of the largest loss, for a usual VaR
_LOSS_TOLERANCE = 0.05  # in standard deviations, by which a stated loss may differ from the frame's
_MOST_MISMATCHED_SHARE = 0.1


def user_forecasts(history: History, given: Any, levels: Array, name: str) -> Array:
    """A user's forecasts for the history's rows; NaN where there are none. Axes: row, VaR or ES, level."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise TailRiskError(f"{name} must be a Series of VaR, or a DataFrame such as forecasts() gives.")
    table = given.to_frame("var") if isinstance(given, pd.Series) else given
    if history.times is not None:
        table = dated(table)
    elif list(table.columns[:2]) == ["row", "loss"]:  # as the command line writes them, counting from one
        table = table.set_index(table["row"] - 1)
    table = table.rename(columns=lambda label: str(label).lower())
    if table.columns.has_duplicates:
        raise TailRiskError(
            f"{name} has two columns named {listed(table.columns[table.columns.duplicated()])}. Keep one."
        )
    names = field_names(levels, len(levels) == 1 and "var" in table)
    absent = [label for label in names[0] if label not in table]
    if absent:
        raise TailRiskError(f"{name} has no column {listed(absent)}, only {listed(table)}. Name the VaR so.")
    wanted = table.reindex(columns=["loss", *names[0], *names[1]])
    values = by_row(wanted, history.index, history.times, name, is_carried=False)[history.places]
    forecasts = values[:, 1:].reshape(-1, 2, len(levels))
    _warn_of_another_series(history, forecasts[history.is_held, 0], values[:, 0], name)
    return forecasts


def _warn_of_another_series(history: History, var: Array, stated_losses: Array, name: str) -> None:
    """Warn if a user's forecasts seem to have another sign, other units, or another book than the frame's losses."""
    losses = history.losses[history.is_held]
    if not np.isfinite(losses).any() or np.isnan(var).all():
        return
    if np.nanmedian(var) < np.nanmedian(losses):
        warn(
            DataWarning(
                f"{name} is mostly below the median loss. VaR is a positive loss here: check its sign.",
                code="forecasts-mismatch",
            )
        )
    elif np.nanmedian(var) > _IMPLAUSIBLE_MULTIPLE * np.nanmax(np.abs(losses)):
        warn(
            DataWarning(
                f"{name} is mostly over five times the largest loss. Check its units, and the weights.",
                code="forecasts-mismatch",
            )
        )
    is_mismatched = np.abs(stated_losses - history.losses) > _LOSS_TOLERANCE * np.nanstd(losses)
    if is_mismatched.sum() > _MOST_MISMATCHED_SHARE * np.sum(~np.isnan(stated_losses)):
        warn(
            DataWarning(
                f"The column 'loss' of {name} is not this frame's loss. Give the same weights, kind and horizon.",
                code="forecasts-mismatch",
            )
        )


def _warn_of_untested(rows: int, has_method: bool) -> None:
    if rows:
        remedy = "To test yours alone, pass method=None." if has_method else "Test each alone to use all its rows."
        warn(
            DataWarning(
                f"{rows:,} rows of forecasts= are not tested, because another method has none for them. {remedy}",
                code="forecasts-untested",
            )
        )


def _warn_of_unknown_losses(history: History, is_offered: Array) -> None:
    """Warn of forecasts for rows with a gap, where no fit has warned of those."""
    rows = np.count_nonzero((is_offered & np.isnan(history.losses))[: len(is_offered) + 1 - history.horizon])
    if rows:
        warn(
            DataWarning(
                f"{rows:,} rows of forecasts= are not tested, because a value is missing in "
                f"{listed(history.layout.labels, 4)}. If a blank means no loss, pass missing='zero'.",
                code="forecasts-untested",
            )
        )


def backtest(
    history: History, level: Any, window: int | None, step: int | None, method: str | None, given: Any
) -> pd.DataFrame:
    """A row for each method, and first for each level if there are several."""
    levels, losses = arguments.levels(level), history.losses
    sources = dict(given) if isinstance(given, dict) else {"given": given}
    if given is None:
        sources = {}
    found: dict[Hashable, Array] = {
        key: user_forecasts(history, each, levels, f"forecasts[{key!r}]" if isinstance(given, dict) else "forecasts")
        for key, each in sources.items()
    }
    offered = np.any([~np.isnan(each[:, 0]).all(axis=1) for each in found.values()], axis=0)
    if method is not None:
        clash = {method, "empirical", "normal"} & set(found)
        if clash:
            raise TailRiskError(f"forecasts has the name {listed(clash)}, which is a method's. Rename it.")
        starts = history.schedule(window, step)
        from_models = rolling_forecasts(history, levels, starts, [method, "empirical", "normal"], False)
        gap = np.full((starts.start, 2, len(levels)), np.nan)
        found = {name: np.concatenate([gap, values]) for name, values in from_models.items()} | found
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
    if method is None:
        _warn_of_unknown_losses(history, offered)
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
