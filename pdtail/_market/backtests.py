"""Tests and scores of a series of VaR and ES forecasts.

Forecasts for a `horizon` of several rows overlap, so one bad row makes a cluster of exceedances. Each test allows for
that, and is the textbook one at a horizon of one.
"""

import numpy as np
from scipy.special import betainc, chdtrc, ndtr, ndtri, owens_t, xlogy

from pdtail._core.numerics import Array

_FEWEST_EXCEEDANCES = 5  # that are independent, for the test of ES
_RESAMPLES, _MOST_CELLS = 4000, 2**24  # of that test's bootstrap
_YELLOW, _RED = 0.95, 0.9999  # the Basel Committee's probabilities of at most so many exceedances


def assess(losses: Array, var: Array, es: Array, level: float, rival: Array, horizon: int) -> dict[str, float | str]:
    """The tests and scores of the forecasts `var` and `es`, and their comparison with the VaR of a `rival`."""
    is_exceeded = losses > var
    overlap = design_effect(is_exceeded, level, horizon)
    coverage = kupiec_test(is_exceeded, level) / overlap
    independence = christoffersen_test(is_exceeded, horizon) / overlap
    es_ratio, es_p = shortfall_test(losses, var, es, overlap)
    scores = quantile_scores(losses, var, level)
    comparison = diebold_mariano_test(scores - quantile_scores(losses, rival, level), horizon)
    return {
        "forecasts": len(losses),
        "exceedances": int(is_exceeded.sum()),
        "expected": len(losses) * (1 - level),
        "kupiec_p": float(chdtrc(1, coverage)),
        "christoffersen_p": float(chdtrc(1, independence)),
        "conditional_coverage_p": float(chdtrc(2, coverage + independence)),
        "traffic_light": traffic_light(is_exceeded.sum() / overlap, len(losses) / overlap, level),
        "quantile_score": float(scores.mean()),
        "es_ratio": es_ratio,
        "es_p": es_p,
        "joint_score": joint_score(losses, var, es, level),
        "diebold_mariano": comparison,
        "diebold_mariano_p": float(2 * ndtr(-abs(comparison))),
    }


def design_effect(is_exceeded: Array, level: float, horizon: int) -> float:
    """How many times the variance of the number of exceedances is that of independent ones; at most the `horizon`.

    It is ``1 + 2 * sum(autocorrelations)`` over the lags that overlap. Few exceedances say little of those, so it is
    at least what sums of normal rows would give.
    """
    lags, p = np.arange(1, horizon), 1 - level
    correlation = 1 - lags / horizon
    # The chance that two standard normals with that correlation both exceed, by Owen's T function.
    both = p - 2 * owens_t(ndtri(level), np.sqrt((1 - correlation) / (1 + correlation)))
    if_normal = 1 + 2 * np.sum(both - p**2) / (p * level)
    hits = is_exceeded - is_exceeded.mean()
    seen = 1 + 2 * sum(hits[lag:] @ hits[:-lag] for lag in lags) / (hits @ hits) if hits.any() else 1.0
    return float(min(max(if_normal, seen), horizon))


def _log_likelihood(is_exceeded: Array, p: float | None = None) -> float:
    """Of independent trials with probability `p`, or with its estimate."""
    hits, trials = is_exceeded.sum(), len(is_exceeded)
    p = hits / max(trials, 1) if p is None else p
    return float(xlogy(hits, p) + xlogy(trials - hits, 1 - p))


def kupiec_test(is_exceeded: Array, level: float) -> float:
    """The likelihood ratio statistic of the share of exceedances, against ``1 - level``."""
    return max(2 * (_log_likelihood(is_exceeded) - _log_likelihood(is_exceeded, 1 - level)), 0.0)


def christoffersen_test(is_exceeded: Array, horizon: int) -> float:
    """The likelihood ratio statistic of whether an exceedance depends on the last one that does not overlap it."""
    earlier, later = is_exceeded[:-horizon], is_exceeded[horizon:]
    as_a_chain = _log_likelihood(later[earlier]) + _log_likelihood(later[~earlier])
    return max(2 * (as_a_chain - _log_likelihood(later)), 0.0)


def traffic_light(exceedances: float, forecasts: float, level: float) -> str:
    """The Basel zone, by the binomial probability of at most so many `exceedances`."""
    if not exceedances:
        return "green"
    at_most = betainc(forecasts - exceedances, exceedances + 1, level) if exceedances < forecasts else 1.0
    return "green" if at_most < _YELLOW else "yellow" if at_most < _RED else "red"


def quantile_scores(losses: Array, var: Array, level: float) -> Array:
    """The pinball loss of each forecast."""
    return (level - (losses <= var)) * (losses - var)


def shortfall_test(losses: Array, var: Array, es: Array, overlap: float) -> tuple[float, float]:
    """The exceedances' sum over that of their ES; and McNeil and Frey's p-value, two-sided.

    Their excesses over ES should have mean zero. They are divided by ES less VaR, where McNeil and Frey have the
    volatility; so a row whose ES is its VaR cannot count. The test is a studentised bootstrap, in which `overlap` of
    them count as one.
    """
    rows = np.flatnonzero(losses > var)
    losses, var, es = losses[rows], var[rows], es[rows]
    if not len(rows) or not np.all(np.isfinite(es)) or not es.sum():
        return np.nan, np.nan
    es_ratio = float(losses.sum() / es.sum())
    excess = (losses - es)[es > var] / (es - var)[es > var]
    independent = round(len(excess) / overlap)
    if independent < _FEWEST_EXCEEDANCES or not excess.std():
        return es_ratio, np.nan
    resamples = min(_RESAMPLES, _MOST_CELLS // independent)
    drawn = np.random.default_rng(0).choice(excess - excess.mean(), (resamples, independent))
    # Whether each resample's t is above the observed one, multiplied out, since a resample may have no spread.
    is_above = drawn.mean(axis=1) * excess.std() >= excess.mean() * drawn.std(axis=1)
    rarer_side = min(is_above.sum(), (~is_above).sum())
    return es_ratio, float(min(2 * (rarer_side + 1) / (resamples + 1), 1.0))


def joint_score(losses: Array, var: Array, es: Array, level: float) -> float:
    """Patton, Ziegel and Chen's FZ0, which needs a positive ES. Rows with no loss and no ES are left out."""
    is_held = (losses != 0) | (es != 0)
    if not is_held.any() or not np.all(es[is_held] > 0):
        return np.nan
    losses, var, es = losses[is_held], var[is_held], es[is_held]
    return float(np.mean((np.maximum(losses - var, 0) / (1 - level) + var) / es + np.log(es) - 1))


def diebold_mariano_test(differences: Array, horizon: int) -> float:
    """The mean difference of two scores over its standard error, by Newey and West.

    The lags are the cube root of the rows; and three more for each that overlaps, since the kernel damps them.
    """
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    lags = min(int(len(differences) ** (1 / 3)) + 3 * (horizon - 1), len(differences) - 1)
    variance = S_hac_simple(differences - differences.mean(), lags).item()
    return float(differences.sum() / np.sqrt(variance)) if variance > 0 else np.nan
