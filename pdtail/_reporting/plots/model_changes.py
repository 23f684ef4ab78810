"""The plot of models side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pdtail._reporting.plots.style import BLUE, DARK, GREY, ORANGE, categories, finish, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, ORANGE, GREY, "#3d8f5f", "#8a5aa8", "#b8a11f", DARK)
_MOST_COLUMNS = 12
_LEGEND_LINE = 0.08  # as a share of the height of the bars
_WIDEST = 8  # times the longest bar, so that a long interval does not hide the bars
_FILLED = 0.76  # the share of a row's height that its bars take


def comparison(ax: Axes, table: pd.DataFrame) -> Axes:
    """The changes in a table from `compare_models`, in total or by column."""
    level = f" at {table.attrs['level']:.10g}" if "level" in table.attrs else ""
    if "var_change" in table:
        first = table.index[0]
        others = table.iloc[1:] if len(table) > 1 else table
        rows = _bars(ax, others[["var_change", "es_change"]].set_axis(["VaR", "expected shortfall"], axis=1))
        _intervals(ax, others, rows)
        title = f"Change from {short(first)}{level}"
    else:
        first = table.index[0][0]
        _bars(ax, _largest_moves(table))
        title = f"Change from {short(first)} in the contributions to ES{level}"
    ax.axvline(0, color=DARK, linewidth=0.8)
    bottom, top = ax.get_ylim()
    entries = len(ax.get_legend_handles_labels()[0])
    ax.set_ylim(bottom + _LEGEND_LINE * entries * (bottom - top), top)  # room for the legend under the bars
    return finish(ax, title, "change", "", amounts="x", legend="lower right")


def _bars(ax: Axes, changes: pd.DataFrame) -> list[np.ndarray]:
    """A group of bars for each row, with a bar for each column. Gives the heights at which each column's stand."""
    height, places = _FILLED / changes.shape[1], []
    for i, (name, values) in enumerate(changes.items()):
        places.append(np.arange(len(changes)) + (i + 0.5) * height - _FILLED / 2)
        finite = values.where(np.isfinite(values))
        # Matplotlib leaves a label that starts with an underscore out of the legend.
        ax.barh(places[-1], finite, height, color=_COLOURS[i % len(_COLOURS)], label=f" {short(name)}")
    categories(ax, changes.index)
    return places


def _intervals(ax: Axes, table: pd.DataFrame, rows: list[np.ndarray]) -> None:
    """A line through each change that has sampling error. A very long one runs to the edge of the plot."""
    if "var_change_lower" not in table:
        return
    ends = [table[[f"{measure}_change_lower", f"{measure}_change_upper"]].to_numpy() for measure in ("var", "es")]
    reach = _WIDEST * np.abs(ax.get_xlim()).max()
    shown = np.append(np.clip(1.05 * np.nan_to_num(ends, posinf=reach, neginf=-reach), -reach, reach), ax.get_xlim())
    edge = shown.min(), shown.max()
    for places, both, label in zip(rows, ends, (" interval of the change", ""), strict=True):
        ax.hlines(places, *np.clip(both, *edge).T, color=DARK, linewidth=1.2, label=label)
    ax.set_xlim(edge)


def _largest_moves(table: pd.DataFrame) -> pd.DataFrame:
    """A row per column, and a column per model after the first; of many columns, those that move most."""
    models, columns = (table.index.unique(level) for level in (0, 1))
    moves = pd.DataFrame(table["es_change"].to_numpy().reshape(len(models), -1).T, columns, models)
    moves = moves.iloc[:, 1:] if len(models) > 1 else moves
    if len(moves) <= _MOST_COLUMNS:
        return moves
    order = np.argsort(-moves.abs().max(axis=1).to_numpy())
    rest = moves.iloc[order[_MOST_COLUMNS - 1 :]]
    return pd.concat([moves.iloc[order[: _MOST_COLUMNS - 1]], rest.sum().to_frame(f"{len(rest)} others").T])
