"""A row after layers that apply to it alone, or what they pay."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from pdtail._aggregation.derived import Derived
from pdtail._aggregation.listed import Listed
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.events import Events
from pdtail._core.numerics import Array
from pdtail._insurance.tower import Tower
from pdtail._margins.column_tail import ColumnTail


class Covered(Listed, Derived):
    """What the models that a `tower` makes of a `parent` share."""

    has_kinks = True

    def __init__(self, parent: Model, tower: Tower, is_net: bool) -> None:
        Derived.__init__(self, parent)
        self.tower, self.is_net, self.adjective = tower, is_net, "net" if is_net else "ceded"
        self.weights = self.orientation = self.given_weights = np.ones(len(parent.labels))
        self.unit, self.frequency, self.is_period = parent.unit, parent.frequency, parent.is_period

    @property
    def claims(self) -> Model:
        """The parent's."""
        return self.parent.claims

    @property
    def own_seed(self) -> int:
        """The parent's, so that samples of net and ceded losses add up to its own."""
        return self.parent.own_seed

    @cached_property
    def asymptotics(self) -> Asymptotics:
        """Limited layers do not change a heavy tail far out."""
        if len(self.labels) > 1 and self.is_net and all(layer.limit < np.inf for layer in self.tower.layers):
            return self.parent.asymptotics
        return super().asymptotics

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The parent's, unless the layers bound the loss."""
        return self.parent.doubtful_means(total_only) * any(tail.thin < 1 for tail in self.tails)

    def cover_words(self) -> str:
        """The layers, and which side of them this is."""
        return f"{'net of' if self.is_net else 'as ceded to'} {self.tower.words()}"

    def headline(self) -> str:
        """The parent's, and the layers."""
        return f"{self.parent.headline()}, {self.cover_words()}"

    def recipe(self) -> dict[str, object]:
        """The parent's, and the layers."""
        recipe = self.parent.recipe()
        return recipe | {("then " * (self.adjective in recipe) + self.adjective): list(self.tower.layers)}

    def family(self, i: int) -> str:
        """Net or ceded."""
        return self.adjective


class Reinsured(Covered):
    """The tower has no aggregate terms."""

    @cached_property
    def events(self) -> Events:
        """The parent's, transformed."""
        return self.parent.events.with_rows(self.tower.taken(self.parent.events.rows, self.is_net))

    @cached_property
    def auto(self) -> WholeDistribution:
        """Exactly, if it is a function of the total or of one column."""
        if self.tower.is_on_total:
            return self.tower.mapped(self.parent.auto.curve, None, self.is_net)
        (place, *others) = set(self.tower.places)
        return super().auto if others or self.is_net or place is None else self.column_curves[place]

    @cached_property
    def column_curves(self) -> list[Curve]:
        """Exactly, if each column has only its own layers."""
        if None in self.tower.places:
            return super().column_curves
        return [self.tower.mapped(curve, i, self.is_net) for i, curve in enumerate(self.parent.column_curves)]

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """The parent's, where the layers leave them."""
        return self.tower.tails(self.parent.tails, self.is_net)

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The parent's, under the same layers."""
        return (Reinsured(each, self.tower, self.is_net) for each in self.parent.resamples(count, True))

    def sample(self, n: int, seed: int, adjusted: bool) -> Array:
        """The parent's rows, transformed."""
        return self.tower.taken(
            self.parent.sample(n, seed, adjusted) * self.parent.weights * self.parent.orientation, self.is_net
        )

    def method_words(self, level: float) -> str:
        """Nothing is refitted."""
        return f"The layers transform the gross model, and nothing is refitted. {self.parent.method_words(level)}"
