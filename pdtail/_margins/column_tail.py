"""What is known of one column's far tail."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL, UNDECIDED

_DECIDED = 0.9


@dataclass(frozen=True)
class ColumnTail:
    """The probability of each class of tail, and the shape with its standard error (zero if stated)."""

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

    @property
    def kind(self) -> str:
        """The class that has nine tenths of the probability, if any has."""
        return next((kind for kind, weight in self.classes.items() if weight >= _DECIDED), UNDECIDED)


BOUNDED_TAIL = ColumnTail({BOUNDED: 1.0}, math.nan, 0.0, False)


def heaviest(tails: Iterable[ColumnTail]) -> ColumnTail:
    """The tail that a sum inherits."""
    return max(tails, key=lambda t: (t.infinite_mean, t.heavy > 0.5, -math.inf if math.isnan(t.xi) else t.xi))
