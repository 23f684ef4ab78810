"""What every model of a period's events offers, whether they are compounded, tabled or reinsured."""

from abc import abstractmethod
from collections.abc import Hashable
from functools import cached_property

from pdtail._aggregation.listed import Listed
from pdtail._core.distributions.curve import Curve
from pdtail._core.distributions.events import Events
from pdtail._core.numerics import Array
from pdtail._insurance.tower import Tower
from pdtail._margins.column_tail import ColumnTail, heaviest


class Annual(Listed):
    """A period's loss by `lines`. Its columns are those, or only their total.

    `simulated` is how many periods stand for the distribution; zero if they are all of it.
    """

    is_period = True
    simulated = 0

    @property
    @abstractmethod
    def periods(self) -> Events:
        """Periods by line."""

    @property
    @abstractmethod
    def line_tails(self) -> tuple[ColumnTail, ...]:
        """What is known of each line's tail."""

    @abstractmethod
    def largest(self, towers: tuple[tuple[Tower, bool], ...] = ()) -> Curve:
        """The distribution of the largest event, after or of each of the `towers` in turn."""

    @abstractmethod
    def draw(self, n: int, seed: int) -> tuple[Array, Array]:
        """Random periods by line, and the place in `periods` of the one that each is like."""

    def costs(self, tower: Tower) -> Array | None:
        """What each of the `periods` costs each layer, by line; None if its events are no longer known."""
        return None

    def event_by_event(self, tower: Tower, is_net: bool) -> "Annual | None":
        """The model after, or of, layers without aggregate terms, if it can be had without `periods`."""
        return None

    @cached_property
    def events(self) -> Events:
        """The periods, with the model's columns."""
        return self.periods if self.labels == self.lines else self.periods.with_rows(self.periods.total[:, None])

    @property
    def tails(self) -> tuple[ColumnTail, ...]:
        """The lines', or the heaviest, which their total inherits."""
        return self.line_tails if self.labels == self.lines else (heaviest(self.line_tails),)

    @property
    def infinite_mean(self) -> list[Hashable]:
        """The lines whose mean is infinite."""
        return [label for label, tail in zip(self.lines, self.line_tails, strict=True) if tail.infinite_mean]

    def sample(self, n: int, seed: int, adjusted: bool) -> Array:
        """Random periods."""
        rows = self.draw(n, seed)[0]
        return rows if self.labels == self.lines else rows.sum(axis=1, keepdims=True)
