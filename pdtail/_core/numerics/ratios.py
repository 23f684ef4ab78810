"""Division in which an empty whole has no parts."""

import numpy as np

from pdtail._core.numerics import Array, Values


def ratio(part: Values, whole: Values, otherwise: float = 0.0) -> Array:
    """``part / whole``, and `otherwise` wherever the whole is zero."""
    result = np.full(np.broadcast(part, whole).shape, otherwise)
    return np.divide(part, whole, out=result, where=np.not_equal(whole, 0))


def row_shares(sizes: Array) -> Array:
    """Each cell's share of its row; all zero in a row that adds up to zero."""
    return sizes * ratio(1.0, row_sums(sizes))[:, None]


def row_sums(table: Array) -> Array:
    """The sum of each row. On a long, narrow table a product is several times as fast as ``sum(axis=1)``."""
    return table @ np.ones(table.shape[1])
