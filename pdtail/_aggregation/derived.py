"""A model that wraps another."""

from collections.abc import Hashable

from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.model import Model
from pdtail._margins.column_tail import ColumnTail


class Derived(Model):
    """Whatever a subclass does not change is the `parent`'s."""

    def __init__(self, parent: Model) -> None:
        super().__init__(parent.labels, parent.weights, parent.orientation, parent.rows, parent.seed)
        self.parent, self.given_weights, self.column_names = parent, parent.given_weights, parent.column_names
        self.is_resample, self.reach, self.widening = parent.is_resample, parent.reach, parent.widening
        self.has_fit, self.extrapolates = parent.has_fit, parent.extrapolates

    @property
    def joint(self) -> Joint:
        """The parent's."""
        return self.parent.joint

    @property
    def tails(self) -> tuple[ColumnTail, ...]:
        """The parent's."""
        return self.parent.tails

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The parent's."""
        return self.parent.doubtful_means(total_only)

    def overruled(self) -> str:
        """The parent's."""
        return "" if self.is_resample else self.parent.overruled()

    def headline(self) -> str:
        """The parent's, after this model's adjective."""
        return f"{self.adjective} {self.parent.headline()}"

    def recipe(self) -> dict[str, object]:
        """The parent's."""
        return self.parent.recipe()
