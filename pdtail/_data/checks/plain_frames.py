"""Whether columns from which nothing was left out are plainly separate amounts, to be summed in silence.

A raw table is warned of in any case. These checks are for the frame that only looks prepared.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import named_as_loss, named_as_the_loss, named_as_views
from pdtail._data.checks.column_profile import Column

_FEWEST_ROWS = 40  # on which to judge
_FEW_VALUES = 12  # as of a code, a grade or a deductible
_MANY_VALUES = 30  # as of a loss
_SMALL_WHOLE = 20  # whole numbers up to this agree by chance
_LARGE_BESIDE_A_RATE = 300
_MOST_PAIRS = 15


def unlike_an_amount(columns: Sequence[Column]) -> str | None:
    """A clause on the first column that is unlike the losses beside it; None if there is none."""
    losses = [column for column in columns if _has_a_tail(column)]
    the_loss = next((column for column in losses if named_as_the_loss(column.label)), None)
    largest = max(losses, key=lambda column: column.at(0.99), default=None)
    with_decimals = [column for column in losses if not column.is_whole]
    largest_with_decimals = max((column.at(0.9) for column in with_decimals), default=np.inf)
    for column in columns:
        if largest is None or len(column.values) < _FEWEST_ROWS or column.distinct < 2 or named_as_loss(column.label):
            continue
        if the_loss is not None and column is not the_loss:
            return f"{column.label!r} is not named as a loss, as {the_loss.label!r} is"
        if _has_no_tail(column, largest):
            return f"{column.label!r} has no tail, like an id, a code or a deductible"
        if column.is_whole and column.at(0.5) > 2 * largest_with_decimals:
            return f"the whole numbers of {column.label!r} dwarf the amounts beside it, like a sum insured"
        if column.low > 0 and column.high <= 1 and largest.at(0.9) > _LARGE_BESIDE_A_RATE:
            return f"{column.label!r} lies between 0 and 1, like a probability for sample_weight="
    return None


def _has_a_tail(column: Column) -> bool:
    return column.distinct > _MANY_VALUES and not column.is_flat and column.at(0.999) > 0


def _has_no_tail(column: Column, loss: Column) -> bool:
    """Whether a column is a few whole numbers, or large and evenly spread. Rare or capped losses are neither."""
    if column.distinct <= _FEW_VALUES:
        return column.is_whole and column.at(0.3) > 0
    is_capped = np.mean(column.values == column.values[-1]) >= 0.05
    is_large = column.at(0.5) > loss.at(0.99) * (0.1 if column.is_whole else 2)
    return column.is_flat and is_large and not is_capped


def one_loss_twice(columns: Sequence[Column], times: Array) -> str | None:
    """A clause on the first pair of columns that may be one loss; `times` are those of the probed rows."""
    amounts = [column for column in columns if _can_be_compared(column)]
    if len(amounts) < 2:
        return None
    logs = np.array([_logs(column) for column in amounts])
    orders = [np.arange(logs.shape[1]), np.argsort(times, kind="stable")]
    for i, j in _likely_pairs(logs):
        first, second = amounts[i].label, amounts[j].label
        if named_as_views(first, second) or _are_related(logs[i], logs[j], orders):
            return f"{first!r} and {second!r} may be one loss twice, such as paid and incurred, or nominal and indexed"
    return None


def _can_be_compared(column: Column) -> bool:
    return column.distinct > _SMALL_WHOLE and column.at(0.05) >= 0 and column.at(1) > _SMALL_WHOLE * column.is_whole


def _logs(column: Column) -> Array:
    is_usable = (column.probe > _SMALL_WHOLE * column.is_whole) & np.isfinite(column.probe)
    return np.log(np.where(is_usable, column.probe, np.nan))


def _likely_pairs(logs: Array) -> list[tuple[int, int]]:
    """Every pair of columns; or of many, those that move most alike."""
    pairs = list(combinations(range(len(logs)), 2))
    if len(pairs) <= _MOST_PAIRS:
        return pairs
    centred = np.nan_to_num(logs - np.nanmean(logs, axis=1, keepdims=True))[:, :1000]
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    centred /= np.where(lengths > 0, lengths, 1)
    correlation = (centred @ centred.T)[np.triu_indices(len(logs), 1)]
    return [pairs[i] for i in np.argsort(-correlation)[:_MOST_PAIRS] if correlation[i] > 0.3]


def _are_related(a: Array, b: Array, orders: Sequence[Array]) -> bool:
    """Whether the logs of two columns keep a relation that separate losses never do, however dependent they are."""
    in_both = ~np.isnan(a + b)
    in_the_rarer = min(np.count_nonzero(~np.isnan(a)), np.count_nonzero(~np.isnan(b)))
    if in_both.sum() < max(_FEWEST_ROWS, in_the_rarer / 2):
        return False
    if any(_is_a_multiple(a[order][in_both[order]], b[order][in_both[order]]) for order in orders):
        return True
    return _are_often_equal(a[in_both], b[in_both]) or _is_a_part(a[in_both], b[in_both])


def _is_a_multiple(a: Array, b: Array) -> bool:
    """Whether the ratio hardly moves from one row to the next, as under an index or a rate of exchange."""
    moves = np.minimum(np.abs(np.diff(a)), np.abs(np.diff(b)))
    has_moved = moves > 0.05
    if has_moved.sum() < _FEWEST_ROWS / 2:
        return False
    return bool(np.median(np.abs(np.diff(a - b))[has_moved] / moves[has_moved]) < 0.03)


def _are_often_equal(a: Array, b: Array) -> bool:
    """Whether many different amounts stand in both, as when settled claims are both paid and incurred."""
    is_equal = np.abs(a - b) < 1e-9
    by_chance = np.mean(a == np.roll(b, len(b) // 2))
    return bool(is_equal.mean() > 0.15 + 3 * by_chance and len(np.unique(a[is_equal])) > 20)


def _is_a_part(a: Array, b: Array) -> bool:
    """Whether one comes close to the other but never passes it. Separate losses that never pass keep far apart."""
    gap = (a - b) if np.mean(a - b) > 0 else (b - a)
    if np.mean(gap < -1e-9) > 0.002:
        return False
    close = np.count_nonzero(gap < np.quantile(gap, 0.2) / 4)
    keeps_near = np.std(gap) < 0.3 * min(np.std(a), np.std(b)) and gap.min() < 0.7
    return bool(close >= max(0.035 * len(gap), 8) or keeps_near)
