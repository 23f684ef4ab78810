"""Estimators of the extreme value index, each with an automatic number of order statistics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdtail._core.errors import TailRiskError, TooFewRowsError
from pdtail._core.numerics import Array
from pdtail._data.sample import Sample
from pdtail._margins.hazard.smooth import SmoothTail
from pdtail._margins.series import SeriesFit
from pdtail._margins.tail import FEWEST_EXCEEDANCES, Tail

MOST_ORDER_STATISTICS = 50_000
_STABLE_WITHIN = 2.2  # standard errors
_STEP_BACK = 0.25


@dataclass(frozen=True)
class IndexEstimate:
    """The estimate, its standard error, the number of largest values used, and the estimator."""

    xi: float
    error: float
    k: int
    method: str


def _effective(weight: Array, k: Array) -> Array:
    """Kish's number for the `k` largest."""
    return np.cumsum(weight)[k - 1] ** 2 / np.cumsum(weight**2)[k - 1]


def _mean(values: Array, weight: Array, k: Array) -> Array:
    return np.cumsum(weight * values)[k - 1] / np.cumsum(weight)[k - 1]


def _log_moments(top: Array, weight: Array, k: Array) -> tuple[Array, Array]:
    """The first two moments of the log excesses over the next largest value."""
    logs = np.log(top / top[0])
    first, second, floor = _mean(logs, weight, k), _mean(logs**2, weight, k), logs[k]
    return first - floor, second - 2 * first * floor + floor**2


def _hill(top: Array, weight: Array, k: Array) -> tuple[Array, Array]:
    xi = _log_moments(top, weight, k)[0]
    return xi, xi / np.sqrt(_effective(weight, k))


def _bias_reduced(top: Array, weight: Array, k: Array) -> tuple[Array, Array]:
    """The intercept of the scaled log spacings on rank, which removes a bias of second-order index -1.

    This is the exponential regression of Feuerverger and Hall, and of Beirlant, Dierckx, Goegebeur and Matthys.
    """
    rank = np.cumsum(weight)[:-1]
    spacings = rank * np.log(top[:-1] / top[1:])
    mean, weighted = np.cumsum(spacings)[k - 1] / rank[k - 1], k * np.cumsum(rank * spacings)[k - 1] / rank[k - 1] ** 2
    xi = ((4 * k + 2) * mean - 6 * weighted) / (k - 1)
    return xi, 2 * np.maximum(xi, mean / 2) / np.sqrt(_effective(weight, k))


def _moment(top: Array, weight: Array, k: Array) -> tuple[Array, Array]:
    """Dekkers, Einmahl and de Haan's estimator."""
    first, second = _log_moments(top, weight, k)
    xi = first + 1 - 0.5 / (1 - first**2 / second)
    g = np.minimum(xi, 0)
    variance = np.where(
        xi >= 0, 1 + xi**2, (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g * g) / ((1 - 3 * g) * (1 - 4 * g))
    )
    return xi, np.sqrt(variance / _effective(weight, k))


def _pickands(top: Array, weight: Array, k: Array) -> tuple[Array, Array]:
    """From the order statistics at a quarter, a half and the whole of the weight of the `k` largest."""
    rank, k = np.cumsum(weight), k // 4 * 4
    quarter, half, whole = top[np.searchsorted(rank, np.outer([0.25, 0.5, 1], rank[k - 1]) * (1 - 1e-9))]
    xi = np.log2((quarter - half) / (half - whole))
    g = np.where(np.abs(xi) < 1e-6, 1e-6, xi)
    spread = np.sqrt(g * g * (2 ** (2 * g + 1) + 1) * 4 / _effective(weight, k))
    return xi, spread / (2 * np.abs(2**g - 1) * np.log(2))


_Path = Callable[[Array, Array, Array], tuple[Array, Array]]
_PATHS: dict[str, _Path] = {"hill": _hill, "bias_reduced": _bias_reduced, "moment": _moment, "pickands": _pickands}


def usable(sample: Sample, method: str) -> int:
    """The largest k that a method can use: those that take logarithms need positive values."""
    available = sample.size if method in ("pickands", "likelihood", "auto") else sample.ties[sample.values > 0].sum()
    return int(min(available - 1, MOST_ORDER_STATISTICS - 1))


def index_path(sample: Sample, method: str, k: Array) -> tuple[Array, Array]:
    """Estimates and standard errors at each `k`.

    Censoring is met by dividing by the uncensored share (Einmahl, Fils-Villetard and Guillou, "Statistics of
    extremes under random censoring").
    """
    if method == "likelihood":
        tails = [Tail.fit(sample, float(u)) for u in np.atleast_1d(sample.values[sample.cut(k)])]
        return np.array([t.xi for t in tails]), np.array([_likelihood_error(t) for t in tails])
    top, censored, weight = sample.largest(int(k.max()) + 1)
    share = 1 - _mean(censored, weight, k)
    with np.errstate(divide="ignore", invalid="ignore"):
        xi, error = _PATHS[method](top, weight, k)
        return xi / share, error / share**1.5


def _likelihood_error(tail: Tail) -> float:
    observed = tail.exceedances - tail.sample.exceedances(tail.threshold)[2].sum()
    return float(max(1 + tail.xi, 0.5) * np.sqrt(tail.exceedances) / max(observed, 1))


def _stable(xi: Array, error: Array, k: Array) -> int:
    """Lepski's rule: find the largest k that agrees with all smaller ones, and step back to where bias is slight."""
    finite = np.flatnonzero(np.isfinite(xi) & np.isfinite(error))
    if not len(finite):
        return 0
    xi, error, k = xi[finite], error[finite], k[finite]
    noise = np.maximum(np.median(error * np.sqrt(k)) / np.sqrt(k), error)
    broken = [i for i in range(len(k)) if np.any(np.abs(xi[:i] - xi[i]) > _STABLE_WITHIN * noise[:i])]
    return int(finite[np.searchsorted(k, _STEP_BACK * k[broken[0]] if broken else 0.6 * k[-1])])


def estimate_index(fit: SeriesFit, method: str, k: int | None, smooth: SmoothTail | None = None) -> IndexEstimate:
    """One estimate, at the user's `k` or at an automatic one. `smooth` is its default tail among other columns."""
    sample, most = fit.sample, usable(fit.sample, method)
    if most < FEWEST_EXCEEDANCES:
        raise TooFewRowsError(
            f"There are too few positive values in {fit.name} for {method!r}. Use method='likelihood'."
        )
    if k is not None and k > most:
        raise TailRiskError(f"k is {k:,}, but {method!r} can use at most {most:,} values of {fit.name}. Lower it.")
    if k is None and (method == "likelihood" or method == "auto" and fit.family == "gpd"):
        return IndexEstimate(fit.pareto.xi, _likelihood_error(fit.pareto), fit.pareto.exceedances, "likelihood")
    if k is None and method == "auto":
        smooth = smooth or fit.smooth
        return IndexEstimate(
            *smooth.index, round(sample.information[sample.values > smooth.break_at(0.5)].sum()), method
        )
    high = max(min(most, sample.active / 2), FEWEST_EXCEEDANCES)
    ks = (
        np.unique(np.geomspace(min(max(1.5 * np.sqrt(sample.active), 20), high), high, 20).round().astype(int))
        if k is None
        else np.array([k])
    )
    method = "likelihood" if method == "auto" else method
    xi, error = index_path(sample, method, ks)
    chosen = _stable(xi, error, ks)
    return IndexEstimate(float(xi[chosen]), float(error[chosen]), int(ks[chosen]), method)
