"""Other multiples of a model's columns. A *share* multiplies a weighted column, and may be negative."""

import numpy as np

from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.derived import far_tail
from pdtail._aggregation.fitted import fitted_model
from pdtail._aggregation.model import Model
from pdtail._aggregation.random_factors import RandomFactors
from pdtail._aggregation.stated import Statement, stated_model
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.products import Scaled
from pdtail._core.numerics import Array


def portfolio_total(model: Model, shares: Array) -> WholeDistribution:
    """The distribution of ``losses @ shares``, which agrees with the model's own total and with its margins."""
    held = np.flatnonzero(shares)
    if not len(held):
        return Curve.constant(0.0)
    if shares.min() > 0 and np.ptp(shares) == 0:
        return Scaled(model.total(), shares[0])
    if len(held) == 1 and shares[held[0]] > 0:
        return Scaled(model.margins()[held[0]], shares[held[0]])
    own = own_model(model, shares)
    if own is not None:
        return own.total()
    table = model.scenarios()
    return table.distribution(table.losses @ shares, far_tail(model, np.maximum(shares, 0)))


def group_total(model: Model, shares: Array) -> WholeDistribution:
    """As `portfolio_total`, for a desk within a book. Under a filter the desk has one of its own, as the book has."""
    is_desk = np.ptp(shares) > 0
    own = _filtered_alone(model, shares) if is_desk else None
    return portfolio_total(model, shares) if own is None else own.total()


def _filtered_alone(model: Model, shares: Array) -> Model | None:
    """A desk under its own filter, over the model's horizon; None if the model is no filtered book."""
    if _is_filtered(model):
        return _holding(model, shares)
    count = None if model.period is None else model.period.frequency
    is_fixed_horizon = count is not None and not count.variance
    if not is_fixed_horizon or model.parent is None or not _is_filtered(model.parent):
        return None
    one_row = _holding(model.parent, shares)
    return None if one_row is None else model.rebuilt_on(one_row)


def _is_filtered(model: Model) -> bool:
    return model.fits is not None and model.fits.observations.filtering is not None


def own_model(model: Model, shares: Array) -> Model | None:
    """A model of the portfolio itself, where that knows more than this model's scenarios do; otherwise None.

    The exact engine does. So does a new fit to a short position, since a fit carries only losses beyond the data, and
    not gains. Columns of share zero are left out of it.
    """
    return _holding(model, shares) if model.engine is not None or shares.min() < 0 else None


def _holding(model: Model, shares: Array) -> Model | None:
    terms = model.step.terms
    if model.fits is not None:
        held = fitted_model(Default(model.fits.holding(model.columns.weights * shares)))
        return held if model.engine is None else held.under("exact")
    if isinstance(terms, Statement) and terms.can_hold(shares):
        return stated_model(terms.holding(shares))
    if isinstance(terms, RandomFactors) and model.parent is not None:
        parent = _holding(model.parent, shares)
        return None if parent is None else model.step.operation(parent, terms.subset(np.flatnonzero(shares)))
    return None
