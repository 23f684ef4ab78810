"""Which columns are losses, when the user has not said."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.words import listed
from pdtail._data.checks import column_roles
from pdtail._data.checks.column_names import named_as_id, named_as_spread, named_as_total, named_role, named_word
from pdtail._data.checks.column_profile import Column, Profile
from pdtail._data.checks.quotes import other_quotes
from pdtail._data.frames.cells import text_error

_LABELS = "dates or labels"
_AMOUNTS_BUT_NO_LOSSES = (column_roles.RATE, *column_roles.TERMS.values())


@dataclass(frozen=True, eq=False)
class ColumnChoice:
    """The columns that are `summed`, of which some were `guessed`; and why each of the others is `left_out`.

    `ruled_out` is the part of those that might have been a loss: all but dates, labels, and the columns that were
    `set_aside` for another use.
    """

    profile: Profile
    summed: list[Column]
    guessed: list[Column]
    left_out: dict[Hashable, str]
    ruled_out: dict[Hashable, str]
    set_aside: Collection[Hashable]

    @property
    def labels(self) -> list[Hashable]:
        """Those of the summed columns."""
        return [column.label for column in self.summed]


def likely_losses(frame: pd.DataFrame) -> list[Hashable]:
    """A guess at the loss columns from names and types alone, for work that starts before the rows are seen."""
    return [
        label
        for label, column in frame.items()
        if column.dtype.kind in "fiu" and named_role(label) in (None, "loss", "gain") and not named_as_total(label)
    ]


def loss_columns(
    profile: Profile,
    declared: Collection[Hashable],
    reserved: Mapping[Hashable, str],
    kind: str,
    weight_count: int | None,
    has_spreads: bool,
) -> ColumnChoice:
    """Choose the loss columns.

    `declared` columns are losses by the user's word; `reserved` ones have another use. `weight_count` is how many
    columns were given a weight of their own. If the table `has_spreads`, columns that are named so are left out.
    """
    free = [column for column in profile.columns if column.label not in reserved]
    reasons = {column.label: _other_than_numbers(column) for column in free if column.label not in declared}
    if has_spreads:
        reasons |= {label: column_roles.SPREAD for label, why in reasons.items() if not why and named_as_spread(label)}
    if kind != "losses":
        reasons |= other_quotes(reasons)
    numeric = [column for column in free if not reasons.get(column.label)]

    non_loss_reasons = _non_loss_reasons(numeric, declared, has_terms=kind == "losses")
    weighted = (
        [] if weight_count == len(declared) else _counted_by_weights(non_loss_reasons, len(numeric), weight_count)
    )
    reasons |= {label: why for label, why in non_loss_reasons.items() if label not in weighted}
    ruled_out = {label: why for label, why in reasons.items() if why and why != _LABELS}

    summed = [column for column in numeric if not reasons.get(column.label)]
    if not summed:
        found = "".join(f"; {label!r} looks like {why}" for label, why in list(ruled_out.items())[:5])
        raise TailRiskError(
            f"No column holds losses among {listed(column.label for column in profile.columns)}{found}. Convert the "
            "amounts to numbers, or name them with columns=."
        )
    uses = {column.label: reserved.get(column.label) or reasons.get(column.label) for column in profile.columns}
    return ColumnChoice(
        profile=profile,
        summed=summed,
        guessed=[column for column in summed if column.label not in (*declared, *weighted)],
        left_out={label: use for label, use in uses.items() if use},
        ruled_out=ruled_out,
        set_aside=reserved.keys(),
    )


def _other_than_numbers(column: Column) -> str | None:
    """What a column is if it does not hold numbers. Amounts that are stored as text raise."""
    text = column.text
    if not text.filled:
        return None if column.numbers else "an empty column"
    if text.is_nested:
        return "lists or records, which need a column for each amount"
    is_named = named_role(column.label) not in (None, "loss", "gain")
    is_mostly_amounts = 2 * (text.amounts + column.numbers) > text.filled + column.numbers
    if not is_mostly_amounts:
        is_doubtful = text.is_mixed and not is_named
        return f"text, though some cells are amounts, such as {text.example}" if is_doubtful else _LABELS
    if text.is_coded:
        return "codes, being categorical"
    if is_named:
        return (
            column_roles.ID
            if named_as_id(column.label)
            else f"no loss by its name, which has {named_word(column.label)!r}"
        )
    raise text_error(column.label, text.example or "a cell that is not a number", text.was_read)


def _non_loss_reasons(numeric: list[Column], declared: Collection[Hashable], has_terms: bool) -> dict[Hashable, str]:
    """The columns of numbers that are no losses, and what they are. Only losses have terms such as limits or rates."""
    roles = {column.label: column_roles.role_of(column) for column in numeric if column.label not in declared}
    reasons = {label: why for label, why in roles.items() if why and (has_terms or why not in _AMOUNTS_BUT_NO_LOSSES)}

    # If nothing else could be the loss, the weaker reasons give way.
    for weak in ((column_roles.COUNTER, column_roles.FLAG), _AMOUNTS_BUT_NO_LOSSES):
        if len(reasons) == len(numeric):
            reasons = {label: why for label, why in reasons.items() if why not in weak}
    if len(numeric) == 1:
        return {}
    return reasons | _totals([column for column in numeric if column.label not in reasons], declared)


def _totals(columns: list[Column], declared: Collection[Hashable]) -> dict[Hashable, str]:
    """The columns that are sums of others. Those named as totals are tried first, and then from the right."""
    if len(columns) < 3:
        return {}
    probes = np.column_stack([column.probe for column in columns])
    is_part = np.ones(len(columns), dtype=bool)
    totals = {}
    for i in sorted(range(len(columns)), key=lambda i: (not named_as_total(columns[i].label), -i)):
        if columns[i].label in declared:
            continue
        is_part[i] = False
        with np.errstate(invalid="ignore", over="ignore"):
            why = column_roles.as_total(columns[i], probes, np.flatnonzero(is_part))
        if why:
            totals[columns[i].label] = why
        else:
            is_part[i] = True
    return totals


def _counted_by_weights(reasons: dict[Hashable, str], columns: int, weight_count: int | None) -> list[Hashable]:
    """Columns that were ruled out, but that a list of weights must include, by its length.

    Counters, flags, calendars and the total of all columns never are. Ids are only if the length needs them.
    """
    never = (column_roles.COUNTER, column_roles.FLAG, column_roles.TOTAL)
    for kept_out in ((*never, column_roles.ID), never):
        counted = [label for label, why in reasons.items() if why not in kept_out and column_roles.CALENDAR not in why]
        if columns - len(reasons) + len(counted) == weight_count:
            return counted
    return []
