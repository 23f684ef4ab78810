"""The limits of Q and of the diversification ratio."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._core.errors import AssumptionWarning, PrecisionWarning, warn
from pdtail._core.words import listed
from pdtail.theory import limiting_var_ratio, q_bounds, spectral_q
from pdtail.theory._classes import SUBEXPONENTIAL

_PINNED = 3.0  # a limit is known if its range spans at most this ratio, or half of it where the regime is open


def regular_variation_q(far: Asymptotics) -> float:
    """Q as if the leading tails were Pareto-type, within its bounds."""
    if far.extremes_are_apart():
        return 1.0
    limit = far.limit_measure()
    low, high = q_bounds(limit.alpha, len(far.regime.leading))
    q = spectral_q(limit.points, limit.alpha, limit.mass)
    return 1.0 if abs(q - 1) < 1e-12 else float(np.clip(q, low if limit.points.min() > -1e-6 else 0, high))


def _limit_q(far: Asymptotics) -> float:
    if not far.is_regularly_varying():
        return far.light_q()
    exception = _outside_regular_variation(far)
    return regular_variation_q(far) if exception is None else exception


def _outside_regular_variation(far: Asymptotics) -> float | None:
    """Both limits, if Pareto-type columns have no limit measure that gives them: zero, or NaN for undecided."""
    outgrown = set(far.outgrown_leaders())
    if outgrown == {True}:
        return 0.0
    return None if outgrown == {False} and far.knows_relative_sizes() else np.nan


def _warn_if_undecided(limit: float, model: Model, name: str) -> None:
    if np.isnan(limit):
        warn(
            AssumptionWarning(
                f"The limit of {name} is undecided: what is known of the far tails of {listed(model.labels, 4)}, and "
                "of their dependence, does not settle it. Give a level.",
                code="limit-undecided",
            )
        )


def _range_about(q: float, far: Asymptotics) -> tuple[float, float]:
    limits = [q, *map(_limit_q, far.rivals())]
    return min(limits), max(limits)


def limit_q_range(model: Model) -> tuple[float, float]:
    """The least and the greatest limit of Q among the regimes that the data leave open."""
    if len(model.varying) < 2:
        return 1.0, 1.0
    return _range_about(_limit_q(model.asymptotics()), model.asymptotics())


def limit_q(model: Model) -> float:
    """The limit of Q, with a warning if it is degenerate or the data do not pin it down."""
    if len(model.varying) < 2:
        return 1.0
    far = model.asymptotics()
    q, names = _limit_q(far), listed(model.labels)
    _warn_if_undecided(q, model, "Q")
    if q in (0, np.inf) and (not far.is_regularly_varying() or any(far.outgrown_leaders())):
        warn(
            AssumptionWarning(
                f"The limit of Q is {q:g}: no single one of {names} drives the total far out. Use q(level).",
                code="limit-degenerate",
            )
        )
    elif q != 1 and far.is_regularly_varying() and far.regime.kind == SUBEXPONENTIAL:
        warn(
            AssumptionWarning(
                "The heaviest tails look lighter than Pareto, so this limit of Q is only a guide. Use q(level).",
                code="limit-undecided",
            )
        )
    elif not model.evidence.is_resample:
        low, high = _range_about(q, far)
        if high > (_PINNED if far.regime.dependent is not None else _PINNED / 2) * low:
            warn(
                PrecisionWarning(
                    f"The data do not pin down the limit of Q: the tails and dependence of {names} allow it to be from "
                    f"{low:.3g} to {high:.3g}. Use q(level), or see interval('q').",
                    code="limit-imprecise",
                )
            )
    return q


def limit_diversification(model: Model) -> float:
    """The limit of VaR of the sum over the sum of VaRs."""
    limit = 1.0 if len(model.varying) < 2 else _limit_diversification(model.asymptotics())
    _warn_if_undecided(limit, model, "diversification")
    return limit


def _limit_diversification(far: Asymptotics) -> float:
    if far.is_like_pareto():
        exception = _outside_regular_variation(far)
        if exception is not None:
            return exception
        limit = far.limit_measure()
        return limiting_var_ratio(regular_variation_q(far), limit.alpha, limit.tail_weights)
    return far.light_diversification()
