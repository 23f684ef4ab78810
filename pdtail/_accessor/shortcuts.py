"""The methods that the accessors share: each fits, and calls the model's method of the same name.

Editors and type checkers read ``shortcuts.pyi`` instead, which is generated from this module.
"""

import functools
import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Self, Unpack

from pdtail._front.calls import with_fit_options
from pdtail._front.options import DEFAULTS, FitOptions
from pdtail._plotting.plots import Plots
from pdtail._tail_model import TailModel, fit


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

    @property
    def plot(self) -> Plots:
        """The plots, as in ``frame.tail_risk.plot.tail()``; see `TailModel.plot`."""
        return Plots(self._fit, takes_options=True)

    var = _forwarded(TailModel.var)
    es = _forwarded(TailModel.es)
    prob = _forwarded(TailModel.prob)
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
    allocate = _forwarded(TailModel.allocate)
    allocation_table = _forwarded(TailModel.allocation_table)
    optimize = _forwarded(TailModel.optimize)
    reinsurance = _forwarded(TailModel.reinsurance)
    randomly_weighted = _forwarded(TailModel.randomly_weighted)
    var_bounds = _forwarded(TailModel.var_bounds)
    layer_loss = _forwarded(TailModel.layer_loss)
    sample = _forwarded(TailModel.sample)
    report = _forwarded(TailModel.report)
