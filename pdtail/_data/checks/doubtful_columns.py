"""Columns that are added to the total, but may be no loss, or the same loss as another."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import named_as_loss, named_as_the_loss, named_as_views, named_role
from pdtail._data.checks.column_profile import Column
from pdtail._data.checks.column_roles import TERMS

_FEWEST = 40  # rows on which to judge
_COMPARED = 8
_MOST_PAIRS = 15
_MOST_NAMED = 5


def _is_round(column: Column) -> bool:
    """Whether nearly all values are whole hundreds, as agreed amounts are."""
    return column.is_whole and column.at(0.5) > 0 and np.mean(column.values % 100 == 0) > 0.95


def _alone(column: Column, losses: Sequence[Column]) -> str | None:
    """Why a column is unlike the largest of the others that look like `losses`."""
    role = named_role(column.label)
    if role in ("id", "postcode", *TERMS) or role == "index" and column.is_whole:
        return "it is not named like a loss"
    if not losses or len(column.values) < _FEWEST or column.distinct < 2 or named_as_loss(column.label):
        return None
    large, typical = max(other.at(0.99) for other in losses), max(other.at(0.9) for other in losses)
    is_sparse, is_odd = column.at(0.3) <= 0 <= column.low, column.is_whole and not any(o.is_whole for o in losses)
    is_capped = np.mean(column.values == column.values[-1]) >= 0.05
    if (
        column.is_flat
        and column.distinct > 12
        and not is_capped
        and column.at(0.5) > large * (0.1 if column.is_whole else 2)
    ):
        return "its values are large but have no tail, like ids, codes or dates"
    if column.is_whole and (column.at(0.5) > 2 * typical if is_odd else column.at(0.1) > 5 * large):
        return "its whole numbers dwarf the other columns, like ids or sums insured"
    if _is_round(column) and not any(map(_is_round, losses)) and not is_sparse:
        return "its amounts are all round, like limits, deductibles or sums insured"
    if column.is_whole and column.distinct <= 12 and (not is_sparse or column.high <= 12 < typical / 10):
        return f"it holds only {column.distinct} whole numbers, like codes, counts or a group's key"
    if is_odd and column.headroom < 1 and column.high <= 125 < typical / 10:
        return "it holds small whole numbers, like codes, counts or ages"
    if column.low > 0 and column.high <= 1 and typical > 300:
        return "its values all lie between 0 and 1, like rates or probabilities (see sample_weight=)"
    whole = next((other.label for other in losses if named_as_the_loss(other.label)), None)
    return None if whole is None else f"its name does not say that it is a loss, as that of {whole!r} does"


def _logs(column: Column) -> Array:
    least = 20 * column.is_whole  # smaller whole numbers agree by chance
    return np.log(np.where((column.probe > least) & np.isfinite(column.probe), column.probe, np.nan))


def _likely_pairs(logs: Array) -> list[tuple[int, int]]:
    """Every pair of columns; or of many, those that move most alike."""
    pairs = list(combinations(range(len(logs)), 2))
    if len(pairs) <= _MOST_PAIRS:
        return pairs
    centred = np.nan_to_num(logs - np.nanmean(logs, axis=1, keepdims=True))[:, :1000]
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + 1e-300
    likeness = (centred @ centred.T)[np.triu_indices(len(logs), 1)]
    return [pairs[i] for i in np.argsort(-likeness)[:_MOST_PAIRS] if likeness[i] > 0.3]


def _twice(a: Array, b: Array, orders: Sequence[Array]) -> str | None:
    """How the logs of two columns show one loss twice. Separate losses keep none of these relations."""
    both = ~np.isnan(a + b)
    if both.sum() < max(_FEWEST, 0.5 * min(np.count_nonzero(~np.isnan(each)) for each in (a, b))):
        return None
    ratio = (a - b)[both]
    spread = min(np.std(a[both]), np.std(b[both]))
    for order in orders:
        x, y = a[order][both[order]], b[order][both[order]]
        moved = np.minimum(np.abs(np.diff(x)), np.abs(np.diff(y)))
        if (moved > 0.05).sum() >= _FEWEST / 2 and np.median(
            (np.abs(np.diff(x - y)) / (moved + 1e-300))[moved > 0.05]
        ) < 0.03:
            return (
                "one is a multiple of the other that is fixed or changes with time, as in nominal and indexed amounts"
            )
    equal, by_chance = np.abs(ratio) < 1e-9, np.mean(a[both] == np.roll(b[both], len(ratio) // 2))
    if equal.mean() > 0.15 + 3 * by_chance and len(np.unique(a[both][equal])) > 20:
        return "they are often equal, as in paid and incurred amounts"
    gap = ratio * (1 if ratio.mean() > 0 else -1)
    if np.mean(gap < -1e-9) <= 0.002:
        # Where separate losses seldom pass each other, they seldom come close either.
        has_edge = np.count_nonzero(gap < np.quantile(gap, 0.2) / 4) >= max(0.035 * len(gap), 8)
        meets = len(np.unique(a[both][equal & (a[both] > np.log(500))])) >= 4
        if has_edge or meets or np.std(ratio) < 0.3 * spread and gap.min() < 0.7:
            return "one comes close to the other but never passes it, as in paid and incurred, or a loss and its limit"
    return "they are nearly in proportion" if np.std(ratio) < 0.12 * spread else None


def doubts(
    columns: Sequence[Column], judged: Sequence[Column], clocks: Sequence[Array], is_weighted: bool
) -> Iterator[str]:
    """A warning for each doubt about the `judged` among the summed `columns`. `clocks` are the probed rows' times.

    A total that `is_weighted` column by column may well hold one loss twice, as a hedge or a share.
    """
    flagged, losses = [], [c for c in columns if c.distinct > 30 and not c.is_flat and c.at(0.999) > 0]
    losses = sorted(losses, key=lambda c: (not named_as_the_loss(c.label), -c.at(0.99)))[:_COMPARED]
    for column in judged if len(columns) > 1 else ():
        why = _alone(column, [other for other in losses if other is not column])
        if why:
            flagged.append(column)
            yield f"Column {column.label!r} is added to the total, but {why}. Choose with columns=."
    amounts = [
        c
        for c in judged
        if c not in flagged and not is_weighted and c.distinct > 20 and c.at(0.05) >= 0 and c.at(1) > 20 * c.is_whole
    ]
    if len(amounts) < 2:
        return
    logs = np.array([_logs(column) for column in amounts])
    orders = [np.arange(logs.shape[1]), *(np.argsort(clock, kind="stable") for clock in clocks)]
    repeated: set[int] = set()
    for i, j in _likely_pairs(logs):
        if j in repeated or len(repeated) == _MOST_NAMED:
            continue
        by_name = "they are named as two views of it" if named_as_views(amounts[i].label, amounts[j].label) else ""
        why = _twice(logs[i], logs[j], orders) or by_name
        if why:
            repeated.add(j)
            yield (
                f"Columns {amounts[i].label!r} and {amounts[j].label!r} are both added to the total, but may be one "
                f"loss twice: {why}. Choose with columns=."
            )
