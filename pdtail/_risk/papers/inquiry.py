"""A question to the papers, and one of their answers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.numerics import Array

Findings = dict[str, tuple[float, Verdict]]


@dataclass(frozen=True, eq=False)
class Inquiry:
    """A `model` at tail probability `p`, with the user's `premium` and each column's power."""

    model: Model
    p: float
    premium: float | None
    powers: Array

    @cached_property
    def var(self) -> float:
        """The accurate quantile."""
        return float(self.model.auto.isf(np.array([self.p]))[0])

    @cached_property
    def rows(self) -> tuple[Array, Array, Array | None]:
        """Observed rows and their counts; or draws, their probabilities, and three tail probabilities to check at."""
        if (observed := self.model.observed_losses()) is not None:
            return *observed, None
        simulation = ImportanceSample.of(self.model.problem(), 2**16, evenness=1.0)
        return simulation.losses, simulation.draws.weight, self.p / np.array([1, 10, 100])

    def name(self, column: int) -> str:
        """A column, for a message."""
        return repr(self.model.labels[column])
