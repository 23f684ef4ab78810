"""A year loss table, checked and as arrays."""

from collections.abc import Hashable
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments.types import Labels
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import named_role
from pdtail._data.frames.oasis import OasisColumns, table_of_events
from pdtail._insurance.table_columns import (
    Summaries,
    check_distinct,
    column_for,
    finite_numbers,
    sampled_rows,
    table_losses,
)

_UNLIKELY_GAP = 15  # mean gaps between the years that have events: by chance, with probability exp(-15)


class SmallEvents(NamedTuple):
    """Each year's unlisted events: their `counts`, their `sums` by column, and which of some `groups` they are like.

    `members` are a sample of such events, each in one of the `member_groups`.
    """

    counts: Array
    sums: Array
    groups: Array
    members: Array
    member_groups: Array


@dataclass(frozen=True, eq=False)
class YearTable:
    """Each event's `losses`, and which of the `years` it is in.

    `weight` is each year's probability, and last that of a year with no event. Samples of one year have one of the
    `origins`. `count` is the number of years, samples included. A table that was condensed lists only some events, and
    has the `small` ones beside them.
    """

    labels: tuple[Hashable, ...]
    losses: Array
    years: Array
    weight: Array
    origins: Array
    count: int
    words: str
    small: SmallEvents | None = None


def needed_for_years(
    present: list[Hashable], year: Hashable | None, columns: Labels | None, sample: Hashable | None
) -> list[Hashable] | None:
    """The columns that `year_table` will read; None if it must see them all."""
    oasis = OasisColumns.among(present)
    if columns is None and not oasis.is_standard or year is None and oasis.period is None:
        return None
    losses = columns if isinstance(columns, list | tuple | pd.Index) else [columns]
    named = [label for label in (year, sample, *losses, *astuple(oasis), *oasis.keys(present)) if label is not None]
    return [label for label in present if label in named] if all(label in present for label in named) else None


def year_table(
    frame: pd.DataFrame,
    year: Hashable | None,
    years: int | None,
    columns: Labels | None,
    sample: Hashable | None,
    samples: int | None,
) -> YearTable:
    """Check a table with a row per event of a simulated year. Each sample of a year is a year of its own."""
    frame, oasis = table_of_events(frame)
    year = year_column(frame, oasis, year)
    sample = oasis.sample if sample is None else column_for(frame, sample, "sample")
    sampled = sampled_rows(frame, oasis, sample, samples)
    frame = sampled.rows
    keys = [label for label in (year, sample, oasis.period_weight) if label is not None]
    labels, losses = table_losses(frame, oasis, columns, keys)
    if oasis.is_standard and oasis.period == year and sample == oasis.sample:
        check_distinct(frame, oasis)
    if oasis.is_standard and columns is None:
        check_spread(frame, oasis)

    is_blank = frame[year].isna()
    if is_blank.any():
        raise TailRiskError(f"Column {year!r} has no year in row {frame.index[is_blank.argmax()]}. Fill it in.")
    origins, distinct = pd.factorize(frame[year])
    years, chances = _year_chances(frame, oasis.period_weight, year, distinct, years)
    _, first_rows, places = np.unique(origins * sampled.count + sampled.numbers, return_index=True, return_inverse=True)
    weight = chances[first_rows] / sampled.count
    if weight.sum() > 1.001:
        raise TailRiskError(
            f"Column {oasis.period_weight!r} adds up to {weight.sum():.4g} over the years. Make it at most 1."
        )
    no_event = 1 - weight.sum()
    weight = np.append(weight, no_event if no_event > 1e-12 else 0)

    summaries = Summaries.of(frame, oasis, places)
    if summaries is not None:
        labels, losses, places = summaries.labels, summaries.columns(losses.sum(axis=1)), summaries.shared(places)
    return YearTable(
        labels=labels,
        losses=losses,
        years=places,
        weight=weight / weight.sum(),
        origins=np.append(origins[first_rows], 0),
        count=years * sampled.count,
        words=f"a table of {years:,} years{sampled.words}",
    )


def year_column(frame: pd.DataFrame, oasis: OasisColumns, given: Hashable | None) -> Hashable:
    """The column that the user names, or Oasis's, or the one that is named as a year."""
    year = oasis.period if given is None else given
    if year is None and oasis.is_standard and "year" not in map(named_role, frame.columns):
        raise TailRiskError(
            "This is Oasis's table of events, which does not say in which years they occur. Pass it to event_table; or "
            "pass the same run's period loss table (SPLT)."
        )
    return column_for(frame, year, "year")


def check_spread(frame: pd.DataFrame, oasis: OasisColumns) -> None:
    """Warn if the events have a standard deviation, which the years of a table cannot show."""
    if oasis.sd is not None and (pd.to_numeric(frame[oasis.sd], errors="coerce") > 0).any():
        warn(
            DataWarning(
                f"Each event is taken at its {oasis.loss!r}, without the spread in {oasis.sd!r}. The mean of a year is "
                "right, but it varies too little. For the whole spread, pass the same run's samples (SPLT); to accept "
                f"the means, pass columns={oasis.loss!r}.",
                code="spread-unused",
                columns=[oasis.sd],
            )
        )


def _year_chances(
    frame: pd.DataFrame, weight: Hashable | None, year: Hashable, distinct: pd.Index, stated: int | None
) -> tuple[int, Array]:
    """How many years were simulated, and the probability of each row's. Those with an event are `distinct`."""
    chances = np.zeros(len(frame)) if weight is None else finite_numbers(frame, weight)
    are_equal = np.ptp(chances) <= 1e-9 * chances.max()
    if stated is None and not chances.any():
        raise TailRiskError(
            f"Give years=, the number of years that were simulated. Column {year!r} shows {len(distinct):,}, but a "
            "year with no event has no row."
        )
    given = max(round(1 / np.mean(chances)), len(distinct)) if stated is None else stated
    years = arguments.count(given, "years", 1, 10**12)
    if years < len(distinct):
        raise TailRiskError(
            f"years is {years:,}, but column {year!r} has {len(distinct):,}. Count every simulated year; if there are "
            "samples, name their column with sample=."
        )
    if not are_equal:
        return years, chances
    if _contradicts(distinct, years):
        runs_to = f"column {year!r} runs to {distinct.max():,.0f}"
        if stated is None:
            raise TailRiskError(
                f"Column {weight!r} may be rounded: it means {years:,} years, but {runs_to}. Give years=."
            )
        warn(
            DataWarning(
                f"years is {years:,}, but {runs_to}. Check how many were simulated.",
                code="years-doubtful",
                columns=[year],
            )
        )
    return years, np.full(len(frame), 1 / years)


def _contradicts(distinct: pd.Index, years: int) -> bool:
    """Whether the years are numbered from the start, and cannot be as many as `years`."""
    if distinct.dtype.kind not in "iuf":
        return False
    first, last = distinct.min(), distinct.max()
    if first * len(distinct) > _UNLIKELY_GAP * last:
        return False
    return bool(last - first >= years or (years - last) * len(distinct) > _UNLIKELY_GAP * years)
