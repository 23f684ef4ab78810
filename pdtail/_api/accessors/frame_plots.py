"""The plots that need a frame's rows in time, and not only its model."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from pdtail._api.accessors.backtest import user_forecasts
from pdtail._api.accessors.forecasts import rolling_forecasts
from pdtail._api.accessors.history import History
from pdtail._api.analysis import Analysis
from pdtail._api.calls import with_fit_options
from pdtail._api.options import FitOptions
from pdtail._core import arguments
from pdtail._core.errors import TailRiskError, require
from pdtail._reporting.plots import answers
from pdtail._reporting.plots.plot_methods import Plots
from pdtail._reporting.plots.style import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_backtest(
    ax: Axes, history: History, level: float, window: int | None, step: int | None, given: Any, method: str = "auto"
) -> Axes:
    """The user's forecasts, or else the default's."""
    levels, first = np.array([arguments.level(level)]), 0
    if given is None:
        starts = history.schedule(window, step)
        values, first = rolling_forecasts(history, levels, starts, [method], True)[method], starts.start
    else:
        values = user_forecasts(history, given, levels, "forecasts")
    used = ~np.isnan(values[:, 0, 0] + history.losses[first:]) & history.is_held[first:]
    if not used.any():
        raise TailRiskError("forecasts has a value for no row of the frame. Check its index or its dates.")
    times = (history.places if history.times is None else history.times[history.places])[first:]
    return answers.backtest(
        ax, times[used], history.losses[first:][used], values[used, 0, 0], values[used, 1, 0], level
    )


class FramePlots(Plots):
    """``frame.tail_risk.plot``: the model's plots, and `backtest`."""

    def __init__(self, source: Callable[[Mapping[str, Any]], Analysis], frame: Callable[[], pd.DataFrame]) -> None:
        super().__init__(source, takes_options=True)
        self._frame = frame

    @with_fit_options
    def backtest(
        self,
        level: float = 0.99,
        *,
        window: int | None = None,
        step: int | None = None,
        horizon: int = 1,
        on: Hashable | None = None,
        forecasts: pd.Series | pd.DataFrame | None = None,
        ax: Axes | None = None,
        **options: Unpack[FitOptions],
    ) -> Axes:
        """The losses in time, their forecast VaR and ES, and the exceedances.

        Parameters
        ----------
        level, window, step, horizon, on
            As for ``frame.tail_risk.backtest``.
        forecasts : Series or DataFrame, optional
            Forecasts to draw instead of making them.
        ax, **options
            See `Plots`.
        """
        require("matplotlib", "plot")
        history = History.of(self._frame(), on, options, horizon, will_fit=forecasts is None)
        return draw_backtest(axes(ax), history, level, window, step, forecasts)
