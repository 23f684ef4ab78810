# Do not edit: run `python tests/front/write_signatures.py`.
# ruff: noqa: D418

import os
from abc import ABC
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, overload

import numpy as np
import pandas as pd

from pdtail._api.decisions import VarBounds
from pdtail._api.overview import _LEVELS
from pdtail._api.results import Optimum, Sharing
from pdtail._api.tail_model import TailModel
from pdtail._api.treaties import RETURN_PERIODS
from pdtail._core.arguments.types import (
    AmountMeasure,
    Bounds,
    CopulaName,
    Date,
    Factors,
    FamilyName,
    Groups,
    Horizons,
    IndexMethod,
    IntervalMeasure,
    Kind,
    Labels,
    Limits,
    MethodName,
    Missing,
    Numbers,
    OptimumMethod,
    PerColumn,
    Periods,
    Rates,
    Revenue,
    RiskModel,
    RuinMethod,
    SampleMethod,
    SampleWeight,
    SciPyDistribution,
    Seed,
    Several,
    StatsmodelsCopula,
    TailMeasure,
    Threshold,
    ThresholdMethod,
    Trend,
    Volatility,
)
from pdtail._data.serial import SerialDependence
from pdtail._insurance import year_tables
from pdtail._insurance.layer import Layer
from pdtail._reporting.plots.plot_methods import Plots
from pdtail._risk.intervals import Interval
from pdtail.copulas import Copula

class _Shortcuts(ABC):
    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        """The model of the data."""
    def fit(
        self,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """Fit the tail of the row total.

        Parameters
        ----------
        columns : label or list of labels, optional
            The loss columns. By default, all that hold numbers, less those that are plainly no loss, such as a total,
            an id, a date or a premium. Each of those gets a warning, and so does a doubtful column that is kept.
        weights : mapping, list or float, optional
            The multiple of every loss column in the total, of either sign. A column of weight zero is left out.
        kind : {"losses", "returns", "log_returns", "prices"}
            Whether positive values are losses or gains. Risk is always reported as a positive loss. Of log returns and
            prices it is the simple loss of a holding, whose weights are the money in each column.
        missing : {"drop", "zero", "raise"}
            "drop" leaves an incomplete row out of the total, with a warning, and keeps its values in their margins.
        threshold : float or mapping, optional
            The fit is confined to the losses above it: an amount for the total, or a mapping by column. By default the
            data show where the tail begins.
        family : {"auto", "gpd", "lognormal", "weibull", "gaussian"}
            The tail family. "auto" averages over them, and over where the tail begins.
        copula : str or pdtail.copulas.Copula, default "auto"
            A family to fit ("independent", "gaussian", "t", "logistic", "asymmetric_logistic", "clayton" or
            "rotated_clayton"), or a fixed copula of the columns, whatever the signs of their weights.
        limits : mapping, float or label, optional
            The policy limit of each loss column, as an amount or the label of a column. Claims at their limit are
            censored, and the results are for the losses before limits.
        truncation : mapping, float or label, optional
            As `limits`: the amount below which a loss was never recorded, such as a deductible. Losses are from the
            ground up, and the results are for those above the lowest such point.
        total_truncation : float or label, optional
            As `truncation`, for a threshold on the sum of a row's losses, before any weights.
        sample_weight : label or Series, optional
            Each row's relative probability. Its scale changes nothing.
        lines : label, optional
            In a long table, the column that names the line of each row's loss. Each line becomes a loss column,
            and `columns` then names the amounts.
        trend : float, Series, mapping or "auto", optional
            Restate the losses, with their limits and truncation points: at a yearly rate such as 0.03; by an index
            by year, period or date; by a mapping from each column to either; or at a rate estimated from their sizes.
        as_of : date or year, optional
            The date to which they are restated; by default the last. A year means its middle.
        volatility : {"auto", "garch", "ewma"}, optional
            Give the risk of the next row, at the volatility that this filter forecasts for it. "auto" and "garch" need
            the ``volatility`` extra.
        rng : int or numpy.random.Generator, default 0
            The seed of the model's simulations.

        Returns
        -------
        TailModel

        Notes
        -----
        The total is ``S = sum w_i X_i``. Above a threshold u, the tail of the total and of each column is
        ``P(X > u + y) = P(X > u) G(y)``, where G is of the `family`. For "gpd" [1]_,
        ``G(y) = (1 + xi * y / scale) ** (-1 / xi)``. Below u the data are used as they are, and a copula joins the
        columns [2]_.

        References
        ----------
        .. [1] Pickands, J. (1975). "Statistical inference using extreme order statistics". Annals of Statistics 3.
        .. [2] McNeil, A. J., Frey, R. and Embrechts, P. (2015). "Quantitative Risk Management: Concepts, Techniques
               and Tools", revised edition. Princeton University Press.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> claims = pd.DataFrame({"fire": np.arange(1.0, 1001), "flood": np.arange(1.0, 1001) / 2})
        >>> model = pdtail.fit(claims, weights={"fire": 1, "flood": 2})  # or claims.tail_risk.fit(...)
        >>> model.var(0.99, method="empirical")
        1980.0
        """
    def _gathered(self) -> pd.DataFrame:
        """The data in memory."""
    def _year_table(self, *arguments: Any) -> year_tables.YearTable:
        """The data as a year loss table."""
    def event_table(
        self,
        rate: Hashable | None = None,
        columns: Labels | None = None,
        *,
        sd: Hashable | None = None,
        maximum: Hashable | None = None,
        samples: int | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model of a year from an event loss table: Poisson events, and no fitting.

        Parameters
        ----------
        rate : label or float, optional
            The column of each event's mean number a year, or one such number for all; by default the column that is
            named so.
        columns : label or list of labels, optional
            The columns of its mean loss, by line; by default as for `pdtail.fit`.
        sd, maximum : label, optional
            Secondary uncertainty: the columns of the standard deviation and the greatest value of its total loss,
            which then has a beta distribution. Those of Oasis's tables are used unless `columns` is given.
        samples : int, optional
            For Oasis's table of samples, how many were drawn of each event; by default the greatest "SampleId".
        rng : int or numpy.random.Generator, default 0
            The seed of the model's simulations.

        Returns
        -------
        TailModel

        Examples
        --------
        >>> import pandas as pd
        >>> import pdtail
        >>> events = pd.DataFrame({"rate": [0.1, 0.01], "loss": [5.0, 80.0]})
        >>> events.tail_risk.event_table().exceedance([20, 200])["oep"].tolist()
        [5.0, 80.0]
        """
    def year_table(
        self,
        year: Hashable | None = None,
        years: int | None = None,
        columns: Labels | None = None,
        *,
        sample: Hashable | None = None,
        samples: int | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model of a year from a year loss table, with a row per event. Oasis's newer ones need no arguments.

        Parameters
        ----------
        year : label, optional
            The column of each event's simulated year; by default "Period", or the one that is named as a year.
        years : int, optional
            How many years were simulated, those without an event included; by default one over "PeriodWeight".
        columns : label or list of labels, optional
            The loss columns; by default as for `pdtail.fit`. Several values of "SummaryId" become a column each.
        sample : label, optional
            The column that numbers several samples of the same years; by default "SampleId". There, negative
            numbers are means and other statistics, which are used only if there are no samples.
        samples : int, optional
            How many samples were drawn, those without any loss included; by default as many as the column shows, or
            the greatest "SampleId".
        rng : int or numpy.random.Generator, default 0
            The seed of the model's samples and intervals.

        Returns
        -------
        TailModel

        Examples
        --------
        >>> import pandas as pd
        >>> import pdtail
        >>> events = pd.DataFrame({"year": [3, 3, 7], "loss": [5.0, 20.0, 8.0]})
        >>> events.tail_risk.year_table(years=10).var(0.85)
        8.0
        """
    @property
    def plot(self) -> Plots:
        """The plots, as in ``frame.tail_risk.plot.tail()``; see `TailModel.plot`."""
    @overload
    def var(
        self,
        level: float = 0.995,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """Value at risk: the least amount that the total stays at or below with probability `level`.

        Parameters
        ----------
        level : float or list of float, default 0.995
            The confidence level, in [0.5, 1).
        method : str, default "auto"
            "auto", "empirical", "pot", "exact", "first_order", "second_order", "regular_variation" or
            "gaussian_like". A theorem warns where its assumptions fail.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series
            A loss, which is negative if even this outcome is a gain; a Series indexed by level if several were given.

        Notes
        -----
        ``VaR(level) = inf {x : P(S <= x) >= level}``, where S is the weighted total of a row [1]_.

        References
        ----------
        .. [1] McNeil, A. J., Frey, R. and Embrechts, P. (2015). "Quantitative Risk Management: Concepts, Techniques
               and Tools", revised edition. Princeton University Press.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.var(0.99), 2)
        10.0
        >>> model.var([0.99, 0.9999]).round(2).to_dict()
        {0.99: 10.0, 0.9999: 100.0}
        """
    @overload
    def var(
        self,
        level: Several,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """Value at risk: the least amount that the total stays at or below with probability `level`.

        Parameters
        ----------
        level : float or list of float, default 0.995
            The confidence level, in [0.5, 1).
        method : str, default "auto"
            "auto", "empirical", "pot", "exact", "first_order", "second_order", "regular_variation" or
            "gaussian_like". A theorem warns where its assumptions fail.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series
            A loss, which is negative if even this outcome is a gain; a Series indexed by level if several were given.

        Notes
        -----
        ``VaR(level) = inf {x : P(S <= x) >= level}``, where S is the weighted total of a row [1]_.

        References
        ----------
        .. [1] McNeil, A. J., Frey, R. and Embrechts, P. (2015). "Quantitative Risk Management: Concepts, Techniques
               and Tools", revised edition. Princeton University Press.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.var(0.99), 2)
        10.0
        >>> model.var([0.99, 0.9999]).round(2).to_dict()
        {0.99: 10.0, 0.9999: 100.0}
        """
    @overload
    def es(
        self,
        level: float = 0.995,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """Expected shortfall: the mean of VaR over the levels above `level`.

        Parameters
        ----------
        level, method
            As for `var`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series
            Infinite, with a warning, if the tail has no mean.

        Notes
        -----
        ``ES(level) = integral of VaR(u) du from level to 1, over (1 - level)`` [1]_. If the total S has no atom at
        its VaR, that is ``E[S | S > VaR(level)]``.

        References
        ----------
        .. [1] Acerbi, C. and Tasche, D. (2002). "On the coherence of expected shortfall". Journal of Banking and
               Finance 26.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.es(0.99), 2)
        20.0
        """
    @overload
    def es(
        self,
        level: Several,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """Expected shortfall: the mean of VaR over the levels above `level`.

        Parameters
        ----------
        level, method
            As for `var`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series
            Infinite, with a warning, if the tail has no mean.

        Notes
        -----
        ``ES(level) = integral of VaR(u) du from level to 1, over (1 - level)`` [1]_. If the total S has no atom at
        its VaR, that is ``E[S | S > VaR(level)]``.

        References
        ----------
        .. [1] Acerbi, C. and Tasche, D. (2002). "On the coherence of expected shortfall". Journal of Banking and
               Finance 26.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.es(0.99), 2)
        20.0
        """
    @overload
    def prob(
        self,
        x: float | Mapping[Any, float],
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """The probability that the total loss exceeds `x`, or that several columns all exceed their amounts.

        Parameters
        ----------
        x : float, list of float, or dict
            The amount. A dict by column, such as ``{"fire": 10, "flood": 5}``, asks for the joint probability that
            each of those weighted columns exceeds its amount.
        method : str, default "auto"
            As for `var`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series

        Notes
        -----
        ``P(S > x)`` is the inverse of `var`. For independent subexponential columns it approaches
        ``sum P(w_i X_i > x)`` as x grows [1]_, which is ``method="first_order"``.

        References
        ----------
        .. [1] Embrechts, P., Klüppelberg, C. and Mikosch, T. (1997). "Modelling Extremal Events for Insurance and
               Finance". Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.prob(10), 4)
        0.01
        >>> pair = pdtail.TailModel.from_distributions({"fire": stats.pareto(2), "flood": stats.pareto(1)})
        >>> round(pair.prob({"fire": 2, "flood": 5}), 3)  # 1 / 2**2 times 1 / 5
        0.05
        """
    @overload
    def prob(
        self,
        x: Several,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """The probability that the total loss exceeds `x`, or that several columns all exceed their amounts.

        Parameters
        ----------
        x : float, list of float, or dict
            The amount. A dict by column, such as ``{"fire": 10, "flood": 5}``, asks for the joint probability that
            each of those weighted columns exceeds its amount.
        method : str, default "auto"
            As for `var`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series

        Notes
        -----
        ``P(S > x)`` is the inverse of `var`. For independent subexponential columns it approaches
        ``sum P(w_i X_i > x)`` as x grows [1]_, which is ``method="first_order"``.

        References
        ----------
        .. [1] Embrechts, P., Klüppelberg, C. and Mikosch, T. (1997). "Modelling Extremal Events for Insurance and
               Finance". Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.prob(10), 4)
        0.01
        >>> pair = pdtail.TailModel.from_distributions({"fire": stats.pareto(2), "flood": stats.pareto(1)})
        >>> round(pair.prob({"fire": 2, "flood": 5}), 3)  # 1 / 2**2 times 1 / 5
        0.05
        """
    @overload
    def quantile(
        self,
        q: float,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """The least amount that the total stays at or below with probability `q`. From 0.5 up, it is `var`.

        Parameters
        ----------
        q : float or list of float
            Anywhere between 0 and 1.
        method : str, default "auto"
            As for `var`. A theorem gives only the upper half.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> model.quantile([0.025, 0.975]).round(1).tolist()  # 1.96 times 5
        [-9.8, 9.8]
        """
    @overload
    def quantile(
        self,
        q: Several,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """The least amount that the total stays at or below with probability `q`. From 0.5 up, it is `var`.

        Parameters
        ----------
        q : float or list of float
            Anywhere between 0 and 1.
        method : str, default "auto"
            As for `var`. A theorem gives only the upper half.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> model.quantile([0.025, 0.975]).round(1).tolist()  # 1.96 times 5
        [-9.8, 9.8]
        """
    def mean(
        self,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """The expected total: for the model of a year, the mean annual loss.

        Parameters
        ----------
        method : {"auto", "empirical", "pot", "exact"}
            As for `var`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float
            Infinite, with a warning, if the tail has no mean.

        Examples
        --------
        >>> import pandas as pd
        >>> import pdtail
        >>> year = pd.DataFrame({"rate": [0.1, 0.01], "loss": [5.0, 80.0]}).tail_risk.event_table()
        >>> round(year.mean(), 3)  # the sum of rate times loss
        1.3
        """
    def std(
        self,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """The standard deviation of the total.

        Parameters
        ----------
        method : {"auto", "empirical", "pot", "exact"}
            As for `var`. Rows and tabled years are taken as the whole distribution, so the divisor is their number.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float
            Infinite, with a warning, if the tail has a shape xi of 1/2 or more. There is a warning too if most of a
            fit's variance lies beyond its largest rows.

        Examples
        --------
        >>> import pandas as pd
        >>> import pdtail
        >>> year = pd.DataFrame({"rate": [0.1, 0.01], "loss": [5.0, 80.0]}).tail_risk.event_table()
        >>> round(year.std(), 2)  # the root of the sum of rate times loss squared
        8.15
        """
    @overload
    def q(
        self,
        level: float | None = None,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """Q: the tail of the total over the sum of the columns' tails, ``P(S > x) / sum P(X_i > x)``.

        Parameters
        ----------
        level : float or list of float, optional
            Take x as VaR at this level. By default, the limit as x grows.
        method : str, default "auto"
            The method for the total at a level.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series
            The limit is 1 if large losses come singly. For light tails it is mostly infinite, and where it is
            undecided it is NaN. At a level, Q is infinite if no column alone can reach the total's VaR. Each of these
            comes with a warning.

        Notes
        -----
        For Pareto-type columns of index alpha, the limit is ``Q = E[(sum W_i)+ ** alpha] / sum E[W_i+ ** alpha]``,
        where the signed shares W follow the spectral measure of the L1 norm, and ``+`` takes the positive part [1]_.
        For asymptotically independent tails such as the lognormal, it is 1 [2]_.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.
        .. [2] Mitra, A. and Resnick, S. I. (2009). "Aggregation of rapidly varying risks and asymptotic
               independence". Advances in Applied Probability 41.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.pareto(2)] * 2, pdtail.copulas.Logistic(0.5))
        >>> round(model.q(), 2)  # 1 + gamma(3/4)**2 / gamma(1/2)
        1.85
        """
    @overload
    def q(
        self,
        level: Several,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """Q: the tail of the total over the sum of the columns' tails, ``P(S > x) / sum P(X_i > x)``.

        Parameters
        ----------
        level : float or list of float, optional
            Take x as VaR at this level. By default, the limit as x grows.
        method : str, default "auto"
            The method for the total at a level.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series
            The limit is 1 if large losses come singly. For light tails it is mostly infinite, and where it is
            undecided it is NaN. At a level, Q is infinite if no column alone can reach the total's VaR. Each of these
            comes with a warning.

        Notes
        -----
        For Pareto-type columns of index alpha, the limit is ``Q = E[(sum W_i)+ ** alpha] / sum E[W_i+ ** alpha]``,
        where the signed shares W follow the spectral measure of the L1 norm, and ``+`` takes the positive part [1]_.
        For asymptotically independent tails such as the lognormal, it is 1 [2]_.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.
        .. [2] Mitra, A. and Resnick, S. I. (2009). "Aggregation of rapidly varying risks and asymptotic
               independence". Advances in Applied Probability 41.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.pareto(2)] * 2, pdtail.copulas.Logistic(0.5))
        >>> round(model.q(), 2)  # 1 + gamma(3/4)**2 / gamma(1/2)
        1.85
        """
    @overload
    def diversification(
        self,
        level: float | None = None,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> float:
        """VaR of the total over the sum of the columns' VaRs. Below 1, pooling helps.

        Parameters
        ----------
        level, method
            As for `q`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series

        Notes
        -----
        The ratio is ``VaR(S) / sum VaR(w_i X_i)``. For Pareto-type columns of index alpha and tail weights ``m_i``,
        its limit is ``(Q * sum m_i) ** (1 / alpha) / sum m_i ** (1 / alpha)`` [1]_, which can be above 1 only if
        alpha is below 1.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> round(model.diversification(0.99), 3)  # 5 / (3 + 4)
        0.714
        """
    @overload
    def diversification(
        self,
        level: Several,
        *,
        method: MethodName = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """VaR of the total over the sum of the columns' VaRs. Below 1, pooling helps.

        Parameters
        ----------
        level, method
            As for `q`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series

        Notes
        -----
        The ratio is ``VaR(S) / sum VaR(w_i X_i)``. For Pareto-type columns of index alpha and tail weights ``m_i``,
        its limit is ``(Q * sum m_i) ** (1 / alpha) / sum m_i ** (1 / alpha)`` [1]_, which can be above 1 only if
        alpha is below 1.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> round(model.diversification(0.99), 3)  # 5 / (3 + 4)
        0.714
        """
    def margins(
        self,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Each column's fitted tail, in the column's own units and as a loss.

        Parameters
        ----------
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per column. `xi` and `scale`, with `xi_se` and `scale_se`, are the generalised Pareto fit to the
            `exceedances` of `threshold`. `family` is the family asked for, or the one with the most weight,
            `family_weight`; `family_shape`, `family_scale`, and the Anderson-Darling `ad_statistic` and `p_value`
            are its own fit at that threshold. `tail_class` is "Pareto-type", "subexponential", "light", "bounded"
            or "undecided". A model without data gives `family`, `xi` and `tail_class` only.
        """
    def thresholds(
        self,
        method: ThresholdMethod = "auto",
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Where each column's tail, and the total's, is taken to begin.

        Parameters
        ----------
        method : {"auto", "pot"}
            "auto" describes the fit that `var` uses. That averages over the thresholds above which the tail may be
            smooth, each with its `weight`. "pot" gives the candidates of that method and of a named family, which use
            one threshold only.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per `column` and `threshold`. `exceedances`, `xi`, `xi_se`, `scale` and `p_value` are those of a
            single Pareto fit above it, and `local_shape` is the default's own shape there. The `chosen` one, which
            `margins` describes, is the lowest at which, and at the next above which, the p-value is over 0.1; for
            the default it has at least half of the weight at or below it. None is chosen where the user gave the
            threshold.
        """
    def tail_index(
        self,
        method: IndexMethod = "auto",
        k: int | None = None,
        *,
        confidence: float = 0.95,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Each column's extreme value index.

        Parameters
        ----------
        method : {"auto", "hill", "bias_reduced", "moment", "pickands", "likelihood"}
            The two Hill estimators assume a Pareto-type tail. "auto" is the default fit's own local shape at the
            end of the data; at a given `k`, or with ``family="gpd"``, it is "likelihood".
        k : int, optional
            How many of the largest values to use. By default, a number at which the estimate is still stable.
        confidence : float, default 0.95
            Of the interval.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per column: `xi`, `alpha` (``1 / xi``, infinite unless `xi` is positive), `lower` and `upper` for
            `xi`, `k`, and the `method` used. NaN for a column without a tail to fit.

        Notes
        -----
        A Pareto-type tail is ``P(X > x) = L(x) * x ** (-1 / xi)``, with L slowly varying. With the values in
        descending order, Hill's estimate is ``xi = mean of log(X_(i) / X_(k+1)) over i = 1, ..., k`` [1]_. The
        moment, Pickands and likelihood estimators also allow ``xi <= 0`` [2]_. The interval is the normal one.

        References
        ----------
        .. [1] Hill, B. M. (1975). "A simple general approach to inference about the tail of a distribution". Annals
               of Statistics 3.
        .. [2] de Haan, L. and Ferreira, A. (2006). "Extreme Value Theory: An Introduction". Springer.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> losses = pd.Series((np.arange(1, 5001) / 5001) ** -0.5, name="fire")  # Pareto quantiles, with xi = 0.5
        >>> table = pdtail.fit(losses).tail_index("hill", k=500)
        >>> table[["xi", "alpha"]].round(1)
               xi  alpha
        fire  0.5    2.0
        """
    def dependence(
        self,
        level: float | None = None,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """How the extremes of each pair of columns go together.

        Parameters
        ----------
        level : float, optional
            The quantile above which to look: by default from 0.9 to 0.999, rising with the number of rows. Without
            rows, a stated model gives its limits by default, and a model of a period looks at 0.99.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per pair: `chi`, `chibar` and `eta`, each with a 95% interval (`chi_lower`, `chi_upper` and so on),
            the `level`, and a `verdict`: "asymptotically dependent", "asymptotically independent" or "undecided".
            For a period that is compounded from a fit, the intervals are NaN.

        Notes
        -----
        With U and V the two columns on the uniform scale, and u the level, ``chi = 2 - log P(U <= u, V <= u) / log u``
        and ``chibar = 2 log P(U > u) / log P(U > u, V > u) - 1`` [1]_. `eta` is Hill's estimate on the smaller of the
        two unit Pareto values. As u tends to 1, chi tends to the limit of ``P(V > u | U > u)``, and eta to
        ``(1 + chibar) / 2``. The columns are asymptotically dependent if chi stays above 0.

        References
        ----------
        .. [1] Coles, S., Heffernan, J. and Tawn, J. (1999). "Dependence measures for extreme value analyses".
               Extremes 2.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.pareto(2)] * 2, pdtail.copulas.Logistic(0.5))
        >>> model.dependence()["chi"].round(3).tolist()  # 2 - sqrt(2)
        [0.586]
        """
    def spectral_measure(
        self,
        k: int | None = None,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """The empirical spectral measure: how the largest rows are shared between the weighted columns.

        Parameters
        ----------
        k : int, optional
            How many rows, by the sum of their absolute losses. The default is twice the root of their number.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per point, largest first: each column's signed share, and last the point's `weight`.

        Notes
        -----
        Each of the k rows of largest norm ``R = sum |w_i X_i|`` gives a point with the shares ``w_i X_i / R`` [1]_.

        References
        ----------
        .. [1] Resnick, S. I. (2007). "Heavy-Tail Phenomena: Probabilistic and Statistical Modeling". Springer.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> size = np.arange(1.0, 1001)
        >>> table = pdtail.fit(pd.DataFrame({"a": size, "b": 3 * size}), columns=["a", "b"]).spectral_measure(k=2)
        >>> table.to_numpy().tolist()
        [[0.25, 0.75, 0.5], [0.25, 0.75, 0.5]]
        """
    def serial_dependence(
        self,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> SerialDependence:
        """Whether large totals cluster in time: in date order if the frame has dates, and otherwise in row order.

        Parameters
        ----------
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        SerialDependence
        """
    def interval(
        self,
        measure: IntervalMeasure,
        *args: Any,
        confidence: float = 0.95,
        resamples: int | None = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
        **kwargs: Any,
    ) -> Interval:
        """A confidence interval, as in ``interval("var", 0.995)``.

        Each resample chooses its thresholds and families again; time-ordered rows that depend on each other are
        resampled in blocks. "pot" at a given threshold has its profile-likelihood interval, and "empirical" its
        binomial one. A stated model has no sampling error, so its interval shows only the numerical error.

        Parameters
        ----------
        measure : str
            The method whose result is uncertain: "var", "es", "prob", "q", "diversification", "quantile", "mean",
            "std", "ruin", "capital" or "allocate".
        *args, **kwargs
            That method's arguments.
        confidence : float, default 0.95
            The intended coverage.
        resamples : int, optional
            By default 200, and more for a confidence above 0.95; at most 10,000.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        Interval
            The pair ``(low, high)``.

        Notes
        -----
        The resampled interval is a percentile interval [1]_, centred on the estimate. With ``t(p)`` the p-quantile
        of the resamples' values, its ends are ``estimate * t(p) / t(1/2)`` at ``p = (1 - confidence) / 2`` and
        ``p = (1 + confidence) / 2``. Unless all these are positive, they are ``estimate + t(p) - t(1/2)``. For "auto"
        they are then widened by 8%. The upper end for a probability is at least ``t(p)`` itself.

        References
        ----------
        .. [1] Davison, A. C. and Hinkley, D. V. (1997). "Bootstrap Methods and their Application". Cambridge
               University Press.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> losses = pd.Series(np.arange(1.0, 1001))
        >>> low, high = pdtail.fit(losses.sample(frac=1, random_state=0)).interval("var", 0.95, method="empirical")
        >>> low, high  # two order statistics, chosen by the binomial distribution
        (936.0, 964.0)
        """
    def standard_error(
        self,
        measure: TailMeasure,
        at: float | Several,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> Any:
        """The numerical error of ``method="exact"``, or of a period's total. For that from the data, see `interval`.

        Parameters
        ----------
        measure : {"var", "es", "prob"}
            The measure.
        at : float or list of float
            The level, or for "prob" the amount.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float or Series
            The simulation's standard error, or the error estimate of the quadrature or the transform.
        """
    def summary(
        self,
        levels: float | Several = _LEVELS,
        *,
        method: MethodName = "auto",
        confidence: float | None = 0.95,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """The headline figures.

        Parameters
        ----------
        levels : float or list of float, default (0.99, 0.995, 0.999)
            The confidence levels of VaR and ES.
        method : str, default "auto"
            As for `var`.
        confidence : float or None, default 0.95
            Of the intervals. None leaves them out, which is faster.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per level: `var`, `es`, `q` and `diversification`, each followed by its interval, as `var_lower`
            and `var_upper`. Diversification is NaN if the columns' VaRs do not add up to a loss.
        """
    def compare(
        self,
        level: float = 0.995,
        measure: AmountMeasure = "var",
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Every method side by side.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level.
        measure : {"var", "es"}
            What to compare.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per method: its value, its `ratio` to "auto", whether its `assumptions` "hold", "fail" or are
            "undecided", and `why`. A limit theorem that is over 10% off at this level fails, and `why` says whether it
            holds in the limit.
        """
    def theorems(
        self,
        level: float = 0.995,
        *,
        premium: float | None = None,
        powers: PerColumn = 1.0,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """What each of the five papers says of this model: its gauges, bounds and limits, and their conditions.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level at which VaR and the gauges are taken.
        premium : float, optional
            The premium for one row, on which the long-horizon exponent of ruin depends.
        powers : mapping or list, default 1
            The positive ``b_i`` in Mitra and Resnick's sum of powers, ``sum w_i X_i ** b_i``.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per `paper` and `result`: its `value`, whether its `assumptions` "hold", "fail" or are
            "undecided", and `why`. A paper that gives no figure for this model has one row, "none", with the reason.
            The paper whose theorem fits best comes first. The table is shown under a sentence on that theorem and how
            far off it is at the level, which is also in ``attrs["best"]``.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> table = pdtail.TailModel.from_distributions([stats.pareto(3)] * 2).theorems()
        >>> table.loc["Fougères and Mercadier", "value"].round(2).to_dict()  # Q is at most 2 ** (3 - 1)
        {'limit of Q': 1.0, 'least Q': 1.0, 'greatest Q': 4.0, 'extreme risk index': 1.0}
        """
    def explain(
        self,
        level: float = 0.995,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> str:
        """The regime, how the default estimate is made, and any warnings about the data, in plain words.

        Parameters
        ----------
        level : float, default 0.995
            The level at which to give the estimate's weights.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        str
        """
    def ruin(
        self,
        capital: float | Several,
        horizon: Horizons,
        *,
        premium: Numbers = 0,
        rates: Rates = 0,
        periods: Periods = "rows",
        method: RuinMethod = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> Any:
        """The probability that a period ends with negative capital, by the horizon.

        Capital follows ``R_i = R_(i-1) * (1 + rate_i) + premium_i - loss_i``.

        Parameters
        ----------
        capital : float or list of float
            The initial capital.
        horizon : int or list of int
            The number of periods, at most 1,000; or 250 with scenario paths or ``periods="columns"``.
        premium : float or list of float, default 0
            The income of each period. A positive premium below the expected loss warns.
        rates : float, list, scipy.stats distribution, Series or DataFrame, default 0
            The return on capital, with 3% as 0.03: one number; a list by period; a distribution or a Series of
            history, drawn afresh each period; or a DataFrame with a row per scenario path. With
            ``periods="columns"``, paths on the losses' own index are paired with their rows.
        periods : {"rows", "columns"}
            Whether each period draws a row total, or each column is a period.
        method : str, default "auto"
            "auto" (or "exact"), or a theorem: "first_order", "regular_variation", "asymptotic_independence",
            "predictable" or "joint_variation".
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float, Series or DataFrame
            With two lists, a row per capital and a column per horizon.

        Notes
        -----
        With the discount factors ``Y_i = 1 / ((1 + rate_1) ... (1 + rate_i))``, the probability is
        ``P(max over k <= horizon of sum over i <= k of Y_i (loss_i - premium_i) > capital)``. The theorem
        "first_order" is from [2]_, and the others are from [1]_.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.
        .. [2] Pyrylä, A. (2020). "Asymptotics of Randomly Weighted Sums of Heavy-Tailed Random Variables". Master's
               thesis, University of Helsinki.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.ruin(7, 1, premium=3), 4)  # a loss above 7 + 3
        0.01
        """
    def capital(
        self,
        probability: float | Several,
        horizon: Horizons,
        *,
        premium: Numbers = 0,
        rates: Rates = 0,
        periods: Periods = "rows",
        method: RuinMethod = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> Any:
        """The least initial capital at which ruin has at most the given probability.

        Parameters
        ----------
        probability : float or list of float
            The ruin probability, such as 0.005.
        horizon, premium, rates, periods, method
            As for `ruin`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        float, Series or DataFrame
            Zero where the premium alone is enough.

        Notes
        -----
        It is ``inf {u >= 0 : ruin(u, horizon) <= probability}``: a quantile of the worst discounted deficit [1]_.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.capital(0.01, 1, premium=3), 1)  # VaR at 0.99, less the premium
        7.0
        """
    def compare_ruin(
        self,
        capital: float,
        horizon: int,
        *,
        premium: Numbers = 0,
        rates: Rates = 0,
        periods: Periods = "rows",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Every theorem's ruin probability beside the accurate one.

        Parameters
        ----------
        capital, horizon, premium, rates, periods
            As for `ruin`, with one capital and one horizon.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per method: `ruin`, its `ratio` to "auto", whether the `assumptions` hold, and `why`. A theorem that
            is over 25% off at this capital fails, and `why` says whether it holds in the limit.
        """
    def compound(
        self,
        frequency: float | SciPyDistribution | Mapping[Any, float | SciPyDistribution] | pd.Series | None = None,
        *,
        count: int | None = None,
        period: str | None = None,
        on: Hashable | None = None,
        start: Date | None = None,
        end: Date | None = None,
        exposure: pd.Series | pd.DataFrame | Mapping[Any, Any] | None = None,
        keep_columns: bool = False,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model of the total per period, when each row is one claim, or the total of a shorter time.

        Parameters
        ----------
        frequency : float, scipy.stats distribution or mapping, optional
            The mean of a Poisson number of claims a period, or any discrete distribution of that number; or a mapping
            from every line to either, for independent counts. A claim counts for the line of its largest loss.
        count : int, optional
            Instead, a fixed number of rows, such as 12 for a year of monthly totals or of modelled months. With
            `volatility`, prices or log returns, the rows are simulated forward, and returns compound.
        period : str, optional
            Instead, estimate the count over calendar periods such as "YE", "QE" or "ME". Periods without claims
            count, and a partly observed first or last one counts in part. Rows at regular steps give a fixed count.
        on : label, optional
            The column of dates, or of calendar or simulated years. By default, the index or the only column of dates.
        start, end : date or year, optional
            The first and the last day, month or year in which rows are counted. By default they are inferred from the
            first and last claims. The sizes come from all rows.
        exposure : Series or DataFrame, optional
            With `period`: the size of the business by year, period or date. Counts are in proportion to it, and the
            model is for its last value. A DataFrame, or a mapping of Series, has a column for each line.
        keep_columns : bool, default False
            Keep a column for each line, so that `allocate`, `q` and `margins` work on the period. With `period`, each
            line has its own count.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        TailModel
            Of one column, "total", unless they are kept; its `frequency` describes the count.

        Notes
        -----
        A period's total is ``T = S_1 + ... + S_N``, where the row totals ``S_j`` are independent of each other and
        of the count N. So ``P(T > x) = sum over n of P(N = n) P(S_1 + ... + S_n > x)``, which for subexponential
        claims approaches ``E[N] P(S > x)`` as x grows [1]_.

        References
        ----------
        .. [1] Embrechts, P., Klüppelberg, C. and Mikosch, T. (1997). "Modelling Extremal Events for Insurance and
               Finance". Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> year = pdtail.TailModel.from_distributions({"claim": stats.expon()}).compound(10)
        >>> round(year.prob(20), 3)  # a Poisson mixture of gamma tails
        0.026
        """
    def predictive(
        self,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model averaged over the uncertainty of its estimated parameters.

        A plain VaR far beyond the data is exceeded more often than its level says, because an estimate that is too
        low costs more than one that is too high saves. The predictive VaR allows for that.

        Parameters
        ----------
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        TailModel
            With the same columns. Each draw of the parameters holds for a whole period and a whole horizon of ruin,
            whether `compound` and layers come before this or after it. A model with no fit is returned as it is.

        Notes
        -----
        ``P(S > x)`` is the mean of that probability over 200 resamples like those of `interval`. From about a
        thousand times as rare as anything in the data, the tail grows in proportion to the plain model's, so ES is
        finite wherever the plain ES is. Intervals are those of the plain model.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> model = pdtail.fit(pd.Series(np.random.default_rng(0).lognormal(size=200)))
        >>> model.predictive().var(0.999) > model.var(0.999)
        True
        """
    def allocate(
        self,
        level: float = 0.995,
        measure: AmountMeasure = "es",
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """Euler contributions: each column's mean loss when the total is beyond (or at) its VaR.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level.
        measure : {"es", "var"}
            What to share out.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        Series
            By column; it adds up to the model's own ES or VaR.

        Notes
        -----
        Column i's contribution is ``w_i`` times the derivative of the measure by ``w_i`` [1]_. For ES that is
        ``E[w_i X_i | S >= VaR(level)]``, and for VaR ``E[w_i X_i | S = VaR(level)]``.

        References
        ----------
        .. [1] Tasche, D. (2008). "Capital allocation to business units and sub-portfolios: the Euler principle". In
               Pillar II in the New Basel Accord. Risk Books.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> parts = model.allocate(0.99)
        >>> (parts / model.es(0.99)).round(2).to_dict()  # as the variances, 9 to 16
        {'a': 0.36, 'b': 0.64}
        """
    def allocation_table(
        self,
        level: float = 0.995,
        measure: AmountMeasure = "es",
        *,
        groups: Groups | None = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """The contributions beside each column's stand-alone figure.

        Parameters
        ----------
        level, measure
            As for `allocate`.
        groups : mapping, optional
            Each column's desk or segment. The columns are then listed by group, each group followed by a subtotal under
            its own name. Its `stand_alone` figure is that of the group's sum, and so has its own diversification.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per column and a last one for the total: `contribution`, its `share`, `stand_alone`, and the
            diversification `benefit`, which is their difference. For ES the benefit is never negative.

        Warns
        -----
        AssumptionWarning
            If a stand-alone figure differs by a factor of 1.5 from that of the column fitted alone.
        """
    def optimize(
        self,
        measure: TailMeasure | None = None,
        *,
        level: float | None = None,
        x: float | None = None,
        revenue: Revenue | None = None,
        floor: float | None = None,
        budget: float | None = None,
        bounds: Bounds | None = None,
        method: OptimumMethod = "auto",
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> Optimum:
        """The weights, in place of the model's own, that minimise a tail measure.

        Parameters
        ----------
        measure : {"var", "es", "prob"}, optional
            What to minimise. The default is "prob" if `x` is given, and otherwise "var".
        level : float, default 0.995
            The confidence level of "var" or "es".
        x : float, optional
            The amount whose probability of being exceeded is "prob".
        revenue : mapping, list or callable, optional
            What a unit of each column earns, or a function of the array of weights in column order.
        floor : float, optional
            The least revenue.
        budget : float, optional
            The sum of the weights, net of negative ones. It is 1 if there is no revenue floor, and otherwise free.
        bounds : pair, list of pairs or mapping, default (0, None)
            The least and greatest weight of each column. A negative bound allows a short position.
        method : {"auto", "asymptotic", "extreme_risk_index"}
            The accurate optimum; Mitra and Resnick's rule; or the least extreme risk index.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        Optimum

        Notes
        -----
        The weights a minimise the measure of ``sum a_i X_i``, subject to ``revenue(a) >= floor``,
        ``sum a_i = budget`` and the bounds. The asymptotic rule first makes the largest weight least, and then the
        tails of the columns that have it [1]_.

        References
        ----------
        .. [1] Mitra, A. and Resnick, S. I. (2009). "Aggregation of rapidly varying risks and asymptotic
               independence". Advances in Applied Probability 41.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> model.optimize("var", level=0.99).weights.round(2).to_dict()  # inversely as the variances
        {'a': 0.64, 'b': 0.36}
        """
    def reinsurance(
        self,
        first: PerColumn,
        second: PerColumn,
        *,
        level: float = 0.995,
        x: PerColumn | None = None,
        deflators: Factors | None = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> Sharing:
        """Two proportional portfolios of these columns: each one's tail, and how they fail together.

        Parameters
        ----------
        first, second : mapping or list
            The non-negative share that each portfolio takes of each weighted column.
        level : float, default 0.995
            The confidence level of VaR and ES.
        x : float or pair of float, optional
            The thresholds of the joint exceedance. By default, each portfolio's VaR.
        deflators : distribution, mapping or DataFrame, optional
            Bounded random factors that multiply the columns, as for `randomly_weighted`.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        Sharing

        Notes
        -----
        The portfolios are ``sum a_i w_i X_i`` and ``sum b_i w_i X_i``. For independent Gaussian-like columns of one
        scale and weight, ``chi = 0`` and ``chibar = a . b / (|a| |b|)`` [1]_.

        References
        ----------
        .. [1] Farkas, J. and Hashorva, E. (2013). "Tail approximation for reinsurance portfolios of Gaussian-like
               risks". Preprint, University of Lausanne.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.norm()] * 2)
        >>> sharing = model.reinsurance([0.6, 0.8], [0.4, 0.3], level=0.99)
        >>> sharing.dependence["theorem"].round(2).to_dict()
        {'chi': 0.0, 'chibar': 0.96}
        """
    def randomly_weighted(
        self,
        factors: Factors,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model in which each column is multiplied by a random factor that is independent of the losses.

        Parameters
        ----------
        factors : distribution, mapping or DataFrame
            One non-negative scipy.stats distribution, drawn separately for each column; a mapping from column to
            a number, a distribution or a list of scenarios; or a DataFrame whose rows are equally likely scenarios
            of all factors together. A column that is not named keeps the factor 1.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        TailModel
            Its method "first_order" is Pyrylä's sum of the products' tails.

        Notes
        -----
        A factor is drawn once for each draw from this model: for each claim before `compound`, and for each period
        after it. Inflation moves all of a year's claims together, so it belongs on the model of the year.

        The total becomes ``S = sum T_i w_i X_i``, with factors ``T_i``. For independent subexponential columns and
        light enough factors, ``P(S > x) ~ sum P(T_i w_i X_i > x)``, however the factors depend on each other [1]_.

        References
        ----------
        .. [1] Pyrylä, A. (2020). "Asymptotics of Randomly Weighted Sums of Heavy-Tailed Random Variables". Master's
               thesis, University of Helsinki.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.randomly_weighted(stats.uniform()).prob(10, method="first_order"), 4)  # E[T**2] / 10**2
        0.0033
        """
    def var_bounds(
        self,
        level: float = 0.995,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> VarBounds:
        """The best and worst VaR that any dependence between these margins could give.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        VarBounds
            The pair ``(best, worst)``.

        Notes
        -----
        These are the infimum and the supremum of ``VaR(sum w_i X_i)`` over all copulas, found by the rearrangement
        algorithm [1]_. The worst is at least ``sum VaR(w_i X_i)``, the value when the columns move together.

        References
        ----------
        .. [1] Embrechts, P., Puccetti, G. and Rüschendorf, L. (2013). "Model uncertainty and VaR aggregation".
               Journal of Banking and Finance 37.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.pareto(2)] * 2)
        >>> round(model.var_bounds(0.99).worst, 1)  # twice a column's VaR at 0.995
        28.3
        """
    def layer_loss(
        self,
        attachment: float,
        limit: float = np.inf,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """The expected loss of the excess-of-loss layer "`limit` in excess of `attachment`".

        Parameters
        ----------
        attachment : float
            The loss at which the layer starts to pay.
        limit : float, default infinity
            The most that it pays.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        Series
            For a layer on each weighted column and, under "total", on the total.

        Notes
        -----
        ``E[min(max(X - attachment, 0), limit)]`` is the integral of ``P(X > x)`` from ``attachment`` to
        ``attachment + limit`` [1]_.

        References
        ----------
        .. [1] Embrechts, P., Klüppelberg, C. and Mikosch, T. (1997). "Modelling Extremal Events for Insurance and
               Finance". Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> model.layer_loss(10, 10).round(3).to_dict()  # 1/10 - 1/20
        {'fire': 0.05, 'total': 0.05}
        """
    def exceedance(
        self,
        return_periods: float | Several = RETURN_PERIODS,
        method: MethodName = "auto",
        *,
        confidence: float | None = 0.95,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """The losses that a period's total, and its largest event, exceed once in so many periods.

        Parameters
        ----------
        return_periods : float or list of float, default (2, 5, 10, 25, 50, 100, 200)
            Each above 1. A return period of 200 is the level 0.995.
        method : str, default "auto"
            As for `var`. A theorem applies to the total only.
        confidence : float or None, default 0.95
            Of the intervals, which are given where there is a fit. None leaves them out, which is faster.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per return period: `aep` and `aep_tvar` for the total, and `oep` and `oep_tvar` for the largest
            event; then their intervals, as `aep_lower` and `aep_upper`.

        Notes
        -----
        At return period T, `aep` is the total's VaR at level ``1 - 1 / T``, and `aep_tvar` its expected shortfall.
        The largest event M has ``P(M <= x) = E[F(x) ** N]``, for N events of distribution F. Net or ceded, it is
        taken after the per-event layers with their aggregate terms. A stop loss pays for no one event, and is left out.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> year = pdtail.TailModel.from_distributions({"storm": stats.pareto(2)}).compound(0.5)
        >>> round(float(year.exceedance(200).loc[200, "oep"]), 1)  # about the square root of 0.5 * 200
        10.0
        """
    def net(
        self,
        *layers: Layer | Sequence[Layer],
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model of what is left after reinsurance. Nothing is refitted.

        Parameters
        ----------
        *layers : Layer
            Those on single columns apply first, then those on several and on the total, and last the stop losses; for
            another order, call `net` again. Aggregate terms and stop losses need a model of a period, such as
            `compound` gives.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        TailModel
            With the same columns. A layer on the total is shared among them in proportion to their losses.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> claim = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # VaR at 0.99 is 10
        >>> round(claim.net(pdtail.Layer(5, 3)).var(0.99), 3)
        7.0
        """
    def ceded(
        self,
        *layers: Layer | Sequence[Layer],
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model of what reinsurance pays. With the same `rng`, its samples and those of `net` add up to the gross.

        Parameters
        ----------
        *layers : Layer
            As for `net`. ``Layer(deductible, limit)`` also gives what a policy with those terms pays.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        TailModel
        """
    def layer_table(
        self,
        *layers: Layer | Sequence[Layer],
        level: float = 0.995,
        confidence: float | None = 0.95,
        reinstatement_rate: float | Several = 1.0,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """What each layer of a programme costs and saves, per period; or per row, on a model of one row.

        Parameters
        ----------
        *layers : Layer
            As for `net`.
        level : float, default 0.995
            Of the VaR in `capital_saved`.
        confidence : float or None, default 0.95
            Of the interval of the expected loss. None leaves it out, which is faster.
        reinstatement_rate : float or list of float, default 1
            The price of reinstating the whole limit, as a multiple of the premium; or the price of the first
            reinstatement, of the second, and so on. Unlimited reinstatements are free.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per layer: its `expected_loss`, with `expected_loss_lower` and `expected_loss_upper`; its `std`;
            `prob_attach`, that it pays anything, and `prob_exhaust`, that it pays all it can; the pure `premium`;
            the `burning_cost`, which is its mean payment for the observed rows; and `capital_saved`, the fall in VaR
            from adding it to the other layers.

        Notes
        -----
        With payments R, k reinstatements and a placed limit L, the premium is
        ``E[R] / (1 + reinstatement_rate * E[min(R, k L)] / L)`` [1]_.

        References
        ----------
        .. [1] Sundt, B. (1991). "On excess of loss reinsurance with reinstatements". Bulletin of the Swiss
               Association of Actuaries.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> year = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)}).compound(10)
        >>> round(float(year.layer_table(pdtail.Layer(5, 5))["expected_loss"].iloc[0]), 3)  # 10 * (1 / 5 - 1 / 10)
        1.0
        """
    def stress(
        self,
        *,
        scale: PerColumn | None = None,
        frequency: PerColumn | None = None,
        copula: Copula | StatsmodelsCopula | None = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The same model with larger claims, more of them, or another dependence. Nothing is refitted.

        The change is made at the claim, beneath the model's periods and layers. So a retention stays where it is
        while the claims grow.

        Parameters
        ----------
        scale : float or mapping, optional
            Multiplies the gross losses: of all the columns, or of those named. 0 takes a column out, and a negative
            number reverses a holding. For a column of weight zero, it is the weight that the column gets. That column,
            and a reversed one, had no tail in the model, so theirs are fitted now.
        frequency : float or mapping, optional
            Multiplies the mean number of claims in a period: of all the lines, or of those named. A claim counts for
            the line of its largest loss.
        copula : pdtail.copulas.Copula, optional
            Joins the columns of a claim, each of which keeps its distribution.
        columns, weights, kind, missing, threshold, family, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        TailModel
            Columns that had a weight of zero come last.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> claim = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})
        >>> ceded = claim.compound(10).ceded(pdtail.Layer(5, 5))
        >>> round(ceded.stress(scale=1.1).mean() / ceded.mean(), 2)  # 10% inflation costs this layer 21%
        1.21
        """
    def given(
        self,
        column: Hashable,
        level: float,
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> TailModel:
        """The model given that one column is beyond its own VaR.

        Its `var` is the CoVaR of the total, and its `mean` the total's expected loss when that column is in trouble.
        `allocate`, `sample` and `layer_loss` show what the other columns then do.

        Parameters
        ----------
        column : label
            A loss column, a line of a period, or "total". Its loss is that in this model: after weights and layers.
        level : float
            The confidence level of that column's VaR.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        TailModel

        Notes
        -----
        It is the distribution of the columns given ``X_i > VaR_i(level)`` [1]_. Where that VaR is an atom, the outcomes
        at it count in part, so that the condition has probability ``1 - level``.

        References
        ----------
        .. [1] Girardi, G. and Ergün, A. T. (2013). "Systemic risk measurement: Multivariate GARCH estimation of CoVaR".
               Journal of Banking and Finance 37.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> lines = {"a": stats.norm(), "b": stats.norm()}
        >>> model = pdtail.TailModel.from_distributions(lines, pdtail.copulas.Gaussian(0.5))
        >>> round(model.given("a", 0.99).mean(), 2)  # 1.5 times the expected shortfall of "a"
        4.0
        """
    def sample(
        self,
        n: int,
        *,
        beyond: float | None = None,
        method: SampleMethod = "auto",
        rng: Seed = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
    ) -> pd.DataFrame:
        """Simulate rows, in the units and with the signs of the original columns.

        Parameters
        ----------
        n : int
            The number of rows.
        beyond : float, optional
            A confidence level. Then only rows whose total is beyond that VaR are drawn: what a bad year looks like.
            Their mean is `allocate` at that level.
        method : {"auto", "exact"}
            "exact" starts from the margins and the copula. For a fitted model, "auto" draws from the joint
            distribution of which `var`, `q` and `allocate` are views; its ordinary rows are close to observed ones.
        rng : int or numpy.random.Generator, optional
            The seed of the draws only. By default the model's; and if that is 0, one that differs from model to model,
            so that their samples are independent.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> model.sample(3, rng=1).shape
        (3, 2)
        """
    def save(
        self,
        path: str | os.PathLike[str],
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
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> Path:
        """Write the model to a file, which `pdtail.load` reads in this release and in any later one.

        The file has the estimates, the steps, the warnings and the `provenance`. It also has rows of the data: share it
        as you would share those.

        Parameters
        ----------
        path : str or path
            The file, such as "fires.pdtail"; it is replaced only when the new one is complete.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        pathlib.Path
        """
    def report(
        self,
        path: str | os.PathLike[str],
        *,
        levels: float | Several = (0.99, 0.995, 0.999),
        level: float | None = None,
        title: str = "Tail risk report",
        compare: Mapping[Any, RiskModel] | None = None,
        columns: Labels | None = None,
        weights: PerColumn | None = None,
        kind: Kind = "losses",
        missing: Missing = "drop",
        threshold: Threshold | None = None,
        family: FamilyName = "auto",
        copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
        limits: Limits | None = None,
        truncation: Limits | None = None,
        total_truncation: float | Hashable | None = None,
        sample_weight: SampleWeight | None = None,
        lines: Hashable | None = None,
        trend: Trend | None = None,
        as_of: Date | None = None,
        volatility: Volatility | None = None,
        rng: Seed = 0,
    ) -> Path:
        """Write one self-contained HTML file, or a workbook if the name ends in ".xlsx". It needs the ``report`` extra.

        Parameters
        ----------
        path : str or path
            The file; it is replaced only when the new one is complete.
        levels : float or list of float, default (0.99, 0.995, 0.999)
            The levels of the headline table.
        level : float, optional
            The level at which to explain, allocate and compare: by default 0.995 if listed, or else the highest.
        title : str
            The heading.
        compare : mapping, optional
            Models to set side by side, as for `pdtail.compare_models`. Changes are from the first of them; unless
            this one is among them, it comes last.
        columns, weights, kind, missing, threshold, family, copula, limits, truncation, total_truncation,
        sample_weight, lines, trend, as_of, volatility, rng
            The options of `pdtail.fit`.

        Returns
        -------
        pathlib.Path
        """

class Shortcuts(_Shortcuts):
    """Every method takes the options of `pdtail.fit` beside its own arguments."""
