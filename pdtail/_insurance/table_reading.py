"""Event loss tables and year loss tables, checked and as arrays. Oasis's column names are known as they come."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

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

_OASIS = {
    "year": ("period", "periodno"),
    "sample": ("sampleid", "sidx"),
    "weight": ("periodweight",),
    "summary": ("summaryid",),
    "event": ("eventid",),
    "loss": ("loss", "meanloss"),
    "type": ("sampletype",),
}
_SPREAD = re.compile(r"(^|_)(sd|std|cv|sigma|max)(_|$)|std_?dev|stdev|deviation|variance|maximum|maxloss|exp_?value")


@dataclass(frozen=True, eq=False)
class EventTable:
    """Each event's mean `losses` by column and its yearly rate; and the `sd` and `maximum` of its total."""

    labels: tuple[Hashable, ...]
    losses: Array
    rates: Array
    sd: Array | None
    maximum: Array | None


@dataclass(frozen=True, eq=False)
class YearTable:
    """Each event's `losses`, and which of the `years` it is in.

    `weight` is each year's probability, and last that of a year with no event. Samples of one year have one of the
    `origins`. `count` is the number of years, samples included.
    """

    labels: tuple[Hashable, ...]
    losses: Array
    years: Array
    weight: Array
    origins: Array
    count: int
    words: str


def oasis_column(present: Iterable[Hashable], use: str) -> Hashable | None:
    """The column that has Oasis's name for a use, if there is one."""
    spelt = {re.sub(r"[\W_]", "", str(label).lower()): label for label in present}
    return next((spelt[name] for name in _OASIS[use] if name in spelt), None)


def _column(frame: pd.DataFrame, given: Hashable | None, name: str, role: str) -> Hashable:
    """The column that the user names, or the only one that is named for the role."""
    if given is None:
        found = [label for label in frame.columns if named_role(label) == role]
        if len(found) != 1:
            raise TailRiskError(f"Say which of {listed(frame.columns, 20)} holds each event's {name}, with {name}=.")
        return found[0]
    arguments.known([arguments.label(given, name)], list(frame.columns), name)
    return given


def _numbers(frame: pd.DataFrame, label: Hashable, least: float = 0.0) -> Array:
    values = as_floats(frame[label])
    bad = ~(np.isfinite(values) & (values >= least))
    if bad.any():
        raise TailRiskError(
            f"Column {label!r} is {values[bad.argmax()]:g} in row {frame.index[bad.argmax()]}. Give every event a "
            f"finite value{' of zero or more' * (least == 0)}."
        )
    return values


def _losses(frame: pd.DataFrame, columns: Labels | None, others: list[Hashable]) -> tuple[tuple[Hashable, ...], Array]:
    """The loss columns, which are found among all but the `others`."""
    options = dict.fromkeys(("weights", "threshold", "limits", "truncation", "total_truncation", "sample_weight"))
    options |= {"columns": columns, "kind": "losses", "missing": "raise"}
    ids = [oasis_column(frame.columns, "event")]
    free = [label for label in frame.columns if label not in others] if columns is None else []
    spreads = [label for label in free if _SPREAD.search(re.sub(r"(?<=[a-z])(?=[A-Z])|\W+", "_", str(label)).lower())]
    labels = plan(frame.columns, lambda: Profile.of(frame), options, [*others, *ids, *spreads]).labels
    if spreads:
        warn(
            DataWarning(
                f"{listed(spreads)}: named as the spread or the maximum of a loss, and so left out of the total. For "
                "secondary uncertainty, give event_table sd= and maximum=; or choose with columns=."
            )
        )
    both = [label for label in labels if label in others]
    if both:
        raise TailRiskError(f"Column {both[0]!r} has another use here, so it is no loss. Leave it out of columns=.")
    return labels, np.column_stack([_numbers(frame, label, -np.inf) for label in labels])


def event_table(
    frame: pd.DataFrame, rate: Hashable | None, columns: Labels | None, sd: Hashable | None, maximum: Hashable | None
) -> EventTable:
    """Check a table with a row per event."""
    rate = _column(frame, rate, "rate", "rate")
    if (sd is None) != (maximum is None):
        raise TailRiskError("Secondary uncertainty needs both sd= and maximum=: the columns of each event's.")
    given = {
        name: _column(frame, label, name, "") for name, label in (("sd", sd), ("maximum", maximum)) if label is not None
    }
    labels, losses = _losses(frame, columns, [rate, *given.values()])
    rates = _numbers(frame, rate)
    if not rates.any():
        raise TailRiskError(f"Column {rate!r} has no positive rate. Give each event's mean number a year.")
    event = oasis_column(frame.columns, "event")
    if event is not None and (again := frame[event].duplicated()).any():
        warn(
            DataWarning(
                f"Column {event!r} repeats an event in {again.sum():,} rows, but each row is taken as an event of its "
                "own. If they are parts of one event, pivot them into columns or add them up."
            )
        )
    if not given:
        return EventTable(labels, losses, rates, None, None)
    deviation, top, total = _numbers(frame, sd), _numbers(frame, maximum), losses.sum(axis=1)
    bad = (deviation > 0) & (total > 0) & (deviation**2 >= total * (top - total)) | (total > top * (1 + 1e-9))
    if (bad).any():
        row = bad.argmax()
        raise TailRiskError(
            f"In {bad.sum():,} rows no loss up to {maximum!r} can have that mean and {sd!r}: in row {frame.index[row]} "
            f"they are {top[row]:,.6g}, {total[row]:,.6g} and {deviation[row]:,.6g}. Correct them."
        )
    return EventTable(labels, losses, rates, deviation, top)


def _year_columns(
    present: list[Hashable], year: Hashable | None, columns: Labels | None, sample: Hashable | None
) -> tuple[dict[str, Hashable | None], Labels | None]:
    """The column for each of Oasis's uses, and the loss columns if they can be told by name."""
    uses = {use: oasis_column(present, use) for use in _OASIS}
    uses |= {use: label for use, label in (("year", year), ("sample", sample)) if label is not None}
    is_oasis = uses["summary"] is not None and uses["loss"] is not None
    return uses, [uses["loss"]] if columns is None and is_oasis else columns


def needed_for_years(
    present: list[Hashable], year: Hashable | None, columns: Labels | None, sample: Hashable | None
) -> list[Hashable] | None:
    """The columns that `year_table` will read; None if it must see them all."""
    uses, columns = _year_columns(present, year, columns, sample)
    if columns is None or uses["year"] is None:
        return None
    named = [*uses.values(), *(columns if isinstance(columns, list | tuple | pd.Index) else [columns])]
    return [label for label in present if label in named] if set(named) - {None} <= set(present) else None


def _sampled(frame: pd.DataFrame, uses: dict[str, Hashable | None]) -> tuple[pd.DataFrame, Array, int, str]:
    """The rows that are samples, each one's sample by number, how many there are, and a remark on the others."""
    if uses["type"] is not None and frame[uses["type"]].nunique() > 1:
        raise TailRiskError(f"Column {uses['type']!r} mixes kinds of mean, which would be added up. Keep one kind.")
    label = uses["sample"]
    if label is None:
        return frame, np.zeros(len(frame), dtype=int), 1, ""
    remark = ""
    if label == oasis_column(frame.columns, "sample") and ((ids := _numbers(frame, label, -np.inf)) < 0).any():
        is_used = ids > 0 if ids.max() > 0 else ids == (-1 if -1 in ids else ids.max())
        frame = frame[is_used]
        if not is_used.all():
            remark = f", without its {len(ids) - is_used.sum():,} rows of means and other statistics"
    codes, samples = pd.factorize(frame[label], use_na_sentinel=False)
    return frame, codes, max(len(samples), 1), remark


def _by_summary(
    frame: pd.DataFrame, uses: dict[str, Hashable | None], years: Array, losses: Array
) -> tuple[tuple[Hashable, ...], Array, Array]:
    """Rows that each hold one summary of an event, as a row per event and a column per summary."""
    lines, labels = line_codes(frame[uses["summary"]], np.ones(len(frame), dtype=bool))
    if uses["event"] is None:
        raise TailRiskError(f"Column {uses['summary']!r} has several summaries, but no event id joins them. Keep one.")
    keys = pd.DataFrame({"year": years, "event": frame[uses["event"]].to_numpy(), "line": lines})
    events = (
        keys.assign(line=keys.groupby(list(keys), dropna=False).cumcount())
        .groupby(list(keys), dropna=False)
        .ngroup()
        .to_numpy()
    )
    wide, year = np.zeros((events.max() + 1, len(labels))), np.zeros(events.max() + 1, dtype=int)
    wide[events, lines], year[events] = losses.sum(axis=1), years
    return tuple(labels), wide, year


def _contradiction(distinct: pd.Index, years: int) -> int:
    """The last year's number, if the years are numbered from the start and cannot be as many as `years`; or zero."""
    if distinct.dtype.kind not in "iuf" or distinct.min() * len(distinct) > 15 * (last := distinct.max()):
        return 0
    is_too_few, is_too_many = last - distinct.min() >= years, (years - last) * len(distinct) > 15 * years
    return int(last) if is_too_few or is_too_many else 0


def year_table(
    frame: pd.DataFrame, year: Hashable | None, years: int | None, columns: Labels | None, sample: Hashable | None
) -> YearTable:
    """Check a table with a row per event of a simulated year."""
    uses, columns = _year_columns(list(frame.columns), year, columns, sample)
    uses["year"] = year = _column(frame, uses["year"], "year", "year")
    uses["sample"] = uses["sample"] and _column(frame, uses["sample"], "sample", "")
    frame, samples, sample_count, remark = _sampled(frame, uses)
    labels, losses = _losses(frame, columns, [uses[use] for use in uses if use != "loss" and uses[use] is not None])
    if frame[year].isna().any():
        raise TailRiskError(
            f"Column {year!r} has no year in row {frame.index[frame[year].isna().argmax()]}. Fill it in."
        )
    origins, distinct = pd.factorize(frame[year])
    chances = None if uses["weight"] is None else _numbers(frame, uses["weight"])
    is_even = chances is None or np.ptp(chances) <= 1e-9 * chances.max()
    if years is None and (chances is None or not chances.any()):
        raise TailRiskError(
            f"Give years=, the number of years that were simulated. Column {year!r} shows {len(distinct):,}, but a "
            "year with no event has no row."
        )
    if years is None and chances is not None:
        years = max(round(1 / np.mean(chances)), len(distinct))
        if is_even and (shown := _contradiction(distinct, years)):
            raise TailRiskError(
                f"Column {uses['weight']!r} may be rounded: it means {years:,} years, but column {year!r} runs to "
                f"{shown:,}. Give years=."
            )
    years = arguments.count(years, "years", 1, 10**12)
    if years < len(distinct):
        raise TailRiskError(
            f"years is {years:,}, but column {year!r} has {len(distinct):,}. Count every simulated year; if there are "
            "samples, name their column with sample=."
        )
    if is_even and (shown := _contradiction(distinct, years)):
        warn(DataWarning(f"years is {years:,}, but column {year!r} runs to {shown:,}. Check how many were simulated."))
    _, first, places = np.unique(origins * sample_count + samples, return_index=True, return_inverse=True)
    weight = (np.full(len(first), 1 / years) if chances is None or is_even else chances[first]) / sample_count
    if weight.sum() > 1.001:
        raise TailRiskError(
            f"Column {uses['weight']!r} adds up to {weight.sum():.4g} over the years. Make it at most 1."
        )
    if uses["summary"] is not None and frame[uses["summary"]].nunique() > 1:
        labels, losses, places = _by_summary(frame, uses, places, losses)
    weight = np.append(weight, 0 if (empty := 1 - weight.sum()) < 1e-12 else empty)
    in_samples = f" in {sample_count:,} samples" if sample_count > 1 else ""
    words = f"a table of {years:,} years{in_samples}{remark}"
    return YearTable(
        labels, losses, places, weight / weight.sum(), np.append(origins[first], 0), years * sample_count, words
    )
