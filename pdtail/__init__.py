"""Tail risk of a total of dependent losses. Importing pdtail adds ``.tail_risk`` to DataFrame and Series."""

from pdtail import copulas, theory
from pdtail._accessor.accessor import TailRiskAccessor
from pdtail._accessor.pieces import Pieces
from pdtail._distributions.counts import Frequency
from pdtail._errors import (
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
from pdtail._files.reader import read
from pdtail._front.decisions import VarBounds
from pdtail._front.results import Optimum, Sharing
from pdtail._inference.intervals import Interval
from pdtail._observations.serial import SerialDependence
from pdtail._plotting.plots import Plots
from pdtail._progress import progress
from pdtail._tail_model import TailModel, es, fit, var
from pdtail._treaties.layer import Layer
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
    "copulas",
    "es",
    "fit",
    "progress",
    "read",
    "theory",
    "var",
]
