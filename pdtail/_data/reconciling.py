"""Rows whose columns are given other sizes, while each row keeps its total.

Only the correlations can give. Of all covariances with those sizes, the one nearest to the rows' own in relative
entropy is found, and the rows are mapped to it linearly.
"""

import numpy as np

from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums

_SLACK = 0.07  # in the log of a column's size: within it, the correlations would only chase the filters' noise
_WILD = 10.0  # the mean squared score of a row that counts half in the moments, so that no jump rules them
_SOFTNESS = 1e-4  # of the sizes, so that there is an answer when no correlations can give them
_NEWTON_STEPS, _SETTLED = 50, 1e-9
_NULL = 1e-10  # an eigenvalue, as a share of the greatest


def with_sizes_of(model: Array, rows: Array) -> Array:
    """The `rows`, with each column about as large as in the `model`. Axes of both: row, weighted column."""
    deviations, model = rows - rows.mean(axis=0), model - model.mean(axis=0)
    row_weight = 1 / (1 + np.mean(ratio(model, np.abs(model).mean(axis=0)) ** 2, axis=1) / _WILD)
    row_weight /= row_weight.sum()
    sizes, wanted = np.sqrt(row_weight @ deviations**2), np.sqrt(row_weight @ model**2)
    wanted = np.clip(sizes, wanted * np.exp(-_SLACK), wanted * np.exp(_SLACK))
    varies = sizes > 0
    totals = row_sums(deviations)
    if np.array_equal(wanted[varies], sizes[varies]) or varies.sum() < 2 or not totals.any():
        return rows

    scores = np.column_stack([deviations[:, varies] / sizes[varies], totals / np.sqrt(row_weight @ totals**2)])
    before = scores.T @ (row_weight[:, None] * scores)
    after = _nearest_covariance(before, np.append((wanted[varies] / sizes[varies]) ** 2, 1))
    moved = rows.copy()
    moved[:, varies] += (_mapped(scores, before, after) - scores[:, :-1]) * sizes[varies]
    return moved


def _nearest_covariance(covariance: Array, variances: Array) -> Array:
    """That with these `variances`, the last exactly. Its inverse differs from the given one's only on the diagonal.

    Those differences minimise a convex function, and Newton's steps are damped so that it stays defined.
    """
    identity, softness = np.eye(len(variances)), np.append(np.full(len(variances) - 1, _SOFTNESS), 0)
    differences, nearest = np.zeros(len(variances)), covariance
    for _ in range(_NEWTON_STEPS):
        excess = np.diag(nearest) - variances - softness * differences
        step = np.linalg.solve(nearest**2 + np.diag(softness), excess)
        if step @ excess < _SETTLED**2:
            break
        differences += step / (1 + np.sqrt(step @ excess))
        nearest = np.linalg.solve(identity + covariance * differences, covariance)
    return nearest


def _mapped(scores: Array, before: Array, after: Array) -> Array:
    """The columns of `scores`, from one covariance to the other. The last is the total, which stays and is left out.

    Each column is its regression on the total, plus a residual. The slopes are replaced, and the residuals mapped.
    """
    total, old_slopes, new_slopes = scores[:, -1], before[-1, :-1] / before[-1, -1], after[-1, :-1] / after[-1, -1]
    residuals = scores[:, :-1] - np.outer(total, old_slopes)
    whitened = residuals @ _power(before[:-1, :-1] - np.outer(before[-1, :-1], old_slopes), -0.5)
    return np.outer(total, new_slopes) + whitened @ _power(after[:-1, :-1] - np.outer(after[-1, :-1], new_slopes), 0.5)


def _power(covariance: Array, exponent: float) -> Array:
    """Of a symmetric matrix, in the directions in which it is not null."""
    values, vectors = np.linalg.eigh(covariance)
    is_real = values > _NULL * max(values[-1], 1)
    return np.asarray(vectors[:, is_real] * values[is_real] ** exponent @ vectors[:, is_real].T)
