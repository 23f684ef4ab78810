"""Serial dependence of time-ordered totals."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc
from scipy.stats import rankdata

from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio

_SIGNIFICANCE = 0.002
_FEWEST_ROWS = 50
_LAGS = np.arange(1, 11)
_NOTABLE_CORRELATION = 0.02  # in a long series, less is significant but does not matter


class SerialDependence(NamedTuple):
    """Whether large totals cluster in time.

    Attributes
    ----------
    detected : bool
        Whether the rows are dependent, so that intervals resample blocks of them.
    ljung_box_p : float
        The smaller p-value, doubled, of Ljung-Box tests on the ranks of the top quarter and on the exceedances
        of the 90% quantile. NaN if the rows are too few, or sorted by size.
    extremal_index : float
        Ferro and Segers's estimate at the 95% quantile: one over the mean size of a cluster.
    block_length : int
        The rows in a resampled block; 1 without dependence.
    """

    detected: bool
    ljung_box_p: float
    extremal_index: float
    block_length: int


def extremal_index(exceeds: Array) -> float:
    """From the times between exceedances (Ferro and Segers, "Inference for clusters of extreme values")."""
    gaps = np.diff(np.flatnonzero(exceeds)).astype(float)
    if len(gaps) < 2:
        return np.nan
    if gaps.max() <= 2:
        return float(min(2 * gaps.mean() ** 2 / np.mean(gaps**2), 1))
    return float(min(2 * np.mean(gaps - 1) ** 2 / np.mean((gaps - 1) * (gaps - 2)), 1))


def serial_dependence(totals: Array | None) -> SerialDependence:
    """From totals in time order; None if their order is unknown."""
    if totals is None or len(totals) < _FEWEST_ROWS or not np.ptp(totals):
        return SerialDependence(False, np.nan, np.nan, 1)
    from statsmodels.tsa.stattools import acf, q_stat

    size, large = len(totals), totals > np.quantile(totals, 0.9)
    series = [np.maximum(rankdata(totals), 0.75 * size)] + ([large.astype(float)] if large.sum() >= 10 else [])
    series = [values for values in series if np.ptp(values)]
    if not series:
        return SerialDependence(False, np.nan, np.nan, 1)
    correlations = [acf(values, nlags=min(size // 5, 500), fft=True)[1:] for values in series]
    p_value = min(2 * min(float(q_stat(rho[:10], size)[1][-1]) for rho in correlations), 1.0)
    theta = extremal_index(totals > np.quantile(totals, 0.95))
    if p_value >= _SIGNIFICANCE:
        return SerialDependence(False, p_value, theta, 1)
    # A block must outlast the correlations: the lag by which they have stayed within noise for a while, twice over.
    quiet = np.convolve(np.max(np.abs(correlations), axis=0) < 2.5 / np.sqrt(size), np.ones(5), "valid") == 5
    memory = int(np.argmax(np.append(quiet, True))) + 1
    return SerialDependence(True, p_value, theta, int(np.clip(max(2 * memory, 1.5 * size ** (1 / 3)), 2, size // 20)))


def _size_correlations(values: Array) -> Array:
    """The autocorrelations of the ranks of the distances from the median, which no tail can upset."""
    ranks = rankdata(np.abs(values - np.median(values)))
    ranks -= ranks.mean()
    return ratio(np.array([ranks[lag:] @ ranks[:-lag] for lag in _LAGS]), ranks @ ranks)


def clustering_score(values: Array) -> float:
    """The evidence that large moves come together. It is about standard normal if the rows are independent."""
    return float(_size_correlations(values).mean() * np.sqrt(len(_LAGS) * len(values)))


def volatility_clusters(totals: Array | None) -> bool:
    """By a Ljung-Box test on the ranks of the moves' sizes."""
    if totals is None or len(totals) < _FEWEST_ROWS:
        return False
    rho, size = _size_correlations(totals), len(totals)
    ljung_box = size * (size + 2) * np.sum(rho**2 / (size - _LAGS))
    return bool(rho.mean() > _NOTABLE_CORRELATION and chdtrc(len(_LAGS), ljung_box) < _SIGNIFICANCE)
