"""The methods that the accessors share: each fits, and calls the model's method of the same name."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from pdtail._front.decisions import VarBounds
from pdtail._front.fitting import DEFAULTS, FitOptions
from pdtail._front.results import Optimum, Sharing
from pdtail._inference.intervals import Interval
from pdtail._observations.serial import SerialDependence
from pdtail._plotting.plots import Plots
from pdtail._tail_model import TailModel


class Shortcuts(ABC):
    """Every method takes the options of `pdtail.fit` beside its own arguments."""

    @abstractmethod
    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        """The model of the data."""

    def _call(self, method: Callable[..., Any], args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        own = {name: value for name, value in keywords.items() if name not in DEFAULTS}
        inspect.signature(method).bind(None, *args, **own)  # a misspelt option raises before any work is done
        return method(self._fit({name: value for name, value in keywords.items() if name in DEFAULTS}), *args, **own)

    def fit(self, **options: Unpack[FitOptions]) -> TailModel:
        """Fit the tail of the row total; see `pdtail.fit`."""
        return self._fit(options)

    @property
    def plot(self) -> Plots:
        """The plots, as in ``frame.tail_risk.plot.tail()``; see `TailModel.plot`."""
        return Plots(self._fit, takes_options=True)

    def var(self, *args: Any, **options: Any) -> float | pd.Series:
        """Value at risk; see `TailModel.var`."""
        return self._call(TailModel.var, args, options)

    def es(self, *args: Any, **options: Any) -> float | pd.Series:
        """Expected shortfall; see `TailModel.es`."""
        return self._call(TailModel.es, args, options)

    def prob(self, *args: Any, **options: Any) -> float | pd.Series:
        """The probability of exceeding an amount; see `TailModel.prob`."""
        return self._call(TailModel.prob, args, options)

    def q(self, *args: Any, **options: Any) -> float | pd.Series:
        """Q, at a level or in the limit; see `TailModel.q`."""
        return self._call(TailModel.q, args, options)

    def diversification(self, *args: Any, **options: Any) -> float | pd.Series:
        """The diversification ratio; see `TailModel.diversification`."""
        return self._call(TailModel.diversification, args, options)

    def margins(self, *args: Any, **options: Any) -> pd.DataFrame:
        """Each column's fitted tail; see `TailModel.margins`."""
        return self._call(TailModel.margins, args, options)

    def thresholds(self, *args: Any, **options: Any) -> pd.DataFrame:
        """The candidate thresholds; see `TailModel.thresholds`."""
        return self._call(TailModel.thresholds, args, options)

    def tail_index(self, *args: Any, **options: Any) -> pd.DataFrame:
        """Each column's tail index; see `TailModel.tail_index`."""
        return self._call(TailModel.tail_index, args, options)

    def dependence(self, *args: Any, **options: Any) -> pd.DataFrame:
        """Tail dependence by pair; see `TailModel.dependence`."""
        return self._call(TailModel.dependence, args, options)

    def spectral_measure(self, *args: Any, **options: Any) -> pd.DataFrame:
        """The angles of the largest rows; see `TailModel.spectral_measure`."""
        return self._call(TailModel.spectral_measure, args, options)

    def serial_dependence(self, *args: Any, **options: Any) -> SerialDependence:
        """Clustering in time; see `TailModel.serial_dependence`."""
        return self._call(TailModel.serial_dependence, args, options)

    def interval(self, *args: Any, **options: Any) -> Interval:
        """A confidence interval; see `TailModel.interval`."""
        return self._call(TailModel.interval, args, options)

    def standard_error(self, *args: Any, **options: Any) -> float | pd.Series:
        """The numerical error of "exact"; see `TailModel.standard_error`."""
        return self._call(TailModel.standard_error, args, options)

    def summary(self, *args: Any, **options: Any) -> pd.DataFrame:
        """The headline figures; see `TailModel.summary`."""
        return self._call(TailModel.summary, args, options)

    def compare(self, *args: Any, **options: Any) -> pd.DataFrame:
        """Every method side by side; see `TailModel.compare`."""
        return self._call(TailModel.compare, args, options)

    def explain(self, *args: Any, **options: Any) -> str:
        """The model in words; see `TailModel.explain`."""
        return self._call(TailModel.explain, args, options)

    def ruin(self, *args: Any, **options: Any) -> Any:
        """The probability of ruin; see `TailModel.ruin`."""
        return self._call(TailModel.ruin, args, options)

    def capital(self, *args: Any, **options: Any) -> Any:
        """The capital for a ruin probability; see `TailModel.capital`."""
        return self._call(TailModel.capital, args, options)

    def compare_ruin(self, *args: Any, **options: Any) -> pd.DataFrame:
        """The ruin theorems side by side; see `TailModel.compare_ruin`."""
        return self._call(TailModel.compare_ruin, args, options)

    def compound(self, *args: Any, **options: Any) -> TailModel:
        """The model of the total per period; see `TailModel.compound`."""
        return self._call(TailModel.compound, args, options)

    def allocate(self, *args: Any, **options: Any) -> pd.Series:
        """Euler contributions; see `TailModel.allocate`."""
        return self._call(TailModel.allocate, args, options)

    def allocation_table(self, *args: Any, **options: Any) -> pd.DataFrame:
        """Contributions beside stand-alone figures; see `TailModel.allocation_table`."""
        return self._call(TailModel.allocation_table, args, options)

    def optimize(self, *args: Any, **options: Any) -> Optimum:
        """The weights of least risk; see `TailModel.optimize`."""
        return self._call(TailModel.optimize, args, options)

    def reinsurance(self, *args: Any, **options: Any) -> Sharing:
        """Two proportional portfolios; see `TailModel.reinsurance`."""
        return self._call(TailModel.reinsurance, args, options)

    def randomly_weighted(self, *args: Any, **options: Any) -> TailModel:
        """The model with random weights; see `TailModel.randomly_weighted`."""
        return self._call(TailModel.randomly_weighted, args, options)

    def var_bounds(self, *args: Any, **options: Any) -> VarBounds:
        """The best and worst VaR; see `TailModel.var_bounds`."""
        return self._call(TailModel.var_bounds, args, options)

    def layer_loss(self, *args: Any, **options: Any) -> pd.Series:
        """A layer's expected loss; see `TailModel.layer_loss`."""
        return self._call(TailModel.layer_loss, args, options)

    def sample(self, *args: Any, **options: Any) -> pd.DataFrame:
        """Simulated rows; see `TailModel.sample`."""
        return self._call(TailModel.sample, args, options)

    def report(self, *args: Any, **options: Any) -> Path:
        """Write an HTML report; see `TailModel.report`."""
        return self._call(TailModel.report, args, options)
