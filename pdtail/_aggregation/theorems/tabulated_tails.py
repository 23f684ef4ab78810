"""The far tail of columns that only a scenario table joins, such as the lines of a catastrophe table's years."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.theorems.asymptotics import PairConditions, Risks
from pdtail._aggregation.theorems.known import Known
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.sample import Sample


class Tabulated(Known):
    """The margins are known, but the table shows their dependence only as far out as it reaches."""

    knows_dependence = False

    def __init__(self, risks: Risks, scenarios: Callable[[], ScenarioTable]) -> None:
        super().__init__(risks)
        self.scenarios = scenarios

    def scaled(self, slopes: Array) -> "Tabulated":
        """Multiples have the same ranks."""
        return Tabulated(self.risks.scaled(slopes), self.scenarios)

    def _refuse(self) -> NoReturn:
        raise TailRiskError(
            f"A large total of {listed(self.risks.labels, 4)} comes from many events or through layers, and no "
            "theorem gives its limit far out. Pass a level."
        )

    def _dependence(self, columns: Array) -> tuple[bool | None, Array]:
        return None, np.arange(len(columns))

    def tail_coefficients(self) -> None:
        """A table has no limits."""

    def limit_measure(self) -> NoReturn:
        """A table has no limits."""
        self._refuse()

    def extremes_are_apart(self) -> bool:
        """Only if a single column leads."""
        return len(self.regime.leading) < 2

    def light_q(self) -> float:
        """Lines that are made of many small events add up to totals that none of them reaches alone."""
        return np.inf if self.regime.heavy is False else self._refuse()

    def light_diversification(self) -> float:
        """Of a table that is the whole distribution: its largest total, over the sum of its columns' largest losses."""
        table = self.scenarios()
        if not table.is_exact:
            self._refuse()
        losses = table.losses[table.weight > 0]
        return float(losses.sum(axis=1).max() / (losses.max(axis=0).sum() or np.nan))

    def exceeds_every_column(self) -> bool:
        """It is not known to."""
        return False

    def pair_conditions(self, power: float = 1.0) -> PairConditions:
        """Undecided."""
        undecided = Verdict(None, "the scenarios do not show how the columns combine far out")
        return PairConditions(undecided, undecided)

    def score_correlation(self) -> Array:
        """From the ranks of the scenarios."""
        table = self.scenarios()
        losses, weight = table.losses[table.weight > 0], table.weight[table.weight > 0]
        ranks = [np.mean(Sample.of(column, weight).rank_range(column), axis=0) for column in losses.T]
        covariance = np.cov(ndtri(np.clip(ranks, 1e-12, 1 - 1e-12)), aweights=weight, ddof=0)
        deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
        correlation = covariance / np.outer(deviation, deviation)
        np.fill_diagonal(correlation, 1)
        return correlation

    def is_independent(self) -> bool:
        """Lines that share events or a count are not independent."""
        return False
