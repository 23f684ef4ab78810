"""The scale on which the loss of a known holding is filtered and compounded: the log of its change in value.

A *curvature* c says how a loss L relates to that log *move* m: ``m = log(1 + c L) / c``. It is -1 for one unit held
long, 1 for one held short, and 0 for amounts whose holding is not known, where the move is the loss itself. So a long
holding that loses 0.5 has moved by 0.693, and a short one by 0.405. The word has nothing to do with an option's gamma.
"""

import numpy as np

from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio

_LEAST_VALUE = 1e-12  # that is left of a holding, so that its log is finite
_GREATEST_LOG = 50.0  # beyond any real move, and with a square that does not overflow


def loss_to_move(losses: Array, curvature: Array) -> Array:
    """The moves of `losses`."""
    if not np.any(curvature):
        return losses
    logs = np.log1p(np.maximum(curvature * losses, _LEAST_VALUE - 1))
    return np.where(curvature == 0, losses, logs * ratio(1.0, curvature))


def move_to_loss(moves: Array, curvature: Array) -> Array:
    """The inverse of `loss_to_move`."""
    if not np.any(curvature):
        return moves
    changes = np.expm1(np.minimum(curvature * moves, _GREATEST_LOG))
    return np.where(curvature == 0, moves, changes * ratio(1.0, curvature))


def within_value(losses: Array, curvature: Array) -> Array:
    """The losses, short of any that would take a price below zero."""
    return np.where(curvature * losses < _LEAST_VALUE - 1, (_LEAST_VALUE - 1) * ratio(1.0, curvature), losses)


def book_curvature(curvatures: Array, weights: Array) -> Array:
    """That of a book: its net exposure over the square of its gross one. Axes of `weights`: any books, column.

    For a book of value V that is all long this is -1 / V, so that it is filtered by its own log return; likewise if it
    is all short. For a neutral book it is 0, so that it is filtered by its loss. Others lie smoothly between.
    """
    return ratio(weights @ curvatures, np.abs(weights).sum(axis=-1) ** 2)
