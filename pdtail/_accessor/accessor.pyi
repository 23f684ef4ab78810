# Do not edit: run `python tests/front/write_signatures.py`.
# ruff: noqa: D418

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from pdtail._accessor.pieces import Pieces
from pdtail._accessor.shortcuts import Shortcuts
from pdtail._arguments.types import (
    CopulaName,
    Date,
    FamilyName,
    GroupKey,
    Kind,
    Labels,
    Limits,
    MethodName,
    Missing,
    PerColumn,
    SampleWeight,
    Seed,
    Span,
    StatsmodelsCopula,
    Threshold,
    Trend,
)
from pdtail._tail_model import TailModel
from pdtail.copulas import Copula

class _TailRiskAccessor(Shortcuts):
    def __init__(self, data: pd.DataFrame | pd.Series) -> None:
        """Initialize self.  See help(type(self)) for accurate signature."""
    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        """The model of the data."""
    def _gathered(self, labels: list[Hashable] | None) -> pd.DataFrame:
        """The data in memory: at least these columns, or all for None."""
    @property
    def _labels(self) -> list[Hashable]:
        """The labels of the data's columns."""
    def by(
        self,
        keys: GroupKey | list[Any],
        *,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        rng: Seed = 0,
    ) -> Pieces:
        """Fit each group of rows apart.

        Parameters
        ----------
        keys : label, list, Series or pandas.Grouper
            As for ``DataFrame.groupby``. Columns used as keys are not losses, and missing keys form a group.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, sample_weight,
        lines, trend, as_of, rng
            The options of `pdtail.fit`.

        Returns
        -------
        Pieces
        """
    def rolling(
        self,
        window: Span,
        *,
        step: Span | None = None,
        on: Hashable | None = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        rng: Seed = 0,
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
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, sample_weight,
        lines, trend, as_of, rng
            The options of `pdtail.fit`.

        Returns
        -------
        Pieces
        """
    def backtest(
        self,
        level: float = 0.99,
        *,
        window: int | None = None,
        step: int | None = None,
        method: MethodName = "auto",
        on: Hashable | None = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Test VaR out of sample, beside the empirical quantile and a normal distribution.

        Parameters
        ----------
        level : float, default 0.99
            The confidence level.
        window : int, optional
            The rows behind each forecast; by default half of them, and at most 1,000.
        step : int, optional
            The rows between refits; by default enough for at most 50 refits.
        method : str, default "auto"
            As for `TailModel.var`.
        on : label, optional
            As for `rolling`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, sample_weight,
        lines, trend, as_of, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per method: the number of `forecasts`, the `exceedances` and how many were `expected`; `kupiec_p`
            for their number, `christoffersen_p` for their independence and `conditional_coverage_p` for both; the
            Basel `traffic_light`; and the mean `quantile_score`, where lower is better.

        Notes
        -----
        With x exceedances in n forecasts and ``L(p) = p**x * (1 - p)**(n - x)``, Kupiec's statistic is
        ``2 log(L(x / n) / L(1 - level))`` [1]_. Christoffersen's compares a Markov chain of exceedances with
        independent ones [2]_. Each is referred to a chi-squared distribution of one degree of freedom.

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

class TailRiskAccessor(_TailRiskAccessor):
    """``frame.tail_risk``. It keeps no fit: to ask several questions, call `fit` once."""
