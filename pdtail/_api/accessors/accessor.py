"""The pandas accessor."""

from collections.abc import Hashable, Mapping
from typing import Any, Unpack

import pandas as pd

from pdtail._api.accessors.backtest import backtest
from pdtail._api.accessors.forecasts import forecast_table
from pdtail._api.accessors.frame_plots import FramePlots
from pdtail._api.accessors.history import History
from pdtail._api.accessors.pieces import Pieces, by_keys, by_window
from pdtail._api.accessors.shortcuts import Shortcuts
from pdtail._api.calls import with_fit_options
from pdtail._api.fitting import fitted_frame
from pdtail._api.options import FitOptions
from pdtail._api.tail_model import TailModel
from pdtail._core.arguments.types import Forecasts, GroupKey, MethodName, Several, Span
from pdtail._data.frames.foreign import as_frame


class TailRiskAccessor(Shortcuts):
    """``frame.tail_risk``. It keeps no fit: to ask several questions, call `fit` once."""

    def __init__(self, data: pd.DataFrame | pd.Series) -> None:
        self._data = data

    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        return TailModel._of(*fitted_frame(self._data, options))

    def _gathered(self) -> pd.DataFrame:
        return as_frame(self._data)

    @with_fit_options
    def by(self, keys: GroupKey | list[Any], **options: Unpack[FitOptions]) -> Pieces:
        """Fit each group of rows apart.

        Parameters
        ----------
        keys : label, list, Series or pandas.Grouper
            As for ``DataFrame.groupby``. Columns used as keys are not losses, and missing keys form a group.
        **options
            The options of `pdtail.fit`.

        Returns
        -------
        Pieces
        """
        return by_keys(as_frame(self._data), keys, options)

    @with_fit_options
    def rolling(
        self, window: Span, *, step: Span | None = None, on: Hashable | None = None, **options: Unpack[FitOptions]
    ) -> Pieces:
        """Fit each window of rows apart, in date order if the frame has dates.

        Parameters
        ----------
        window : int or str
            A number of rows, or a span of time such as "730D".
        step : int or str, optional
            The distance between the ends of windows, in rows or time; by default a tenth of the window. Windows
            are full, and the last ends at the last row.
        on : label, optional
            The column of dates. By default, the index or the first column of dates.
        **options
            The options of `pdtail.fit`.

        Returns
        -------
        Pieces
        """
        return by_window(as_frame(self._data), window, step, on, options)

    @property
    def plot(self) -> FramePlots:
        """The plots, as in ``frame.tail_risk.plot.tail()``: those of `TailModel.plot`, and ``backtest``."""
        return FramePlots(self._fit, lambda: as_frame(self._data))

    @with_fit_options
    def forecasts(
        self,
        level: float | Several = 0.99,
        *,
        window: int | None = None,
        step: int | None = None,
        horizon: int = 1,
        method: MethodName = "auto",
        on: Hashable | None = None,
        **options: Unpack[FitOptions],
    ) -> pd.DataFrame:
        """Each row's loss, beside the VaR and ES forecast for it from earlier rows.

        Parameters
        ----------
        level : float or list of float, default 0.99
            The confidence level.
        window : int, optional
            The rows behind each fit; by default half of them, and at most 1,000.
        step : int, optional
            The rows between refits; by default enough for at most 50. With `volatility` it is a quarter of the
            window, and the volatility is updated in every row.
        horizon : int, default 1
            The rows that each forecast is for: its own and those after it, with its own row's weights.
        method : str, default "auto"
            As for `TailModel.var`.
        on : label, optional
            As for `rolling`.
        **options
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            The frame's rows after the first window, in time order, with `loss`, `var` and `es`; for a list of levels,
            ``var_0.99`` and so on. A row with no total has no loss.

        Notes
        -----
        Here `weights` may also be a DataFrame by date. Each of its rows is what is held during the row of that date,
        and until the next. The forecast is ``mu + sigma_t q``, where q is the quantile of the filtered rows [1]_.

        References
        ----------
        .. [1] McNeil, A. J. and Frey, R. (2000). "Estimation of tail-related risk measures for heteroscedastic
               financial time series: an extreme value approach". Journal of Empirical Finance 7.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> returns = pd.Series(np.random.default_rng(0).normal(0, 0.01, 600))
        >>> returns.tail_risk.forecasts(0.99, window=500, kind="returns", volatility="ewma").shape
        (100, 3)
        """
        history = History.of(as_frame(self._data), on, options, horizon, will_fit=True)
        return forecast_table(history, level, window, step, method)

    @with_fit_options
    def backtest(
        self,
        level: float | Several = 0.99,
        *,
        window: int | None = None,
        step: int | None = None,
        horizon: int = 1,
        method: MethodName | None = "auto",
        on: Hashable | None = None,
        forecasts: Forecasts | None = None,
        **options: Unpack[FitOptions],
    ) -> pd.DataFrame:
        """Test VaR and ES out of sample, beside the empirical quantile and a normal distribution.

        Parameters
        ----------
        level, window, step, horizon, on
            As for `forecasts`.
        method : str or None, default "auto"
            As for `TailModel.var`. None tests only the forecasts that are given.
        forecasts : Series, DataFrame or dict of them, optional
            Your own, by the frame's index or dates: VaR as a positive loss, or columns named as `forecasts` names
            them. All methods are tested on the rows that all have, and in which something is held.
        **options
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per method, and per level of a list: the number of `forecasts`, the `exceedances` and how many were
            `expected`; `kupiec_p` for their number, `christoffersen_p` for their independence and
            `conditional_coverage_p` for both; the Basel `traffic_light`; the mean `quantile_score`; the exceedances
            over their ES, `es_ratio`, with `es_p`; the `joint_score` of VaR and ES; and `diebold_mariano`, with its
            p-value, which is positive where the quantile score is worse than the first method's. Lower scores are
            better.

        Notes
        -----
        With x exceedances in n forecasts and ``L(p) = p**x * (1 - p)**(n - x)``, Kupiec's statistic is
        ``2 log(L(x / n) / L(1 - level))`` [1]_. Christoffersen's compares a Markov chain of exceedances with
        independent ones [2]_. Each is referred to a chi-squared distribution of one degree of freedom. Over a
        `horizon` the forecasts overlap, and each statistic is divided by the variance that this adds.

        References
        ----------
        .. [1] Kupiec, P. H. (1995). "Techniques for verifying the accuracy of risk measurement models". Journal of
               Derivatives 3.
        .. [2] Christoffersen, P. F. (1998). "Evaluating interval forecasts". International Economic Review 39.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> losses = pd.Series(np.random.default_rng(0).exponential(size=1000))
        >>> table = losses.tail_risk.backtest(0.95, window=500, step=250, method="empirical")
        >>> table["expected"].round().to_dict()
        {'empirical': 25.0, 'normal': 25.0}
        """
        history = History.of(as_frame(self._data), on, options, horizon, will_fit=method is not None)
        return backtest(history, level, window, step, method, forecasts)
