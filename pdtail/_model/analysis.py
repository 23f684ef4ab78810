"""The parts of TailModel, put together."""

from pdtail._model.decisions import Decisions
from pdtail._model.estimates import Estimates
from pdtail._model.measures import Measures
from pdtail._model.overview import Overview
from pdtail._model.time import Time


class Analysis(Measures, Estimates, Overview, Time, Decisions):
    """Every method of TailModel that gives numbers or words."""
