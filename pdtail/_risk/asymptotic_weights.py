"""The weights that the limit theorems choose: by Mitra and Resnick's rule, or by extreme risk index."""

from dataclasses import replace

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.numerics import Array
from pdtail._risk.constraints import Admissible, largest

_FAR = 1e-4  # the tail probability at which the columns' tails are compared


def two_stage(model: Model, admissible: Admissible) -> Array:
    """First make the largest weight least; then lower from it whichever columns can go, the heaviest first."""
    weights = admissible.smallest_largest_weight()
    top = largest(weights)
    if not top:
        return weights
    capped = replace(admissible, low=np.maximum(admissible.low, -top), high=np.minimum(admissible.high, top))
    # A fit's own margins are at hand, where those of its scenarios would have to be tabulated.
    margins, own_weights = (model if model.fits is None else model.under("exact")).margins(), model.columns.weights
    far = np.max([margin.isf(np.array([_FAR]))[0] for margin in margins] / own_weights)
    tails = [margin.sf(np.array([far * weight]))[0] for margin, weight in zip(margins, own_weights, strict=True)]
    ratios = np.array(tails) / _FAR + 1e-6
    lowered = capped.search(
        lambda a: (ratios @ (a / top) ** 2, 2 * ratios * a / top**2), weights, top, gradient=True, tolerance=1e-11
    )
    return lowered if admissible.admits(lowered) else weights


def least_risk_index(model: Model, admissible: Admissible, start: Array) -> Array:
    """The weights of least extreme risk index, which is convex in them for alpha of 1 or more."""
    limit = model.asymptotics().limit_measure()
    points = limit.points / model.columns.given_weights
    points = points / (np.abs(points @ start).max() or 1.0)

    def index(a: Array) -> tuple[float, Array]:
        """The index to the power ``1 / alpha``, and its gradient."""
        sizes = points @ a
        is_loss = sizes > 0
        mass, sizes = limit.mass[is_loss], sizes[is_loss]
        value = mass @ sizes**limit.alpha + np.finfo(float).tiny
        slope = (mass * sizes ** (limit.alpha - 1)) @ points[is_loss]
        return float(value ** (1 / limit.alpha)), value ** (1 / limit.alpha - 1) * slope

    scale = index(start)[0]
    found = [
        admissible.search(lambda a: tuple(part / scale for part in index(a)), each, start.max(), gradient=True)
        for each in admissible.starts(start)
    ]
    return admissible.best([start, *found], lambda a: index(a)[0])
