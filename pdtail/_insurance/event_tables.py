"""An event loss table, checked and as arrays."""

from collections.abc import Hashable
from dataclasses import dataclass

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

_SINGLE_PRECISION = 1e-6  # models add their losses up in it, so a mean may pass its maximum by this share
_NOISE_IN_SD = 1e-3  # the root of that: the deviation, as a share of the mean, that rounding alone can give
_SMALL_SAMPLE = np.sqrt(2)  # a sample's deviation divides by n - 1, so it may be this many times the possible one
_NEARLY_ALL = 0.999  # of the greatest deviation, at which a beta distribution would have only two values


@dataclass(frozen=True, eq=False)
class EventTable:
    """Each event's mean `losses` by column and its yearly rate; and the `sd` and `maximum` of its total."""

    labels: tuple[Hashable, ...]
    losses: Array
    rates: Array
    sd: Array | None
    maximum: Array | None
    words: str


def event_table(
    frame: pd.DataFrame,
    rate: Hashable | None,
    columns: Labels | None,
    sd: Hashable | None,
    maximum: Hashable | None,
    samples: int | None,
) -> EventTable:
    """Check a table with a row per event. Each sample of an event is an event with a share of its rate."""
    frame, oasis = table_of_events(frame)
    if (sd is None) != (maximum is None):
        raise TailRiskError("Secondary uncertainty needs both sd= and maximum=: the columns of each event's.")
    if sd is None and columns is None and oasis.is_standard and None not in (oasis.sd, oasis.maximum):
        sd, maximum = oasis.sd, oasis.maximum
    spread = [] if sd is None else [column_for(frame, sd, "sd"), column_for(frame, maximum, "maximum")]

    has_samples = oasis.is_keyed and oasis.event is not None and frame[oasis.event].duplicated().any()
    sampled = sampled_rows(frame, oasis, oasis.sample if has_samples or oasis.is_standard else None, samples)
    frame = sampled.rows
    rate_columns, rates = _rates(frame, oasis, rate)
    rates = rates / sampled.count
    labels, losses = table_losses(frame, oasis, columns, [*rate_columns, *spread])
    spreads = _possible_spread(frame, losses.sum(axis=1), *spread) if spread else []

    periods = np.zeros(len(frame), dtype=int) if oasis.period is None else pd.factorize(frame[oasis.period])[0]
    occasions = periods * sampled.count + sampled.numbers
    summaries = (
        Summaries.of(frame, oasis, occasions)
        if oasis.is_standard or len(labels) == 1 and oasis.event is not None
        else None
    )
    if oasis.is_keyed and (summaries is not None or len(labels) == 1):
        check_distinct(frame, oasis)
    else:
        _check_repeats(frame, oasis.event)
    if summaries is not None:
        labels, losses, rates = summaries.labels, summaries.columns(losses.sum(axis=1)), summaries.shared(rates)
        spreads = [summaries.columns(values).sum(axis=1) for values in spreads]
        if spreads and spreads[0].any():
            warn(
                DataWarning(
                    f"The table does not say how the summaries of column {oasis.summary!r} move together within an "
                    f"event, so their {sd!r} are added up, which is cautious. Their table of samples has the true sum.",
                    code="spreads-added",
                    columns=[sd],
                )
            )
    events = len(rates) if sampled.count == 1 or oasis.event is None else frame[oasis.event].nunique()
    deviation, greatest = spreads or (None, None)
    return EventTable(labels, losses, rates, deviation, greatest, f"a table of {events:,} events{sampled.words}")


def _rates(frame: pd.DataFrame, oasis: OasisColumns, rate: Hashable | None) -> tuple[list[Hashable], Array]:
    """The column of the rates, unless one is given for all events; and each row's."""
    candidates = [label for label in frame.columns if named_role(label) == "rate"]
    if isinstance(rate, float) and rate not in frame.columns:
        if arguments.number(rate, "rate") <= 0:
            raise TailRiskError(f"rate must be a column, or the positive yearly rate of every event; got {rate}.")
        return candidates, np.full(len(frame), rate)
    if rate is None and oasis.is_standard:
        filled = [label for label in candidates if frame[label].notna().any()]
        if not filled:
            cause = f"Column {candidates[0]!r} is blank" if candidates else "The table has no rates"
            raise TailRiskError(
                f"{cause}, so it does not say how often each event occurs. Give rate=: a column, or one yearly rate "
                "for all events, such as 0.001. Or pass the same run's period loss table (SPLT) to year_table."
            )
        rate = filled[0] if len(filled) == 1 else None
    label = column_for(frame, rate, "rate")
    rates = finite_numbers(frame, label)
    if not rates.any():
        raise TailRiskError(f"Column {label!r} has no positive rate. Give each event's mean number a year.")
    return [label], rates


def _check_repeats(frame: pd.DataFrame, event: Hashable | None) -> None:
    """Warn of rows with one id."""
    repeats = 0 if event is None else int(frame[event].duplicated().sum())
    if repeats:
        warn(
            DataWarning(
                f"Column {event!r} repeats an event in {repeats:,} rows, but each row is taken as an event of "
                "its own. If they are parts of one event, pivot them into columns or add them up.",
                code="repeated-rows",
                columns=[event],
            )
        )


def _possible_spread(frame: pd.DataFrame, mean: Array, sd: Hashable, maximum: Hashable) -> list[Array]:
    """Each row's standard deviation and maximum, within what a loss of that `mean` can have.

    A loss between zero and its maximum has a variance of at most ``mean * (maximum - mean)``.
    """
    deviation, stated = finite_numbers(frame, sd), finite_numbers(frame, maximum)
    greatest = np.maximum(stated, mean)
    possible = np.sqrt(np.maximum(mean, 0) * (greatest - mean))
    excess = np.where(mean > 0, deviation - _NOISE_IN_SD * mean, 0)
    is_bad = (excess > _SMALL_SAMPLE * possible) | (mean > stated * (1 + _SINGLE_PRECISION))
    if is_bad.any():
        row = is_bad.argmax()
        raise TailRiskError(
            f"In {is_bad.sum():,} rows no loss up to {maximum!r} can have that mean and {sd!r}: in row "
            f"{frame.index[row]} they are {stated[row]:,.6g}, {mean[row]:,.6g} and {deviation[row]:,.6g}. Correct "
            "them; or for the means alone, name them with columns=, without sd=."
        )
    too_wide = np.count_nonzero(excess > possible)
    if too_wide:
        warn(
            DataWarning(
                f"In {too_wide:,} rows {sd!r} is a little more than a loss up to {maximum!r} can have, as it may be "
                "from few samples. Those events are taken to lose either nothing or their maximum.",
                code="spread-too-wide",
                columns=[sd],
            )
        )
    return [np.minimum(deviation, _NEARLY_ALL * possible), greatest]
