"""A resample of the default estimate."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pdtail._aggregation.default.replicates import Replicate
from pdtail._aggregation.derived import Derived
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.model import Model
from pdtail._core.distributions.curve import SCORE_DEPTHS, Distribution, WholeDistribution
from pdtail._core.distributions.events import Events
from pdtail._margins.hazard.constants import WIDENING


class Resample(Derived):
    """The `parent` with the total and the margins of one replicate."""

    adjective = "resampled"

    def __init__(self, parent: Model, replicate: Replicate) -> None:
        super().__init__(parent)
        self.replicate, self.varying, self.is_resample = replicate, parent.varying, True
        self.widening, self.ceiling = WIDENING, parent.ceiling

    @cached_property
    def auto(self) -> WholeDistribution:
        """The replicate's total."""
        return self.replicate.total()

    @cached_property
    def joint(self) -> Joint:
        """The replicate's margins and copula."""
        joint, own = self.parent.joint, self.replicate.margins
        margins = tuple(own[i]() if i in own else margin for i, margin in enumerate(joint.margins))
        return replace(joint, margins=margins, copula=self.replicate.copula)

    @cached_property
    def events(self) -> Events:
        """The parent's, with each column moved as its margin is."""
        if len(self.varying) < 2:
            return self._sliced()
        events, before = self.parent.events.thinned, self.parent.joint.margins
        rows, depth = events.rows.copy(), SCORE_DEPTHS[768::8]
        for i in self.replicate.margins:
            old, new = (self.weights[i] * each.isf(np.exp(-depth)) for each in (before[i], self.joint.margins[i]))
            if (used := old > 0).any():
                rows[:, i] *= np.interp(rows[:, i], old[used], new[used] / old[used])
        return events.with_rows(rows)

    def beside_columns(self, total: Distribution) -> Distribution:
        """Not `auto`, which errs apart from the margins as the estimate does not."""
        return self.replicate.joined()

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The parent's."""
        return self.parent.resamples(count, total_only)
