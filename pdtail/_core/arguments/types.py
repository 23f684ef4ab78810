"""The types of the arguments that users give.

A ``Literal`` is the list of an option's names. Where each name has a row in a table, a test checks that the two agree.
"""

import datetime
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd

from pdtail._core.numerics import Array

Kind: TypeAlias = Literal["losses", "returns", "log_returns", "prices"]
Volatility: TypeAlias = Literal["auto", "garch", "ewma"]
Missing: TypeAlias = Literal["drop", "zero", "raise"]
FamilyName: TypeAlias = Literal["auto", "gpd", "lognormal", "weibull", "gaussian"]
CopulaName: TypeAlias = Literal[
    "auto",
    "independent",
    "gaussian",
    "t",
    "student_t",
    "logistic",
    "gumbel",
    "asymmetric_logistic",
    "clayton",
    "rotated_clayton",
]
MethodName: TypeAlias = Literal[
    "auto", "empirical", "pot", "exact", "first_order", "second_order", "regular_variation", "gaussian_like"
]
IndexMethod: TypeAlias = Literal["auto", "hill", "bias_reduced", "moment", "pickands", "likelihood", "mle"]
RuinMethod: TypeAlias = Literal[
    "auto", "exact", "first_order", "regular_variation", "asymptotic_independence", "predictable", "joint_variation"
]
ThresholdMethod: TypeAlias = Literal["auto", "pot"]
SampleMethod: TypeAlias = Literal["auto", "exact"]
OptimumMethod: TypeAlias = Literal["auto", "asymptotic", "extreme_risk_index"]
AmountMeasure: TypeAlias = Literal["var", "es"]
TailMeasure: TypeAlias = Literal["var", "es", "prob"]
IntervalMeasure: TypeAlias = Literal[
    "var", "es", "prob", "q", "diversification", "quantile", "mean", "std", "ruin", "capital", "allocate"
]
Periods: TypeAlias = Literal["rows", "columns"]
Per: TypeAlias = Literal["event", "period"]
DecimalMark: TypeAlias = Literal[".", ","]


class SciPyDistribution(Protocol):
    """A scipy.stats distribution, frozen or new-style."""

    @property
    def cdf(self) -> Callable[..., Any]:
        """The distribution function."""

    @property
    def support(self) -> Callable[..., Any]:
        """Gives the least and the greatest value."""

    @property
    def median(self) -> Callable[..., Any]:
        """Gives the median."""


class StatsmodelsCopula(Protocol):
    """One of statsmodels' copulas."""

    @property
    def k_dim(self) -> int:
        """The number of columns."""


class RiskModel(Protocol):
    """A `TailModel`."""

    @property
    def allocation_table(self) -> Callable[..., Any]:
        """Gives each column's part in the risk."""


class ArrowTable(Protocol):
    """A table or a column of Polars, Arrow or any library that speaks Arrow."""

    @property
    def __arrow_c_stream__(self) -> Callable[..., Any]:
        """Gives the data."""


Data: TypeAlias = pd.DataFrame | pd.Series | Array | ArrowTable
# The keys of mappings are Any, not Hashable, because Mapping is invariant in them: dict[str, float] must fit.
Several: TypeAlias = Sequence[float] | Array | pd.Series | pd.Index
Numbers: TypeAlias = float | Several
PerColumn: TypeAlias = Numbers | Mapping[Any, float]
Labels: TypeAlias = Hashable | Iterable[Hashable]
Threshold: TypeAlias = float | Mapping[Any, float | None] | pd.Series
Limits: TypeAlias = float | Hashable | Mapping[Any, float | Hashable] | pd.Series
SampleWeight: TypeAlias = Hashable | pd.Series | Array | Sequence[float]
Seed: TypeAlias = int | np.integer | np.random.Generator | np.random.SeedSequence | None
Date: TypeAlias = str | int | datetime.date | np.datetime64
Trend: TypeAlias = float | Literal["auto"] | pd.Series | Mapping[Any, float | pd.Series]
Groups: TypeAlias = Mapping[Any, Hashable] | pd.Series
Forecasts: TypeAlias = pd.Series | pd.DataFrame | dict[Any, pd.Series | pd.DataFrame]
Span: TypeAlias = int | str | datetime.timedelta | np.timedelta64
GroupKey: TypeAlias = Hashable | pd.Series | pd.Index | pd.Grouper | Array | Mapping[Any, Hashable]
Horizons: TypeAlias = int | Sequence[int] | Array
Rates: TypeAlias = Numbers | SciPyDistribution | pd.DataFrame
RandomFactor: TypeAlias = Numbers | SciPyDistribution
Factors: TypeAlias = SciPyDistribution | Mapping[Any, RandomFactor] | pd.Series | pd.DataFrame | Array
Margins: TypeAlias = Mapping[Any, SciPyDistribution | RiskModel] | Sequence[SciPyDistribution | RiskModel] | pd.Series
Revenue: TypeAlias = PerColumn | Callable[[Array], float]
Bound: TypeAlias = Sequence[float | None]
Bounds: TypeAlias = Bound | Sequence[Bound] | Mapping[Any, Bound] | Array
Correlation: TypeAlias = float | Sequence[Sequence[float]] | Array | pd.DataFrame
