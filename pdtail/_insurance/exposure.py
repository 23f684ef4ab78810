"""How many claims each past period would record, against the period to come: by its exposure and its thresholds."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from pdtail._core import arguments
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.ramps import log_ramp
from pdtail._core.numerics.ratios import ratio, row_sums
from pdtail._core.words import listed
from pdtail._data.frames.schedules import Schedule
from pdtail._data.observations import Observations
from pdtail._data.rows import leading_lines
from pdtail._data.sample import Sample
from pdtail._data.span import Window
from pdtail._data.timeline import Calendar

_JUST_UNDER = 1 - 1e-7  # a loss that equals its truncation point was recorded
# The p-values between which periods come to be taken as having points of their own. They are small, because rows
# stand for very unequal numbers of claims, which Fisher's test does not allow for.
_POINTS_DIFFER = (1e-4, 1e-6)


def is_by_line(exposure: Any) -> bool:
    """Whether the user's exposure has a schedule for each line."""
    if isinstance(exposure, Mapping):
        return any(isinstance(each, pd.Series | Mapping) for each in exposure.values())
    return isinstance(exposure, pd.DataFrame)


def volumes(exposure: Any, window: Window, labels: Sequence[Hashable], shares: Array) -> Array:
    """Each period's exposure over the last one given. Axes: period, line.

    The last line is that of the rows with no loss, which grow as the others do in their `shares`.
    """

    def relative(given: Any, name: str) -> Array:
        schedule = Schedule.of(given, name)
        return window.mean(schedule.at) / schedule.values[-1]

    if exposure is None:
        return np.ones((len(window.observed), len(shares)))
    if not is_by_line(exposure):
        return np.outer(relative(exposure, "exposure"), np.ones(len(shares)))
    arguments.known(exposure.keys(), labels, "exposure")
    absent = [label for label in labels if label not in exposure]
    if absent:
        raise TailRiskError(f"exposure has no values for {listed(absent)}. Give every line some; 1 throughout will do.")
    lines = np.column_stack([relative(exposure[label], f"The exposure of {label!r}") for label in labels])
    return np.column_stack([lines, np.average(lines, axis=1, weights=shares[:-1])])


def recorded_shares(found: Observations, calendar: Calendar, window: Window, shares: Array) -> Array:
    """The share of the losses that each period's own truncation points let through. Axes: period, line."""
    by_period, grossed_up = np.ones((len(window.observed), len(shares))), np.ones(len(shares))
    if found.occurred == 1:
        return by_period
    period = window.place(calendar.years)
    for lines, sample, points in _truncated_series(found, calendar):
        has_loss = ~np.isnan(points)
        if has_loss.any():
            stands_for = 1 / _passing(sample, points[has_loss])
            by_period[:, lines] /= _period_means(stands_for, period[has_loss], len(by_period))[:, None]
            grossed_up[lines] *= stands_for.mean()

    # Each line's recorded rows, grossed up, are as many as the fit says occurred.
    by_line = calendar.by_line
    recorded = shares if by_line is None else by_line.sum().to_numpy() / by_line.to_numpy().sum()
    return by_period * ratio(np.where(recorded > 0, recorded, shares) * grossed_up, found.occurred * shares, 1.0)


def _truncated_series(found: Observations, calendar: Calendar) -> Iterator[tuple[list[int], Sample, Array]]:
    """For each series with points of its own: the lines whose counts they cut, its losses, and the dated rows' points.

    A threshold on the total hides more of one line's claims than of another's, so each line's totals are a series.
    """
    rows, size = found.rows, len(found.columns)
    yield from (([i], found.columns[i], points) for i, points in calendar.points.items() if i < size)
    if size not in calendar.points:
        return
    if calendar.by_line is None:
        yield list(range(size + 1)), rows.sample(row_sums(rows.values)), calendar.points[size]
        return
    lines = leading_lines(list(found.losses.T))
    for i in np.unique(lines[lines < size]):
        own = rows.with_multiplicity(rows.multiplicity * (lines == i))
        yield [i], own.sample(row_sums(own.values)), np.where(calendar.lines == i, calendar.points[size], np.nan)


def _passing(sample: Sample, points: Array) -> Array:
    """The share of a series' losses that reach each point."""
    least = 1 / sample.size
    return np.maximum(sample.sf(points * _JUST_UNDER), least) / max(float(sample.sf(0.0)), least)


def _period_means(values: Array, period: Array, periods: int) -> Array:
    """Each period's mean value, by Bühlmann's credibility; a period with no value follows its neighbours.

    A threshold that is set by year has full credibility. Deductibles that differ only from row to row have none, so
    their chance differences between periods are not taken for swings in the count.
    """
    values_within, period = values[period >= 0], period[period >= 0]
    if not len(period):
        return np.full(periods, values.mean())
    seen, place, rows = np.unique(period, return_inverse=True, return_counts=True)
    means = np.bincount(place, values_within) / rows
    within = np.sum((values_within - means[place]) ** 2) / max(len(place) - len(seen), 1)
    between = np.sum(rows * (means - values.mean()) ** 2) / max(len(seen) - 1, 1)
    f_ratio = float(ratio(between, within, np.inf))
    belief = log_ramp(fdtrc(max(len(seen) - 1, 1), max(len(place) - len(seen), 1), f_ratio), *_POINTS_DIFFER)
    credibility = belief * (1 - 1 / max(f_ratio, 1))
    return np.interp(np.arange(periods), seen, values.mean() + credibility * (means - values.mean()))
