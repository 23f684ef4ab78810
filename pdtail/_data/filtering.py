"""Past rows at the volatility of the row to come.

Each column has a filter, and so has the book's own profit and loss. Only that one sees a hedge loosen or the market
take over. The rows are first rescaled column by column. They are then moved, as little as need be, until each adds up
to the book's own rescaled loss while each column keeps its standard deviation to within 7%: the correlations change.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdtail._core.arguments import FEWEST_ROWS
from pdtail._core.errors import TooFewRowsError
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.words import listed
from pdtail._data.frames.layout import Layout
from pdtail._data.log_moves import book_curvature, loss_to_move, move_to_loss, within_value
from pdtail._data.reconciling import with_deviations_of
from pdtail._data.volatility import STEADY, VolatilityFilter, estimated_recursions, forecast_error

_OWN_PART = 0.5  # the extra weight of a column's own variance in `Filtering.loadings`
_PERFECT_HEDGE = 1e-9  # the size of the total, as a share of its columns'


@dataclass(frozen=True, eq=False)
class Filtering:
    """One unit's `losses` in time order, with NaN for gaps; the `filters` of the columns; and the book's `weights`.

    The filters are of the columns' moves, as their `curvatures` define them. Axes of `losses`: row, column.
    """

    name: str
    losses: Array
    curvatures: Array
    filters: tuple[VolatilityFilter, ...]
    weights: Array

    @classmethod
    def of(cls, losses: Array, layout: Layout, name: str) -> "Filtering":
        """Estimate each column's filter on the rows that it has."""
        complete = np.count_nonzero(~np.isnan(losses).any(axis=1))
        if complete < FEWEST_ROWS:
            raise TooFewRowsError(
                f"Too few rows: {complete} are complete in {listed(layout.labels)}, and a filter needs {FEWEST_ROWS}. "
                "Add more data."
            )
        filters = []
        for label, column in zip(layout.labels, loss_to_move(losses, layout.curvatures).T, strict=True):
            moves = column[~np.isnan(column)]
            filters.append(VolatilityFilter.of(estimated_recursions(moves, name, [label]), moves, len(moves)))
        return cls(name, losses, layout.curvatures, tuple(filters), layout.weights)

    def holding(self, weights: Array) -> "Filtering":
        """That of another book. Columns of weight zero go, and those of negative weight are turned over."""
        held, turns = np.flatnonzero(weights), np.sign(weights[weights != 0])
        filters = tuple(self.filters[i] if weights[i] > 0 else self.filters[i].negated() for i in held)
        losses, curvatures = self.losses[:, held] * turns, self.curvatures[held] * turns
        return replace(self, losses=losses, curvatures=curvatures, filters=filters, weights=np.abs(weights[held]))

    # The book's own filter

    @cached_property
    def _is_complete(self) -> Array:
        return np.asarray(~np.isnan(self.losses).any(axis=1))

    @cached_property
    def first_row(self) -> int:
        """The first in which every column has a value: there the book's history starts."""
        return int(self._is_complete.argmax())

    @cached_property
    def curvature(self) -> Array:
        """The book's."""
        return book_curvature(self.curvatures, self.weights)

    def without_gaps(self, losses: Array) -> Array:
        """Rows in which each gap has the loss that the row's other columns suggest, by regression.

        That is the normal conditional mean ``-inv(P[gap, gap]) @ P[gap, known] @ x[known]``, for a precision P. So a
        gap hides no crash in another column, and a hedge with one leg missing does not seem to break.
        """
        is_gap = np.isnan(losses)
        if not is_gap.any():
            return losses
        means, sizes, precision = self._moments
        scores = ratio(np.nan_to_num(losses - means), sizes)
        for pattern in np.unique(is_gap[is_gap.any(axis=1)], axis=0):
            rows = (is_gap == pattern).all(axis=1)
            from_known = precision[pattern] @ scores[rows].T
            scores[np.ix_(rows, pattern)] = -np.linalg.solve(precision[np.ix_(pattern, pattern)], from_known).T
        return np.where(is_gap, means + scores * sizes, losses)

    @cached_property
    def _moments(self) -> tuple[Array, Array, Array]:
        """Of the complete rows: the means, the deviations, and the inverse of the correlations, with a ridge."""
        rows, filtered = self.losses[self._is_complete], self._by_column[self._is_complete]
        scores = ratio(filtered - filtered.mean(axis=0), filtered.std(axis=0))  # so that no wild spell rules
        ridge = np.eye(len(self.filters)) * len(self.filters)
        return rows.mean(axis=0), rows.std(axis=0), np.linalg.inv((scores.T @ scores + ridge) / len(rows))

    @cached_property
    def _has_total(self) -> Array:
        """The rows of the book's history. One without any value is no trading day."""
        return np.asarray(~np.isnan(self.losses).all(axis=1) & (np.arange(len(self.losses)) >= self.first_row))

    @cached_property
    def _total_moves(self) -> Array:
        return loss_to_move(self.without_gaps(self.losses[self._has_total]) @ self.weights, self.curvature)

    @cached_property
    def total(self) -> VolatilityFilter:
        """The filter of the book's own moves."""
        moves = self._total_moves
        if len(self.filters) == 1:
            recursions = self.filters[0].recursions
        elif moves.std() <= _PERFECT_HEDGE * self.weights @ [each.size for each in self.filters]:
            recursions = STEADY
        else:
            recursions = estimated_recursions(moves, self.name)
        return VolatilityFilter.of(recursions, moves, len(moves))

    @cached_property
    def error(self) -> float:
        """The standard error of the log of the book's volatility."""
        return forecast_error(self.total, self._total_moves)

    @property
    def ratio(self) -> float:
        """The book's volatility in the row to come, over its root mean square in the past."""
        return float(self.total.sigma[-1] / np.sqrt(np.mean(self.total.sigma**2)))

    # The rows

    @cached_property
    def _by_column(self) -> Array:
        """The losses, each column rescaled by its own filter alone."""
        moves = loss_to_move(self.losses, self.curvatures).copy()
        for column, each in zip(moves.T, self.filters, strict=True):
            column[~np.isnan(column)] = each.rescaled(column[~np.isnan(column)])
        return move_to_loss(moves, self.curvatures)

    @cached_property
    def loadings(self) -> Array:
        """How a change in the book's loss is shared among the units of its columns; weighted, they add up to one.

        They are the columns' regressions on the total, moved towards shares by each one's own variance. Without that,
        the legs of a tight hedge would move by many times the change.
        """
        rows = self._by_column[self._is_complete]
        rows = rows - rows.mean(axis=0)
        covariances = (rows @ self.weights) @ rows + _OWN_PART * self.weights * np.sum(rows**2, axis=0)
        return ratio(covariances, covariances @ self.weights)

    def with_totals(self, rows: Array, totals: Array) -> Array:
        """Complete rows, moved along the `loadings` to these `totals`."""
        return within_value(rows + np.outer(totals - rows @ self.weights, self.loadings), self.curvatures)

    def rescaled(self) -> Array:
        """The losses at the volatility of the row to come. A row with a gap has only its columns' own filters."""
        result = self._by_column.copy()
        if len(self.filters) == 1:
            return result
        totals = move_to_loss(self.total.rescaled(self._total_moves), self.curvature)[
            self._is_complete[self._has_total]
        ]
        by_column = result[self._is_complete]
        rows = with_deviations_of(by_column * self.weights, self.with_totals(by_column, totals) * self.weights)
        result[self._is_complete] = self.with_totals(rows / self.weights, totals)  # which mends any rounding
        return result
