"""The exact engine, as a model holds it: the total and the scenarios of margins that a copula joins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdtail._aggregation.engine.discrete import discrete_scenarios, is_discrete
from pdtail._aggregation.engine.exact import Exact
from pdtail._aggregation.engine.importance import ImportanceSample, tabulated_draws
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.engine.simulate import at_probability
from pdtail._aggregation.matching import Support, match_to_total, sliced_table
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.curve import WholeDistribution
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._margins.column_tail import ColumnTail

_TABLE_CELLS = 1e6  # scenarios times columns
_RESAMPLE_DRAWS = 2**13


def solve(problem: Problem, is_resample: bool) -> WholeDistribution:
    """The distribution of a problem's outcome by rare-event simulation: for a resample, by one small one."""
    if is_resample:
        return tabulated_draws(ImportanceSample.of(problem, _RESAMPLE_DRAWS).draws)
    return Exact(problem, offset=0.0, infinite_mean=False, rtol=0.0)


@dataclass(frozen=True, eq=False)
class Engine:
    """Answers questions about the rows of a `problem`, whose outcome is their total.

    Attributes
    ----------
    margins, tails, varying
        As in `Model`.
    tolerance
        The relative tolerance of quadrature.
    is_resample
        Then one small simulation does for everything.
    """

    problem: Problem
    margins: Callable[[], Sequence[WholeDistribution]]
    tails: Callable[[], tuple[ColumnTail, ...]]
    varying: Array
    tolerance: float
    is_resample: bool

    @property
    def joint(self) -> Joint:
        """The margins and the copula, before any random factors."""
        return self.problem.joint

    @cached_property
    def _constants(self) -> Array:
        """The value of each constant column, and zero for the others."""
        constants = np.zeros(self.joint.size)
        for i in np.setdiff1d(np.arange(self.joint.size), self.varying):
            constants[i] = self.margins()[i].isf(np.array([0.5]))[0]
        return constants

    @cached_property
    def _exact(self) -> Exact:
        problem, offset = self.problem, 0.0
        if problem.is_plain_sum:
            kept = self.varying if len(self.varying) else np.arange(1)
            problem, offset = Problem(self.joint.subset(kept)), float(np.delete(self._constants, kept).sum())
        xi = float(np.nanmax([0.0, *(tail.xi for tail in self.tails())]))
        return Exact(problem, offset, any(tail.infinite_mean for tail in self.tails()), self.tolerance, xi)

    @cached_property
    def _simulated(self) -> WholeDistribution:
        return solve(self.problem, is_resample=True)

    def total(self) -> WholeDistribution:
        """The distribution of the total: by quadrature for two columns, and by rare-event simulation for more."""
        return self._simulated if self.is_resample and self.joint.size > 1 else self._exact

    def standard_error(self, operation: str, at: Array) -> Array:
        """The numerical error in the total's "sf", "isf" or "tail_mean"."""
        return self._exact.with_error(operation, at)[:, 1]

    def outcome(self, function: Callable[[Array, Array], Array], slopes: Array, extra: int = 0) -> WholeDistribution:
        """The distribution of a function of these rows and of `extra` further normal scores, as in `Problem`."""
        problem = replace(self.problem, outcome=function, extra=self.problem.extra + extra, slopes=slopes)
        return solve(problem, self.is_resample)

    def scenarios(self) -> ScenarioTable:
        """One table for all levels, whose totals follow `total`."""
        if is_discrete(self.problem) and not self.is_resample:
            return discrete_scenarios(self.joint)
        total = self.total().curve
        if len(self.varying) < 2 and self.problem.is_plain_sum:
            return sliced_table(total, self._constants, self.varying, self.is_resample)
        count = 2**12 if self.is_resample else 2 ** int(np.clip(np.log2(_TABLE_CELLS / self.joint.size), 13, 17))
        sample = ImportanceSample.of(self.problem, count, evenness=0.5)
        support = Support.of([margin.curve for margin in self.margins()])
        return match_to_total(sample.losses, sample.draws.weight, total, support)

    def tail_scenarios(self, p: float, *, for_mean: bool) -> ScenarioTable:
        """The scenarios near and beyond tail probability `p`: enough to settle the quantile, or the mean beyond."""
        simulation = at_probability(self.problem, p, mean=for_mean, keep=True)
        return ScenarioTable(simulation.losses, simulation.draws.weight)
