"""The parts of TailModel, put together."""

from pdtail._front.decisions import Decisions
from pdtail._front.estimates import Estimates
from pdtail._front.measures import Measures
from pdtail._front.overview import Overview
from pdtail._front.time import Time
from pdtail._front.treaties import Treaties


class Analysis(Measures, Estimates, Overview, Time, Decisions, Treaties):
    """Every method of TailModel that gives numbers or words."""
