"""The one kind of model, which every operation makes and every question reads.

A model starts from a *source*: a fit, stated distributions, or a catastrophe table. Layers, random factors,
compounding, conditions and forward simulation are functions from a model to a model. Each model remembers the step that
made it, so the same steps can be taken from another source: from a resample, from the rows alone, or under a stress.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.theorems.asymptotics import Asymptotics, Risks
from pdtail._aggregation.theorems.known import Known
from pdtail._aggregation.theorems.tabulated_tails import Tabulated
from pdtail._core.distributions.counts import Frequency
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.factor import Factor
from pdtail._core.errors import TailRiskError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._margins.column_tail import ColumnTail
from pdtail.copulas import Independent

if TYPE_CHECKING:
    from pdtail._aggregation.engine.solver import Engine

SUMMED = "summed"  # the adjective of the step that adds a period's lines up into one column
PREDICTIVE = "predictive"  # and of the step that averages over the parameters


class Step(NamedTuple):
    """How a model was made: as ``operation(parent, terms)``, or for a source as ``operation(terms)``.

    Attributes
    ----------
    adjective
        What messages call the model, such as "fitted" or "net".
    transform
        What the step does to a table of the parent's scenarios, given a seed. None if it `makes_new_rows`.
    """

    operation: Callable[..., Model]
    parent: Model | None
    terms: Any
    adjective: str
    transform: Callable[[ScenarioTable, int], ScenarioTable] | None = None

    @property
    def makes_new_rows(self) -> bool:
        """Whether the step does not act on each of its parent's draws: it adds several up, or draws them anew."""
        return self.parent is not None and self.transform is None


class Columns(NamedTuple):
    """A column's loss in the total is its value times its `orientation`, 1 or -1, and its positive weight.

    `given_weights` have the signs that the user gave, and `names` are those of a MultiIndex's levels.
    """

    labels: tuple[Hashable, ...]
    weights: Array
    orientation: Array
    given_weights: Array
    names: tuple[Hashable, ...] | None = None

    @classmethod
    def of_losses(cls, labels: tuple[Hashable, ...], names: tuple[Hashable, ...] | None = None) -> Columns:
        """Columns whose values are their losses."""
        ones = np.ones(len(labels))
        return cls(labels, ones, ones, ones, names)

    def traded(self, multiples: Array) -> Columns:
        """With each holding in that multiple. A closed one keeps its unit, though its losses are all zero."""
        weights = self.weights * np.where(multiples > 0, multiples, 1)
        return self._replace(weights=weights, given_weights=self.given_weights * multiples)


class Evidence(NamedTuple):
    """What stands behind a model.

    Attributes
    ----------
    rows
        How many equally likely draws from the model the data amount to: 2,000 claims are 10 years of 200 claims.
        Infinite if there is no sampling error.
    reach
        One over the least tail probability that the data show. It exceeds `rows` if rare rows were oversampled.
    has_fit, extrapolates
        Whether the model rests on a fit, and whether it goes beyond its rows.
    is_resample
        A resample gives no warnings, and small simulations are enough for it.
    widening
        The factor by which the spread of resamples like this one falls short of the estimate's error.
    """

    rows: float = np.inf
    reach: float = np.inf
    has_fit: bool = False
    extrapolates: bool = True
    is_resample: bool = False
    widening: float = 1.0


class Period(NamedTuple):
    """What a model of a period knows of the events in it.

    Attributes
    ----------
    unit
        What the period is called, such as "year".
    frequency
        The number of claims in it, if that has a distribution of its own.
    largest_event
        Gives the distribution of its largest event. None if its events are not known.
    listed_events
        About how many events its scenario table lists for each period.
    with_items_changed
        If the period is a plain sum of independent *items*, which are claims or shorter periods: takes a step, and
        gives the sum of the items after that step. None once a step has acted on the period as a whole.
    """

    unit: str
    frequency: Frequency | None = None
    largest_event: Callable[[], Curve] | None = None
    listed_events: float = 1.0
    with_items_changed: Callable[[Callable[[Model], Model]], Model] | None = None


def _unknown() -> None:
    return None


def _whole_range() -> float:
    return 0.0


def _no_error(operation: str, at: Array) -> Array:
    return np.zeros(len(at))


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A joint distribution of labelled losses. A part that takes work is a function, which does it once.

    No part of a derived model refers to the model itself, so its large tables are freed as soon as it is dropped.

    Attributes
    ----------
    total
        The distribution of the total, exact wherever the default estimate, a transform or quadrature gives it.
    scenarios
        The scenario table, from which every question about more than the total is answered.
    margins
        The distribution of each weighted column.
    tails
        What is known of each column's far tail.
    known_asymptotics
        How those tails combine, if a copula or the parent says so; otherwise None. See `asymptotics`.
    varying
        The places of the columns that are not constant.
    period
        None if a draw from the model is one row.
    ceiling
        What the total can never exceed.
    engine
        Margins joined by a copula, if the model is no more than that, perhaps times random `factors`.
    factors
        The random factor of each column, if the last step gave them any.
    numerical_error
        The standard error in the total's "sf", "isf" or "tail_mean" at some arguments.
    simulated_reach
        The least tail probability that a simulated total reaches.
    own_resamples
        Draws the resamples, if this step estimates anything. Otherwise the step is taken from its parent's resamples.
    variant
        Of a source, or of an average over its resamples: gives the same model as another method estimates it, or None
        if that makes no difference.
    """

    step: Step
    columns: Columns
    evidence: Evidence
    seed: int
    total: Callable[[], WholeDistribution]
    scenarios: Callable[[], ScenarioTable]
    margins: Callable[[], Sequence[WholeDistribution]]
    tails: Callable[[], tuple[ColumnTail, ...]]
    varying: Array
    known_asymptotics: Callable[[], Asymptotics | None] = _unknown
    period: Period | None = None
    ceiling: float = np.inf
    engine: Engine | None = None
    factors: tuple[Factor, ...] = ()
    numerical_error: Callable[[str, Array], Array] = _no_error
    simulated_reach: Callable[[], float] = _whole_range
    own_resamples: Callable[[int, bool], Iterator[Model]] | None = None
    variant: Callable[[str], Model | None] | None = None
    _variants: dict[str, Model | None] = field(default_factory=dict, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the steps, and not what has been worked out from them."""
        step = self.step
        return step.operation, (step.terms,) if step.parent is None else (step.parent, step.terms)

    def rebuilt_on(self, parent: Model) -> Model:
        """The model that this one's last step makes of another parent; itself, if that is its own."""
        return self if parent is self.parent else self.step.operation(parent, self.step.terms)

    def resamples(self, count: int, refit: bool) -> Iterator[Model]:
        """Copies that differ as the data might have.

        With `refit` each is a whole fit to other rows. Otherwise only the default estimate is drawn, which is quicker.
        """
        if self.own_resamples is not None:
            return self.own_resamples(count, refit)
        return iter(()) if self.parent is None else map(self.rebuilt_on, self.parent.resamples(count, refit))

    def under(self, method: str) -> Model:
        """The same steps, taken from the source as "exact", "empirical" or "pot" estimates it.

        Any other name that the source's `variant` knows works too. Variants and resamples are internal: they keep
        their source's `Step`, so they are never pickled or handed to the user.
        """
        if method not in self._variants:
            if self.parent is None or self.step.adjective == PREDICTIVE:
                self._variants[method] = self.variant(method) if self.variant else None
            else:
                parent = self.parent.under(method)
                self._variants[method] = None if parent is self.parent else self.rebuilt_on(parent)
        return self._variants[method] or self

    def asymptotics(self) -> Asymptotics:
        """How the columns' far tails combine: as is known, or else as the margins and the scenarios show."""
        return self.known_asymptotics() or self._own_asymptotics

    @cached_property
    def _own_asymptotics(self) -> Asymptotics:
        size = len(self.labels)
        curves = tuple(margin.curve for margin in self.margins())
        joint = Joint(curves, np.ones(size), np.ones(size), Independent(), self.seed)
        risks = Risks(self.labels, joint, self.tails(), self.varying, self.evidence.rows)
        return Known(risks) if size == 1 else Tabulated(risks, self.scenarios)

    @property
    def parent(self) -> Model | None:
        """The model that this one was made from."""
        return self.step.parent

    @property
    def lineage(self) -> list[Model]:
        """Every model from the source to this one."""
        return [self] if self.parent is None else [*self.parent.lineage, self]

    @property
    def source(self) -> Model:
        """The fitted, stated or tabled model that the steps start from."""
        return self.lineage[0]

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The columns' labels."""
        return self.columns.labels

    @property
    def before_summing(self) -> Model:
        """The model before its lines were added up into one column; itself if they were not."""
        return self.parent if self.step.adjective == SUMMED and self.parent is not None else self

    @property
    def is_predictive(self) -> bool:
        """Whether the model is an average over its parameters."""
        return self.adjective == PREDICTIVE

    @property
    def is_book(self) -> bool:
        """Whether the columns are assets, whose weights are holdings."""
        return self.source.fits is not None and self.source.fits.observations.layout.kind != "losses"

    @property
    def before_factors(self) -> Model:
        """The model before its random factors; itself if it has none."""
        return self.parent if self.factors and self.parent is not None else self

    @property
    def adjective(self) -> str:
        """What messages call this kind of model."""
        return self.before_summing.step.adjective

    @property
    def unit(self) -> str:
        """What one draw from the model is called."""
        return "row" if self.period is None else self.period.unit

    @property
    def default(self) -> Default | None:
        """The default estimate, if the model is a fit with no further step."""
        return self.step.terms if isinstance(self.step.terms, Default) else None

    @property
    def fits(self) -> Fits | None:
        """The fitted margins and copula, if the model is a fit with no further step."""
        return None if self.default is None else self.default.fits

    def fits_for(self, what: str) -> Fits:
        """`fits`, or an error that says that `what` needs them."""
        if self.fits is None:
            raise self.no_rows_error(what)
        return self.fits

    def no_rows_error(self, what: str) -> TailRiskError:
        """The error for a question that needs rows of data, of which this model has none."""
        remedy = "Fit a frame" if self.source.fits is None else "Ask the fitted model that it was made from"
        return TailRiskError(f"{what} needs rows of data, and this model is {self.adjective}. {remedy}.")

    @property
    def infinite_mean(self) -> list[Hashable]:
        """The lines whose mean is infinite."""
        lines = self.before_summing
        # A fit knows this without the work of classing its tails.
        is_infinite = [tail.infinite_mean for tail in lines.tails()] if lines.fits is None else lines.fits.indices >= 1
        return [label for label, infinite in zip(lines.labels, is_infinite, strict=True) if infinite]

    @property
    def has_one_risk(self) -> bool:
        """Whether the total is at most one column plus constants.

        A layer on the total is shared among the columns, and so can move one that is otherwise constant.
        """
        if len(self.labels) == 1:
            return True
        if len(self.varying) > 1:
            return False
        others = np.delete(self.scenarios().losses, self.varying, axis=1)
        return np.allclose(others, others[0], rtol=1e-9, atol=0)

    @property
    def offset(self) -> float:
        """The sum of the constant columns."""
        constant = np.setdiff1d(np.arange(len(self.labels)), self.varying)
        return float(sum(self.margins()[i].isf(np.array([0.5]))[0] for i in constant))

    def column_quantiles(self, p: Array) -> Array:
        """The amount that each weighted column exceeds with probability `p`. Axes: column, p."""
        return np.array([margin.isf(p) for margin in self.margins()])

    def earlier_steps_like(self, kind: type) -> int:
        """How many steps so far have terms of just this kind. A further one then knows to take other random numbers."""
        return sum(type(model.step.terms) is kind for model in self.lineage)
