"""Plots of the dependence between columns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from pdtail._aggregation.sampling import draw, observed_rows, rows_for
from pdtail._api.analysis import Analysis
from pdtail._core import arguments
from pdtail._core.distributions.tabulation import discrete_distribution
from pdtail._core.errors import TailRiskError, collect
from pdtail._dependence.coefficients import Ranked
from pdtail._dependence.spectral import default_count, empirical_angles
from pdtail._reporting.plots.style import BLUE, DARK, GREY, ORANGE, band, finish, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _pair(model: Analysis, pair: Sequence[Hashable] | None) -> list[int]:
    """The places of the user's two columns, or of the two with the largest VaR."""
    risks = model._model
    if len(risks.varying) < 2 or pair is not None and (isinstance(pair, str) or len(set(pair)) != 2):
        raise TailRiskError("This plot needs two different columns that vary. Name them with pair=(first, second).")
    if pair is None:
        return sorted(
            risks.varying[np.argsort(-risks.under("exact").column_quantiles(np.array([0.005]))[risks.varying, 0])[:2]]
        )
    arguments.known(pair, risks.labels, "pair")
    return [risks.labels.index(label) for label in pair]


def chi(ax: Axes, model: Analysis, pair: Sequence[Hashable] | None) -> Axes:
    """Chi and chibar by level."""
    rows, labels, (i, j) = rows_for(model._model, "This plot"), model._model.labels, _pair(model, pair)
    ranked = Ranked.of(rows.losses[rows.weight > 0][:, [i, j]], rows.weight[rows.weight > 0])
    levels = 1 - np.geomspace(0.3, float(np.clip(15 / model._model.evidence.rows, 0.001, 0.2)), 30)
    values = np.array([ranked.coefficients(0, 1, level) for level in levels]).T
    band(ax, levels, values[0], values[1], values[2], "chi (0 in the limit if extremes come singly)")
    band(ax, levels, values[3], values[4], values[5], "chibar (1 in the limit if they come together)", ORANGE)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set_ylim(max(min(np.nanmin(values[:6], initial=0), 0) - 0.05, -1.05), 1.25)
    return finish(
        ax,
        f"Dependence of {short(labels[i])} and {short(labels[j])}",
        "level",
        "coefficient, with 95% interval",
    )


def spectral_measure(ax: Axes, model: Analysis, pair: Sequence[Hashable] | None) -> Axes:
    """How the largest rows of two columns are split between them."""
    rows, labels, (i, j) = rows_for(model._model, "This plot"), model._model.labels, _pair(model, pair)
    losses = np.maximum(rows.losses[:, [i, j]], 0)
    angles, mass = empirical_angles(losses, rows.weight, default_count(model._model.evidence.rows))
    ax.hist(angles[:, 0], np.linspace(0, 1, 16).tolist(), weights=mass, color=BLUE, edgecolor="white")
    first, second = short(labels[i]), short(labels[j])
    return finish(
        ax, f"Spectral measure of {first} and {second}", f"share of {first} in the {len(mass)} largest rows", "weight"
    )


def q(ax: Axes, model: Analysis) -> Axes:
    """Q by level, and its limit."""
    rows = model._model.evidence.rows
    p = np.geomspace(0.1, float(np.clip(0.2 / rows, 1e-6, 0.01)), 25 if np.isfinite(rows) else 6)
    with collect():
        values, limit = model.q(1 - p).to_numpy(), np.nan
        with suppress(TailRiskError):
            limit = model.q()
        ends = model.interval("q", 1 - p) if np.isfinite(rows) else (values, values)
    band(ax, 1 / p, values, np.asarray(ends[0]), np.asarray(ends[1]), "Q at this level")
    if np.isfinite(limit):
        ax.axhline(limit, color=DARK, linestyle="--", label=f"limit, {limit:.3g}")
    ax.set(xscale="log", yscale="log" if values.max() > 20 * values.min() > 0 else "linear")
    return finish(
        ax,
        "Q: the total's tail over the sum of the columns' tails",
        f"level, as one {model._model.unit} in",
        "Q (its limit is infinite)" if np.isinf(limit) else "Q",
        amounts="x",
    )


def together(ax: Axes, model: Analysis, most: int = 24) -> Axes:
    """A heat map of how often the largest columns have their worst rows together."""
    risks = model._model
    rows = observed_rows(risks) or draw(risks, 20_000, 0)
    losses, counts = rows.losses, rows.weight
    sizes = risks.under("exact").column_quantiles(np.array([0.005]))[risks.varying, 0]
    shown = risks.varying[np.argsort(-sizes)[:most]]
    is_bad = np.column_stack([x > discrete_distribution(x, counts).isf(0.05) for x in losses[:, shown].T])
    both = (is_bad.T * counts) @ is_bad
    shares = 2 * both / np.maximum(np.add.outer(np.diag(both), np.diag(both)), 1e-300)
    np.fill_diagonal(shares, np.nan)
    picture = ax.imshow(100 * shares, cmap="Blues", vmin=0, vmax=max(100 * np.nanmax(shares), 30))
    names, size = [short(risks.labels[i])[:16] for i in shown], 9 if len(shown) < 12 else 6
    ax.set_xticks(range(len(shown)), names, rotation=90, parse_math=False, fontsize=size)
    ax.set_yticks(range(len(shown)), names, parse_math=False, fontsize=size)
    ax.set_title("Worst rows in common", loc="left", fontsize=11)
    ax.figure.colorbar(picture, ax=ax, label="% of the worst 5%")
    return ax
