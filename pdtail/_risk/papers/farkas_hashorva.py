"""Farkas and Hashorva, "Tail approximation for reinsurance portfolios of Gaussian-like risks"."""

import numpy as np
from scipy.special import gammaln

from pdtail._aggregation.theorems import conditions, hypotheses
from pdtail._aggregation.theorems.gaussian_like import gaussian_like
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.distributions.law import Law
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import bisect
from pdtail._core.words import listed
from pdtail._risk.papers.inquiry import Findings, Inquiry

_NEAR = 1e-4  # the share of the VaR's distance from the end at which a column's index is read


def _near_the_end(asked: Inquiry) -> Findings:
    """Theorem 2.1, for stated columns that all end, each with its tail a power of the distance from its end."""
    model = asked.model
    laws = [] if model.engine is None or model.factors else [model.engine.joint.margins[i] for i in model.varying]
    ends = [law.support[1] for law in laws if isinstance(law, Law) and np.isfinite(law.support[1])]
    if len(laws) < 2 or len(ends) < len(laws):
        return {}
    weights = model.columns.weights[model.varying]

    def log_tails(gap: Array) -> Array:
        """Of each weighted column, at these distances from its end. Axes: column, distance."""
        with np.errstate(divide="ignore"):
            return np.log([law.sf(end - gap / weight) for law, end, weight in zip(laws, ends, weights, strict=True)])

    end = float(weights @ ends) + model.offset
    nearer, near = log_tails(_NEAR * (end - asked.var) * np.array([0.1, 1])).T
    indices = (near - nearer) / np.log(10)
    if not np.isfinite(indices).all():
        return {}
    constant = gammaln(indices + 1).sum() - gammaln(indices.sum() + 1)
    gap = bisect(
        lambda gap: constant + log_tails(gap).sum(axis=0) > np.log(asked.p), np.zeros(1), 1e3 * (end - asked.var), 60
    )
    var = end - float(gap[0])
    return {"VaR near the upper end": (var, conditions.independent_columns(model).at(var, asked.var))}


def findings(asked: Inquiry) -> Findings:
    """VaR of the sum, whatever the signs of its weights, and deflated if they are random."""
    model = asked.model
    var = float(gaussian_like(model).isf(np.array([asked.p]))[0])
    short = [label for label, weight in zip(model.labels, model.columns.given_weights, strict=True) if weight < 0]
    signs = Verdict(True, f"for {listed(short)} the lower tail counts, and need not mirror the upper" if short else "")
    name = "VaR of the deflated sum" if model.factors else "VaR of the weighted sum"
    return {name: (var, all_of(hypotheses.gaussian_like(model), signs).at(var, asked.var))} | _near_the_end(asked)
