"""One fit's figures, carried through the rows that follow it by the book's own filter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri
from scipy.stats import norm

from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._data.log_moves import book_curvature, from_logs, in_logs
from pdtail._data.volatility import STEADY, Path


@dataclass(frozen=True, eq=False)
class Stretch:
    """The rows that one `fit` forecasts, each for the sum of `horizon` rows from it on.

    `losses` are those of a unit of the fit's columns: in the `window` that was fitted, and in every later row but the
    last. `weights` have a row for each forecast, or one for all.
    """

    fit: Model
    losses: Array
    window: int
    weights: Array
    horizon: int

    @cached_property
    def _curvature(self) -> Array:
        """That of each row's book."""
        return book_curvature(self.fit.fits_for("A forecast").observations.layout.curvatures, self.weights)

    @cached_property
    def _path(self) -> tuple[Path, Array]:
        """The filter over the history of each row's book, from the end of the window on; and the window's residuals."""
        filtering = self.fit.fits_for("A forecast").observations.filtering
        if filtering is None:
            recursions, first, losses = STEADY, 0, np.nan_to_num(self.losses)
        else:
            recursions, first = filtering.total.recursions, filtering.first_row
            losses = self.losses[first:]
        has_value = ~np.isnan(losses).all(axis=1)  # a row without any is no trading day, and moves no filter
        losses = losses[has_value] if filtering is None else filtering.without_gaps(losses[has_value])
        rows_before = np.append(0, np.cumsum(has_value))[self.window - first :]
        known = rows_before[0]
        moves = in_logs(losses @ self.weights.T, self._curvature)
        path = Path.of(recursions, moves, known)
        return path.at(rows_before), (moves[:known] - path.mean) / path.sigma[:known]

    def _volatility(self, steps: int) -> Array:
        """That of each forecast row's own book, over so many rows."""
        path, residuals = self._path
        sigma = path.over(steps, residuals)
        return np.diag(sigma) if len(self.weights) > 1 else sigma[:, 0]

    def carried(self, figures: Array) -> Array:
        """The `figures` of the first row, at each row's volatility and weights. Axes: row, figure.

        As in McNeil and Frey's method, a figure is the mean plus a fixed multiple of the volatility.
        """
        sigma, drift = self._volatility(self.horizon), self.horizon * self._path[0].mean
        excess = in_logs(figures, self._curvature[0]) - drift[0]
        moves = drift[:, None] + np.outer(ratio(sigma, sigma[0], 1.0), excess)
        return np.where(np.isinf(figures), figures, from_logs(moves, self._curvature[:, None]))

    def normal_figures(self, p: Array) -> Array:
        """The first row's VaR and ES if the loss were normal, with the fitted rows' moments. Axes: those two, level."""
        rows = self.fit.fits_for("A forecast").observations.rows
        mean = np.average(rows.total, weights=rows.multiplicity)
        deviation = np.sqrt(rows.multiplicity @ (rows.total - mean) ** 2 / (rows.count - 1))
        growth = ratio(self._volatility(self.horizon)[0], self._volatility(1)[0], 1.0)
        return np.asarray(self.horizon * mean + growth * deviation * np.array([-ndtri(p), norm.pdf(ndtri(p)) / p]))
