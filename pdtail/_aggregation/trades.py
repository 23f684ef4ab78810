"""A fit after trades that its scenarios cannot price: in a column that it does not hold, or that reverse a holding.

A fit carries only the losses of its own columns beyond the data, so such a position needs a tail of its own. But a
second fit differs from the first by its own error, which would swamp a small trade's incremental VaR. So the new fit is
*anchored*: the columns that stay as they were add up to just the distribution that they had.
"""

from dataclasses import replace

import numpy as np

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.fitted import fitted_model
from pdtail._aggregation.model import Model
from pdtail._aggregation.portfolios import portfolio_total
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.curve import Curve
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio

_MOST_RESCALING = 0.02  # of a reweighted scenario; only one whose unchanged part is near zero would need more


def after_trades(fit: Model, wider: Fits | None, shares: Array) -> Model:
    """The `fit` with its columns of negative share reversed in that multiple, and with those that `wider` adds.

    `wider` has the fit's own columns and then the new ones, each at its weight. `Scale` does the other shares.
    """
    assert fit.default is not None
    before, is_kept = fit.default, shares >= 0
    fits = wider or before.fits
    added = len(fits.labels) - len(shares)
    if not is_kept.all():
        fits = fits.holding(fits.weights * np.append(np.where(is_kept, 1, shares), np.ones(added)))
    fits.smooth = fits.smooth | {i: tail for i, tail in before.fits.smooth.items() if is_kept[i] and i in fits.smooth}

    after = Default(fits)
    if is_kept.any():
        unchanged = portfolio_total(fit, is_kept.astype(float)).curve
        after.distribution = _anchored_total(
            fitted_model(Default(fits)), np.append(is_kept, np.zeros(added)), unchanged
        )
        after.is_anchored = True
    after.fingerprint = before.fingerprint
    return fitted_model(after)


def _anchored_total(traded: Model, is_kept: Array, unchanged: Curve) -> Curve:
    """The total of the `traded` model's scenarios, made so that the sum of the kept columns follows `unchanged`.

    Reweighting does nearly all of that. Each whole row is then rescaled by what is left, so a hedge stays a hedge.
    """
    table = replace(traded.scenarios(), controls=())
    kept = table.losses @ is_kept
    ranked = ScenarioTable(kept[:, None], table.matched_to(kept, unchanged).weight)
    order = ranked.ranking.order
    wanted = unchanged.isf(np.mean(ranked.probability_ranges(), axis=0))
    factors = np.clip(ratio(wanted, kept[order], 1.0), 1 - _MOST_RESCALING, 1 + _MOST_RESCALING)
    anchored = ScenarioTable(table.losses[order] * factors[:, None], ranked.weight[order])
    return anchored.distribution(anchored.total, traded.total().curve)
