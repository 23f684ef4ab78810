"""Which columns are losses, when the user has not said."""

import re
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pdtail._errors import DataWarning, TailRiskError, warn
from pdtail._frames.cells import as_floats, holds_numbers, numeric_text, text_error
from pdtail._numerics import Array
from pdtail._numerics.scanning import has_nan
from pdtail._words import listed

_PROBE_ROWS = 4000
_CODED = "categorical"  # in place of an example: the user has declared the cells to be labels
_ID_WORDS = {"id", "no", "nr", "num", "number", "key", "code", "ref", "zip", "postcode"}
_ID_NAMES = {"index", "unnamed", "row", "policy", "scenario", "sim", "simulation", "trial", "event", "iteration"}
_ID_NAMES |= {"claimid", "policyid", "eventid", "rowid", "policyno", "claimno"}
_YEAR_WORDS = {"year", "yr", "ay", "uy", "uwy", "jahr", "annee", "année"}
_CALENDAR = {"quarter": (1, 4), "month": (1, 12), "week": (1, 53), "day": (1, 366), "date": (19000101, 21001231)}
_NOT_LOSSES = {"limit", "deductible", "premium", "exposure"}


@dataclass(frozen=True, eq=False)
class Profile:
    """Mergeable facts about every column of a frame, with a probe of its rows."""

    labels: tuple[Hashable, ...]
    filled: Array
    text: Array  # filled cells in parts where the column is not numeric
    numeric_text: Array
    examples: tuple[str, ...]
    low: Array
    high: Array
    whole: Array
    probe: Array
    rows: int

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Profile":
        """Profile a frame, or one partition of it."""
        picked = np.random.default_rng(0).choice(len(frame), min(len(frame), _PROBE_ROWS), replace=False)
        facts, examples, probe = [], [], np.full((len(picked), frame.shape[1]), np.nan)
        for i, (_, column) in enumerate(frame.items()):
            if not holds_numbers(column):
                alike, filled, example = numeric_text(column)
                facts.append((filled, filled, alike, np.inf, -np.inf, True))
                examples.append(_CODED if isinstance(column.dtype, pd.CategoricalDtype) else example)
                continue
            values = np.ascontiguousarray(as_floats(column))
            probe[:, i] = values[picked]
            values = values[~np.isnan(values)] if has_nan(values) else values
            whole = all(np.array_equal(part, np.floor(part)) for part in (values[:100], values))
            facts.append((len(values), 0, 0, values.min(initial=np.inf), values.max(initial=-np.inf), whole))
            examples.append("")
        filled_, text, alike_, low, high, whole_ = np.array(facts, dtype=float).reshape(-1, 6).T
        return cls(
            tuple(frame.columns), filled_, text, alike_, tuple(examples), low, high, whole_ > 0, probe, len(frame)
        )

    def merge(self, other: "Profile") -> "Profile":
        """The profile of both parts."""
        rows = self.rows + other.rows
        shares = [part.probe[: -(-_PROBE_ROWS * part.rows // max(rows, 1))] for part in (self, other)]
        probe = np.concatenate(shares)
        return Profile(
            self.labels,
            self.filled + other.filled,
            self.text + other.text,
            self.numeric_text + other.numeric_text,
            tuple(mine or theirs for mine, theirs in zip(self.examples, other.examples, strict=True)),
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
            self.whole & other.whole,
            np.random.default_rng(0).permutation(probe),
            rows,
        )


def _words(label: Hashable) -> list[str]:
    text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def named_as_id(label: Hashable) -> bool:
    """Whether a column's name says that it identifies rows."""
    words = _words(label)
    return bool(words) and (words[-1] in _ID_WORDS or words[0] == "id" or "".join(words) in _ID_NAMES)


def likely_losses(frame: pd.DataFrame) -> list[Hashable]:
    """A guess at the loss columns from names and types alone, for work that starts before the rows are seen."""
    unlikely = {"total", "sum", *_YEAR_WORDS, *_CALENDAR, *_NOT_LOSSES}
    return [
        label
        for label, column in frame.items()
        if column.dtype.kind in "fiu" and not named_as_id(label) and not unlikely & set(_words(label)[-1:])
    ]


def _bookkeeping(profile: Profile, i: int) -> str | None:
    """What a column of whole numbers is, if it is not a loss."""
    if not profile.whole[i] or np.isinf(profile.high[i] - profile.low[i]):
        return None
    words, low, high = _words(profile.labels[i]), profile.low[i], profile.high[i]
    if low >= 1900 and high <= 2200 and (_YEAR_WORDS & set(words) or 0 < high - low <= 150 and high <= 2100):
        return "a calendar year"
    if words and words[-1] in _CALENDAR and _CALENDAR[words[-1]][0] <= low and high <= _CALENDAR[words[-1]][1]:
        return f"a calendar {words[-1]}"
    values = np.sort(profile.probe[:, i][np.isfinite(profile.probe[:, i])])
    steps = np.diff(values)
    even = len(steps) >= 10 and np.abs(values - np.linspace(low, high, len(values))).max() <= (
        high - low
    ) * 2 / np.sqrt(len(values))
    if even and steps.all() and high - low < 3 * np.gcd.reduce(steps.astype(np.int64)) * profile.filled[i]:
        return "a row counter"
    if named_as_id(profile.labels[i]):
        return "an id"
    return "a 0/1 flag" if (low, high) == (0, 1) else None


def _adds_up(target: Array, parts: Array) -> bool:
    """Whether `target` is the sum of at least two non-zero `parts`, up to the rounding of each."""
    usable = np.isfinite(target) & (target != 0)
    target, parts = target[usable], np.nan_to_num(parts[usable], posinf=0, neginf=0)
    if len(target) < 5 or parts.any(axis=0).sum() < 2:
        return False
    gap, cells = np.abs(parts.sum(axis=1) - target), np.column_stack([target, parts])
    units = (10.0**-digits for digits in range(7))
    on_grid: Iterator[tuple[float, Any]] = (
        (unit, (np.abs(cells / unit - np.round(cells / unit)) < 1e-6).all(axis=0)) for unit in units
    )
    unit = next((unit for unit, on in on_grid if on[0] or on[1:].all()), 0.0)
    rounding = min(unit * cells.shape[1] / 2, 0.1 * np.abs(target).mean())
    return bool(np.mean(gap <= rounding + 1e-4 * np.abs(target)) >= 0.98)


def _is_total(profile: Profile, i: int, others: list[int]) -> bool:
    target = profile.probe[:, i]
    if len(others) < 2 or not np.nansum(np.abs(target)):
        return False
    if {"total", "sum", "subtotal"} & set(_words(profile.labels[i])):
        usable, parts = np.isfinite(target), profile.probe[:, others]
        shares = np.linalg.lstsq(np.nan_to_num(parts[usable], posinf=0, neginf=0), target[usable], rcond=None)[0]
        if _adds_up(target, parts[:, shares > 0.5]):
            return True
    apart = np.abs(np.nansum(profile.probe[:200, others], axis=1) - target[:200]) > 0.2 * np.abs(target[:200])
    return bool(apart.mean() < 0.5) and _adds_up(target, profile.probe[:, others])


def loss_columns(
    profile: Profile, declared: Collection[Hashable], reserved: Mapping[Hashable, str]
) -> tuple[list[Hashable], dict[Hashable, str]]:
    """The loss columns, and why each other column is left out.

    `declared` columns are losses by the user's word; `reserved` ones have another use.
    """
    labels, kept = profile.labels, []
    skipped: dict[Hashable, str] = {}
    doubtful: dict[Hashable, str] = {}
    for i, label in enumerate(labels):
        if label in reserved:
            skipped[label] = reserved[label]
        elif label in declared:
            kept.append(i)
        elif not profile.filled[i]:
            doubtful[label] = "an empty column"
        elif not profile.text[i]:
            kept.append(i)
        elif 2 * (profile.numeric_text[i] + profile.filled[i] - profile.text[i]) <= profile.filled[i]:
            skipped[label] = "dates or labels"
        elif profile.examples[i] == _CODED:
            doubtful[label] = "labels, being categorical"
        elif named_as_id(label) or _YEAR_WORDS & set(_words(label)):
            doubtful[label] = "an id or a year"
        else:
            raise text_error(label, profile.examples[i] or "a cell that is not a number")
    reasons = {i: why for i in kept if labels[i] not in declared and (why := _bookkeeping(profile, i))}
    if len(reasons) == len(kept):  # nothing else could be the loss, so only a column's name can rule it out
        reasons = {i: why for i, why in reasons.items() if len(kept) > 1 and why not in ("a row counter", "a 0/1 flag")}
    kept = [i for i in kept if i not in reasons]
    with np.errstate(invalid="ignore"):
        for i in kept[::-1]:
            if labels[i] not in declared and _is_total(profile, i, [j for j in kept if j != i]):
                reasons[i] = "the sum of other columns"
                kept.remove(i)
    doubtful |= {labels[i]: why for i, why in reasons.items()}
    if not kept:
        raise TailRiskError(
            f"No column holds losses among {listed(labels)}. Convert the amounts to numbers, or name them with "
            "columns=."
        )
    for label, why in doubtful.items():
        warn(DataWarning(f"Column {label!r} is left out of the total: it looks like {why}. Choose with columns=."))
    for label in (labels[i] for i in kept if labels[i] not in declared and len(kept) > 1):
        if _NOT_LOSSES & set(_words(label)[-1:]):
            warn(
                DataWarning(
                    f"Column {label!r} is added to the total, but is not named like a loss. Choose with columns=."
                )
            )
    return [labels[i] for i in kept], skipped | doubtful
