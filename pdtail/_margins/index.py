"""Estimators of the extreme value index, each with an automatic number of order statistics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdtail._errors import TailRiskError, TooFewRowsError
from pdtail._input.sample import Sample
from pdtail._margins.tail import FEWEST_EXCEEDANCES, Tail
from pdtail._margins.threshold import thresholds_for
from pdtail._numerics import Array

MOST_ORDER_STATISTICS = 50_000
_STABLE_WITHIN = 2.2  # standard errors


@dataclass(frozen=True)
class IndexEstimate:
    """The estimate, its standard error, the number of largest values used, and the estimator."""

    xi: float
    error: float
    k: int
    method: str


def _log_moments(top: Array, k: Array, orders: int) -> list[Array]:
    """The first moments of the log excesses over the next largest value."""
    logs = np.log(top / top[0])
    means, floor = [np.cumsum(logs**order)[k - 1] / k for order in range(1, orders + 1)], logs[k]
    moments = [means[0] - floor]
    if orders > 1:
        moments.append(means[1] - 2 * means[0] * floor + floor**2)
    return moments


def _hill(top: Array, k: Array) -> tuple[Array, Array]:
    xi = _log_moments(top, k, 1)[0]
    return xi, xi / np.sqrt(k)


def _bias_reduced(top: Array, k: Array) -> tuple[Array, Array]:
    """The intercept of the scaled log spacings on rank, which removes a bias of second-order index -1.

    This is the exponential regression of Feuerverger and Hall, and of Beirlant, Dierckx, Goegebeur and Matthys.
    """
    rank = np.arange(1, len(top))
    spacings = rank * np.log(top[:-1] / top[1:])
    mean, weighted = np.cumsum(spacings)[k - 1] / k, np.cumsum(rank * spacings)[k - 1] / k
    xi = ((4 * k + 2) * mean - 6 * weighted) / (k - 1)
    return xi, 2 * np.maximum(xi, mean / 2) / np.sqrt(k)


def _moment(top: Array, k: Array) -> tuple[Array, Array]:
    """Dekkers, Einmahl and de Haan's estimator."""
    first, second = _log_moments(top, k, 2)
    xi = first + 1 - 0.5 / (1 - first**2 / second)
    g = np.minimum(xi, 0)
    variance = np.where(xi >= 0, 1 + xi**2, (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g * g) / ((1 - 3 * g) * (1 - 4 * g)))
    return xi, np.sqrt(variance / k)


def _pickands(top: Array, k: Array) -> tuple[Array, Array]:
    """From the order statistics at a quarter, a half and the whole of `k`."""
    m = k // 4
    xi = np.log2((top[m - 1] - top[2 * m - 1]) / (top[2 * m - 1] - top[4 * m - 1]))
    g = np.where(np.abs(xi) < 1e-6, 1e-6, xi)
    return xi, np.sqrt(g * g * (2 ** (2 * g + 1) + 1) / m) / (2 * np.abs(2**g - 1) * np.log(2))


_Path = Callable[[Array, Array], tuple[Array, Array]]
_PATHS: dict[str, _Path] = {"hill": _hill, "bias_reduced": _bias_reduced, "moment": _moment, "pickands": _pickands}
INDEX_METHODS = ("auto", *_PATHS, "likelihood")


def usable(sample: Sample, method: str) -> int:
    """The largest k that a method can use: those that take logarithms need positive values."""
    available = sample.size if method in ("pickands", "likelihood", "auto") else sample.counts[sample.values > 0].sum()
    return int(min(available - 1, MOST_ORDER_STATISTICS - 1))


def index_path(sample: Sample, method: str, k: Array) -> tuple[Array, Array]:
    """Estimates and standard errors at each `k`.

    Censoring is met by dividing by the uncensored share (Einmahl, Fils-Villetard and Guillou, "Statistics of
    extremes under random censoring").
    """
    if method == "likelihood":
        tails = [Tail.fit(sample, float(u)) for u in np.atleast_1d(sample.values[sample.cut(k)])]
        return np.array([t.xi for t in tails]), np.array([_likelihood_error(t) for t in tails])
    top, censored = sample.largest(int(k.max()) + 1)
    share = 1 - np.cumsum(censored)[k - 1] / k
    with np.errstate(divide="ignore", invalid="ignore"):
        xi, error = _PATHS[method](top, k)
        return xi / share, error / share**1.5


def _likelihood_error(tail: Tail) -> float:
    observed = tail.exceedances - tail.sample.exceedances(tail.threshold)[2].sum()
    return float(max(1 + tail.xi, 0.5) * np.sqrt(tail.exceedances) / max(observed, 1))


def _stable(xi: Array, error: Array, k: Array) -> int:
    """Lepski's rule: find the largest k that agrees with all smaller ones, and step back to where bias is slight."""
    finite = np.isfinite(xi) & np.isfinite(error)
    last = int(np.argmax(finite))
    for i in np.flatnonzero(finite):
        scale = error[i] * np.sqrt(k[i] / k[:i])
        if np.any((np.abs(xi[:i] - xi[i]) > _STABLE_WITHIN * np.maximum(scale, error[:i]))[finite[:i]]):
            return int(max(np.flatnonzero(finite & (k <= 0.35 * k[last])), default=np.argmax(finite)))
        last = int(i)
    return int(max(np.flatnonzero(finite & (k <= 0.7 * k[last])), default=last))


def estimate_index(sample: Sample, method: str, k: int | None, label: object) -> IndexEstimate:
    """One estimate, at the user's `k` or at an automatic one."""
    most = usable(sample, method)
    if most < FEWEST_EXCEEDANCES:
        raise TooFewRowsError(f"Column {label!r} has too few positive values for {method!r}. Use method='likelihood'.")
    if k is not None and k > most:
        raise TailRiskError(f"k is {k:,}, but {method!r} can use at most {most:,} values of column {label!r}. Lower it.")
    if method == "auto":
        return _combined(sample, k, label)
    if k is None:
        ks = np.unique(np.geomspace(min(20, most), max(min(most, sample.active / 2), min(20, most)), 24).astype(int))
        if method == "likelihood":
            ks = np.unique(np.round(sample.sf(thresholds_for(sample, ks[::2])) * sample.size).astype(int))
    else:
        ks = np.array([k])
    xi, error = index_path(sample, method, ks)
    chosen = _stable(xi, error, ks)
    return IndexEstimate(float(xi[chosen]), float(error[chosen]), int(ks[chosen]), method)


def _combined(sample: Sample, k: int | None, label: object) -> IndexEstimate:
    """The likelihood estimate, which suits any tail; for a heavy one, a Hill estimate that agrees and is sharper."""
    best = likelihood = estimate_index(sample, "likelihood", k, label)
    if likelihood.xi < 2 * likelihood.error or usable(sample, "hill") < (k or 2 * FEWEST_EXCEEDANCES) or sample.censored.any():
        return likelihood
    for method in ("bias_reduced", "hill"):
        other = estimate_index(sample, method, k, label)
        if other.error < best.error and abs(other.xi - best.xi) < best.error:
            best = IndexEstimate(other.xi, float(np.hypot(other.error, (other.xi - best.xi) / 2)), other.k, method)
    return best
