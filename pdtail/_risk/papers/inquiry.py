"""A question to the papers, and one of their answers."""

from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.model import Model
from pdtail._aggregation.sampling import observed_rows
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.distributions.products import Scaled
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array

_DRAWS = 2**16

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
        return float(self.model.total().isf(np.array([self.p]))[0])

    @cached_property
    def rows(self) -> tuple[Array, Array, Array | None]:
        """Observed rows and their counts; or draws, their probabilities, and three tail probabilities to check at."""
        observed = observed_rows(self.model)
        if observed is not None:
            return observed.losses, observed.weight, None
        engine, thresholds = self.model.engine, self.p / np.array([1, 10, 100])
        if engine is None:
            table = self.model.scenarios().thinned(_DRAWS)
            return table.losses[table.weight > 0], table.weight[table.weight > 0], thresholds
        simulation = ImportanceSample.of(engine.problem, _DRAWS, evenness=1.0)
        return simulation.losses, simulation.draws.weight, thresholds

    @cached_property
    def unweighted_margins(self) -> list[Scaled]:
        """Each column's distribution before its weight, as it was fitted or stated."""
        margins = zip(self.model.under("exact").margins(), self.model.columns.weights, strict=True)
        return [Scaled(margin, 1 / weight) for margin, weight in margins]

    def name(self, column: int) -> str:
        """A column, for a message."""
        return repr(self.model.labels[column])
