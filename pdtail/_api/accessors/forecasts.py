"""A frame's losses, row by row, beside what was forecast for each from the rows before it."""

import re
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from pdtail._aggregation.model import Model
from pdtail._api.accessors.history import History
from pdtail._api.fitting import refitted
from pdtail._core import arguments
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.counts import fixed_count
from pdtail._core.errors import DataWarning, TailRiskWarning, collect, warn
from pdtail._core.numerics import Array
from pdtail._insurance.compounding import compound
from pdtail._market.daily_forecasts import RefitPeriod
from pdtail._market.forward import Horizon, goes_forward, simulate_forward
from pdtail._risk.measures.catalogue import MEASURES

_PATHS = 2**15  # for each refit: their error, about 0.5%, is far below that of the fit


def _refit_period(history: History, rows: slice, window: int) -> RefitPeriod:
    """The fit of the window before the `rows`, to the first one's holding, with the rows that it serves."""
    first, options = history.weights[rows.start], dict(history.options)
    if history.has_dated_weights:
        options["weights"] = first * np.sign(history.layout.given_weights)  # with the signs that the user gives
    fit = refitted(history.frame.iloc[rows.start - window : rows.start], options)
    is_fitted, turns = first != 0, np.sign(first)  # a fit has only what is held, and has turned the shorts over
    losses = (history.unit_losses[rows.start - window : rows.stop - 1] * turns)[:, is_fitted]
    return RefitPeriod(fit, losses, window, (history.weights[rows] * turns)[:, is_fitted], history.horizon)


def _over_the_horizon(fit: Model, horizon: int) -> Model:
    """As `compound(count=horizon)`, with a smaller simulation."""
    if horizon == 1:
        return fit
    if goes_forward(fit):
        return simulate_forward(fit, Horizon(horizon, most_paths=_PATHS))
    return compound(fit, Counting(fixed_count(horizon)))


def rolling_forecasts(
    history: History, levels: Array, starts: range, methods: Sequence[str], warns_of_es: bool
) -> dict[str, Array]:
    """Each method's forecasts for the rows after the first window. Axes: row, VaR or ES, level.

    The first method's warnings are given, each kind once; the others are only its rivals. Those about the data are
    not, since `History` has checked all the rows.
    """
    window, p = starts.start, 1 - levels
    found = {method: np.zeros((starts.stop, 2, len(levels))) for method in methods}
    notes: dict[str, TailRiskWarning] = {}
    for rows in history.refit_periods(starts):
        with collect() as raised:
            period = _refit_period(history, rows, window)
            model = _over_the_horizon(period.fit, history.horizon)
            for method, values in found.items():
                with nullcontext() if method == methods[0] else collect():
                    figures = (
                        period.normal_figures(p) if method == "normal" else _figures(model, p, method, warns_of_es)
                    )
                values[rows] = period.carried(figures.ravel()).reshape(-1, 2, len(levels))
        notes |= {re.sub(r"[\d.,e+-]*\d", "", str(note)): note for note in raised if not isinstance(note, DataWarning)}
    for note in notes.values():
        warn(note)
    return {method: values[window:] for method, values in found.items()}


def _figures(model: Model, p: Array, method: str, warns_of_es: bool) -> Array:
    """VaR and ES. Axes: those two, level."""
    with collect() as notes:
        es = MEASURES["es"].at(model, p, method)
    for note in notes if warns_of_es else ():
        warn(note)
    return np.array([MEASURES["var"].at(model, p, method), es])


def field_names(levels: Array, is_one: bool) -> list[list[str]]:
    """The columns of VaR, and those of ES."""
    return [[name if is_one else f"{name}_{level:.10g}" for level in levels] for name in ("var", "es")]


def forecast_table(history: History, level: Any, window: int | None, step: int | None, method: str) -> pd.DataFrame:
    """A row for each of the frame's after the first window; NaN where it has no total."""
    levels, starts = arguments.levels(level), history.schedule(window, step)
    values = rolling_forecasts(history, levels, starts, [method], True)[method].reshape(-1, 2 * len(levels))
    first = history.places[starts.start - 1] + 1
    table = np.full((len(history.index), 1 + 2 * len(levels)), np.nan)
    table[history.places[starts.start :]] = np.column_stack([history.losses[starts.start :], values])
    names = ["loss", *np.ravel(field_names(levels, np.ndim(level) == 0)).tolist()]
    return pd.DataFrame(table[first:], history.index[first:], names)
