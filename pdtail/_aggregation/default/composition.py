"""How the default's totals are made up: as in the copula, where the rows bear it out, and otherwise as in the rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.problem import Problem
from pdtail._core.distributions.curve import Curve, depth_of
from pdtail._core.distributions.room import Room
from pdtail._core.distributions.scenarios import Scenarios, matched, slice_means
from pdtail._core.numerics import Array
from pdtail._dependence.conditional import Conditional
from pdtail._dependence.spectral import default_count, largest_rows
from pdtail._margins.hazard.constants import HALVING_MISFIT

_SURPRISE = 3.0
_SLICES = np.append(np.arange(0, 12, 0.005), np.arange(12, 40, 0.1))  # in depth


@dataclass(frozen=True, eq=False)
class Composition:
    """The joint distribution that goes with the `default` total."""

    default: Default

    @cached_property
    def _laws(self) -> list[Curve]:
        fits = self.default.fits
        return [fits.joint.margins[i].curve.moved(fits.weights[i], 0.0) for i in fits.order]

    @cached_property
    def _observed(self) -> tuple[Array, Array]:
        observations = self.default.fits.observations
        return observations.losses[:, self.default.fits.order], observations.rows.counts / observations.rows.size

    @cached_property
    def _simulated(self) -> tuple[Array, Array]:
        fits = self.default.fits
        count = 2**12 if self.default.coarse else 2**15
        simulation = ImportanceSample.of(Problem(fits.joint.subset(fits.varying_order)), count, evenness=0.5)
        rows = np.tile(fits.constants, (len(simulation.losses), 1))
        rows[:, fits.varying_order] = simulation.losses
        return rows[:, fits.order], simulation.draws.weight

    @cached_property
    def misfit(self) -> float:
        """How far the largest rows differ from the copula's, in squared standard errors.

        It compares each column's share of them, and how much of them lies in few columns.
        """
        size, centres = self.default.fits.observations.rows.size, np.array([law.isf(0.5) for law in self._laws])
        count, moments = default_count(size), []
        for rows, weight in (self._observed, self._simulated):
            totals = rows.sum(axis=1)
            top, mass = largest_rows(totals - totals.min() + np.ptp(totals) * 1e-300, weight * size, count)
            shares = (rows[top] - centres) / (np.abs(rows[top] - centres).sum(axis=1, keepdims=True) + 1e-300)
            features = np.column_stack([shares, np.sum(shares**2, axis=1)])
            moments.append((mass @ features, mass @ (features - mass @ features) ** 2))
        (seen, spread), (expected, variance) = moments
        squares = count * (seen - expected) ** 2 / ((spread + variance) / 2 + 1e-5)
        return float(squares[:-1].sum() / len(self.default.fits.varying) + squares[-1]) / 2

    def copula_weight(self, depth: Array) -> Array:
        """The copula's say in the totals at each depth. It is whole if censoring hides many of the large rows."""
        rows, blend = self.default.fits.observations.rows, self.default.blend
        if rows.counts @ rows.total_censored > default_count(rows.size) / 2:
            return np.ones(len(depth))
        if self.default.fits.has_given_copula and self.default.comparison is not None:
            return np.full(len(depth), self.default.comparison.agreement)
        if blend is None:
            return np.zeros(len(depth))
        return blend.weight(depth) / (1 + (self.misfit / HALVING_MISFIT) ** 2)

    @cached_property
    def scenarios(self) -> Scenarios:
        """The distribution, with the columns in the user's order."""
        total, parts = self.default.distribution, []
        least, most = self.copula_weight(np.array([0.0, 50.0]))
        if self._is_exclusive:
            return self._ordered(Scenarios.of([self._one_at_a_time()], total, self._laws))
        if least < 1:
            count = int(
                np.clip((1e4 if self.default.coarse else 4e4) / (len(self.default.fits.varying) + 1), 300, 8000)
            )
            size = self.default.fits.observations.rows.size
            parts.append((*Conditional(*self._observed, size, [*self._laws, total.curve]).rows(count), False))
        if most > 0:
            parts.append((*self._simulated, True))
        return self._ordered(Scenarios.of([self._weighted(*part) for part in parts], total, self._laws))

    def _ordered(self, found: Scenarios) -> Scenarios:
        places = np.argsort(self.default.fits.order)
        return Scenarios(found.rows[:, places], found.mass, found.total, [self._laws[i] for i in places])

    @property
    def _is_exclusive(self) -> bool:
        """Whether each row is one loss in one column, as in a long table."""
        return bool(np.count_nonzero(self._observed[0], axis=1).max() == 1 and not self.default.fits.has_given_copula)

    def _one_at_a_time(self) -> tuple[Array, Array]:
        """Each column's losses in slices, while the others are zero."""
        edges, rows, mass = np.append(0, np.exp(-_SLICES[::-1])), [], []
        for law, column, alone in zip(self._laws, self._observed[0].T, np.eye(len(self._laws)), strict=True):
            gains, share = column < 0, float(law.sf(0.0))
            values = np.append(slice_means(law, share * edges) if share else [], column[gains])
            rows.append(np.outer(values, alone))
            mass.append(np.append(np.diff(share * edges) if share else [], self._observed[1][gains]))
        none = self._observed[1][~self._observed[0].any(axis=1)].sum()
        return np.concatenate([*rows, np.zeros((1, len(rows)))]), np.concatenate([*mass, [none]])

    def _weighted(self, rows: Array, weight: Array, is_copula: bool) -> tuple[Array, Array]:
        """Each source's say in a total is cut where it finds that total much rarer than the default does."""
        rows, weight, mass = matched(rows, weight, self.default.distribution.curve, Room(self._laws))
        say = self.copula_weight(depth_of(np.maximum(np.cumsum(mass) - mass / 2, 1e-300)))
        return rows, np.minimum(mass, _SURPRISE * weight) * (say if is_copula else 1 - say)
