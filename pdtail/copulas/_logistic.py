"""The logistic (Gumbel) copula and its asymmetric extension."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtri_exp

from pdtail._core import arguments
from pdtail._core.arguments.spelling import spelt
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import log_gamma_quantile
from pdtail._dependence.censored import fit_asymmetric_logistic, fit_logistic
from pdtail._dependence.ranges import RankRanges
from pdtail.copulas._base import Copula
from pdtail.theory._regular_variation import checked_logistic, logistic_extremes


def _log_stable(r: float, u: Array) -> Array:
    """``r * log(V)`` for V with Laplace transform ``exp(-t**r)``, by Kanter's formula from two uniforms a row."""
    angle = np.pi * u[:, 0]
    return (
        r * np.log(np.sin(r * angle))
        + (1 - r) * np.log(np.sin((1 - r) * angle) / -np.log(u[:, 1]))
        - np.log(np.sin(angle))
    )


def _log_tilted_stable(r: float, s: Array, u: Array, rng: np.random.Generator) -> Array:
    """``log(t * V)`` for V as above but reweighted by ``exp(-t * V)``, where ``t = s ** (1 / r)``.

    V is split into enough independent pieces for each to be accepted with probability at least 1/e.
    """
    pieces = np.ceil(s).astype(int)
    starts = np.cumsum(pieces) - pieces
    log_share = np.repeat(np.log(s / pieces), pieces)
    draws = rng.random((len(log_share), 2)) + 1e-17
    draws[starts] = u
    result, waiting = np.empty(len(log_share)), np.arange(len(log_share))
    while len(waiting):
        result[waiting] = (log_share[waiting] + _log_stable(r, draws)) / r
        waiting = waiting[result[waiting] > np.log(rng.exponential(size=len(waiting)))]
        draws = rng.random((len(waiting), 2)) + 1e-17
    return np.logaddexp.reduceat(result, starts)


class _Frailty(Copula):
    """Columns that share a stable frailty for a part ``psi`` of their extremes, and are independent for the rest."""

    r: float

    @abstractmethod
    def _shares(self, size: int) -> Array:
        """``psi`` for each column."""

    def _uniforms(self, size: int) -> int:
        return 3 + size * (1 if self._shares(size).min() == 1 else 2)

    def _draw(self, u: Array, size: int, condition: Array, score: Array, rng: np.random.Generator) -> Array:
        r, psi, given = min(self.r, 1 - 1e-9), np.maximum(self._shares(size), 1e-12), np.flatnonzero(condition >= 0)
        log_frailty = _log_stable(r, u[:, 1:3])
        if len(given):
            share = psi[condition[given]]
            s = np.maximum(-share * log_ndtr(score[given]), 1e-300)
            # With probability psi the given value came from the frailty, which adds a gamma variable to it.
            chance = (1 - u[given, 0]) / share
            gamma = np.where(chance < 1, log_gamma_quantile(1 - r, np.maximum(1 - chance, 1e-12)), -np.inf)
            log_frailty[given] = r * np.logaddexp(_log_tilted_stable(r, s, u[given, 1:3], rng), gamma) - np.log(s)
        minus_log = np.exp(r * np.log(-np.log(u[:, 3 : 3 + size])) - log_frailty[:, None]) / psi
        if u.shape[1] > 3 + size:
            minus_log = np.minimum(minus_log, -np.log(u[:, 3 + size :]) / np.maximum(1 - psi, 1e-290))
        scores = ndtri_exp(-np.maximum(minus_log, 1e-300))
        scores[given, condition[given]] = score[given]
        return scores

    def _conditional(self, given: int, at: Array, other: Array, upper: bool = True) -> Array:
        own, theirs = np.maximum(self._shares(2), 1e-300)[[given, 1 - given]]
        first, second = (np.clip(-log_ndtr(z), 1e-305, 1e4) for z in (at, other))
        log_ratio = (np.log(theirs) - np.log(own) + np.log(second) - np.log(first)) / self.r
        spread = np.logaddexp(0, log_ratio)
        joint = np.where(
            log_ratio > 30, theirs * second - own * first, own * first * np.expm1(np.minimum(self.r * spread, 40))
        )
        with np.errstate(divide="ignore"):
            log_below = np.log1p(own * np.expm1((self.r - 1) * spread)) - (1 - theirs) * second - joint
        log_below = np.where(other == np.inf, 0, log_below)
        return -np.expm1(log_below) if upper else np.exp(log_below)

    def _extremes(self, size: int) -> tuple[Array, Array]:
        points, weights = logistic_extremes(self.r, self._shares(size))
        return np.vstack([points, -np.eye(size)]), np.append(weights, np.ones(size))

    def _tail_coefficients(self, size: int, signs: Array) -> tuple[Array, Array]:
        psi = self._shares(size)[:, None]
        large, small = np.maximum(psi, psi.T), np.minimum(psi, psi.T)
        chi = large + small - large * (1 + (small / np.maximum(large, 1e-300)) ** (1 / self.r)) ** self.r
        chi = np.where(chi > 1e-12, chi, 0)
        upper, lower = np.outer(signs > 0, signs > 0), np.outer(signs < 0, signs < 0)
        eta = np.where(
            chi == 0,
            0.5,
            np.where(upper, 1.0, np.where(lower, 1 / (2 - chi), np.where(large < 1, 0.5, self.r / (1 + self.r)))),
        )
        return chi * upper, eta


@spelt
@dataclass(frozen=True, eq=False, repr=False)
class Logistic(_Frailty):
    """The logistic, or Gumbel, copula: large values occur together, with ``chi = 2 - 2**r``.

    Parameters
    ----------
    r : float
        In (0, 1]: 1 is independence, and values near 0 are complete dependence. Gumbel's theta is ``1 / r``.
    """

    r: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "r", checked_logistic(self.r, 1.0)[0])

    def __repr__(self) -> str:
        return f"Logistic(r={self.r:.4g})"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        return cls(fit_logistic(ranges.low, ranges.high, ranges.counts, ranges.varying))

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> tuple[float, Copula] | None:
        best = minimize_scalar(
            lambda r: -ranges.tables.logistic(r), bounds=(0.02, 1), method="bounded", options={"xatol": 1e-4}
        )
        return -best.fun - 3 * ranges.repeats, cls(best.x)

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> Copula | None:
        return cls(1 / copula.theta) if name == "GumbelCopula" and copula.theta is not None else None

    def _shares(self, size: int) -> Array:
        return np.ones(size)

    def _subset(self, kept: Array) -> Copula:
        return self


@spelt
@dataclass(frozen=True, eq=False, repr=False)
class AsymmetricLogistic(_Frailty):
    """The asymmetric logistic copula: a part of each column's extremes is logistic, and the rest its own.

    Parameters
    ----------
    r : float
        The logistic parameter, in (0, 1].
    psi : float, array_like or mapping
        Each column's logistic part, in [0, 1]: one value for all, one per column in order, or a mapping by label.
    """

    r: float
    psi: Any

    def __post_init__(self) -> None:
        by_label = arguments.is_mapping(self.psi)
        r, psi = checked_logistic(self.r, list(dict(self.psi).values()) if by_label else self.psi)
        shares = tuple(psi.tolist()) if by_label or np.ndim(self.psi) else float(psi[0])
        object.__setattr__(self, "r", r)
        object.__setattr__(self, "psi", dict(zip(self.psi.keys(), psi.tolist(), strict=True)) if by_label else shares)

    def __repr__(self) -> str:
        return f"AsymmetricLogistic(r={self.r:.4g}, psi={np.round(self._shares(self._size or 1), 3).tolist()})"

    @classmethod
    def _fit(cls, ranges: RankRanges) -> Copula:
        return cls(*fit_asymmetric_logistic(ranges.low, ranges.high, ranges.counts, ranges.varying))

    @classmethod
    def _candidate(cls, ranges: RankRanges) -> tuple[float, Copula] | None:
        return None

    @classmethod
    def _from_statsmodels(cls, name: str, copula: Any) -> Copula | None:
        if name == "ExtremeValueCopula" and type(copula.transform).__name__ == "AsymLogistic" and len(copula.args) == 3:
            return cls(copula.args[2], copula.args[:2])
        return None

    @property
    def _size(self) -> int | None:
        return None if isinstance(self.psi, float) else len(self.psi)

    def _for(self, labels: Sequence[Hashable]) -> Copula:
        super()._for(labels)
        if isinstance(self.psi, dict) and not isinstance(labels, range):
            return AsymmetricLogistic(self.r, arguments.by_column(self.psi, labels, "psi"))
        return self

    def _shares(self, size: int) -> Array:
        return np.broadcast_to(list(self.psi.values()) if isinstance(self.psi, dict) else self.psi, size)

    def _subset(self, kept: Array) -> Copula:
        return self if self._size is None else AsymmetricLogistic(self.r, self._shares(self._size)[kept])
