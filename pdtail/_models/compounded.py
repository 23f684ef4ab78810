"""The total per period of a random or a fixed number of rows."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from pdtail._distributions.counts import FIXED, Frequency
from pdtail._distributions.curve import WholeDistribution
from pdtail._engine.fourier import compound_curve
from pdtail._engine.joint import Joint
from pdtail._margins.column_tail import ColumnTail
from pdtail._models.derived import Derived
from pdtail._models.model import Model
from pdtail._words import number
from pdtail.copulas import Independent


class Compounded(Derived):
    """One column: the total per period of `parent`'s rows."""

    adjective = "compounded"
    unit = "period"
    frequency: Frequency

    def __init__(self, parent: Model, frequency: Frequency) -> None:
        super().__init__(parent)
        self.labels, self.column_names = ("total",), None
        self.weights = self.orientation = self.given_weights = np.ones(1)
        self.frequency, self.rows, self.reach = frequency, parent.rows / frequency.mean, parent.reach / frequency.mean

    @cached_property
    def auto(self) -> WholeDistribution:
        """The compound distribution."""
        return compound_curve(self.parent.auto.curve, self.frequency, self.is_resample)

    @cached_property
    def joint(self) -> Joint:
        """That distribution as a single margin."""
        return Joint((self.auto.curve,), self.weights, self.orientation, Independent(), self.seed)

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """A claim's heaviest tail, which the total inherits."""
        leading = self.parent.asymptotics.regime.leading
        return (self.parent.tails[leading[0] if len(leading) else 0],)

    @property
    def infinite_mean(self) -> list[Hashable]:
        """The columns of the claims whose mean is infinite."""
        return self.parent.infinite_mean

    @property
    def claims(self) -> Model:
        """The parent."""
        return self.parent

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The claims' resamples, each with a mean count drawn from the uncertainty of its estimate."""
        frequency, rng = self.frequency, np.random.default_rng([self.seed, 2])
        for parent in self.parent.resamples(count, True):
            factor = np.exp(rng.normal() * np.sqrt(frequency.variance / frequency.periods) / frequency.mean)
            drawn = frequency._replace(mean=frequency.mean * factor, variance=frequency.variance * factor)
            yield Compounded(parent, frequency if frequency.family == FIXED else drawn)

    def headline(self) -> str:
        """The count, and the claims."""
        count = self.frequency
        rows = "rows" if count.family == FIXED else "claims"
        return f"total per period of {number(count.mean)} {rows} ({count.family}), each the {self.parent.headline()}"

    def method_words(self, level: float) -> str:
        """The count, and how a claim is estimated."""
        count = self.frequency
        source = "stated" if np.isinf(count.periods) else f"estimated from {count.periods:.3g} periods"
        row, law = (
            "claim",
            f"{count.family} with mean {number(count.mean)} and variance {number(count.variance)}, {source}",
        )
        if count.family == FIXED:
            row, law = (
                "row",
                f"fixed at {number(count.mean)}" + ", as they come at regular steps" * (source != "stated"),
            )
        return (
            f"The number of {row}s is {law}; {row}s are taken to be independent, and are added up by Fourier "
            f"transform. For one {row}: {self.parent.method_words(max(1 - (1 - level) / count.mean, 0.5))}"
        )

    def recipe(self) -> dict[str, object]:
        """The claims' options, and the count."""
        return super().recipe() | {"claims per period": self.frequency}
