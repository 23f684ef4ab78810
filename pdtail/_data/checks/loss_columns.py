"""Which columns are losses, when the user has not said."""

from collections.abc import Collection, Hashable, Mapping

import numpy as np
import pandas as pd

from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.words import listed
from pdtail._data.checks import column_roles
from pdtail._data.checks.column_names import named_as_total, named_role
from pdtail._data.checks.column_profile import Column, Profile
from pdtail._data.checks.doubtful_columns import doubts
from pdtail._data.frames import dates
from pdtail._data.frames.cells import text_error

_LABELS = "dates or labels"
_TIMES = (column_roles.YEAR, dates.SERIAL, dates.EPOCH, dates.DAY_NUMBER, dates.MONTH_NUMBER)
_USES = {
    column_roles.RATE: " If it is each row's probability, the result is wrong without sample_weight={!r}.",
    column_roles.LIMIT: " For the losses before it, pass limits={{loss column: {!r}}}.",
    column_roles.DEDUCTIBLE: " If smaller losses were never recorded, pass truncation={{loss column: {!r}}}.",
}


def likely_losses(frame: pd.DataFrame) -> list[Hashable]:
    """A guess at the loss columns from names and types alone, for work that starts before the rows are seen."""
    return [
        label
        for label, column in frame.items()
        if column.dtype.kind in "fiu" and named_role(label) in (None, "loss", "gain") and not named_as_total(label)
    ]


def _not_numbers(column: Column) -> str | None:
    """What a column is if it does not hold numbers. Amounts that are stored as text raise."""
    text = column.text
    if not text.filled:
        return None if column.numbers else "an empty column"
    is_named = named_role(column.label) not in (None, "loss", "gain")
    if 2 * (text.amounts + column.numbers) <= text.filled + column.numbers:
        return (
            f"text, though some cells are amounts, such as {text.example}"
            if text.is_mixed and not is_named
            else _LABELS
        )
    if text.is_coded:
        return "labels, being categorical"
    if is_named:
        return "an id, a year or a term of the policy"
    raise text_error(column.label, text.example or "a cell that is not a number")


def _ruled_out(kept: list[Column], judged: list[Column], has_terms: bool) -> dict[Hashable, str]:
    """The `judged` columns that are no losses, and what they are. Only losses have terms such as limits or rates."""
    amounts = (column_roles.RATE, *column_roles.TERMS.values())
    reasons = {c.label: why for c in judged if (why := column_roles.role_of(c)) and (has_terms or why not in amounts)}
    # If nothing else could be the loss, the weaker reasons give way.
    for weak in ((column_roles.COUNTER, column_roles.FLAG), amounts, reasons.values() if len(kept) == 1 else ()):
        if len(reasons) == len(kept):
            reasons = {label: why for label, why in reasons.items() if why not in weak}
    left = [column for column in kept if column.label not in reasons]
    if len(left) > 2:
        probes, others = np.column_stack([column.probe for column in left]), np.ones(len(left), dtype=bool)
        with np.errstate(invalid="ignore", over="ignore"):
            for i in sorted(range(len(left)), key=lambda i: (not named_as_total(left[i].label), -i)):
                others[i] = False
                if left[i] in judged and (why := column_roles.as_total(left[i], probes, np.flatnonzero(others))):
                    reasons[left[i].label] = why
                else:
                    others[i] = True
    return reasons


def _counted(ruled_out: dict[Hashable, str], columns: int, weights: int | None) -> list[Hashable]:
    """Columns that a list of weights must include, by its length: all but totals and plain bookkeeping."""
    plain = (column_roles.COUNTER, column_roles.FLAG, column_roles.TOTAL, column_roles.ID)
    for kept_out in (plain, plain[:-1]):
        counted = [label for label, why in ruled_out.items() if why not in kept_out and "a calendar" not in why]
        if columns - len(ruled_out) + len(counted) == weights:
            return counted
    return []


def loss_columns(
    profile: Profile, declared: Collection[Hashable], reserved: Mapping[Hashable, str], kind: str, weights: int | None
) -> tuple[list[Hashable], dict[Hashable, str]]:
    """The loss columns, and why each other column is left out.

    `declared` columns are losses by the user's word; `reserved` ones have another use. `weights` is how many columns
    were given a weight of their own.
    """
    free = [column for column in profile.columns if column.label not in reserved]
    reasons = {c.label: why for c in free if c.label not in declared and (why := _not_numbers(c))}
    kept = [column for column in free if column.label not in reasons]
    ruled_out = _ruled_out(kept, [column for column in kept if column.label not in declared], kind == "losses")
    counted = [] if weights == len(declared) else _counted(ruled_out, len(kept), weights)
    declared = [*declared, *counted]
    reasons |= {label: why for label, why in ruled_out.items() if label not in counted}
    summed = [column for column in kept if column.label not in reasons]
    if not summed:
        found = [f"{label!r} looks like {why}" for label, why in reasons.items() if why != _LABELS]
        raise TailRiskError(
            f"No column holds losses among {listed(column.label for column in profile.columns)}"
            f"{''.join(f'; {words}' for words in found[:5])}. Convert the amounts to numbers, or name them with "
            "columns=."
        )
    for label, why in reasons.items():
        if why != _LABELS:
            use = _USES.get(why, "").format(label)
            warn(
                DataWarning(
                    f"Column {label!r} is left out of the total: it looks like {why}.{use} Choose with columns=."
                )
            )
    if len(summed) == 1 < len(free) and (why := column_roles.role_of(summed[0])) and summed[0].label not in declared:
        warn(
            DataWarning(f"Column {summed[0].label!r} is taken as the loss, but looks like {why}. Choose with columns=.")
        )
    for column in (column for column in free if len(column.text.currencies) > 1):
        warn(
            DataWarning(
                f"Column {column.label!r} names the currencies {listed(sorted(column.text.currencies))}, but all "
                "amounts are taken to be in one. Convert them; if they are converted, choose them with columns=."
            )
        )
    clocks = [profile.times, *(column.probe for column in kept if reasons.get(column.label) in _TIMES)]
    with np.errstate(over="ignore", invalid="ignore"):
        for words in doubts(
            summed, [column for column in summed if column.label not in declared], clocks, weights is not None
        ):
            warn(DataWarning(words))
    left_out = {c.label: why for c in profile.columns if (why := reserved.get(c.label) or reasons.get(c.label))}
    return [column.label for column in summed], left_out
