"""Tail risk of a total of dependent losses. Importing pdtail adds ``.tail_risk`` to DataFrame and Series.

SciPy takes several times as long to import as pandas does. So each name is imported when it is first used.
"""

import importlib as _importlib
import typing as _typing

from pdtail._api.registration import register_accessor as _register_accessor
from pdtail._core.errors import (
    AssumptionWarning,
    DataWarning,
    ExtrapolationWarning,
    InfiniteMeanWarning,
    MissingExtraError,
    PrecisionWarning,
    TailRiskError,
    TailRiskWarning,
    TooFewRowsError,
)
from pdtail._version import VERSION

if _typing.TYPE_CHECKING:
    from pdtail import copulas, theory
    from pdtail._api.accessors.accessor import TailRiskAccessor
    from pdtail._api.accessors.pieces import Pieces
    from pdtail._api.decisions import VarBounds
    from pdtail._api.results import Optimum, Sharing
    from pdtail._api.side_by_side import compare_models
    from pdtail._api.tail_model import TailModel, es, fit, load, var
    from pdtail._core.distributions.counts import Frequency
    from pdtail._core.progress import progress
    from pdtail._data.serial import SerialDependence
    from pdtail._insurance.layer import Layer
    from pdtail._io.reader import read
    from pdtail._reporting.plots.plot_methods import Plots
    from pdtail._risk.intervals import Interval

__version__ = VERSION
__all__ = [
    "AssumptionWarning",
    "DataWarning",
    "ExtrapolationWarning",
    "Frequency",
    "InfiniteMeanWarning",
    "Interval",
    "Layer",
    "MissingExtraError",
    "Optimum",
    "Pieces",
    "Plots",
    "PrecisionWarning",
    "SerialDependence",
    "Sharing",
    "TailModel",
    "TailRiskAccessor",
    "TailRiskError",
    "TailRiskWarning",
    "TooFewRowsError",
    "VarBounds",
    "compare_models",
    "copulas",
    "es",
    "fit",
    "load",
    "progress",
    "read",
    "theory",
    "var",
]
_HOMES = {
    "TailRiskAccessor": "pdtail._api.accessors.accessor",
    "Pieces": "pdtail._api.accessors.pieces",
    "VarBounds": "pdtail._api.decisions",
    "Optimum": "pdtail._api.results",
    "Sharing": "pdtail._api.results",
    "compare_models": "pdtail._api.side_by_side",
    "TailModel": "pdtail._api.tail_model",
    "es": "pdtail._api.tail_model",
    "fit": "pdtail._api.tail_model",
    "load": "pdtail._api.tail_model",
    "var": "pdtail._api.tail_model",
    "Frequency": "pdtail._core.distributions.counts",
    "progress": "pdtail._core.progress",
    "SerialDependence": "pdtail._data.serial",
    "Layer": "pdtail._insurance.layer",
    "read": "pdtail._io.reader",
    "Plots": "pdtail._reporting.plots.plot_methods",
    "Interval": "pdtail._risk.intervals",
}

if not _typing.TYPE_CHECKING:  # a type checker would take this to allow any name

    def __getattr__(name: str) -> object:
        if name in ("copulas", "theory"):
            return _importlib.import_module(f"pdtail.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'pdtail' has no attribute {name!r}")
        globals()[name] = getattr(_importlib.import_module(_HOMES[name]), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_register_accessor()
