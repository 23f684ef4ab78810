"""The methods that the accessors share: each fits, and calls the model's method of the same name.

Editors and type checkers read ``shortcuts.pyi`` instead, which is generated from this module.
"""

import functools
import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Self, Unpack

import pandas as pd

from pdtail._aggregation.model import Model
from pdtail._api.calls import checked, with_fit_options
from pdtail._api.options import DEFAULTS, FitOptions
from pdtail._api.tail_model import TailModel, fit
from pdtail._core import arguments
from pdtail._core.arguments.types import Labels, Seed
from pdtail._core.errors import TailRiskWarning, collect, warn
from pdtail._insurance import event_tables, year_tables
from pdtail._insurance.catastrophe import event_table_model, year_table_model
from pdtail._reporting.plots.plot_methods import Plots


def _forwarded(method: Callable[..., Any]) -> Callable[..., Any]:
    """A method of the model as one of the accessor. A keyword that both it and `fit` have goes to the method."""
    signature = inspect.signature(method)

    @functools.wraps(method)
    def shortcut(self: "Shortcuts", *args: object, **keywords: object) -> object:
        options = {name: keywords.pop(name) for name in DEFAULTS if name in keywords.keys() - signature.parameters}
        return method(self._fit(options), *args, **keywords)

    shortcut.__module__, shortcut.__qualname__ = __name__, f"Shortcuts.{method.__name__}"
    if signature.return_annotation is Self:
        shortcut.__signature__ = signature.replace(return_annotation=TailModel)  # type: ignore[attr-defined]
    return with_fit_options(shortcut)


def _described_as_fit(method: Callable[..., TailModel]) -> Callable[..., TailModel]:
    """Give a method the docstring of `pdtail.fit`, less the data."""
    method.__doc__ = fit.__doc__ and re.sub(r"\ndata : .*\n    .*", "", inspect.cleandoc(fit.__doc__))
    return method


def _with_notes(model: Model, notes: list[TailRiskWarning]) -> TailModel:
    for note in notes:
        warn(note)
    return TailModel._of(model, notes)


class Shortcuts(ABC):
    """Every method takes the options of `pdtail.fit` beside its own arguments."""

    @abstractmethod
    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        """The model of the data."""

    @with_fit_options
    @_described_as_fit
    def fit(self, **options: Unpack[FitOptions]) -> TailModel:
        """Fit the tail of the row total."""
        return self._fit(options)

    @abstractmethod
    def _gathered(self) -> pd.DataFrame:
        """The data in memory."""

    def _year_table(self, *arguments: Any) -> year_tables.YearTable:
        """The data as a year loss table."""
        return year_tables.year_table(self._gathered(), *arguments)

    @checked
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
        with collect() as notes:
            table = event_tables.event_table(self._gathered(), rate, columns, sd, maximum, samples)
        return _with_notes(event_table_model(table, arguments.seed(rng)), notes)

    @checked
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
        with collect() as notes:
            table = self._year_table(year, years, columns, sample, samples)
        return _with_notes(year_table_model(table, arguments.seed(rng)), notes)

    @property
    def plot(self) -> Plots:
        """The plots, as in ``frame.tail_risk.plot.tail()``; see `TailModel.plot`."""
        return Plots(self._fit, takes_options=True)

    var = _forwarded(TailModel.var)
    es = _forwarded(TailModel.es)
    prob = _forwarded(TailModel.prob)
    quantile = _forwarded(TailModel.quantile)
    mean = _forwarded(TailModel.mean)
    std = _forwarded(TailModel.std)
    q = _forwarded(TailModel.q)
    diversification = _forwarded(TailModel.diversification)
    margins = _forwarded(TailModel.margins)
    thresholds = _forwarded(TailModel.thresholds)
    tail_index = _forwarded(TailModel.tail_index)
    dependence = _forwarded(TailModel.dependence)
    spectral_measure = _forwarded(TailModel.spectral_measure)
    serial_dependence = _forwarded(TailModel.serial_dependence)
    interval = _forwarded(TailModel.interval)
    standard_error = _forwarded(TailModel.standard_error)
    summary = _forwarded(TailModel.summary)
    compare = _forwarded(TailModel.compare)
    theorems = _forwarded(TailModel.theorems)
    explain = _forwarded(TailModel.explain)
    ruin = _forwarded(TailModel.ruin)
    capital = _forwarded(TailModel.capital)
    compare_ruin = _forwarded(TailModel.compare_ruin)
    compound = _forwarded(TailModel.compound)
    predictive = _forwarded(TailModel.predictive)
    allocate = _forwarded(TailModel.allocate)
    allocation_table = _forwarded(TailModel.allocation_table)
    optimize = _forwarded(TailModel.optimize)
    reinsurance = _forwarded(TailModel.reinsurance)
    randomly_weighted = _forwarded(TailModel.randomly_weighted)
    var_bounds = _forwarded(TailModel.var_bounds)
    layer_loss = _forwarded(TailModel.layer_loss)
    exceedance = _forwarded(TailModel.exceedance)
    net = _forwarded(TailModel.net)
    ceded = _forwarded(TailModel.ceded)
    layer_table = _forwarded(TailModel.layer_table)
    stress = _forwarded(TailModel.stress)
    given = _forwarded(TailModel.given)
    sample = _forwarded(TailModel.sample)
    save = _forwarded(TailModel.save)
    report = _forwarded(TailModel.report)
