"""Models whose columns are joined by a list of rows, and by no copula."""

import zlib
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._aggregation.theorems.known import Known
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.events import Events, steps_of
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._margins.column_tail import ColumnTail
from pdtail.copulas import Independent


def shape_of(tails: Sequence[ColumnTail]) -> float:
    """The shape with which a sum of such tails goes on: at least 1 just if a mean is infinite."""
    xi = max(np.nan_to_num(tail.xi) for tail in tails)
    return max(xi, 1.0) if any(tail.infinite_mean for tail in tails) else min(max(xi, 0.0), 0.99)


class Listed(Model):
    """Every column has weight one. A subclass gives its `events`, and may know its total and margins better."""

    has_copula = False

    @property
    @abstractmethod
    def events(self) -> Events:
        """The rows."""

    @cached_property
    def auto(self) -> WholeDistribution:
        """The rows' total."""
        return steps_of(self.events.total, self.events.mass, shape_of(self.tails))

    @cached_property
    def column_curves(self) -> list[Curve]:
        """The rows' columns."""
        if len(self.labels) == 1:
            return [self.auto.curve]
        columns = zip(self.events.rows.T, self.tails, strict=True)
        return [steps_of(column, self.events.mass, shape_of([tail])) for column, tail in columns]

    def _refusal(self, what: str) -> TailRiskError:
        return TailRiskError(
            f"The columns of a {self.adjective} model are joined by its events, so it has no {what}. Ask at a level, "
            "or ask the fitted or stated model of a claim."
        )

    @cached_property
    def joint(self) -> Joint:
        """A single column as its own margin."""
        if len(self.labels) > 1:
            raise self._refusal("copula")
        return Joint((self.auto.curve,), self.weights, np.ones(1), Independent(), self.seed)

    @cached_property
    def asymptotics(self) -> Asymptotics:
        """Those of a single column."""
        if len(self.labels) > 1:
            raise self._refusal("limit far out")
        return Known(self)

    @property
    def joint_total(self) -> WholeDistribution:
        """`auto`."""
        return self.auto

    def margins_under(self, method: str) -> Sequence[Curve]:
        """The same for every method."""
        return self.column_curves

    def column_tail_means(self, p: float) -> Array:
        """Each column's own expected shortfall."""
        return np.array([curve.tail_mean(np.array([p]))[0] for curve in self.column_curves])

    def numerical_error(self, operation: str, values: Array) -> Array:
        """None: the rows are the distribution."""
        return np.zeros(len(values))

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """None, unless something was estimated."""
        return iter(())

    @property
    def own_seed(self) -> int:
        """The user's seed, or else one of this model's own."""
        quantiles = [f"{x:.8g}" for x in self.auto.isf(np.array([0.6, 0.1, 1e-3]))]
        return self.seed or zlib.crc32(repr((self.headline(), quantiles)).encode())

    def sample(self, n: int, seed: int, adjusted: bool) -> Array:
        """Rows of the list."""
        return self.events.rows[np.random.default_rng(seed).choice(len(self.events.mass), n, p=self.events.mass)]
