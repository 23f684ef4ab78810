"""The random factors that multiply a model's columns: what the user gave, and how they are drawn."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core import arguments
from pdtail._core.arguments.types import Factors
from pdtail._core.distributions.factor import Factor, is_distribution, scenario_at
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points
from pdtail._core.words import listed

# In this share of the scenarios, one normal score is drawn so much higher, and the scenario is counted less.
_HIGH_SHARE, _HIGH_SCORE = 0.3, 3.0
_CELLS, _RESAMPLE_CELLS = 2_000_000, 60_000  # scenarios times columns, up to which a table's rows are copied
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class RandomFactors:
    """A factor for each column. They are drawn independently of each other, unless one of these says otherwise.

    Attributes
    ----------
    scenarios
        Equally likely rows of all the factors together, in ascending order of their sums.
    is_common
        Whether one draw serves all the columns.
    """

    factors: tuple[Factor, ...]
    scenarios: Array | None = None
    is_common: bool = False
    adjective: ClassVar[str] = "randomly weighted"

    @classmethod
    def of(cls, given: Factors, labels: Sequence[Hashable], name: str, *, bounded: bool = False) -> "RandomFactors":
        """From a table of scenarios, a mapping by column, or one distribution for every column."""
        if isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == len(labels):
            given = pd.DataFrame(given, columns=list(labels))
        if is_distribution(given):
            given = dict.fromkeys(labels, given)
        if not arguments.is_mapping(given) and not isinstance(given, pd.DataFrame):
            raise TailRiskError(f"{name} must be a distribution, a mapping by column, or a DataFrame of scenarios.")
        arguments.known(given.keys(), labels, name)
        factors = tuple(Factor.non_negative(given.get(label, 1.0), f"{name} of {label!r}") for label in labels)

        unbounded = [label for label, factor in zip(labels, factors, strict=True) if np.isinf(factor.support[1])]
        if bounded and unbounded:
            raise TailRiskError(
                f"{name} must be bounded, and those of {listed(unbounded)} are not. Use a beta distribution, for "
                "example."
            )
        if not isinstance(given, pd.DataFrame):
            return cls(factors)
        scenarios = given.reindex(columns=list(labels), fill_value=1.0).to_numpy(dtype=float)
        return cls(factors, scenarios[np.lexsort((*scenarios.T, scenarios.sum(axis=1)))])

    @property
    def constants(self) -> Array | None:
        """The factors, if none is random."""
        is_constant = all(factor.is_constant for factor in self.factors)
        return np.array([factor.values[0] for factor in self.factors]) if is_constant else None

    @property
    def common(self) -> Factor | None:
        """The one factor by which the whole row, and so its total, is multiplied; None if the columns' differ."""
        rows = self.scenarios if self.constants is None else self.constants[None]
        is_alike = rows is not None and not np.ptp(rows, axis=1).any()
        return self.factors[0] if self.is_common or is_alike or len(self.factors) == 1 else None

    @property
    def scores(self) -> int:
        """How many normal scores one draw takes."""
        return 1 if self.is_common or self.scenarios is not None else len(self.factors)

    def at_scores(self, scores: Array) -> Array:
        """The factors that rows of normal scores stand for. Axes: row, column."""
        if self.is_common:
            return np.tile(self.factors[0].at_score(scores[:, :1]), len(self.factors))
        if self.scenarios is not None:
            return self.scenarios[scenario_at(scores[:, 0], len(self.scenarios))]
        return np.column_stack([factor.at_score(z) for factor, z in zip(self.factors, scores.T, strict=False)])

    def multiply(self, losses: Array, scores: Array) -> Array:
        """Rows of losses times the factors of their normal scores."""
        return losses * self.at_scores(scores)

    def over_lines(self, count: int) -> "RandomFactors":
        """The factor of a single column, as one draw for all the lines that were added up into it."""
        return RandomFactors(self.factors * count, is_common=True)

    def subset(self, kept: Array) -> "RandomFactors":
        """Those of some columns."""
        scenarios = None if self.scenarios is None else self.scenarios[:, kept]
        return replace(self, factors=tuple(self.factors[i] for i in kept), scenarios=scenarios)

    def extended(self, count: int) -> "RandomFactors":
        """For `count` columns. The new ones share a common draw, and otherwise have a factor of 1."""
        more = count - len(self.factors)
        factor = self.factors[0] if self.is_common else Factor(np.ones(1))
        scenarios = None if self.scenarios is None else np.pad(self.scenarios, [(0, 0), (0, more)], constant_values=1)
        return replace(self, factors=(*self.factors, *[factor] * more), scenarios=scenarios)


class Scale(RandomFactors):
    """The fixed factors of a stress, of which some may be zero."""

    adjective = "stressed"

    @classmethod
    def by(cls, multiples: Array) -> "Scale":
        """From a number for each column."""
        return cls(tuple(Factor(np.array([each])) for each in multiples))

    def words(self, labels: Sequence[Hashable]) -> str:
        """To follow a description of the losses."""
        if self.common is not None:
            return f"stressed to {self.common.values[0]:.6g} times their size"
        multiples = zip(labels, (factor.values[0] for factor in self.factors), strict=True)
        changed = [f"{label!r} times {multiple:.6g}" for label, multiple in multiples if multiple != 1]
        more = f" and {len(changed) - _MOST_NAMED} more" if len(changed) > _MOST_NAMED else ""
        return f"stressed with {', '.join(changed[:_MOST_NAMED])}{more}"


def paired_with_scores(
    table: ScenarioTable, dimension: int, seed: Sequence[int], is_resample: bool, most: int = _CELLS
) -> tuple[ScenarioTable, Array]:
    """Copies of a table's scenarios, up to `most` in all, each with independent normal scores of its own.

    High scores are oversampled.
    """
    cells = _RESAMPLE_CELLS if is_resample else _CELLS
    copies = max(min(cells // table.losses.size, most // len(table.weight)), 1)
    # Neighbours in the ranking get neighbours in a quasi-random sequence, so every size of loss meets every score.
    places = np.repeat(table.ranking.order, copies)
    u = Points(dimension + 1, seed).take(2 ** int(np.ceil(np.log2(len(places)))))[: len(places)]
    is_high = np.floor(u[:, :1] * dimension / _HIGH_SHARE) == np.arange(dimension)
    scores = ndtri(u[:, 1:]) + _HIGH_SCORE * is_high
    oversampling = 1 - _HIGH_SHARE + _HIGH_SHARE * np.exp(_HIGH_SCORE * (scores - _HIGH_SCORE / 2)).mean(axis=1)
    weight = table.weight[places] / oversampling
    return table.take(places, weight / weight.sum()), scores
