"""Tests and scores of a series of VaR and ES forecasts."""

import numpy as np
from scipy.special import bdtr, chdtrc, ndtr, xlogy

from pdtail._core.numerics import Array

_FEWEST_EXCEEDANCES = 5


def _bernoulli(hits: float, trials: float, p: float | None = None) -> float:
    """The log-likelihood at `p`, or at its estimate."""
    p = hits / max(trials, 1) if p is None else p
    return float(xlogy(hits, p) + xlogy(trials - hits, 1 - p))


def _quantile_scores(losses: Array, var: Array, level: float) -> Array:
    return (level - (losses <= var)) * (losses - var)


def _shortfall_test(losses: Array, var: Array, es: Array) -> tuple[float, float]:
    """Of the exceedances: their mean over the forecast ES, and the studentised bootstrap's two-sided p-value."""
    hit = losses > var
    if not hit.any() or not (np.isfinite(es) & (es > var))[hit].all():
        return np.nan, np.nan
    ratio, excess = float(losses[hit].sum() / es[hit].sum()), (losses - es)[hit] / (es - var)[hit]
    if len(excess) < _FEWEST_EXCEEDANCES or not excess.std():
        return ratio, np.nan
    drawn = np.random.default_rng(0).choice(excess - excess.mean(), (min(4000, 2**24 // len(excess)), len(excess)))
    is_above = drawn.mean(axis=1) * excess.std() >= excess.mean() * drawn.std(axis=1)
    return ratio, min(2 * (min(is_above.sum(), (~is_above).sum()) + 1) / (len(drawn) + 1), 1.0)


def _joint_score(losses: Array, var: Array, es: Array, level: float) -> float:
    """Patton, Ziegel and Chen's FZ0, which needs a positive ES. Rows on which nothing is held are left out."""
    held = (losses != 0) | (es != 0)
    if not held.any() or not (es[held] > 0).all():
        return np.nan
    losses, var, es = losses[held], var[held], es[held]
    return float(np.mean((np.maximum(losses - var, 0) / (1 - level) + var) / es + np.log(es) - 1))


def _diebold_mariano(differences: Array) -> float:
    """Their mean over its standard error, by Newey and West with the cube root of their number as lags."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    variance = S_hac_simple(differences - differences.mean(), int(len(differences) ** (1 / 3))).item()
    return float(differences.sum() / np.sqrt(variance)) if variance > 0 else np.nan


def assess(losses: Array, forecasts: Array, es: Array, level: float, rival: Array) -> dict[str, float | int | str]:
    """The tests and scores of VaR `forecasts` and their `es`, and their comparison with the VaR of a `rival`."""
    scores, (es_ratio, es_p) = _quantile_scores(losses, forecasts, level), _shortfall_test(losses, forecasts, es)
    comparison = _diebold_mariano(scores - _quantile_scores(losses, rival, level))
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
        "quantile_score": float(scores.mean()),
        "es_ratio": es_ratio,
        "es_p": es_p,
        "joint_score": _joint_score(losses, forecasts, es, level),
        "diebold_mariano": comparison,
        "diebold_mariano_p": float(2 * ndtr(-abs(comparison))),
    }
