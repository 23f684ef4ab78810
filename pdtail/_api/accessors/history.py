"""A frame's rows in time order, with what was held in each: what forecasts are made from, and tested on."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pdtail._api.accessors.pieces import settled
from pdtail._api.fitting import fitted_frame, prepared
from pdtail._core import arguments
from pdtail._core.arguments import FEWEST_ROWS
from pdtail._core.errors import TailRiskError, TooFewRowsError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked
from pdtail._core.words import listed
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.prices import price_changes
from pdtail._data.log_moves import from_logs, in_logs
from pdtail._data.order import joined_by_day, time_order
from pdtail._data.summary import loss_arrays
from pdtail._market.forward import MOST_STEPS
from pdtail._market.holdings import by_row, dated

_LONGEST_WINDOW = 1000  # by default
_USUAL_REFITS = 50
_REFITS_A_WINDOW = 4  # by default, where a filter does the daily work
_ALIKE = 0.9  # the correlation of two holdings' past losses at which one tail serves for both


@dataclass(frozen=True, eq=False)
class History:
    """The usable rows of a `frame` in time order; `places` are theirs in `index` and `times`.

    `units` are the losses of one unit of each column, as they are fitted. `suffered` are the same, but with a move
    across a long gap at its full size. `weights` multiply them, by row. Each forecast is for `horizon` rows.
    """

    frame: pd.DataFrame
    layout: Layout
    options: Mapping[str, Any]
    units: Array
    suffered: Array
    weights: Array
    is_dated: bool
    horizon: int
    index: pd.Index
    times: Array | None
    places: Array

    @classmethod
    def of(
        cls, frame: pd.DataFrame, on: Hashable | None, options: Mapping[str, Any], horizon: int, will_fit: bool
    ) -> "History":
        """If pdtail `will_fit` the rows, they are checked here once, as each window would otherwise be."""
        horizon = arguments.count(horizon, "horizon", 1, MOST_STEPS)
        holdings = dated(options["weights"]) if isinstance(options.get("weights"), pd.DataFrame) else None
        if holdings is not None:
            chosen = list(holdings.columns) if options.get("columns") is None else options["columns"]
            options = {**options, "weights": 1, "columns": chosen}
        frame, options = prepared(frame, options)
        order, times = time_order(frame, on)
        layout, options = settled(frame.iloc[order], options)
        _check_truncation(layout)
        frame, times = joined_by_day(frame.iloc[order], times, layout)

        index, places = frame.index, np.arange(len(frame))
        if options["volatility"] is not None or layout.kind == "prices":  # no other dates may reorder the rows
            frame = frame[list(layout.labels)].set_axis(places if times is None else pd.DatetimeIndex(times))
        shortening: Array | float = 1.0
        with collect() as notes:  # so that a warning that both give comes once
            if will_fit:
                fitted_frame(frame, options)
            if layout.kind == "prices":
                frame, places, shortening = price_changes(frame, layout, times)
                options = options | {"kind": "log_returns"}
        for note in notes:
            warn(note)
        units = np.column_stack(loss_arrays(frame, layout).columns)
        suffered = units
        if np.any(shortening != 1):
            suffered = from_logs(in_logs(units, layout.curvatures) / shortening, layout.curvatures)

        # In a row with a gap, the other columns' moves still count for a filter, and may be all that is held.
        keeps_gaps = options["volatility"] is not None or holdings is not None or not will_fit
        is_used = ~np.isnan(units).all(axis=1) if keeps_gaps else ~np.isnan(units).any(axis=1)
        weights = np.broadcast_to(layout.weights, units.shape)
        if holdings is not None:
            if set(holdings.columns) != set(layout.labels):
                raise TailRiskError(f"weights has {listed(holdings)}. Give it the columns {listed(layout.labels)}.")
            weights = by_row(holdings[list(layout.labels)], index, times, "weights", is_carried=True)[places]
        return cls(
            frame=frame[is_used],
            layout=layout,
            options=options,
            units=units[is_used],
            suffered=suffered[is_used],
            weights=weights[is_used],
            is_dated=holdings is not None,
            horizon=horizon,
            index=index,
            times=times,
            places=places[is_used],
        )

    @cached_property
    def losses(self) -> Array:
        """What each row's holding lost from that row on, over the horizon; NaN if any part of that is not known."""
        units = self.suffered
        if self.horizon > 1:
            moves = pd.DataFrame(in_logs(units, self.layout.curvatures))
            units = from_logs(
                moves.rolling(self.horizon).sum().shift(1 - self.horizon).to_numpy(), self.layout.curvatures
            )
        totals = np.where(self.weights == 0, 0.0, units * self.weights).sum(axis=1)
        totals[max(len(totals) + 1 - self.horizon, 0) :] = np.nan
        return np.asarray(totals)

    @property
    def is_held(self) -> Array:
        """The rows in which there is any position."""
        return np.asarray(self.weights.any(axis=1))

    def schedule(self, window: int | None, step: int | None) -> range:
        """The rows at which the model is refitted."""
        size = len(self.units)
        window = min(size // 2, _LONGEST_WINDOW) if window is None else window
        window = arguments.count(window, "window", FEWEST_ROWS, 10**12)
        if size <= window:
            raise TooFewRowsError(f"A window of {window:,} leaves too few of the {size:,} rows to test on. Shorten it.")
        is_known = np.isfinite(self.weights[window:]).all(axis=1)
        if not is_known.all():
            row = self.index[self.places[window + is_known.argmin()]]
            raise TailRiskError(f"weights has no value, or a missing one, for row {row}. Fill it in (0 is allowed).")
        if step is None:
            is_filtered = self.options["volatility"] is not None
            step = window // _REFITS_A_WINDOW if is_filtered else -(-(size - window) // _USUAL_REFITS)
        starts = range(window, size, arguments.count(step, "step", 1, 10**12))
        arguments.count(len(starts), "The number of refits", 1, arguments.MOST_PIECES)
        return starts

    def stretches(self, starts: range) -> Iterator[slice]:
        """The rows that each fit serves. Holdings unlike those of the last fit get a new one, and empty ones none."""
        for start in tracked(starts, "refits"):
            stop = min(start + starts.step, starts.stop)
            while start < stop:
                length = self._rows_alike(slice(start, stop), starts.start) if self.is_dated else stop - start
                if self.weights[start].any():
                    yield slice(start, start + length)
                start += length

    def _rows_alike(self, rows: slice, window: int) -> int:
        """How many of the `rows`, from the first, hold much the same as it does, and nothing that it does not."""
        weights = self.weights[rows]
        if not weights[0].any():
            return int(np.argmax(np.append(weights.any(axis=1), True)))
        past = np.nan_to_num(self.units[rows.start - window : rows.start])
        covariances = weights @ np.atleast_2d(np.cov(past.T))
        sizes = np.sqrt(np.maximum(np.sum(covariances * weights, axis=1), 0))
        is_alike = covariances @ weights[0] > _ALIKE * sizes * sizes[0]
        has_another_column = weights[:, weights[0] == 0].any(axis=1)
        return max(int(np.argmin(np.append(is_alike & ~has_another_column, False))), 1)


def _check_truncation(layout: Layout) -> None:
    by_row_points = [label for label, point in layout.truncation.items() if isinstance(point, list)]
    if isinstance(layout.total_truncation, list):
        by_row_points.append("the total")
    if by_row_points:
        raise TailRiskError(
            f"The truncation points of {listed(by_row_points)} differ by row, so the recorded losses are no fair "
            "test of a forecast for all losses. Backtest the losses above the highest point."
        )
