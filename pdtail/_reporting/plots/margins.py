"""Diagnostic plots of one column, or of the total."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from pdtail._api.analysis import Analysis
from pdtail._core import arguments
from pdtail._core.errors import TooFewRowsError
from pdtail._margins import diagnostics
from pdtail._margins.description import summary_fit
from pdtail._margins.hazard.smooth import SmoothTail
from pdtail._margins.index import estimate_index, index_path, usable
from pdtail._margins.series import SeriesFit
from pdtail._margins.tail import Tail
from pdtail._reporting.plots.style import BLUE, DARK, GREY, ORANGE, band, finish, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _series(model: Analysis, column: Hashable | None) -> tuple[SeriesFit, SmoothTail, str]:
    fits = model._model.fits_for("This plot")
    if column is not None:
        arguments.known([column], fits.labels, "column")
    fit = fits.total if column is None else fits.columns[fits.labels.index(column)]
    if not fit.has_tail:
        raise TooFewRowsError(f"There is no tail to plot in {fit.name}. Choose another column.")
    return (
        (fit, fit.smooth, "the total")
        if column is None
        else (fit, fits.smooth[fits.labels.index(column)], short(column))
    )


def _mark_threshold(ax: Axes, tail: Tail) -> None:
    ax.axvline(tail.threshold, color=DARK, linestyle=":", label="chosen threshold")


def hill(ax: Axes, model: Analysis, column: Hashable | None) -> Axes:
    """Both Hill estimates by k."""
    fit, _, name = _series(model, column)
    chosen = estimate_index(fit, "hill", None)
    k = np.unique(np.geomspace(8, max(min(usable(fit.sample, "hill"), fit.sample.active / 2), 10), 200).astype(int))
    xi, error = index_path(fit.sample, "hill", k)
    band(ax, k, xi, xi - 1.96 * error, xi + 1.96 * error, "Hill, with 95% interval")
    ax.plot(k, index_path(fit.sample, "bias_reduced", k)[0], color=ORANGE, linewidth=1, label="bias-reduced")
    ax.axvline(chosen.k, color=DARK, linestyle=":", label="automatic k")
    ax.set(xscale="log", ylim=(0, 2.2 * chosen.xi))
    return finish(ax, f"Hill plot of {name}", "number of largest values, k", "shape, xi", amounts="x")


def mean_excess(ax: Axes, model: Analysis, column: Hashable | None) -> Axes:
    """The mean excess by threshold."""
    fit, smooth, name = _series(model, column)
    thresholds = diagnostics.threshold_range(fit.sample, 80, 10)
    mean, error = diagnostics.mean_excess(fit.sample, thresholds)
    band(
        ax, thresholds, mean, np.maximum(mean - 1.96 * error, 0), mean + 1.96 * error, "mean excess, with 95% interval"
    )
    tail = summary_fit(fit, smooth)
    if tail.xi < 1:
        above = np.array([tail.threshold, max(thresholds[-1], tail.threshold)])
        ax.plot(
            above, (tail.scale + tail.xi * (above - tail.threshold)) / (1 - tail.xi), color=ORANGE, label="Pareto fit"
        )
    _mark_threshold(ax, tail)
    return finish(ax, f"Mean excess of {name}", "threshold", "mean excess", amounts="xy")


def threshold_stability(ax: Axes, model: Analysis, column: Hashable | None) -> Axes:
    """The Pareto shape by threshold."""
    fit, smooth, name = _series(model, column)
    thresholds = diagnostics.threshold_range(fit.sample, 30, 20)
    xi, error = np.transpose([(t.xi, t.standard_errors[0]) for t in (Tail.fit(fit.sample, u) for u in thresholds)])
    band(ax, thresholds, xi, xi - 1.96 * error, xi + 1.96 * error, "shape, with 95% interval")
    _mark_threshold(ax, summary_fit(fit, smooth))
    return finish(ax, f"Threshold stability of {name}", "threshold", "shape, xi", amounts="x")


def local_shape(ax: Axes, model: Analysis, column: Hashable | None) -> Axes:
    """The default fit's local shape, from the break to beyond the data."""
    fit, smooth, name = _series(model, column)
    start = float(-np.log(fit.sample.sf(smooth.break_at(0.5))))
    depth = np.linspace(
        max(start, smooth.posterior.bins.origin[0, 0] + np.log(2)), max(smooth.last_depth, start) + 3, 60
    )
    xi, error = smooth.local_shape(depth)
    band(ax, np.exp(depth), xi, xi - 1.96 * error, xi + 1.96 * error, "local shape, with 95% band")
    ax.plot(np.exp(smooth.last_depth), smooth.index[0], "o", color=ORANGE, label="tail index, at the end of the data")
    ax.set(xscale="log")
    return finish(ax, f"Local shape of {name}", "one loss in", "shape, xi", amounts="x")


def qq(ax: Axes, model: Analysis, column: Hashable | None) -> Axes:
    """The largest values against the quantiles that the model gives them."""
    (fit, _, name), risks = _series(model, column), model._model
    observed, p = diagnostics.tail_points(fit.sample, 0.25 * float(fit.sample.survival[0]))
    margins = risks.fits_for("This plot").joint.margins
    modelled = (risks.total() if column is None else margins[risks.labels.index(column)]).isf(p)
    ends = [min(observed.min(), modelled.min()), max(observed.max(), modelled.max())]
    ax.plot(ends, ends, color=GREY, linewidth=1)
    ax.plot(modelled, observed, ".", color=BLUE, markersize=5)
    if ends[1] > 10 * ends[0] > 0:
        ax.set(xscale="log", yscale="log")
    return finish(ax, f"Quantile plot of {name}", "model", "observed", amounts="xy")
