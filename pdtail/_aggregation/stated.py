"""Models whose margins are given, not fitted."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pdtail._aggregation.engine.joint import Joint, Margin
from pdtail._aggregation.model import Model
from pdtail._core import arguments
from pdtail._core.arguments.types import Margins, PerColumn, Seed, StatsmodelsCopula
from pdtail._core.distributions.events import steps_of
from pdtail._core.distributions.law import Law, discrete_atoms
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail, heaviest
from pdtail.copulas import Copula, Independent
from pdtail.copulas._table import as_copula
from pdtail.theory._classes import BOUNDED, LIGHT, properties_of


def _margin(source: Any, name: str, is_upright: bool) -> Margin:
    if isinstance(source, Model):
        if not is_upright:
            raise TailRiskError(f"{name} is a model, which knows only its upper tail well. Give it a positive weight.")
        return source.auto.curve
    if (atoms := discrete_atoms(source, name)) is not None:
        return steps_of(atoms[0] if is_upright else -atoms[0], atoms[1])
    return Law.of(source, name) if is_upright else Law.of(source, name).flipped()


def _tail(margin: Margin, source: Model | None) -> ColumnTail:
    if source is not None:
        return heaviest(source.tails)
    if not isinstance(margin, Law):
        return (
            ColumnTail({LIGHT: 1.0}, 0.0, 0.0, False) if margin.sf(margin.isf(np.array([1e-14])))[0] else BOUNDED_TAIL
        )
    found = properties_of(margin)
    xi = np.nan if found.tail_class == BOUNDED else 1 / max(found.upper_index, 1e-3)
    return ColumnTail({found.tail_class: 1.0}, xi, 0.0, found.upper_index <= 1, found.gaussian_like)


class Stated(Model):
    """A joint distribution of scipy.stats margins, and of the totals of other models, which are its `sources`."""

    adjective = "stated"

    def __init__(self, labels: tuple[Hashable, ...], joint: Joint, sources: Mapping[Hashable, Model]) -> None:
        models = [sources[label] for label in labels if label in sources]
        super().__init__(
            labels, joint.weights, joint.signs, min((each.rows for each in models), default=np.inf), joint.seed
        )
        self._joint, self.sources, self.has_fit = joint, sources, any(each.has_fit for each in models)
        self.is_resample, self.widening = (
            any(m.is_resample for m in models),
            max((m.widening for m in models), default=1.0),
        )
        if len(units := {each.unit for each in models if each.is_period} - {"period"}) > 1:
            raise TailRiskError(f"The columns are totals of different periods: {listed(sorted(units))}. Use one.")
        if any(each.is_period for each in models):
            self.is_period, self.unit = True, min(units, default="period")
        if not all(isinstance(margin, Law) for margin in joint.margins):
            self.quadrature_tolerance = 1e-6  # a curve has kinks

    @classmethod
    def of(
        cls, distributions: Margins, copula: Copula | StatsmodelsCopula | None, weights: PerColumn | None, rng: Seed
    ) -> "Stated":
        """Check the user's description."""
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
        keys = [(id(source), w >= 0) for source, w in zip(named.values(), given, strict=True)]
        shared = {
            key: _margin(named[label], f"Column {label!r}", key[1]) for key, label in zip(keys, labels, strict=True)
        }
        margins, sources = (
            tuple(map(shared.__getitem__, keys)),
            {k: v for k, v in named.items() if isinstance(v, Model)},
        )
        checked = as_copula(Independent() if copula is None else copula)._for(labels)
        joint = Joint(margins, np.abs(given), np.where(given < 0, -1.0, 1.0), checked, arguments.seed(rng))
        return cls(labels, joint, sources).with_weights(joint.weights)

    @property
    def joint(self) -> Joint:
        """The margins and the copula."""
        return self._joint

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """Known for certain."""
        pairs = [
            (margin, self.sources.get(label)) for margin, label in zip(self.joint.margins, self.labels, strict=True)
        ]
        found = {pair: _tail(*pair) for pair in set(pairs)}
        return tuple(found[pair] for pair in pairs)

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """With a resample of each source that has them. Like sources err alike, and others independently."""
        unsure = {id(each): each for label, each in self.sources.items() if label in self.labels and each.rows < np.inf}
        drawn = {key: list(each.resamples(count, True)) for key, each in unsure.items()}
        orders = {
            key: np.random.default_rng([self.seed, 6, k]).permutation(len(drawn[key])) for k, key in enumerate(drawn)
        }
        for b in range(min(map(len, drawn.values()), default=0)):
            sources = {k: drawn[id(v)][orders[id(v)][b]] if id(v) in drawn else v for k, v in self.sources.items()}
            margins = zip(self.labels, self.joint.margins, strict=True)
            curves = tuple(sources[label].auto.curve if label in sources else margin for label, margin in margins)
            yield Stated(self.labels, replace(self.joint, margins=curves), sources)

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The columns whose sources have any."""
        return [label for label in self.labels if label in self.sources and self.sources[label].doubtful_means(False)]

    def headline(self) -> str:
        """The columns, and the copula."""
        return f"{self._columns_words()}, stated with {self.joint.copula!r}"

    def family(self, i: int) -> str:
        """SciPy's name for the distribution of column `i`."""
        if not isinstance(self.joint.margins[i], Law):
            return self.sources[self.labels[i]].adjective if self.labels[i] in self.sources else "discrete"
        source: Any = getattr(self.joint.margins[i], "source", None)
        return source.dist.name if hasattr(source, "dist") else type(source).__name__

    def with_weights(self, weights: Array) -> "Stated":
        """The same columns in other non-negative multiples; those of weight zero go."""
        kept = np.flatnonzero(weights)
        return Stated(
            tuple(self.labels[i] for i in kept), replace(self.joint, weights=weights).subset(kept), self.sources
        )

    def holding(self, weights: Array) -> "Stated":
        """The same columns in multiples of either sign."""
        margins = list(self.joint.margins)
        for i in np.flatnonzero(weights < 0):
            if not isinstance(margin := margins[i], Law):
                raise TailRiskError(f"Column {self.labels[i]!r} is discrete or a model, so it cannot change its sign.")
            margins[i] = margin.flipped()
        joint = replace(self.joint, margins=tuple(margins), signs=np.where(weights < 0, -1, 1) * self.joint.signs)
        return Stated(self.labels, joint, self.sources).with_weights(np.abs(weights))
