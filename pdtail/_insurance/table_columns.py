"""What event loss tables and year loss tables share: their losses, their samples, and Oasis's summaries."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments.types import Labels
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.checks.column_names import named_role
from pdtail._data.checks.column_profile import Profile
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.layout import plan
from pdtail._data.frames.long_tables import line_codes
from pdtail._data.frames.oasis import OasisColumns, event_rows

_MOST_SAMPLES = 10**9
_ROWS_OF_A_SURE_SAMPLE = 10  # where samples have so many rows, one has none by chance with probability exp(-10)


def column_for(frame: pd.DataFrame, given: Hashable | None, name: str) -> Hashable:
    """The column that the user gives as the argument `name`, or the only one whose name has that role."""
    if given is None:
        found = [label for label in frame.columns if named_role(label) == name]
        if len(found) != 1:
            raise TailRiskError(f"Say which of {listed(frame.columns, 20)} holds each event's {name}, with {name}=.")
        return found[0]
    arguments.known([arguments.label(given, name)], list(frame.columns), name)
    return given


def finite_numbers(frame: pd.DataFrame, label: Hashable, *, may_be_negative: bool = False) -> Array:
    """A column in which every event has a value."""
    values = as_floats(frame[label])
    is_bad = ~np.isfinite(values) | (values < 0) & (not may_be_negative)
    if is_bad.any():
        wanted = "a finite value" if may_be_negative else "a finite value of zero or more"
        raise TailRiskError(
            f"Column {label!r} is {values[is_bad.argmax()]:g} in row {frame.index[is_bad.argmax()]}. Give every event "
            f"{wanted}."
        )
    return values


class Losses(NamedTuple):
    """The `labels` of the loss columns, and their `values`. Axes: row, column."""

    labels: tuple[Hashable, ...]
    values: Array


def loss_labels(
    present: pd.Index,
    profile: Callable[[], Profile],
    oasis: OasisColumns,
    columns: Labels | None,
    others: list[Hashable],
) -> tuple[Hashable, ...]:
    """The loss columns: those named, or Oasis's, or those that are found among all but the `others`."""
    if columns is None and oasis.is_standard:
        columns = [oasis.loss]
    options = dict.fromkeys(("weights", "threshold", "limits", "truncation", "total_truncation", "sample_weight"))
    options |= {"columns": columns, "kind": "losses", "missing": "raise"}
    keys = [*others, oasis.event, oasis.summary, oasis.statistic]
    labels = plan(present, profile, options, keys, has_spreads=True).labels
    both = [label for label in labels if label in others]
    if both:
        raise TailRiskError(f"Column {both[0]!r} has another use here, so it is no loss. Leave it out of columns=.")
    return labels


def table_losses(frame: pd.DataFrame, oasis: OasisColumns, columns: Labels | None, others: list[Hashable]) -> Losses:
    """The values of the `loss_labels`."""
    labels = loss_labels(frame.columns, lambda: Profile.of(frame), oasis, columns, others)
    return Losses(labels, np.column_stack([finite_numbers(frame, label, may_be_negative=True) for label in labels]))


@dataclass(frozen=True, eq=False)
class Samples:
    """The `rows` that are used, the number of each one's sample, their `count`, and `words` to describe them."""

    rows: pd.DataFrame
    numbers: Array
    count: int
    words: str


def sampled_rows(frame: pd.DataFrame, oasis: OasisColumns, label: Hashable | None, stated: int | None) -> Samples:
    """The rows that hold one statistic of each event, and their samples by the column `label`."""
    if not len(frame):
        raise TailRiskError("The table is empty: it has no rows. Check the filter or the file it came from.")
    rows = event_rows(frame, oasis)
    unused = len(frame) - len(rows)
    if unused and oasis.statistic == oasis.sample_type:  # beside samples, their mean is no other view of the risk
        oasis.warn_of_unused(unused)
    words = f", without its {oasis.unused_words(unused)}" if unused else ""
    if label is None:
        if stated is not None:
            raise TailRiskError("samples is given, but no column numbers the samples. Leave it out.")
        return Samples(rows, np.zeros(len(rows), dtype=int), 1, words)

    numbers, present = pd.factorize(rows[label], use_na_sentinel=False)
    if stated is not None:
        count = arguments.count(stated, "samples", 1, _MOST_SAMPLES)
        if count < len(present):
            raise TailRiskError(f"samples is {count:,}, but column {label!r} has {len(present):,}. Count them all.")
    else:
        count = _sample_count(present, len(rows), label) if label == oasis.sample else len(present)
    return Samples(rows, numbers, count, f" in {count:,} samples{words}" if count > 1 else words)


def _sample_count(ids: pd.Index, rows: int, label: Hashable) -> int:
    """How many samples Oasis drew. It numbers them from one, and writes no row for a loss of zero.

    So the greatest id counts them; unless the samples have so many rows that the user must have taken some out.
    """
    is_numbered = ids.dtype.kind in "iuf" and ids.min() >= 1 and ids.max() <= _MOST_SAMPLES
    if not is_numbered or ids.max() <= len(ids) or rows >= _ROWS_OF_A_SURE_SAMPLE * len(ids):
        return len(ids)
    warn(
        DataWarning(
            f"Column {label!r} has {len(ids):,} different samples, but runs to {ids.max():,.0f}. A sample without a "
            f"loss has no row, so there are taken to be {ids.max():,.0f}. Give their number with samples=.",
            code="samples-guessed",
            columns=[label],
        )
    )
    return int(ids.max())


def check_distinct(frame: pd.DataFrame, oasis: OasisColumns) -> None:
    """Warn of rows of an Oasis table that agree in every key, as when two runs or two perspectives are stacked."""
    keys = oasis.keys(frame.columns)
    repeats = 0 if oasis.event is None else int(frame.duplicated(keys).sum())
    if repeats:
        warn(
            DataWarning(
                f"{repeats:,} rows repeat another's {listed(keys, 12)}, but each is taken as an event of its own. "
                "If the table holds a run twice, or two views of the loss, keep one.",
                code="repeated-rows",
            )
        )


class Summaries(NamedTuple):
    """Rows that each hold one summary of an event. Each has the number of its `event`, and its place in `labels`."""

    labels: tuple[Hashable, ...]
    event: Array
    place: Array

    @classmethod
    def of(cls, frame: pd.DataFrame, oasis: OasisColumns, occasions: Array) -> "Summaries | None":
        """None if there is only one. Rows are one event if they share its id and the number of their `occasions`."""
        if oasis.summary is None or frame[oasis.summary].nunique() < 2:
            return None
        if oasis.event is None:
            raise TailRiskError(
                f"Column {oasis.summary!r} has several summaries, but no event id joins them. Keep one."
            )
        places, labels = line_codes(frame[oasis.summary], np.ones(len(frame), dtype=bool))
        keys = pd.DataFrame({"occasion": occasions, "id": frame[oasis.event].to_numpy()})
        repeat = keys.groupby(["occasion", "id", places], dropna=False).cumcount()  # an event may strike twice a year
        events = keys.groupby(["occasion", "id", repeat], dropna=False, sort=False).ngroup()
        return cls(tuple(labels), events.to_numpy(), places)

    def columns(self, values: Array) -> Array:
        """The rows' values with a row per event and a column per summary."""
        wide = np.zeros((self.event.max() + 1, len(self.labels)))
        wide[self.event, self.place] = values
        return wide

    def shared(self, values: Array) -> Array:
        """For each event, the value that its rows have in common."""
        return np.asarray(values[np.unique(self.event, return_index=True)[1]])
