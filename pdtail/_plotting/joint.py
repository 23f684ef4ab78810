"""Plots of the dependence between columns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pdtail._aggregation.methods import fitted
from pdtail._dependence.spectral import default_count, empirical_angles
from pdtail._errors import TailRiskError, collect
from pdtail._input import arguments
from pdtail._model.analysis import Analysis
from pdtail._plotting.style import BLUE, DARK, GREY, ORANGE, band, finish, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _pair(model: Analysis, pair: Sequence[Hashable] | None) -> list[int]:
    """The places of the user's two columns, or of the two with the largest VaR."""
    basis = model._basis
    if len(basis.varying) < 2 or pair is not None and (isinstance(pair, str) or len(set(pair)) != 2):
        raise TailRiskError("This plot needs two different columns that vary. Name them with pair=(first, second).")
    if pair is None:
        return sorted(basis.varying[np.argsort(-basis.column_isf(np.array([0.005]))[basis.varying, 0])[:2]])
    arguments.known(pair, basis.labels, "pair")
    return [basis.labels.index(label) for label in pair]


def chi(ax: Axes, model: Analysis, pair: Sequence[Hashable] | None) -> Axes:
    """Chi and chibar by level."""
    basis, (i, j) = fitted(model._basis, "This plot"), _pair(model, pair)
    levels = 1 - np.geomspace(0.3, float(np.clip(15 / basis.rows, 0.001, 0.2)), 30)
    values = np.array([basis.ranked.coefficients(i, j, level) for level in levels]).T
    band(ax, levels, values[0], values[1], values[2], "chi (0 in the limit if extremes come singly)")
    band(ax, levels, values[3], values[4], values[5], "chibar (1 in the limit if they come together)", ORANGE)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set_ylim(max(min(np.nanmin(values[:6], initial=0), 0) - 0.05, -1.05), 1.25)
    return finish(
        ax,
        f"Dependence of {short(basis.labels[i])} and {short(basis.labels[j])}",
        "level",
        "coefficient, with 95% interval",
    )


def spectral_measure(ax: Axes, model: Analysis, pair: Sequence[Hashable] | None) -> Axes:
    """How the largest rows of two columns are split between them."""
    basis, (i, j) = fitted(model._basis, "This plot"), _pair(model, pair)
    losses = np.maximum(basis.data.rows.values[:, [i, j]] * basis.weights[[i, j]], 0)
    angles, mass = empirical_angles(losses, basis.data.weight, default_count(basis.rows))
    ax.hist(angles[:, 0], np.linspace(0, 1, 16).tolist(), weights=mass, color=BLUE, edgecolor="white")
    first, second = short(basis.labels[i]), short(basis.labels[j])
    return finish(
        ax, f"Spectral measure of {first} and {second}", f"share of {first} in the {len(mass)} largest rows", "weight"
    )


def q(ax: Axes, model: Analysis) -> Axes:
    """Q by level, and its limit."""
    rows = model._basis.rows
    p = np.geomspace(
        0.1, float(np.clip(0.2 / rows, 1e-6, 0.01)), 25 if np.isfinite(rows) and not model._basis.extra else 6
    )
    with collect():
        values, limit = model.q(1 - p).to_numpy(), model.q()
        ends = model.interval("q", 1 - p) if np.isfinite(rows) and not model._basis.extra else (values, values)
    band(ax, 1 / p, values, np.asarray(ends[0]), np.asarray(ends[1]), "Q at this level")
    if np.isfinite(limit):
        ax.axhline(limit, color=DARK, linestyle="--", label=f"limit, {limit:.3g}")
    ax.set(xscale="log", yscale="log" if values.max() > 20 * values.min() > 0 else "linear")
    return finish(
        ax,
        "Q: the total's tail over the sum of the columns' tails",
        "level, as one row in",
        "Q" if np.isfinite(limit) else "Q (its limit is infinite)",
        amounts="x",
    )
