"""Tail risk of a total of dependent losses. Importing pdtail adds ``.tail_risk`` to DataFrame and Series."""

from pdtail import copulas, theory
from pdtail._api.accessors.accessor import TailRiskAccessor
from pdtail._api.accessors.pieces import Pieces
from pdtail._api.decisions import VarBounds
from pdtail._api.results import Optimum, Sharing
from pdtail._api.side_by_side import compare_models
from pdtail._api.tail_model import TailModel, es, fit, load, var
from pdtail._core.distributions.counts import Frequency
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
from pdtail._core.progress import progress
from pdtail._data.serial import SerialDependence
from pdtail._insurance.layer import Layer
from pdtail._io.reader import read
from pdtail._reporting.plots.plot_methods import Plots
from pdtail._risk.intervals import Interval
from pdtail._version import VERSION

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
