"""How the default's totals are made up: as in the copula, where the rows bear it out, and otherwise as in the rows."""

from dataclasses import dataclass, replace

import numpy as np

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.matching import Support, match_to_total, move_towards, raked, rescale_to_total
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.curve import Curve, depth_of
from pdtail._core.distributions.tabulation import is_at_an_atom, matched_weights, matching_places, slice_means
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._dependence.conditional import Conditional
from pdtail._dependence.spectral import default_count, largest_rows
from pdtail._margins.hazard.constants import HALVING_MISFIT

_MOST_REWEIGHTING = 3.0  # of one source's scenarios, so that a few cannot stand for a whole tail
_MOST_STRETCH = 0.01  # of a loss, before its scenario is reweighted
_FEWEST_IN_A_BAND = 10  # observed rows, for a column to be held to their share
_COPIES, _COARSE_COPIES = 4e4, 1e4  # of the large rows, over all the columns and the total
_LEAST_COPIES, _MOST_COPIES = 300, 8000  # for each of those series
_COPIES_A_ROW = 20  # of each large row, where that is more
_CELLS = 2.2e5  # scenarios times columns from each source, unless the data can use more
_DRAWS_A_ROW = 8  # from the copula, which make the simulation's error small beside that of the data
_LEAST_SHARE = 1 / 8  # of those draws, so that even an unlikely copula reaches into the tail
_SLICES = np.append(np.arange(0, 12, 0.005), np.arange(12, 40, 0.1))  # in depth


@dataclass(frozen=True, eq=False)
class Composition:
    """The joint distribution that goes with the `default` total."""

    default: Default

    @cached_property
    def _laws(self) -> list[Curve]:
        """The columns' own fits. Here and below the columns are in `Fits.order`."""
        return [self.default.fits.weighted_curves[i] for i in self.default.fits.order]

    @cached_property
    def _support(self) -> Support:
        return Support.of(self._laws)

    @cached_property
    def _observed(self) -> tuple[Array, Array]:
        observations = self.default.fits.observations
        return observations.losses[:, self.default.fits.order], observations.rows.counts / observations.rows.size

    @cached_property
    def _simulated(self) -> tuple[Array, Array]:
        fits = self.default.fits
        wanted = max(_CELLS / len(fits.varying), _DRAWS_A_ROW * fits.observations.rows.size)
        count = 2**12 if self.default.coarse else 2 ** int(np.clip(np.log2(wanted) + 0.5, 13, 15))
        losses, weights = [], []
        for share, copula in fits.copulas:
            problem = Problem(replace(fits.joint, copula=copula).subset(fits.varying_order))
            draws = 2 ** round(np.log2(max(share, _LEAST_SHARE) * count))  # Sobol's points come in powers of two
            simulation = ImportanceSample.of(problem, draws, evenness=0.5)
            losses.append(simulation.losses)
            weights.append(share * simulation.draws.weight)
        rows = np.tile(fits.constants, (sum(map(len, losses)), 1))
        rows[:, fits.varying_order] = np.concatenate(losses)
        return rows[:, fits.order], np.concatenate(weights)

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
        """The copula's weight among the totals at each depth. It is whole if censoring hides many of the large rows."""
        rows, blend = self.default.fits.observations.rows, self.default.blend
        if rows.counts @ rows.total_censored > default_count(rows.size) / 2:
            return np.ones(len(depth))
        if blend is None:
            return np.zeros(len(depth))
        if self.default.fits.has_given_copula:
            return np.full(len(depth), blend.agreement)
        return blend.weight(depth) / (1 + (self.misfit / HALVING_MISFIT) ** 2)

    def scenarios(self) -> ScenarioTable:
        """The table, with the columns in the user's order."""
        losses, weight = self._one_at_a_time() if self._is_exclusive else self._mixture()
        table = match_to_total(losses, weight, self.default.distribution, self._support)
        del losses
        return replace(table, losses=table.losses.take(np.argsort(self.default.fits.order), axis=1))

    def _mixture(self) -> tuple[Array, Array]:
        """The rows carried past the data, and the copula's scenarios, each source with its weight at each depth."""
        least, most = self.copula_weight(np.array([0.0, 50.0]))
        sources = []
        if least < 1:
            rows, weight, depth = self._following_the_total(*self._carried_rows())
            sources.append((rows, weight * (1 - self.copula_weight(depth))))
        if most > 0:
            rows, weight, depth = self._following_the_total(*self._simulated)
            sources.append((rows, weight * self.copula_weight(depth)))
        rows, weight = map(np.concatenate, zip(*sources, strict=True))
        del sources  # a wide table takes much memory
        rarest = _FEWEST_IN_A_BAND / self.default.fits.observations.rows.size
        return rows, raked(rows, weight, self._laws, self.default.distribution.curve, rarest)

    def _carried_rows(self) -> tuple[Array, Array]:
        """The observed rows, with the large ones carried past the data."""
        fits = self.default.fits
        in_all = min(_COARSE_COPIES if self.default.coarse else _COPIES, _CELLS / len(fits.varying))
        series, size = len(fits.varying) + 1, fits.observations.rows.size
        copies = int(np.clip(in_all / series, _LEAST_COPIES, _MOST_COPIES))
        if not self.default.coarse:  # a long frame has so many large rows that those copies would use few of them
            copies = int(max(copies, min(_COPIES_A_ROW * default_count(size), _CELLS / series**2)))
        laws = [*self._laws, self.default.distribution.curve]
        rows, weight = Conditional(*self._observed, size, laws).rows(copies)
        ceilings = (fits.observations.layout.ceilings * fits.weights)[fits.order]
        is_beyond = (rows > ceilings).any(axis=1)  # carried with the total, past the value of a long holding
        within = np.minimum(rows[is_beyond], self._support.greatest)
        rows[is_beyond] = rescale_to_total(within, rows[is_beyond].sum(axis=1), self._support)
        return rows, weight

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

    def _following_the_total(self, rows: Array, weight: Array) -> tuple[Array, Array, Array]:
        """One source's rows and weights, changed so that its totals follow the default's; and each row's depth.

        The rows first stretch a little. Where gains offset losses that is enough, and spares the columns' tails.
        """
        total, table = self.default.distribution.curve, ScenarioTable.of(rows, weight)
        order, reached = table.ranking
        places = matching_places(table.weight[order])[::-1]
        if len(places):
            amounts = table.total[order[places]]
            change = np.interp(table.total, amounts, total.isf(reached[places]) - amounts)
            change[is_at_an_atom(table.total, total)] = 0
            table = ScenarioTable(move_towards(table.losses, change, self._support, _MOST_STRETCH), table.weight)

        order = table.ranking.order
        own = table.weight[order]
        matched = matched_weights(table.total[order], own, total, is_blurred=False)
        # Rows beyond the end of a bounded total have no weight, and need only some finite depth.
        depth = depth_of(np.maximum(np.cumsum(matched) - matched / 2, np.finfo(float).tiny))
        return table.losses[order], np.minimum(matched, _MOST_REWEIGHTING * own), depth
