"""Models whose margins and copula are given, not fitted."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NoReturn

import numpy as np

from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.engine.solver import Engine
from pdtail._aggregation.model import Columns, Evidence, Model, Period, Step
from pdtail._aggregation.theorems.asymptotics import Risks
from pdtail._aggregation.theorems.known import Known
from pdtail._core import arguments
from pdtail._core.arguments.types import Margins, PerColumn, Seed, StatsmodelsCopula
from pdtail._core.distributions.curve import Margin
from pdtail._core.distributions.law import Law, discrete_atoms
from pdtail._core.distributions.products import Scaled
from pdtail._core.distributions.tabulation import discrete_distribution
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.streams import RandomStream
from pdtail._core.words import listed
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail, heaviest
from pdtail.copulas import Copula, Independent
from pdtail.copulas._table import as_copula
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL, UNDECIDED, properties_of

# The relative tolerance of quadrature: on SciPy's smooth distributions, and on curves, which have kinks.
_SMOOTH_TOLERANCE, _CURVE_TOLERANCE = 1e-9, 1e-6


@dataclass(frozen=True, eq=False)
class Statement:
    """Labelled margins under a copula. Some margins may be the totals of other models, which are its `parts`.

    Columns of weight zero are left out, and are only in the `whole` statement.
    """

    labels: tuple[Hashable, ...]
    joint: Joint
    parts: Mapping[Hashable, Model]
    whole: "Statement | None" = None

    @classmethod
    def of(
        cls, distributions: Margins, copula: Copula | StatsmodelsCopula | None, weights: PerColumn | None, rng: Seed
    ) -> "Statement":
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

        # Columns that were given one object share one margin, and so the work of tabulating it.
        keys = [(id(named[label]), weight >= 0) for label, weight in zip(labels, given, strict=True)]
        shared = {
            key: _margin(named[label], f"Column {label!r}", key[1]) for key, label in zip(keys, labels, strict=True)
        }
        checked = as_copula(Independent() if copula is None else copula)._for(labels)
        signs = np.where(given < 0, -1.0, 1.0)
        joint = Joint(tuple(shared[key] for key in keys), np.abs(given), signs, checked, arguments.seed(rng))
        parts = {label: each for label, each in named.items() if isinstance(each, Model)}
        return cls(labels, joint, parts).holding(np.ones(len(labels)))

    def can_hold(self, shares: Array) -> bool:
        """Whether every column of negative share has a formula for its lower tail."""
        return all(isinstance(self.joint.margins[i], Law) for i in np.flatnonzero(shares < 0))

    def holding(self, shares: Array) -> "Statement":
        """Multiples of the weighted columns, of either sign. Columns of weight zero go."""
        joint, weights = self.joint, self.joint.weights * np.abs(shares)
        margins = tuple(
            margin.flipped() if isinstance(margin, Law) and share < 0 else margin
            for margin, share in zip(joint.margins, shares, strict=True)
        )
        joint = replace(joint, margins=margins, weights=weights, signs=np.where(shares < 0, -1, 1) * joint.signs)
        kept = np.flatnonzero(weights)
        labels = tuple(self.labels[i] for i in kept)
        parts = {label: part for label, part in self.parts.items() if label in labels}
        whole = Statement(self.labels, joint, self.parts) if len(kept) < joint.size else None
        return Statement(labels, joint.subset(kept), parts, whole)

    def trading(self, shares: Mapping[Hashable, float]) -> "Statement":
        """With some columns times their `shares`. For one of weight zero that is its weight, and it comes last."""
        whole = self.whole or self
        labels = tuple(dict.fromkeys([*self.labels, *shares, *whole.labels]))
        joint = whole.joint.subset(np.array([whole.labels.index(label) for label in labels]))
        is_added = [label in shares and label not in self.labels for label in labels]
        ordered = Statement(labels, replace(joint, weights=joint.weights + is_added), whole.parts)
        multiples = np.array([shares.get(label, 1.0) for label in labels])
        if not ordered.can_hold(multiples):
            raise TailRiskError(
                f"scale is negative for {listed(label for label in shares if shares[label] < 0)}, and only a "
                "continuous scipy.stats distribution can be reversed. State the model with that weight instead."
            )
        return ordered.holding(multiples)

    def joined_by(self, copula: Copula) -> "Statement":
        """Under another copula. Columns of weight zero are kept if it fits any number of columns."""
        whole = self.whole.joined_by(copula) if self.whole and copula._size is None else None
        return replace(self, joint=replace(self.joint, copula=copula._for(self.labels)), whole=whole)

    def with_parts(self, parts: Mapping[Hashable, Model]) -> "Statement":
        """With other models in place of some of its parts."""
        margins = tuple(
            parts[label].total().curve if label in parts else margin
            for label, margin in zip(self.labels, self.joint.margins, strict=True)
        )
        whole = self.whole and self.whole.with_parts(parts)
        return Statement(self.labels, replace(self.joint, margins=margins), {**self.parts, **parts}, whole)

    def family(self, i: int) -> str:
        """SciPy's name for the distribution of column `i`, or what else it is."""
        margin = self.joint.margins[i]
        if isinstance(margin, Law):
            return margin.source.dist.name if hasattr(margin.source, "dist") else type(margin.source).__name__
        return self.parts[self.labels[i]].adjective if self.labels[i] in self.parts else "discrete"


def stated_model(statement: Statement) -> Model:
    """The model that the exact engine answers."""
    joint, parts = statement.joint, [part.evidence for part in statement.parts.values()]
    rows = min((part.rows for part in parts), default=np.inf)
    evidence = Evidence(
        rows=rows,
        reach=rows,
        has_fit=any(part.has_fit for part in parts),
        is_resample=any(part.is_resample for part in parts),
        widening=max((part.widening for part in parts), default=1.0),
    )
    tails, varying = cache(partial(_tails, statement)), np.arange(joint.size)
    margins = cache(lambda: weighted_margins(joint, np.array([tail.xi for tail in tails()])))
    tolerance = _SMOOTH_TOLERANCE if all(isinstance(margin, Law) for margin in joint.margins) else _CURVE_TOLERANCE
    engine = Engine(Problem(joint), margins, tails, varying, tolerance, evidence.is_resample)
    return Model(
        step=Step(stated_model, None, statement, "stated"),
        columns=Columns(statement.labels, joint.weights, joint.signs, joint.weights * joint.signs),
        evidence=evidence,
        seed=joint.seed,
        total=engine.total,
        scenarios=cache(engine.scenarios),
        margins=margins,
        tails=tails,
        known_asymptotics=cache(lambda: Known(Risks(statement.labels, joint, tails(), varying, rows))),
        varying=varying,
        period=_period(statement),
        engine=engine,
        numerical_error=engine.standard_error,
        own_resamples=partial(_resamples, statement),
        variant=lambda method: refuse_without_rows(method, "stated") if method in ("empirical", "pot") else None,
    )


def weighted_margins(joint: Joint, shapes: Array) -> list[Scaled]:
    """Each margin times its weight. Tabulated, each goes on with its Pareto shape."""
    return [Scaled(*parts) for parts in zip(joint.margins, joint.weights, shapes, strict=True)]


def refuse_without_rows(method: str, adjective: str) -> NoReturn:
    """Say that a method has no data to work on."""
    raise TailRiskError(
        f"method={method!r} needs rows of data, and this model is {adjective}. Fit a frame, or use method='auto'."
    )


def _margin(given: Any, name: str, is_upright: bool) -> Margin:
    """The distribution of what the user gave, or of its negative."""
    if isinstance(given, Model):
        if not is_upright:
            raise TailRiskError(f"{name} is a model, which knows only its upper tail well. Give it a positive weight.")
        return given.total().curve
    atoms = None if isinstance(given, Law) else discrete_atoms(given, name)
    if atoms is not None:
        values, probabilities = atoms
        return discrete_distribution(values if is_upright else -values, probabilities)
    law = given if isinstance(given, Law) else Law.of(given, name)
    return law if is_upright else law.flipped()


def _tail(margin: Margin, part: Model | None) -> ColumnTail:
    if part is not None:
        return heaviest(part.tails())
    if not isinstance(margin, Law):
        goes_on = margin.sf(margin.isf(np.array([1e-14])))[0] > 0
        return ColumnTail({LIGHT: 1.0}, 0.0, 0.0, False) if goes_on else BOUNDED_TAIL
    found = properties_of(margin)
    if found.tail_class == UNDECIDED:  # it is carried on as the power that it resembles, but is of no class for sure
        likelier = PARETO if np.isfinite(found.upper_index) else SUBEXPONENTIAL
        return ColumnTail({likelier: 0.5}, 1 / max(found.upper_index, 1e-3), 0.0, found.upper_index <= 1)
    xi = np.nan if found.tail_class == BOUNDED else 1 / max(found.upper_index, 1e-3)
    return ColumnTail({found.tail_class: 1.0}, xi, 0.0, found.upper_index <= 1, found.gaussian_like)


def _tails(statement: Statement) -> tuple[ColumnTail, ...]:
    pairs = list(zip(statement.joint.margins, map(statement.parts.get, statement.labels), strict=True))
    distinct = {pair: _tail(*pair) for pair in set(pairs)}
    return tuple(distinct[pair] for pair in pairs)


def _period(statement: Statement) -> Period | None:
    """The period that the parts are totals of, if any is. The copula joins their totals, and not their events."""
    units = {part.unit for part in statement.parts.values() if part.period is not None}
    named = sorted(units - {"period"})
    if len(named) > 1:
        raise TailRiskError(f"The columns are totals of different periods: {listed(named)}. Use one.")
    return Period(named[0] if named else "period") if units else None


def _resamples(statement: Statement, count: int, refit: bool) -> Iterator[Model]:
    """With a resample of each part that has them. A part that is used twice errs alike, and others independently."""
    uncertain = dict.fromkeys(part for part in statement.parts.values() if part.evidence.rows < np.inf)
    shuffled = {}
    for place, part in enumerate(uncertain):
        drawn = list(part.resamples(count, refit=False))
        rng = np.random.default_rng([statement.joint.seed, RandomStream.RESAMPLE_ORDER, place])
        shuffled[part] = [drawn[k] for k in rng.permutation(len(drawn))]

    for resamples in zip(*shuffled.values(), strict=False):
        replacement = dict(zip(shuffled, resamples, strict=True))
        parts = {label: replacement.get(part, part) for label, part in statement.parts.items()}
        yield stated_model(statement.with_parts(parts))
