"""Tests of a series of VaR forecasts."""

import numpy as np
from scipy.special import bdtr, chdtrc, xlogy

from pdtail._numerics import Array


def _bernoulli(hits: float, trials: float, p: float | None = None) -> float:
    """The log-likelihood at `p`, or at its estimate."""
    p = hits / max(trials, 1) if p is None else p
    return float(xlogy(hits, p) + xlogy(trials - hits, 1 - p))


def assess(losses: Array, forecasts: Array, level: float) -> dict[str, float | int | str]:
    """Kupiec's and Christoffersen's tests, the Basel traffic light and the quantile score."""
    hit, size = losses > forecasts, len(losses)
    count = int(hit.sum())
    coverage = 2 * (_bernoulli(count, size) - _bernoulli(count, size, 1 - level))
    after_hit, after_miss = hit[1:][hit[:-1]], hit[1:][~hit[:-1]]
    clustering = 2 * (
        sum(_bernoulli(part.sum(), len(part)) for part in (after_hit, after_miss)) - _bernoulli(hit[1:].sum(), size - 1)
    )
    at_most = bdtr(count, size, 1 - level) if count else 0.0
    return {
        "forecasts": size,
        "exceedances": count,
        "expected": size * (1 - level),
        "kupiec_p": float(chdtrc(1, max(coverage, 0))),
        "christoffersen_p": float(chdtrc(1, max(clustering, 0))),
        "conditional_coverage_p": float(chdtrc(2, max(coverage + clustering, 0))),
        "traffic_light": "green" if at_most < 0.95 else "yellow" if at_most < 0.9999 else "red",
        "quantile_score": float(np.mean((level - ~hit) * (losses - forecasts))),
    }
