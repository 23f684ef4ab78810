"""The scale on which the loss of a known holding is filtered and compounded: the log of its change in value.

A *curvature* c says how a loss L relates to that log *move* m: ``m = log(1 + c L) / c``. It is -1 for one unit held
long, 1 for one held short, and 0 for amounts whose holding is not known, where the move is the loss itself.
"""

import numpy as np

from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio

_LEAST_VALUE = 1e-12  # that is left of a holding, so that its log is finite
_GREATEST_LOG = 50.0


def in_logs(losses: Array, curvature: Array) -> Array:
    """The moves of `losses`."""
    if not np.any(curvature):
        return losses
    logs = np.log1p(np.maximum(curvature * losses, _LEAST_VALUE - 1))
    return np.where(curvature == 0, losses, logs * ratio(1.0, curvature))


def from_logs(moves: Array, curvature: Array) -> Array:
    """The inverse of `in_logs`."""
    if not np.any(curvature):
        return moves
    changes = np.expm1(np.minimum(curvature * moves, _GREATEST_LOG))
    return np.where(curvature == 0, moves, changes * ratio(1.0, curvature))


def within_value(losses: Array, curvature: Array) -> Array:
    """The losses, short of any that would take a price below zero."""
    return np.where(curvature * losses < _LEAST_VALUE - 1, (_LEAST_VALUE - 1) * ratio(1.0, curvature), losses)


def book_curvature(curvatures: Array, weights: Array) -> Array:
    """That of a book: its net exposure over the square of its gross one. Axes of `weights`: any books, column.

    A book that is all long or all short is then filtered by its own log return, and a neutral one by its loss.
    """
    return ratio(weights @ curvatures, np.abs(weights).sum(axis=-1) ** 2)
