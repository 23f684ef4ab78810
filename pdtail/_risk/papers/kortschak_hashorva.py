"""Kortschak and Hashorva, "Second order asymptotics of aggregated log-elliptical risk"."""

import numpy as np
from scipy.special import ndtr, ndtri

from pdtail._aggregation.theorems import hypotheses
from pdtail._aggregation.theorems.verdict import Verdict, all_of
from pdtail._core.errors import TailRiskError
from pdtail._risk.papers.inquiry import Findings, Inquiry
from pdtail.theory import correlation_gauge, epsilon_gauge


def findings(asked: Inquiry) -> Findings:
    """The gauges at the total's VaR. A column counts as the lognormal through two of its quantiles near the level."""
    model, u = asked.model, asked.var - asked.model.offset
    if model.factors:
        raise TailRiskError("the theorem is for fixed weights")
    z = -ndtri(asked.p) - np.array([0.5, 0])
    quantiles = model.under("exact").column_quantiles(ndtr(-z))
    columns = np.flatnonzero((quantiles[:, 0] > 0) & (quantiles[:, 1] > quantiles[:, 0]))
    if len(columns) < 2:
        raise TailRiskError("the theorem needs two columns that are positive, and still rising, at this level")
    logs = np.log(quantiles[columns])
    sigma = np.diff(logs)[:, 0] / 0.5
    mu = logs[:, 1] - sigma * z[1]
    if np.log(max(u, 1e-300)) <= mu.max():
        raise TailRiskError("the total's VaR is under a column's median, so no one column explains it")
    corr, applies = model.asymptotics().score_correlation()[np.ix_(columns, columns)], hypotheses.second_order(model)
    gauges = np.array([correlation_gauge(u, *pair) for pair in zip(mu, sigma, strict=True)])

    first, widest = int(np.argmin((np.log(u) - mu) / sigma)), int(sigma.argmax())
    rho, leader = float(np.delete(corr[first], first).max()), asked.name(columns[first])
    epsilon = float(epsilon_gauge(u, float(np.clip(rho, -1, 1)), mu[first], sigma[first]))
    margins = np.where(np.arange(len(columns)) == widest, np.inf, gauges * sigma[widest] / sigma - corr[widest])
    tightest = int(margins.argmin())
    found = {
        "correlation gauge": (
            float(gauges[first]),
            Verdict(rho < gauges[first], f"the correlations of {leader} should be well under it, and reach {rho:.2f}"),
        ),
        "epsilon gauge": (
            epsilon,
            Verdict(epsilon < 1, f"the size of another column beside the mean excess of {leader}; it should be small"),
        ),
        "condition for unequal margins": (
            float(margins[tightest]),
            Verdict(
                margins[tightest] > 0,
                f"the room that (2.11) leaves the correlation of {asked.name(columns[tightest])} and "
                f"{asked.name(columns[widest])}, which is {corr[widest, tightest]:.2f}",
            ),
        ),
    }
    return {name: (value, all_of(verdict, applies)) for name, (value, verdict) in found.items()}
