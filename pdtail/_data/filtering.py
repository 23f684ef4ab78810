"""Past rows at the volatility of the row to come.

Each column is rescaled by its own filter. The total has a filter too, which sees changes of correlation. Its volatility
is taken as the geometric mean of that filter's and of what the columns' imply, and whole rows are rescaled to match.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pdtail._core.errors import AssumptionWarning, DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.checks.kinds import has_both_signs
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.layout import Layout
from pdtail._data.sample import Sample
from pdtail._data.serial import volatility_clusters
from pdtail._data.timeline import Timeline
from pdtail._data.volatility import STEADY, Path, estimated_filter, forecast_error


def in_logs(losses: Array, signs: Array) -> Array:
    """The log losses of holdings whose simple returns are their losses times `signs`."""
    return signs * np.log1p(np.maximum(signs * losses, 1e-12 - 1))


def from_logs(logs: Array, signs: Array) -> Array:
    """The inverse of `in_logs`."""
    return signs * np.expm1(np.minimum(signs * logs, 50))


def as_moves(losses: Array, layout: Layout) -> Array:
    """Losses of one unit on the scale that is filtered: in logs, where the kind says what a holding is worth."""
    return in_logs(losses, layout.signs) if layout.is_priced else losses


def as_losses(moves: Array, layout: Layout) -> Array:
    """The inverse of `as_moves`."""
    return from_logs(moves, layout.signs) if layout.is_priced else moves


@dataclass(frozen=True, eq=False)
class Filtering:
    """The `moves` in time order, with NaN for gaps; the `paths` of the columns; and the total's `weights`."""

    name: str
    moves: Array
    paths: tuple[Path, ...]
    weights: Array

    @classmethod
    def of(cls, losses: Array, layout: Layout, name: str) -> "Filtering":
        """From the unweighted losses."""
        moves, paths = as_moves(losses, layout), []
        for label, column in zip(layout.labels, moves.T, strict=True):
            x = column[~np.isnan(column)]
            paths.append(Path.of(estimated_filter(x, name, f"column {label!r}"), x, len(x)))
        return cls(name, moves, tuple(paths), layout.weights)

    @cached_property
    def _complete(self) -> Array:
        return np.asarray(~np.isnan(self.moves).any(axis=1))

    @cached_property
    def _traded(self) -> Array:
        return np.asarray(~np.isnan(self.moves).all(axis=1))

    @cached_property
    def _totals(self) -> Array:
        """A gap counts as no move, so that it hides no crash in another column."""
        return np.nan_to_num(self.moves[self._traded]) @ self.weights

    @cached_property
    def _corrections(self) -> Array:
        """`correction` in each complete row, and in the row to come."""
        total = self.total.sigma[np.append(self._complete[self._traded], True)]
        return self.correction(self._sigmas[np.append(self._complete, True)], total)

    @cached_property
    def total(self) -> Path:
        """The total's path."""
        x = self._totals
        if len(self.paths) == 1 and self.weights[0] > 0:
            return Path.of(self.paths[0].recursions, x, len(x))
        is_hedged = x.std() <= 1e-9 * np.abs(self.weights) @ [path.size for path in self.paths]
        return Path.of(STEADY if is_hedged else estimated_filter(x, self.name, "the total"), x, len(x))

    @cached_property
    def means(self) -> Array:
        """The columns'."""
        return np.array([path.mean for path in self.paths])

    @cached_property
    def _sigmas(self) -> Array:
        """Each column's volatility in each row that it has, and last in the row to come."""
        result = np.where(np.isnan(np.append(self.moves, np.zeros((1, len(self.paths))), axis=0)), np.nan, 0.0)
        for column, path in zip(result.T, self.paths, strict=True):
            column[column == 0] = path.sigma
        return result

    @cached_property
    def _covariance(self) -> Array:
        """Of the columns' residuals."""
        residuals = ((self.moves - self.means) / self._sigmas[:-1])[self._complete]
        return np.asarray(residuals.T @ residuals / len(residuals))

    def implied(self, sigmas: Array, weights: Array) -> Array:
        """The volatility of a total whose columns have these, and their usual correlation."""
        parts = sigmas * weights
        return np.sqrt(np.maximum(np.sum(parts @ self._covariance * parts, axis=-1), 1e-300))

    def correction(self, sigmas: Array, total: Array) -> Array:
        """The factor that takes the volatility that the columns' `sigmas` imply halfway to the `total`'s own."""
        is_needless = len(self.paths) == 1 or self.total.recursions is STEADY
        return np.ones(np.shape(total)) if is_needless else np.sqrt(total / self.implied(sigmas, self.weights))

    def rescaled(self) -> Array:
        """The moves at the volatility of the row to come."""
        rows = (self.moves - self.means) * (self._sigmas[-1] / self._sigmas[:-1])
        rows[self._complete] *= (self._corrections[-1] / self._corrections[:-1])[:, None]
        return rows + self.means

    def onwards(self, moves: Array, weights: Array, known: int) -> Array:
        """What the columns imply after the `known` rows that were filtered, for the `weights` of each later row."""
        sigmas = []
        for path, x in zip(self.paths, moves.T, strict=True):
            before = np.append(0, np.cumsum(~np.isnan(x)))[known:]
            sigmas.append(Path.of(path.recursions, x[~np.isnan(x)], before[0]).sigma[before])
        return self.implied(np.column_stack(sigmas), weights)

    def with_weights(self, weights: Array) -> "Filtering":
        """For another total, whose weights may have either sign."""
        return replace(self, weights=weights)

    @cached_property
    def error(self) -> float:
        """The standard error of the log of the total's volatility."""
        return forecast_error(self.total, self._totals)

    @property
    def ratio(self) -> float:
        """The total's volatility in the row to come, over its root mean square in the past."""
        sigmas = self._sigmas[np.append(self._complete, True)]
        sigma = self.implied(sigmas, self.weights) * self._corrections
        return float(sigma[-1] / np.sqrt(np.mean(sigma**2)))


def rescaled_frame(frame: pd.DataFrame, layout: Layout, filtering: Filtering) -> pd.DataFrame:
    """The frame with its values at the volatility of the row to come."""
    result = frame.copy(deep=False)
    for label, values in zip(layout.labels, (filtering.rescaled() * layout.signs).T, strict=True):
        result[label] = values
    return result


def check_filterable(layout: Layout, has_trend: bool) -> None:
    """Raise if another option treats the rows as claims or as scenarios."""
    given = {"limits": layout.limits, "truncation": layout.truncation, "trend": has_trend}
    given["total_truncation"] = layout.total_truncation is not None
    for name in (
        name for name, value in (given | {"sample_weight": layout.sample_weight is not None}).items() if value
    ):
        raise TailRiskError(f"volatility is for a series of equally likely rows in time, so leave out {name}=, or it.")


def check_current(frame: pd.DataFrame, layout: Layout) -> None:
    """Warn of columns that stop early, or that stand still at either end for too long to be chance."""
    for label in layout.labels:
        values = as_floats(frame[label])
        blank = int(np.argmax(~np.isnan(values[::-1])))
        if blank >= 3:
            warn(
                DataWarning(
                    f"Column {label!r} has no value in the last {blank:,} rows, so its volatility is out of date. "
                    "Update it, or cut the frame at its last value."
                )
            )
        values = values[~np.isnan(values)]
        is_still = (np.diff(values) if layout.kind == "prices" else values) == 0
        moved = np.flatnonzero(~is_still)
        if not len(moved):
            continue
        chance = max(is_still[moved[0] : moved[-1] + 1].mean(), 0.1)
        for end, run in (("first", moved[0]), ("last", len(is_still) - 1 - moved[-1])):
            if run * np.log(chance) < np.log(2e-5):
                warn(
                    DataWarning(
                        f"Column {label!r} does not move in its {end} {run:,} rows, like a stale or filled-in price, "
                        "which makes its risk too low. Make those values NaN."
                    )
                )


def check_clustering(timeline: Timeline, total: Sample, layout: Layout) -> None:
    """Warn if gains and losses have calm and turbulent spells, which a fit without a filter averages over."""
    if (layout.kind != "losses" or has_both_signs(total)) and volatility_clusters(timeline.ordered):
        warn(
            AssumptionWarning(
                f"{listed(layout.labels, 4)}: volatility clusters in time, so these figures are long-run averages, too "
                "low in a turbulent spell and too high in a calm one. For the next row's risk, pass volatility='auto' "
                "or 'ewma'."
            )
        )
