"""A frame's rows in time order, with what was held in each: what forecasts are made from, and tested on."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pdtail._api.accessors.pieces import settled
from pdtail._api.fitting import fitted_frame, prepared
from pdtail._core import arguments
from pdtail._core.arguments import FEWEST_ROWS
from pdtail._core.errors import TailRiskError, TooFewRowsError, noting
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked
from pdtail._core.words import listed
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.prices import PriceChanges, price_changes
from pdtail._data.log_moves import loss_to_move, move_to_loss
from pdtail._data.loss_arrays import loss_arrays
from pdtail._data.order import joined_by_day, time_order
from pdtail._market.forward import MOST_STEPS
from pdtail._market.holdings import by_row, dated

_LONGEST_WINDOW = 1000  # by default
_USUAL_REFITS = 50
_REFITS_A_WINDOW = 4  # by default, where a filter does the daily work
_ALIKE = 0.9  # the correlation of two holdings' past losses at which one tail serves for both


@dataclass(frozen=True, eq=False)
class History:
    """The usable rows of a `frame` in time order; `places` are theirs in `index` and `times`.

    `unit_losses` are those of one unit of each column, as they are fitted; `weights` multiply them, by row. Each
    forecast is for `horizon` rows. `losses` are what each row's holding lost over those; NaN if any part is not known.
    """

    frame: pd.DataFrame
    layout: Layout
    options: Mapping[str, Any]
    unit_losses: Array
    losses: Array
    weights: Array
    has_dated_weights: bool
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
        weights = np.broadcast_to(layout.weights, (len(frame), len(layout.labels)))
        if holdings is not None:
            if set(holdings.columns) != set(layout.labels):
                raise TailRiskError(f"weights has {listed(holdings)}. Give it the columns {listed(layout.labels)}.")
            weights = by_row(holdings[list(layout.labels)], index, times, "weights", is_carried=True)

        with noting():  # so that a warning that both give comes once
            if will_fit:
                fitted_frame(frame, options if holdings is None else options | {"weights": _ever_held(weights)})
            changes = (
                price_changes(frame, layout, times, _calendar_columns(weights)) if layout.kind == "prices" else None
            )
        if changes is not None:
            frame, places, options = changes.frame, changes.places, options | {"kind": "log_returns"}
        unit_losses = np.column_stack(loss_arrays(frame, layout).columns)

        is_complete = ~np.isnan(unit_losses).any(axis=1)
        if holdings is not None or not will_fit:  # the columns without a gap may be all that is held
            is_used = ~np.isnan(unit_losses).all(axis=1)
        elif options["volatility"] is not None:  # their moves count for a filter, once the book's history has started
            is_used = ~np.isnan(unit_losses).all(axis=1) & (np.cumsum(is_complete) > 0)
        else:
            is_used = is_complete
        return cls(
            frame=frame[is_used],
            layout=layout,
            options=options,
            unit_losses=unit_losses[is_used],
            losses=_realised_losses(unit_losses, weights, layout.curvatures, horizon, changes)[is_used],
            weights=weights[places[is_used]],
            has_dated_weights=holdings is not None,
            horizon=horizon,
            index=index,
            times=times,
            places=places[is_used],
        )

    @property
    def is_held(self) -> Array:
        """The rows in which there is any position."""
        return np.asarray(self.weights.any(axis=1))

    def schedule(self, window: int | None, step: int | None) -> range:
        """The rows at which the model is refitted."""
        size = len(self.unit_losses)
        if window is None and size < 2 * FEWEST_ROWS:
            raise TooFewRowsError(f"Forecasts need {2 * FEWEST_ROWS} rows, and there are {size}. Add more data.")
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

    def refit_periods(self, starts: range) -> Iterator[slice]:
        """The rows that each fit serves. Holdings unlike those of the last fit get a new one, and empty ones none."""
        for start in tracked(starts, "refits"):
            stop = min(start + starts.step, starts.stop)
            while start < stop:
                length = self._rows_alike(slice(start, stop), starts.start) if self.has_dated_weights else stop - start
                if self.weights[start].any():
                    yield slice(start, start + length)
                start += length

    def _rows_alike(self, rows: slice, window: int) -> int:
        """How many of the `rows`, from the first, hold much the same as it does, and nothing that it does not."""
        weights = self.weights[rows]
        if not weights[0].any():
            return int(np.argmax(np.append(weights.any(axis=1), True)))
        past = np.nan_to_num(self.unit_losses[rows.start - window : rows.start])
        covariances = weights @ np.atleast_2d(np.cov(past.T))
        sizes = np.sqrt(np.maximum(np.sum(covariances * weights, axis=1), 0))
        is_alike = covariances @ weights[0] > _ALIKE * sizes * sizes[0]
        has_another_column = weights[:, weights[0] == 0].any(axis=1)
        return max(int(np.argmin(np.append(is_alike & ~has_another_column, False))), 1)


def _ever_held(weights: Array) -> Array:
    """A unit of each column that is held in some row; of all, if none is."""
    is_held = (np.nan_to_num(weights) != 0).any(axis=0)
    return np.asarray(is_held | ~is_held.any(), dtype=float)


def _calendar_columns(weights: Array) -> Array:
    """The columns whose holidays count in each row: those held in it, or else in the nearest row with a holding."""
    is_held = pd.DataFrame(np.nan_to_num(weights) != 0, dtype=float)
    return np.asarray(is_held[is_held.any(axis=1)].reindex(is_held.index).ffill().bfill().fillna(1), dtype=bool)


def _realised_losses(
    unit_losses: Array, weights: Array, curvatures: Array, horizon: int, changes: PriceChanges | None
) -> Array:
    """What each row's holding lost over the `horizon`. For prices, `weights` are by row of those, and not of `changes`.

    A move across a long gap counts at its full size, and one on a skipped holiday for what was held on that day.
    """
    held = weights if changes is None else weights[changes.places]
    has_value = ~np.isnan(unit_losses).all(axis=1)  # a row without any is no step of the horizon
    if horizon > 1 or changes is not None:
        gap_scale = 1 if changes is None else changes.gap_scale
        moves = pd.DataFrame(loss_to_move(unit_losses, curvatures) / gap_scale)[has_value]
        summed = moves if horizon == 1 else moves.rolling(horizon).sum().shift(1 - horizon)
        unit_losses = move_to_loss(summed.reindex(range(len(held))).to_numpy(), curvatures)
    totals = np.where(held == 0, 0.0, unit_losses * held).sum(axis=1)
    steps_left = np.flip(np.cumsum(np.flip(has_value)))
    totals[steps_left < horizon] = np.nan
    return np.asarray(totals if changes is None else totals + _holiday_corrections(weights, curvatures, changes))


def _holiday_corrections(weights: Array, curvatures: Array, changes: PriceChanges) -> Array:
    """What to add to each return's loss, because the skipped days that it spans had other holdings than its own."""
    days = np.arange(changes.places.max(initial=-1) + 1)
    spanning = np.searchsorted(changes.places, days)  # the return that each day's move is part of
    daily_losses = curvatures * np.expm1(changes.unskipped[days])
    differences = weights[days] - weights[changes.places[spanning]]
    return np.bincount(spanning, np.nansum(differences * daily_losses, axis=1), len(changes.places))


def _check_truncation(layout: Layout) -> None:
    by_row_points = [label for label, point in layout.truncation.items() if isinstance(point, list)]
    if isinstance(layout.total_truncation, list):
        by_row_points.append("the total")
    if by_row_points:
        raise TailRiskError(
            f"The truncation points of {listed(by_row_points)} differ by row, so the recorded losses are no fair "
            "test of a forecast for all losses. Backtest the losses above the highest point."
        )
