"""A frame's losses, row by row, beside what was forecast for each from the rows before it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pdtail._aggregation.model import Model
from pdtail._api.accessors.pieces import settled
from pdtail._api.fitting import fitted_frame, prepared, refitted
from pdtail._core import arguments
from pdtail._core.arguments import FEWEST_ROWS
from pdtail._core.errors import DataWarning, TailRiskError, TailRiskWarning, TooFewRowsError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked
from pdtail._core.words import listed
from pdtail._data.filtering import as_moves
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.prices import log_returns
from pdtail._data.order import time_order
from pdtail._data.summary import loss_arrays
from pdtail._data.volatility import STEADY, Path
from pdtail._market.holdings import by_row, dated
from pdtail._risk.measures.catalogue import MEASURES

_USUAL_REFITS = 50
_ALIKE = 0.9  # the correlation of two holdings' past losses at which one tail serves for both


@dataclass(frozen=True, eq=False)
class History:
    """The usable rows of a `frame` in time order; `complete` are their places in `index` and `times`.

    `units` are the losses for the weights of the `layout`, before those weights; `weights` multiply them, by row.
    """

    frame: pd.DataFrame
    layout: Layout
    options: Mapping[str, Any]
    units: Array
    weights: Array
    is_dated: bool
    index: pd.Index
    times: Array | None
    complete: Array

    @classmethod
    def of(cls, frame: pd.DataFrame, on: Hashable | None, options: Mapping[str, Any]) -> "History":
        """Check the data once, as each window would otherwise do."""
        holdings = dated(given) if isinstance(given := options.get("weights"), pd.DataFrame) else None
        if holdings is not None:
            chosen = list(holdings.columns) if options.get("columns") is None else options["columns"]
            options = {**options, "weights": 1, "columns": chosen}
        frame, options = prepared(frame, options)
        order, times = time_order(frame, on)
        frame = frame.iloc[order]
        layout, options = settled(frame, options)
        by_row_points = [label for label, point in layout.truncation.items() if isinstance(point, list)]
        if isinstance(layout.total_truncation, list):
            by_row_points.append("the total")
        if by_row_points:
            raise TailRiskError(
                f"The truncation points of {listed(by_row_points)} differ by row, so the recorded losses are no fair "
                "test of a forecast for all losses. Backtest the losses above the highest point."
            )
        index, places = frame.index, np.arange(len(frame))
        if options["volatility"] is not None or layout.kind == "prices":  # no other dates may reorder the rows
            series = frame[list(layout.labels)]
            fitted_frame(frame if times is None else series.set_axis(pd.DatetimeIndex(times)), options)
            frame = series.reset_index(drop=True)
        else:
            fitted_frame(frame, options)
        if layout.kind == "prices":
            frame, options = log_returns(frame, layout), options | {"kind": "log_returns"}
            places = frame.index.to_numpy()
        units = np.column_stack(loss_arrays(frame, layout).columns)
        keeps_gaps = options["volatility"] is not None or holdings is not None  # the other columns' moves still count
        used = ~(np.all if keeps_gaps else np.any)(np.isnan(units), axis=1)
        weights = np.broadcast_to(layout.weights, (used.sum(), len(layout.labels)))
        if holdings is not None:
            if set(holdings.columns) != set(layout.labels):
                raise TailRiskError(f"weights has {listed(holdings)}. Give it the columns {listed(layout.labels)}.")
            weights = by_row(holdings[list(layout.labels)], index, times, "weights", True)[places[used]]
        return cls(frame[used], layout, options, units[used], weights, holdings is not None, index, times, places[used])

    @cached_property
    def losses(self) -> Array:
        """Each row's total; NaN if a column that is held has no value."""
        return np.asarray(
            sum(np.where(w == 0, 0.0, unit * w) for unit, w in zip(self.units.T, self.weights.T, strict=True))
        )

    def schedule(self, window: int | None, step: int | None) -> range:
        """The rows at which the model is refitted."""
        size = len(self.units)
        window = arguments.count(min(size // 2, 1000) if window is None else window, "window", FEWEST_ROWS, 10**12)
        if size <= window:
            raise TooFewRowsError(f"A window of {window:,} leaves too few of the {size:,} rows to test on. Shorten it.")
        is_known = np.isfinite(self.weights[window:]).all(axis=1)
        if not is_known.all():
            row = self.index[self.complete[window + is_known.argmin()]]
            raise TailRiskError(f"weights has no value, or a missing one, for row {row}. Fill it in (0 is allowed).")
        usual = -(-(size - window) // _USUAL_REFITS) if self.options["volatility"] is None else window // 4
        starts = range(window, size, arguments.count(usual if step is None else step, "step", 1, 10**12))
        arguments.count(len(starts), "The number of refits", 1, arguments.MOST_PIECES)
        return starts

    def stretches(self, starts: range) -> Iterator[slice]:
        """The rows that each fit serves. Holdings unlike those of the last fit get a new one, and empty ones none."""
        for start in tracked(starts, "refits"):
            stop = min(start + starts.step, starts.stop)
            while start < stop:
                length, weights = stop - start, self.weights[start:stop]
                if self.is_dated:
                    products = weights @ np.atleast_2d(
                        np.cov(np.nan_to_num(self.units[start - starts.start : start]).T)
                    )
                    sizes = np.sqrt(np.maximum(np.sum(products * weights, axis=1), 0))
                    is_alike = (products @ weights[0] > _ALIKE * sizes * sizes[0]) & ~weights[:, weights[0] == 0].any(
                        axis=1
                    )
                    length = max(int(np.argmin(np.append(is_alike, False))), 1)
                if weights[0].any():
                    yield slice(start, start + length)
                start += length


def _figures(model: Model, method: str, p: Array, name: str) -> Array:
    if method != "normal":
        return MEASURES[name].at(model, p, method)
    rows, z = model.fits_for("A forecast").observations.rows, -ndtri(p)
    mean = np.average(rows.total, weights=rows.multiplicity)
    deviation = np.sqrt(rows.multiplicity @ (rows.total - mean) ** 2 / (rows.count - 1))
    return np.asarray(mean + deviation * (z if name == "var" else np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / p))


def _carried(figures: Array, history: History, model: Model, rows: slice, window: int) -> Array:
    """The figures of the first of the `rows`, moved with each one's volatility and weights. Axes: row, figure."""
    filtering, weights = model.fits_for("A forecast").observations.filtering, history.weights[rows]
    if filtering is None and not history.is_dated:
        return figures[None]
    moves = as_moves(history.units[rows.start - window : rows.stop - 1], history.layout)
    totals = np.nan_to_num(moves) @ (weights if history.is_dated else weights[:1]).T
    path = Path.of(STEADY if filtering is None else filtering.total.recursions, totals, window)
    sigma = path.sigma
    sigma[0] = sigma[0] if filtering is not None else sigma[1]
    tails = np.sort((totals[:window] - path.mean) / sigma[:window], axis=0)[-window // 10 :].mean(axis=0)
    scale = np.diag(sigma[window:]) if history.is_dated else sigma[window:, 0]
    if filtering is not None and len(filtering.paths) > 1:
        fitted, turns = weights[0] != 0, np.sign(weights[0])  # a fit has only what is held, and has turned the shorts
        scale = np.sqrt(scale * filtering.onwards((moves * turns)[:, fitted], (weights * turns)[:, fitted], window))
    scale = scale * tails
    ratio, mean = (scale / scale[0] if scale[0] > 0 else np.ones(len(scale)))[:, None], path.mean[:, None]
    held = -weights * history.layout.signs
    if not history.layout.is_priced or held.min() < 0 < held.max():
        return mean + (figures - mean[0]) * ratio
    value = held.sum(axis=1, keepdims=True)  # in logs, so that it cannot be lost twice
    logs = -value[0] * np.log1p(-np.minimum(figures / value[0], 1 - 1e-15))
    return np.asarray(-value * np.expm1(-(mean + (logs - mean[0]) * ratio) / value))


def rolled(
    history: History, levels: Array, starts: range, methods: Sequence[str], warns_of_es: bool
) -> dict[str, Array]:
    """Each method's forecasts for the rows after the first window. Axes: row, VaR or ES, level."""
    window, layout = starts.start, history.layout
    found = {method: np.zeros((starts.stop, 2, len(levels))) for method in methods}
    notes: dict[type, TailRiskWarning] = {}
    for rows in history.stretches(starts):
        weights = {"weights": history.weights[rows.start] * np.sign(layout.given_weights)} if history.is_dated else {}
        with collect() as raised:
            model = refitted(history.frame.iloc[rows.start - window : rows.start], {**history.options, **weights})
            var = [_figures(model, method, 1 - levels, "var") for method in found]
        with collect() as more:
            es = [_figures(model, method, 1 - levels, "es") for method in found]
        notes |= {type(note): note for note in (*more * warns_of_es, *raised) if not isinstance(note, DataWarning)}
        carried = _carried(np.stack([var, es], axis=1).ravel(), history, model, rows, window)
        for values, part in zip(found.values(), np.split(carried, len(found), axis=1), strict=True):
            values[rows] = part.reshape(-1, 2, len(levels))
    for note in notes.values():
        warn(note)
    return {method: values[window:] for method, values in found.items()}


def field_names(levels: Array, is_one: bool) -> list[list[str]]:
    """The columns of VaR, and those of ES."""
    return [[name if is_one else f"{name}_{level:.10g}" for level in levels] for name in ("var", "es")]


def forecast_table(history: History, level: Any, window: int | None, step: int | None, method: str) -> pd.DataFrame:
    """A row for each of the frame's after the first window; NaN where it has no total."""
    levels, starts = arguments.levels(level), history.schedule(window, step)
    values = rolled(history, levels, starts, [method], True)[method].reshape(-1, 2 * len(levels))
    first = history.complete[starts.start - 1] + 1
    table = np.full((len(history.index), 1 + 2 * len(levels)), np.nan)
    table[history.complete[starts.start :]] = np.column_stack([history.losses[starts.start :], values])
    names = ["loss", *np.ravel(field_names(levels, np.ndim(level) == 0)).tolist()]
    return pd.DataFrame(table[first:], history.index[first:], names)
