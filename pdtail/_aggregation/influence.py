"""What suspect cells do to the figures."""

from contextlib import suppress

import numpy as np

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits
from pdtail._core.arguments import FEWEST_ROWS
from pdtail._core.errors import DataWarning, TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._core.words import number
from pdtail._data.checks.suspect_cells import Suspect
from pdtail._data.frames.layout import Layout

_P = np.array([0.005])
_MOST_NAMED = 5


def _named(suspect: Suspect, layout: Layout) -> str:
    sign, label = layout.signs[suspect.column], layout.labels[suspect.column]
    where = f"row {suspect.row}" if suspect.cells == 1 else f"{suspect.cells:,} rows, first in row {suspect.row}"
    cell = f"{sign * suspect.loss:.10g}"
    if suspect.following is None:
        return f"Column {label!r} has {cell} in {where}, which looks like a code for a missing value."
    others = f" and {suspect.cells - 1:,} more like it" if suspect.cells > 1 else ""
    return (
        f"Column {label!r} has {cell} in row {suspect.row}{others}, far beyond what the rest supports: the next is "
        f"{sign * suspect.following:.6g}."
    )


def _holds(losses: Array, suspect: Suspect) -> Array:
    return losses == suspect.loss if suspect.following is None else losses > suspect.following * 1.001


def _figures(default: Default) -> str:
    rows, total = default.fits.observations.rows, default.distribution
    figures = total.isf(_P)[0], total.tail_mean(_P)[0], np.average(rows.total, weights=rows.counts)
    return "{}, {} and {}".format(*("infinite" if np.isinf(value) else number(value) for value in figures))


def warn_of_suspects(default: Default) -> None:
    """Name the cells, with the figures of fits with and without their rows."""
    observations, effect = default.fits.observations, ""
    suspects = observations.suspects
    if not suspects:
        return
    rows = observations.rows
    kept = ~np.any([_holds(rows.values[:, suspect.column], suspect) for suspect in suspects], axis=0)
    if FEWEST_ROWS <= kept.sum() < len(kept):
        without = Fits(observations.with_rows(rows.with_multiplicity(rows.multiplicity * kept)), default.fits.settings)
        with suppress(TailRiskError), collect():
            without.check()
            effect = (
                f" The total's VaR and ES at 0.995 and its mean are {_figures(default)}; without those rows they are "
                f"{_figures(Default(without))}."
            )
    named = " ".join(_named(suspect, observations.layout) for suspect in suspects[:_MOST_NAMED])
    more = f" There are {len(suspects) - _MOST_NAMED} more such values." if len(suspects) > _MOST_NAMED else ""
    warn(
        DataWarning(
            f"{named}{more}{effect} Every row is kept: if a value is no real loss, replace it with NaN.",
            code="suspect-values",
            columns=[observations.layout.labels[each.column] for each in suspects],
        )
    )
