"""What every kind of model offers to the layers above: fitted, stated, compounded or randomly weighted."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdtail._aggregation.engine.problem import Problem, row_total, unchanged
from pdtail._aggregation.engine.survey import Survey
from pdtail._aggregation.exact import Exact
from pdtail._aggregation.joint import Joint
from pdtail._errors import TailRiskError
from pdtail._numerics import Array
from pdtail._numerics.curve import Distribution
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL


@dataclass(frozen=True)
class ColumnTail:
    """The probability of each class of tail, and the Pareto shape with its standard error (zero if stated)."""

    classes: dict[str, float]
    xi: float
    error: float
    infinite_mean: bool
    gaussian_like: bool | None = None

    @property
    def heavy(self) -> float:
        """The probability that the tail is subexponential, Pareto-type included."""
        return self.classes.get(PARETO, 0.0) + self.classes.get(SUBEXPONENTIAL, 0.0)

    @property
    def thin(self) -> float:
        """The probability that the tail is light or bounded."""
        return self.classes.get(LIGHT, 0.0) + self.classes.get(BOUNDED, 0.0)


class Basis:
    """Labelled columns with a joint distribution. Nothing changes after construction but caches.

    `orientation` turns a column's loss back into the user's value. `rows` is how many observations stand behind
    the model. `extra` counts the random numbers, beyond the copula's, that `transform` needs.
    """

    description = "stated"
    column_names: tuple[Hashable, ...] | None = None
    unit = "row"
    extra = 0
    rough = False  # a resample, for which one quick simulation is enough
    quadrature_tolerance = 1e-9

    def __init__(
        self, labels: tuple[Hashable, ...], weights: Array, orientation: Array, rows: float, seed: int
    ) -> None:
        self.labels, self.weights, self.orientation, self.rows = labels, weights, orientation, rows
        self.seed, self.given_weights = seed, weights * orientation
        self.found: dict[str, Any] = {}  # what the layers above have worked out, by name

    @cached_property
    def joint(self) -> Joint:
        """The margins and the copula."""
        raise NotImplementedError

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """What is known of each column's tail."""
        raise NotImplementedError

    @cached_property
    def varying(self) -> Array:
        """The columns that are not constant."""
        return np.arange(len(self.labels))

    @cached_property
    def offset(self) -> float:
        """The sum of the constant columns."""
        constant = np.setdiff1d(np.arange(len(self.labels)), self.varying)
        return float(sum(self.weights[i] * self.joint.margins[i].at_score(np.zeros(1))[0] for i in constant))

    @property
    def plain(self) -> "Basis":
        """The model without its random weights, if it has any."""
        return self

    @property
    def infinite_mean(self) -> list[Hashable]:
        """The columns whose mean is infinite."""
        return [label for label, tail in zip(self.labels, self.tails, strict=True) if tail.infinite_mean]

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The series whose mean has a fair chance of being infinite."""
        return []

    @cached_property
    def exact(self) -> Exact:
        """The joint model's own distribution of the total."""
        varying = self.varying if len(self.varying) else np.arange(1)
        offset = (
            self.offset
            if len(self.varying)
            else self.offset - self.weights[0] * self.joint.margins[0].at_score(np.zeros(1))[0]
        )
        return Exact(Problem(self.joint.subset(varying)), offset, bool(self.infinite_mean), self.quadrature_tolerance)

    @cached_property
    def auto(self) -> Distribution:
        """The most accurate distribution of the total."""
        return self.solve(self.problem()) if self.rough else self.exact

    def solve(self, problem: Problem) -> Distribution:
        """The distribution of a problem's outcome."""
        return Survey.of(problem, 2**13).curve if self.rough else Exact(problem, 0.0, False, self.quadrature_tolerance)

    @property
    def transform(self) -> Callable[[Array, Array], Array]:
        """What turns the joint model's rows into rows whose total follows `auto`."""
        return unchanged

    def problem(
        self, outcome: Callable[[Array, Array], Array] = row_total, extra: int = 0, slopes: Array | None = None
    ) -> Problem:
        """A question about this model's rows; the last `extra` of the extra scores are the outcome's own."""
        return Problem(self.joint, outcome, self.extra + extra, slopes, self.transform)

    def with_weights(self, weights: Array) -> "Basis":
        """The same columns in other non-negative multiples; those of weight zero go."""
        raise TailRiskError(f"A {self.description} model's weights cannot be changed. Use the model it was made from.")

    def sample(self, n: int, seed: int, adjusted: bool) -> Array:
        """Random rows of the user's values; `adjusted` ones have totals that follow `auto`."""
        losses = self.joint.sample(n, np.random.default_rng(seed))
        return (self.transform(losses, np.empty((n, 0))) if adjusted else losses) / (self.weights * self.orientation)

    def family(self, i: int) -> str:
        """A name for the distribution of column `i`."""
        return self.description

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"found": {}}

    def column_sf(self, x: Array) -> Array:
        """The probability that each weighted column exceeds `x`. Axes: column, x."""
        return np.array(
            [margin.sf(x / weight) for margin, weight in zip(self.joint.margins, self.weights, strict=True)]
        )

    def column_isf(self, p: Array) -> Array:
        """The quantiles of each weighted column. Axes: column, p."""
        return np.array([margin.isf(p) for margin in self.joint.margins]) * self.weights[:, None]
