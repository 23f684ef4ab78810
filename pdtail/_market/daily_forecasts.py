"""One fit's figures, carried through the rows that follow it by the book's own filter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import norm

from pdtail._aggregation.model import Model
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._data.log_moves import book_curvature, loss_to_move, move_to_loss
from pdtail._data.observations import Observations
from pdtail._data.volatility import STEADY, VolatilityFilter

_BOOKS_AT_ONCE = 256  # whose histories are filtered together, which bounds the memory


class _Outlook(NamedTuple):
    """For each forecast row's own book: its mean move in a row, and its volatility over one row and the horizon."""

    mean: Array
    one_step: Array
    over_horizon: Array


@dataclass(frozen=True, eq=False)
class RefitPeriod:
    """The rows that one `fit` forecasts, each for the sum of `horizon` rows from it on.

    `losses` are those of a unit of the fit's columns: in the `window` that was fitted, and in every later row but the
    last. `weights` have a row for each forecast.
    """

    fit: Model
    losses: Array
    window: int
    weights: Array
    horizon: int

    @cached_property
    def _observations(self) -> Observations:
        return self.fit.fits_for("A forecast").observations

    @cached_property
    def _history(self) -> tuple[Array, Array]:
        """The losses that the filter sees, without gaps; and how many of them come before each forecast row."""
        filtering = self._observations.filtering
        if filtering is None:
            return np.nan_to_num(self.losses), np.arange(self.window, len(self.losses) + 1)
        losses = self.losses[filtering.first_row :]
        has_value = ~np.isnan(losses).all(axis=1)  # a row without any is no trading day, and moves no filter
        rows_before = np.append(0, np.cumsum(has_value))[self.window - filtering.first_row :]
        return filtering.without_gaps(losses[has_value]), rows_before

    @cached_property
    def _outlook(self) -> _Outlook:
        """The fit's recursions, run over the history of each different book that is held."""
        filtering, (losses, rows_before) = self._observations.filtering, self._history
        recursions = STEADY if filtering is None else filtering.total.recursions
        books, book_of_row = np.unique(self.weights, axis=0, return_inverse=True)
        found, fitted = np.empty((3, len(self.weights))), rows_before[0]
        for first in range(0, len(books), _BOOKS_AT_ONCE):
            some = books[first : first + _BOOKS_AT_ONCE]
            moves = loss_to_move(losses @ some.T, book_curvature(self._observations.layout.curvatures, some))
            filtered = VolatilityFilter.of(recursions, moves, fitted)  # axes: row, book
            residuals = (moves[:fitted] - filtered.mean) / filtered.sigma[:fitted]
            rows = np.flatnonzero(book_of_row.ravel() // _BOOKS_AT_ONCE == first // _BOOKS_AT_ONCE)
            ahead, own = filtered.at(rows_before[rows]), book_of_row.ravel()[rows] - first
            volatilities = ahead.sigma, ahead.horizon_volatility(self.horizon, residuals)
            found[:, rows] = filtered.mean[own], *(each[np.arange(len(rows)), own] for each in volatilities)
        return _Outlook(*found)

    def carried(self, figures: Array) -> Array:
        """The `figures` of the first row, at each row's volatility and weights. Axes: row, figure.

        As in McNeil and Frey's method, a figure is the mean plus a fixed multiple of the volatility.
        """
        curvature = book_curvature(self._observations.layout.curvatures, self.weights)
        sigma, drift = self._outlook.over_horizon, self.horizon * self._outlook.mean
        excess = loss_to_move(figures, curvature[0]) - drift[0]
        moves = drift[:, None] + np.outer(ratio(sigma, sigma[0], 1.0), excess)
        return np.where(np.isinf(figures), figures, move_to_loss(moves, curvature[:, None]))

    def normal_figures(self, p: Array) -> Array:
        """The first row's VaR and ES if the loss were normal, with the fitted rows' moments. Axes: those two, level."""
        rows = self._observations.rows
        mean = np.average(rows.total, weights=rows.multiplicity)
        deviation = np.sqrt(rows.multiplicity @ (rows.total - mean) ** 2 / (rows.count - 1))
        growth = ratio(self._outlook.over_horizon[0], self._outlook.one_step[0], 1.0)
        return np.asarray(self.horizon * mean + growth * deviation * np.array([-ndtri(p), norm.pdf(ndtri(p)) / p]))
