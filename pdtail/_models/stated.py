"""Models whose margins are given, not fitted."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pdtail import _arguments as arguments
from pdtail._arguments.types import Margins, PerColumn, Seed, StatsmodelsCopula
from pdtail._distributions.law import Law
from pdtail._engine.joint import Joint
from pdtail._errors import TailRiskError
from pdtail._margins.column_tail import ColumnTail
from pdtail._models.model import Model
from pdtail._numerics import Array
from pdtail.copulas import Copula, Independent
from pdtail.copulas._table import as_copula
from pdtail.theory._classes import BOUNDED, properties_of


class Stated(Model):
    """A joint distribution of scipy.stats margins."""

    adjective = "stated"

    def __init__(self, labels: tuple[Hashable, ...], joint: Joint) -> None:
        super().__init__(labels, joint.weights, joint.signs, np.inf, joint.seed)
        self._joint = joint

    @classmethod
    def of(
        cls, distributions: Margins, copula: Copula | StatsmodelsCopula | None, weights: PerColumn | None, rng: Seed
    ) -> "Stated":
        """Check the user's description."""
        if isinstance(distributions, list | tuple):
            distributions = dict(enumerate(distributions))
        if not arguments.is_mapping(distributions) or not len(distributions):
            raise TailRiskError(
                "distributions must be a non-empty mapping from column label to scipy.stats distribution."
            )
        named: Mapping[Hashable, Any] = dict(distributions)
        labels = tuple(named)
        arguments.count(len(labels), "The number of columns", 1, arguments.MOST_COLUMNS)
        given = arguments.by_column(1.0 if weights is None else weights, labels, "weights")
        if not given.any():
            raise TailRiskError("All weights are zero. Give at least one column a weight.")
        shared = {id(source): Law.of(source, f"Column {label!r}") for label, source in named.items()}
        margins = tuple(
            shared[id(source)] if w >= 0 else shared[id(source)].flipped()
            for source, w in zip(named.values(), given, strict=True)
        )
        checked = as_copula(Independent() if copula is None else copula)._for(labels)
        joint = Joint(margins, np.abs(given), np.where(given < 0, -1.0, 1.0), checked, arguments.seed(rng))
        return cls(labels, joint).with_weights(joint.weights)

    @property
    def joint(self) -> Joint:
        """The margins and the copula."""
        return self._joint

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """Known for certain."""
        found = {margin: properties_of(margin) for margin in set(self.joint.margins) if isinstance(margin, Law)}
        return tuple(
            ColumnTail(
                {t.tail_class: 1.0},
                np.nan if t.tail_class == BOUNDED else 1 / max(t.upper_index, 1e-3),
                0.0,
                t.upper_index <= 1,
                t.gaussian_like,
            )
            for t in (found[margin] for margin in self.joint.margins if isinstance(margin, Law))
        )

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """None: nothing was estimated."""
        return iter(())

    def headline(self) -> str:
        """The columns, and the copula."""
        return f"{self._columns_words()}, stated with {self.joint.copula!r}"

    def family(self, i: int) -> str:
        """SciPy's name for the distribution of column `i`."""
        source: Any = getattr(self.joint.margins[i], "source", None)
        return source.dist.name if hasattr(source, "dist") else type(source).__name__

    def with_weights(self, weights: Array) -> "Stated":
        """The same columns in other non-negative multiples; those of weight zero go."""
        kept = np.flatnonzero(weights)
        return Stated(tuple(self.labels[i] for i in kept), replace(self.joint, weights=weights).subset(kept))
