"""The one warning about the choice of columns: what was added, in what shares, and what was left out.

A frame of amounts, with at most dates and a few labels, gets none. A table is raw once a column of numbers has been
left out, or a column names each row. No list of names can tell what its other columns are, so their sum is a guess.
"""

from collections.abc import Hashable, Mapping

import numpy as np

from pdtail._core.errors import DataWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.checks import column_roles
from pdtail._data.checks.column_names import named_as_id
from pdtail._data.checks.loss_columns import ColumnChoice
from pdtail._data.checks.plain_frames import one_loss_twice, unlike_an_amount

_MOST_SHARES = 30  # that a sentence lists, the largest first
_OTHER_USES = {
    column_roles.RATE: "If {label!r} is each row's probability, the result is wrong without sample_weight={label!r}.",
    column_roles.LIMIT: "For the losses before the limit, pass limits={{loss column: {label!r}}}.",
    column_roles.DEDUCTIBLE: "If smaller losses were never recorded, pass truncation={{loss column: {label!r}}}.",
    column_roles.SPREAD: "For an event's secondary uncertainty, give event_table sd= and maximum=.",
}


def shares_of_total(choice: ColumnChoice, weights: Array, kind: str) -> dict[Hashable, float]:
    """Each weighted column's share of the sum of all their cells, signs aside. A price counts as its holding."""
    sizes = np.array([1.0 if kind == "prices" else column.size for column in choice.summed])
    with np.errstate(all="ignore"):
        sizes = np.where(weights == 0, 0, sizes * np.abs(weights))
        shares = np.nan_to_num(sizes / sizes.sum())
    return {label: float(share) for label, share, weight in zip(choice.labels, shares, weights, strict=True) if weight}


def share_words(shares: Mapping[Hashable, float]) -> str:
    """The columns with their shares, the largest first."""
    ordered = sorted(shares, key=lambda label: -shares[label])
    words = ", ".join(f"{label!r} ({_percentage(shares[label])})" for label in ordered[:_MOST_SHARES])
    others = ordered[_MOST_SHARES:]
    if others:
        words += f" and {len(others):,} more ({_percentage(sum(shares[label] for label in others))})"
    return words


def _percentage(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return "over 99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def left_out_words(reasons: Mapping[Hashable, str]) -> str:
    """A sentence on the columns that were left out."""
    return "Left out: " + "; ".join(f"{label!r} ({why})" for label, why in reasons.items()) + "."


def warn_of_guess(choice: ColumnChoice, shares: Mapping[Hashable, float], is_weighted: bool) -> None:
    """Warn unless the columns are plainly the losses. A total that `is_weighted` may well hold one loss twice."""
    remarks = _remarks(choice)
    doubt = None if choice.ruled_out else _doubt(choice, is_weighted)
    if not (choice.ruled_out or doubt or remarks):
        return
    if len(shares) == 1:
        sentences = [f"Column {listed(shares)} is taken as the loss."]
    else:
        cause = f", as {doubt}" if doubt else ""
        sentences = [f"The loss columns are a guess{cause}.", f"These are added to the total: {share_words(shares)}."]
    if len(choice.ruled_out) == 1:
        ((label, why),) = choice.ruled_out.items()
        sentences.append(f"Column {label!r} is left out of the total: it looks like {why}.")
    elif choice.ruled_out:
        sentences.append(left_out_words(choice.ruled_out))
    sentences += [*remarks, f"To confirm or change the choice, give --columns, or columns={choice.labels!r}."]
    warn(DataWarning(" ".join(sentences), code="columns-guessed"))


def _doubt(choice: ColumnChoice, is_weighted: bool) -> str | None:
    """A clause on why the sum is a guess although no numbers were left out; None if the frame is one of amounts."""
    if len(choice.summed) < 2 or not choice.guessed:
        return None
    for column in choice.profile.columns:
        if column.names_each_row:
            return f"{column.label!r} names each row, like the id of a raw table"
        if named_as_id(column.label) and column.is_whole and column.distinct > len(column.probe) / 4:
            return f"{column.label!r} is named like the id of a raw table"
    with np.errstate(over="ignore", invalid="ignore"):
        doubt = unlike_an_amount(choice.guessed)
        return doubt if doubt or is_weighted else one_loss_twice(choice.guessed, choice.profile.times)


def _remarks(choice: ColumnChoice) -> list[str]:
    """Sentences on what else the columns show: another use for one that was left out, or several currencies."""
    first_with_role = {why: label for label, why in reversed(choice.ruled_out.items())}
    remarks = [use.format(label=first_with_role[why]) for why, use in _OTHER_USES.items() if why in first_with_role]
    is_only_candidate = len(choice.summed) == len(choice.guessed) == 1
    if is_only_candidate and len(choice.profile.columns) > 1:
        role = column_roles.role_of(choice.summed[0])
        if role:
            remarks.append(f"{choice.labels[0]!r} looks like {role}, but nothing else can be the loss.")
    for column in choice.profile.columns:
        if len(column.text.currencies) > 1 and column.label not in choice.set_aside:
            remarks.append(
                f"Column {column.label!r} names the currencies {listed(sorted(column.text.currencies))}, but all "
                "amounts are taken to be in one: convert them if they are not."
            )
    return remarks
