"""The parts of TailModel, put together."""

from pdtail._api.decisions import Decisions
from pdtail._api.estimates import Estimates
from pdtail._api.measures import Measures
from pdtail._api.overview import Overview
from pdtail._api.time import Time
from pdtail._api.treaties import Treaties
from pdtail._api.what_if import WhatIf


class Analysis(Measures, Estimates, Overview, Time, Decisions, Treaties, WhatIf):
    """Every method of TailModel that gives numbers or words."""
