"""Give the columns of some rows other standard deviations, while each row keeps its total.

Only the correlations can give. Of all covariances with those deviations, the one nearest to the rows' own in
Kullback-Leibler divergence is found, and the rows are mapped to it linearly.
"""

import numpy as np

from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums

_SLACK = 0.07  # in the log of a deviation: within it, the correlations would only chase the filters' noise
_WILD = 10.0  # the mean squared score of a row that counts half in the moments, so that no jump rules them
_SOFTNESS = 1e-4  # of the variances, so that there is an answer when no correlations can give them
_NEWTON_STEPS, _SETTLED = 50, 1e-9
_NULL = 1e-10  # an eigenvalue or a deviation that is mere rounding, as a share of the greatest


def with_deviations_of(reference: Array, rows: Array) -> Array:
    """The `rows`, with each column's standard deviation within 7% of that in the `reference`.

    Axes of both: row, weighted column.
    """
    centred, reference = rows - rows.mean(axis=0), reference - reference.mean(axis=0)
    row_weight = 1 / (1 + np.mean(ratio(reference, np.abs(reference).mean(axis=0)) ** 2, axis=1) / _WILD)
    row_weight /= row_weight.sum()
    deviations, wanted = np.sqrt(row_weight @ centred**2), np.sqrt(row_weight @ reference**2)
    wanted = np.clip(deviations, wanted * np.exp(-_SLACK), wanted * np.exp(_SLACK))
    varies = deviations > _NULL * deviations.max()
    deviations, wanted, totals = deviations[varies], wanted[varies], row_sums(centred)
    if np.array_equal(wanted, deviations) or varies.sum() < 2 or not totals.any():
        return rows

    scores = np.column_stack([centred[:, varies] / deviations, totals / np.sqrt(row_weight @ totals**2)])
    before = scores.T @ (row_weight[:, None] * scores)
    after = _nearest_covariance(before, np.append((wanted / deviations) ** 2, 1))
    moved = rows.copy()
    moved[:, varies] += (_mapped(scores, before, after) - scores[:, :-1]) * deviations
    return moved


def _nearest_covariance(covariance: Array, variances: Array) -> Array:
    """The covariance S that is nearest to the given one C, and has these `variances`: nearly, and the last exactly.

    It has the form ``inv(S) = inv(C) + diag(multipliers)``. The multipliers minimise a convex function, by Newton's
    steps that are damped so that S stays positive. If they do not settle, the last S serves: it is part of the way.
    """
    identity, softness = np.eye(len(variances)), np.append(np.full(len(variances) - 1, _SOFTNESS), 0)
    multipliers, nearest = np.zeros(len(variances)), covariance
    for _ in range(_NEWTON_STEPS):
        excess = np.diag(nearest) - variances - softness * multipliers
        step = np.linalg.solve(nearest**2 + np.diag(softness), excess)
        newton_decrement = np.sqrt(max(step @ excess, 0))
        if newton_decrement < _SETTLED:
            break
        multipliers += step / (1 + newton_decrement)
        nearest = np.linalg.solve(identity + covariance * multipliers, covariance)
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
    is_nonzero = values > _NULL * max(values[-1], 1)
    return np.asarray(vectors[:, is_nonzero] * values[is_nonzero] ** exponent @ vectors[:, is_nonzero].T)
