"""What every kind of model offers to the layers above."""

import zlib
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property

import numpy as np

from pdtail._aggregation.engine.exact import Exact
from pdtail._aggregation.engine.importance import ImportanceSample, tabulated_draws
from pdtail._aggregation.engine.problem import Problem, row_total, unchanged
from pdtail._aggregation.engine.tabulated import as_curve
from pdtail._aggregation.risks import Risks
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._aggregation.theorems.known import Known
from pdtail._core.distributions.counts import Frequency
from pdtail._core.distributions.curve import Curve, Distribution, WholeDistribution, limited_mean
from pdtail._core.distributions.events import Events, steps_of
from pdtail._core.distributions.scenarios import Scenarios
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import summed_words


class Model(Risks):
    """By default a model is its joint distribution, and is answered exactly.

    Attributes
    ----------
    orientation
        Turns a column's loss back into the user's value.
    reach
        How many equally likely rows would reach as far into the tail as the model's do.
    unit
        What one draw from the model is called.
    lines
        The columns that a layer can name: the model's own, unless it has added them up.
    is_period, has_fit, has_copula, extrapolates
        Whether it is of a period's total; rests on a fit; joins its columns by a copula; and goes beyond its rows.
    has_kinks
        Whether its figures stick at a layer's ends, so that an interval cannot be centred on them.
    frequency
        The number of claims a period, if the model is of a period's total.
    extra_scores
        How many random numbers, beyond the copula's, `transform` needs.
    widening
        The factor by which the spread of resamples like this one falls short of the estimate's error.
    """

    column_names: tuple[Hashable, ...] | None = None
    unit = "row"
    has_kinks = False
    is_period, has_fit, has_copula, extrapolates = False, False, True, True
    frequency: Frequency | None = None
    extra_scores = 0
    widening = 1.0
    quadrature_tolerance = 1e-9

    def __init__(
        self, labels: tuple[Hashable, ...], weights: Array, orientation: Array, rows: float, seed: int
    ) -> None:
        super().__init__(labels, weights, rows)
        self.orientation, self.seed, self.given_weights = orientation, seed, weights * orientation
        self.reach, self.lines = rows, labels

    @abstractmethod
    def resamples(self, count: int, total_only: bool) -> Iterator["Model"]:
        """Copies that differ as the data might have. With `total_only`, only `auto` and the margins will be used."""

    @abstractmethod
    def headline(self) -> str:
        """What the model is of, in a line."""

    def method_words(self, level: float) -> str:
        """How the default estimate at `level` is made."""
        way = "quadrature" if self.has_fixed_weights and len(self.labels) <= 2 else "rare-event simulation"
        return f"Method 'auto' is 'exact': the model's own value, by {way}. It needs no limit theorem."

    def recipe(self) -> dict[str, object]:
        """The options that make the same model again."""
        return {"columns": list(self.labels), "weights": self.given_weights.tolist(), "rng": self.seed}

    def family(self, i: int) -> str:
        """A name for the distribution of column `i`."""
        return self.adjective

    @property
    def claims(self) -> "Model":
        """The model of one row of the source: itself, unless it adds rows up."""
        return self

    @cached_property
    def asymptotics(self) -> Asymptotics:
        """From the margins' formulas and the copula."""
        return Known(self)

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
        return self._exact(Problem(self.joint.subset(varying)), offset)

    def _exact(self, problem: Problem, offset: float) -> Exact:
        xi = float(np.nanmax([0.0, *(tail.xi for tail in self.tails)]))
        return Exact(problem, offset, bool(self.infinite_mean), self.quadrature_tolerance, xi)

    @property
    def joint_total(self) -> WholeDistribution:
        """`exact`, or for a resample a quick simulation."""
        return self.solve(Problem(self.joint)) if self.is_resample else self.exact

    @cached_property
    def auto(self) -> WholeDistribution:
        """The most accurate distribution of the total."""
        return self.joint_total

    @property
    def composition(self) -> Scenarios | None:
        """The joint distribution whose total is `auto`; None where that is `joint` itself."""
        return None

    @cached_property
    def column_curves(self) -> list[Curve]:
        """The distribution of each weighted column that goes with `auto`."""
        if len(self.labels) == 1:
            return [self.auto.curve]
        if not self.has_fixed_weights:
            return [
                steps_of(column, self.events.mass, float(t.infinite_mean))
                for column, t in zip(self.events.rows.T, self.tails, strict=True)
            ]
        margins = zip(self.margins_under("auto"), self.weights, self.tails, strict=True)
        return [as_curve(margin, tail.xi).moved(weight, 0.0) for margin, weight, tail in margins]

    def _sliced(self) -> Events:
        """The events, if at most one column varies."""
        slices, rows = Events.sliced(self.auto.curve, self.is_resample), self.column_isf(np.array([0.5])).T
        rows = rows.repeat(len(slices.mass), axis=0)
        rows[:, self.varying] = slices.rows - self.offset
        return Events.of(rows, slices.mass)

    @cached_property
    def events(self) -> Events:
        """The joint distribution as a list of rows, whose totals follow `auto`."""
        if len(self.varying) < 2:
            return self._sliced()
        if (scenarios := self.composition) is None:
            count = 2**12 if self.is_resample else 2 ** int(np.clip(np.log2(1e6 / len(self.labels)), 13, 17))
            found = ImportanceSample.of(self.problem(), count, evenness=0.5)
            laws = (
                self.column_curves
                if self.has_fixed_weights
                else [steps_of(x, found.draws.weight) for x in found.losses.T]
            )
            scenarios = Scenarios.of([(found.losses, found.draws.weight)], self.auto.curve, laws)
        return Events.refined(scenarios)

    def numerical_error(self, operation: str, values: Array) -> Array:
        """The standard error of `joint_total` in one of a distribution's operations."""
        return self.exact.with_error(operation, values)[:, 1]

    def imprecision(self, p: float) -> str:
        """A warning, if a simulation does not reach tail probability `p`."""
        return ""

    def joint_weight(self, p: float) -> float:
        """The weight that `auto` gives the joint model at tail probability `p`; the observed totals have the rest."""
        return 1.0

    def overruled(self) -> str:
        """A warning, if `auto` sets aside something that the user gave."""
        return ""

    def columns_alone(self) -> list[Curve] | None:
        """Each weighted column as it would be fitted alone; None where the columns share no evidence."""
        return None

    def beside_columns(self, total: Distribution) -> Distribution:
        """The total to set against `margins_under`, in Q."""
        return total

    def observed_losses(self) -> tuple[Array, Array] | None:
        """Rows of weighted losses that come from data, and their counts; None if there are none."""
        return None

    def solve(self, problem: Problem) -> WholeDistribution:
        """The distribution of a problem's outcome."""
        return (
            tabulated_draws(ImportanceSample.of(problem, 2**13).draws)
            if self.is_resample
            else Exact(problem, 0.0, False, self.quadrature_tolerance)
        )

    @property
    def transform(self) -> Callable[[Array, Array], Array]:
        """What turns the joint model's rows into rows whose total follows `auto`."""
        return unchanged

    def problem(
        self, outcome: Callable[[Array, Array], Array] = row_total, extra: int = 0, slopes: Array | None = None
    ) -> Problem:
        """An outcome of this model's rows; the last `extra` of the extra scores are the outcome's own."""
        return Problem(self.joint, outcome, self.extra_scores + extra, slopes, self.transform)

    def with_weights(self, weights: Array) -> "Model":
        """The same columns in other non-negative multiples; those of weight zero go."""
        raise TailRiskError(f"A {self.adjective} model's weights cannot be changed. Use the model it was made from.")

    def holding(self, weights: Array) -> "Model":
        """As `with_weights`, for multiples of either sign."""
        if weights.min() < 0:
            raise TailRiskError(f"A {self.adjective} model cannot be held short. Use the model it was made from.")
        return self.with_weights(weights)

    @property
    def own_seed(self) -> int:
        """The seed of `sample`: the user's, or else one of this model's own, so that two models draw independently."""
        quantiles = [f"{x:.8g}" for x in self.column_isf(np.array([0.6, 0.1, 1e-3]), "exact").ravel()]
        return self.seed or zlib.crc32(repr((self.headline(), quantiles, self.joint.copula)).encode())

    def sample(self, n: int, seed: int, adjusted: bool) -> Array:
        """Random rows of the user's values; `adjusted` ones have totals that follow `auto`."""
        source = (self.composition if adjusted else None) or self.joint
        return source.sample(n, np.random.default_rng(seed)) / (self.weights * self.orientation)

    def column_tail_means(self, p: float) -> Array:
        """Each weighted column's own expected shortfall."""
        own = self.weights * [margin.tail_mean(np.array([p]))[0] for margin in self.joint.margins]
        return own if self.composition is None else np.where(np.isinf(own), own, self.composition.tail_means(p))

    def column_layers(self, low: float, high: float) -> list[float]:
        """The mean of the part of each weighted column that lies between `low` and `high`."""
        margins = zip(self.weights, self.margins_under("auto"), strict=True)
        return [w * limited_mean(margin, low / w, high / w) for w, margin in margins]

    def total_layer(self, low: float, high: float) -> float:
        """The mean of the part of the total that lies between `low` and `high`."""
        return np.inf if np.isinf(high) and self.infinite_mean else self.auto.layer(low, high)

    def _columns_words(self) -> str:
        return summed_words(self.labels, self.given_weights)
