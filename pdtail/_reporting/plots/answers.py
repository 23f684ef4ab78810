"""Plots of the measures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pdtail._api.analysis import Analysis
from pdtail._core.arguments.types import Horizons, Numbers
from pdtail._core.errors import ExtrapolationWarning, collect, require, warn
from pdtail._core.numerics import Array
from pdtail._core.words import number
from pdtail._margins.diagnostics import tail_points
from pdtail._reporting.plots.style import BLUE, DARK, GREY, ORANGE, band, categories, finish
from pdtail._risk.ruin import questions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 15


def tail(ax: Axes, model: Analysis, confidence: float | None) -> Axes:
    """The probability of exceeding each amount."""
    risks = model._model
    p = np.geomspace(0.2, min(0.2 / risks.evidence.reach, 1e-3) if np.isfinite(risks.evidence.rows) else 1e-6, 60)
    x = risks.total().curve.isf(p)
    if confidence is not None and np.isfinite(risks.evidence.rows):
        with collect():
            low, high = model.interval("var", 1 - p, confidence=confidence)
        ax.fill_betweenx(
            p,
            np.maximum(low, x[0] / 2 if x[0] > 0 else -np.inf),
            high,
            color=BLUE,
            alpha=0.16,
            linewidth=0,
            label=f"{confidence:.0%} interval",
        )
    if risks.fits is not None:
        ax.plot(*tail_points(risks.fits.total.sample, 0.2), ".", color=DARK, markersize=4, label="observed")
    ax.plot(x, p, color=BLUE, label="model")
    ax.set(yscale="log", xscale="log" if x[-1] > 8 * x[0] > 0 else "linear")
    return finish(ax, "Tail of the total", "total loss", "probability of exceeding", amounts="x")


def return_periods(model: Analysis) -> Array:
    """A grid as far as the model reaches, and at least to 200."""
    risks = model._model
    most = min(
        risks.evidence.reach * (19 if risks.evidence.extrapolates else 1),
        10_000 if np.isinf(risks.evidence.rows) else 1000,
    )
    return np.geomspace(2, max(most, 200), 80)


def exceedance(ax: Axes, table: pd.DataFrame, unit: str) -> Axes:
    """The two curves of `TailModel.exceedance`, with their bands."""
    for name, label, colour in (("aep", f"the {unit}'s total (AEP)", BLUE), ("oep", "its largest event (OEP)", ORANGE)):
        if table[name].notna().all():
            low, high = (table.get(f"{name}_{end}", table[name]).to_numpy() for end in ("lower", "upper"))
            band(ax, table.index.to_numpy(), table[name].to_numpy(), low, high, label, colour)
    ax.set(
        xscale="log", ylim=(min(table["aep"].min(), 0), 1.6 * table["aep"].max() if table["aep"].max() > 0 else None)
    )
    return finish(ax, "Exceedance curves", f"return period, in {unit}s", "loss", amounts="xy")


def compare(ax: Axes, table: pd.DataFrame, level: float) -> Axes:
    """A table from `compare`, coloured by verdict."""
    values = table.iloc[:, 0].to_numpy()
    for verdict, colour, label in (
        ("hold", BLUE, "assumptions hold"),
        ("undecided", GREY, "undecided"),
        ("fail", ORANGE, "fail at this level"),
    ):
        rows = np.flatnonzero((table["assumptions"] == verdict).to_numpy() & np.isfinite(values))
        if len(rows):
            ax.bar_label(
                ax.barh(rows, values[rows], 0.65, color=colour, label=label),
                list(map(number, values[rows])),
                padding=3,
                fontsize=8,
            )
    ax.axvline(values[0], color=DARK, linewidth=0.8, linestyle=":")
    ax.margins(x=0.7)
    categories(ax, table.index)
    return finish(ax, f"VaR at {level:.10g} by method", "VaR", "", amounts="x", legend="lower right")


def ruin(ax: Axes, model: Analysis, capital: Numbers | None, horizon: Horizons, terms: dict[str, Any]) -> Axes:
    """The ruin probability by capital, a line per horizon."""
    horizons = questions.horizons(horizon)
    if capital is None:
        simulated = terms["periods"] == "columns" or np.ndim(terms["rates"]) == 2
        with collect() as notes:
            table = model.ruin(
                np.linspace(0, model.capital(1e-3, max(horizons), **terms) or 1.0, 8 if simulated else 80),
                horizons,
                **terms,
            )
        for note in notes:
            if not isinstance(note, ExtrapolationWarning):  # how far the curve runs was not the user's choice
                warn(note)
    else:
        table = model.ruin(np.atleast_1d(capital), horizons, **terms)
    for periods, probabilities in table.items():
        ax.plot(
            table.index, probabilities.where(probabilities > 0), label=f"within {periods} period{'s' * (periods != 1)}"
        )
    ax.axhline(0.005, color=DARK, linestyle=":", label="0.5%")
    ax.set_yscale("log")
    return finish(ax, "Probability of ruin", "initial capital", "probability", amounts="x")


def leaders(table: pd.DataFrame) -> pd.DataFrame:
    """The columns of an `allocation_table`, largest first; of many, the largest and the sum of the rest."""
    table = table.iloc[:-1].sort_values("contribution", ascending=False)
    if len(table) <= _MOST_BARS:
        return table
    rest = table.iloc[_MOST_BARS - 1 :]
    return pd.concat([table.iloc[: _MOST_BARS - 1], rest.sum().to_frame(f"{len(rest)} others").T])


def allocation(ax: Axes, table: pd.DataFrame, level: float, measure: str) -> Axes:
    """The `leaders` of a table from `allocation_table`."""
    table = leaders(table)
    rows, name = np.arange(len(table)), {"es": "expected shortfall", "var": "VaR"}[measure]
    ax.barh(rows - 0.19, table["contribution"], 0.38, color=BLUE, label="contribution")
    ax.barh(rows + 0.19, table["stand_alone"], 0.38, color=GREY, label="stand-alone")
    categories(ax, table.index)
    return finish(ax, f"Allocation of {name} at {level:.10g}", name, "", amounts="x")


def backtest(ax: Axes, times: Array, losses: Array, var: Array, es: Array, level: float) -> Axes:
    """Losses in time under their forecasts."""
    hit, is_dated = losses > var, times.dtype.kind == "M"
    ax.plot(times, losses, ".", color=GREY, markersize=2, label="Loss")
    if np.isfinite(es).any():
        ax.plot(times, es, color=BLUE, alpha=0.35, linewidth=0.7, label="Expected shortfall")
    ax.plot(times, var, color=BLUE, linewidth=0.9, label="Value at risk")
    ax.plot(times[hit], losses[hit], "o", color=ORANGE, markersize=3.5, label="Exceedance")
    if is_dated:
        dates = require("matplotlib.dates", "plot")
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
    title = f"Forecasts at {100 * level:.8g}%: {hit.sum():,} exceedances, for {len(hit) * (1 - level):,.1f} expected"
    return finish(ax, title, "" if is_dated else "Row", "Loss", amounts="y")
