"""Farkas and Hashorva, "Tail approximation for reinsurance portfolios of Gaussian-like risks"."""

import numpy as np

from pdtail._aggregation.theorems import assumptions
from pdtail._aggregation.theorems.gaussian_like import gaussian_like
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.words import listed
from pdtail._risk.papers.inquiry import Findings, Inquiry


def findings(asked: Inquiry) -> Findings:
    """VaR of the sum, whatever the signs of its weights, and deflated if they are random."""
    model = asked.model
    var = float(gaussian_like(model).isf(np.array([asked.p]))[0])
    short = [label for label, weight in zip(model.labels, model.columns.given_weights, strict=True) if weight < 0]
    signs = Verdict(True, f"for {listed(short)} the lower tail counts, and need not mirror the upper" if short else "")
    name = "VaR of the deflated sum" if model.factors else "VaR of the weighted sum"
    return {name: (var, all_of(assumptions.gaussian_like(model), signs).at(var, asked.var))}
