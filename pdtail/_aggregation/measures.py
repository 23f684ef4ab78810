"""VaR, expected shortfall and probabilities, with the warnings that each earns."""

import numpy as np

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.methods import distribution
from pdtail._errors import ExtrapolationWarning, InfiniteMeanWarning, warn
from pdtail._numerics import Array
from pdtail._words import listed

OPERATIONS = {"var": "isf", "es": "tail_mean", "prob": "sf"}
_FURTHEST = 20  # how many times rarer than one in all the rows a result may be without a warning


def supported(basis: Basis, p: float, method: str) -> bool:
    """Whether the sample can speak for tail probability `p`."""
    if np.isinf(basis.rows) or not len(basis.varying):
        return True
    return basis.rows * p > (1 - 1e-9 if method == "empirical" else 1.001 / _FURTHEST)


def check_reach(basis: Basis, p: Array, method: str = "auto") -> None:
    """Warn if a tail probability is far beyond the data."""
    if not supported(basis, least := float(np.min(p)), method):
        remedy = (
            "The empirical method cannot see past the largest row: use method='auto'."
            if method == "empirical"
            else "The result rests on the shape of the fitted tail: see interval()."
        )
        warn(
            ExtrapolationWarning(
                f"A tail probability of {least:.3g} is far beyond what {basis.rows:,.0f} {basis.unit}s of "
                f"{listed(basis.labels, 4)} support. {remedy}"
            )
        )
    elif method == "empirical" and isinstance(basis, Fitted) and least < basis.data.total.survival[-1]:
        warn(
            ExtrapolationWarning(
                "The largest totals are censored, so the empirical result is only a lower bound. Use method='auto'."
            )
        )


def warn_of_infinite_mean(basis: Basis, result: Array, consequence: str) -> None:
    """Warn if a result is infinite."""
    if np.isinf(result).any() and not basis.rough:
        who = listed(basis.infinite_mean) or "the total"
        warn(
            InfiniteMeanWarning(
                f"The tail of {who} has an infinite mean (shape xi of 1 or more), so {consequence}. Use VaR, or cap "
                "the losses."
            )
        )


def var(basis: Basis, p: Array, method: str) -> Array:
    """The quantiles of the total."""
    result = distribution(basis, method).isf(p)
    check_reach(basis, p, method)
    return result


def es(basis: Basis, p: Array, method: str) -> Array:
    """The means of the total beyond its quantiles."""
    result = distribution(basis, method).tail_mean(p)
    check_reach(basis, p, method)
    warn_of_infinite_mean(basis, result, "expected shortfall is infinite")
    if (
        method != "empirical"
        and np.isfinite(result).all()
        and not basis.rough
        and (doubts := basis.doubtful_means(method == "pot"))
    ):
        warn(
            InfiniteMeanWarning(
                f"The tail of {listed(doubts)} may have an infinite mean, so expected shortfall is unreliable. Prefer "
                "VaR, or see interval()."
            )
        )
    return result


def prob(basis: Basis, x: Array, method: str) -> Array:
    """The probabilities that the total exceeds `x`."""
    total, finite = distribution(basis, method), np.isfinite(x)
    result = (x < 0).astype(float)
    if finite.any():
        result[finite] = total.sf(x[finite])
        check_reach(basis, result[finite], method)
    return result
