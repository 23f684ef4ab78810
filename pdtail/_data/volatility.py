"""Filters that forecast a series' volatility from its own past."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from pdtail._core.errors import AssumptionWarning, warn
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.words import series_name
from pdtail._data.garch import fit_garch
from pdtail._data.serial import clustering_score

DECAY = 0.94  # RiskMetrics's, for daily returns
FILTER_WORDS = {
    "ewma": "an exponentially weighted average of squares",
    "garch": "GJR-GARCH(1,1)",
    "auto": "the mean of GJR-GARCH(1,1) and of a quick and a slow average of absolute values",
}
# Volatility moves within days and over months, and one recursion follows only one pace. These are the decays of the two
# averages that are set beside GARCH; they gave the best quantile scores on the benchmark's tuning books.
_QUICK_DECAY, _SLOW_DECAY = 0.8, 0.98
# The quick one is mere noise where large moves do not come together: its weight by `clustering_score`.
_CLUSTERING_SCORES, _QUICK_WEIGHTS = (1.0, 3.0), (1 / 12, 1 / 3)
_FIRST_ROWS = 75  # from which a recursion starts
_FLOOR = 0.2  # of the median move: a stale price is no sign that the risk has gone
_JUMP = 10.0  # volatilities, beyond which a move is news of its own, and would be no larger in a wilder time
_FEWEST_FOR_GARCH = 100
_LEAST_REACTION = 0.01  # of GARCH, for its asymmetry to be taken at face value
_LEAST_SIZE = 1e-150  # that a constant series is given, so that its squares can be divided by
_LEAST_FLOOR = 1e-12


class Recursion(NamedTuple):
    """The next state is ``omega + (alpha + gamma * (e > 0)) * abs(e) ** power + beta * state``, for a loss `e`.

    Its `weight` is its share in a mean of several.
    """

    omega: float
    alpha: float
    gamma: float
    beta: float
    power: int = 2
    weight: float = 1.0

    @property
    def is_moving_average(self) -> bool:
        """Whether it has no long-run level to return to, and so no estimated parameters."""
        return not self.omega

    def reaction(self, e: Array) -> Array:
        """What a row's loss adds to the state."""
        return (self.alpha + self.gamma * (e > 0) if self.gamma else self.alpha) * np.abs(e) ** self.power

    def states(self, e: Array, training_rows: int) -> Array:
        """Before each row, and after the last. The start looks only at rows among the `training_rows`."""
        early = DECAY ** np.arange(min(_FIRST_ROWS, training_rows))
        start = np.tensordot(early / early.sum(), np.abs(e[: len(early)]) ** self.power, 1)
        inputs = np.concatenate([start[None], self.omega + self.reaction(e)])
        return np.asarray(lfilter([1], [1, -self.beta], inputs, axis=0))

    def negated(self) -> "Recursion":
        """The same recursion, for the series with the other sign."""
        return self._replace(alpha=self.alpha + self.gamma, gamma=-self.gamma)


STEADY: tuple[Recursion, ...] = (Recursion(omega=1, alpha=0, gamma=0, beta=0),)


@dataclass(frozen=True, eq=False)
class VolatilityFilter:
    """A series' volatility in each row: the mean of what some `recursions` say.

    Their `states` are for the series less its `mean`, over its `size`. Each state times its scale is about one on
    average. Rows are the first axis; a second one is for several series.
    """

    recursions: tuple[Recursion, ...]
    states: tuple[Array, ...]
    scales: tuple[Array, ...]
    mean: Array
    size: Array
    floor: Array

    @classmethod
    def of(cls, recursions: tuple[Recursion, ...], x: Array, training_rows: int) -> "VolatilityFilter":
        """Over series `x`, of which only the first `training_rows` are used for anything but the recursions."""
        past = x[:training_rows]
        mean, size = past.mean(axis=0), np.maximum(past.std(axis=0), _LEAST_SIZE)
        e = (x - mean) / size
        scales = tuple(ratio(1.0, np.mean(np.abs(e[:training_rows]) ** each.power, axis=0)) for each in recursions)
        moves = np.abs(past - np.median(past, axis=0)) / size
        usual_move = np.maximum(np.median(moves, axis=0), moves.mean(axis=0) / 2)  # the median is 0 if most rows are
        states = tuple(each.states(e, training_rows) for each in recursions)
        return cls(recursions, states, scales, mean, size, _FLOOR * usual_move + _LEAST_FLOOR)

    @cached_property
    def sigma(self) -> Array:
        """The volatility forecast for each row, and last for the row to come."""
        parts = zip(self.recursions, self.states, self.scales, strict=True)
        mean = sum(each.weight * (state * scale) ** (1 / each.power) for each, state, scale in parts)
        return np.asarray(self.size * np.maximum(mean, self.floor))

    def rescaled(self, x: Array) -> Array:
        """The series, each row at the volatility of the row to come."""
        return at_volatility(x, self.mean, self.sigma[:-1], self.sigma[-1])

    def negated(self) -> "VolatilityFilter":
        """That of the series with the other sign."""
        return replace(self, recursions=tuple(each.negated() for each in self.recursions), mean=-self.mean)

    def at(self, rows: int | Array) -> "VolatilityFilter":
        """Only the forecasts for some rows."""
        return replace(self, states=tuple(state[rows] for state in self.states))

    def updated(self, deviation: Array) -> "VolatilityFilter":
        """From the forecast for one row, that for the next: in each of many futures, given its loss less the mean."""
        return self._next([each.reaction(deviation / self.size) for each in self.recursions])

    def _next(self, reactions: list[Array]) -> "VolatilityFilter":
        parts = zip(self.recursions, reactions, self.states, strict=True)
        return replace(self, states=tuple(each.omega + reaction + each.beta * state for each, reaction, state in parts))

    def horizon_volatility(self, steps: int, residuals: Array) -> Array:
        """The volatility of the sum of so many rows from each on, if the shocks to come are like the `residuals`."""
        per_unit = [each.reaction(np.clip(residuals, -_JUMP, _JUMP)).mean(axis=0) for each in self.recursions]
        filtered, variance = self, self.sigma**2
        for _ in range(steps - 1):
            pairs = zip(per_unit, self.recursions, strict=True)
            filtered = filtered._next([unit * (filtered.sigma / self.size) ** each.power for unit, each in pairs])
            variance = variance + filtered.sigma**2
        return np.asarray(np.sqrt(variance))


def at_volatility(moves: Array, mean: Array, then: Array, now: Array) -> Array:
    """Moves that came at one volatility, at another. The part of a move that is a jump never grows."""
    residuals = (moves - mean) / then
    ordinary = np.clip(residuals, -_JUMP, _JUMP)
    return np.asarray(mean + ordinary * now + (residuals - ordinary) * np.minimum(then, now))


def estimated_recursions(x: Array, name: str, columns: Sequence[Hashable] = ()) -> tuple[Recursion, ...]:
    """The recursions of `volatility=name` for a series without gaps: one of the `columns`, or else the total."""
    if len(x) < 2 or x.std() <= 1e-12 * np.abs(x).max():
        return STEADY
    average = Recursion(omega=0, alpha=1 - DECAY, gamma=0, beta=DECAY)
    if name == "ewma":
        return (average,)
    garch = fit_garch((x - x.mean()) / x.std()) if len(x) >= _FEWEST_FOR_GARCH else None
    if garch is None:
        cause = f"needs {_FEWEST_FOR_GARCH} rows" if len(x) < _FEWEST_FOR_GARCH else "did not converge"
        warn(
            AssumptionWarning(
                f"The GARCH fit of {series_name(columns)} {cause}, so an exponentially weighted average is used "
                "alone. Give more rows, or pass volatility='ewma'.",
                code="garch-failed",
                columns=columns,
            )
        )
        return (average,)
    if name == "garch":
        return (Recursion(*garch),)
    # GARCH's reaction to a loss less that to a gain, over their sum. A root has half the asymmetry of a square.
    asymmetry = garch.gamma / 2 / max(garch.alpha + garch.gamma / 2, _LEAST_REACTION)
    to_gains, to_losses = (1 - _QUICK_DECAY) * (1 - asymmetry / 2), (1 - _QUICK_DECAY) * (1 + asymmetry / 2)
    quick = float(np.interp(clustering_score(x), _CLUSTERING_SCORES, _QUICK_WEIGHTS))
    return (
        Recursion(*garch, weight=(1 - quick) / 2),
        Recursion(omega=0, alpha=to_gains, gamma=to_losses - to_gains, beta=_QUICK_DECAY, power=1, weight=quick),
        Recursion(omega=0, alpha=1 - _SLOW_DECAY, gamma=0, beta=_SLOW_DECAY, power=1, weight=(1 - quick) / 2),
    )


def forecast_error(filtered: VolatilityFilter, x: Array) -> float:
    """The standard error of the log of the last forecast: by the delta method, or of an average of so few rows.

    The recursions' errors are added as if independent, though they share their shocks. That offsets another
    simplification: each average's whole noise counts as error, though part of it is the volatility that it follows.
    """
    residuals, e = (x - filtered.mean) / filtered.sigma[:-1], (x - filtered.mean) / filtered.size
    variances = []
    for each, state in zip(filtered.recursions, filtered.states, strict=True):
        sizes = np.minimum(np.abs(residuals), _JUMP) ** each.power
        noise = ratio(np.var(sizes), np.mean(sizes) ** 2) / each.power**2  # of the log volatility that one row shows
        if each.is_moving_average:
            variances.append(noise * (1 - each.beta) / (1 + each.beta))
            continue
        inputs = np.column_stack([np.ones(len(e)), e**2, e**2 * (e > 0), state[:-1]])
        slopes = ratio(lfilter([1], [1, -each.beta], inputs, axis=0), state[1:, None])  # of the log state
        change = slopes[-1] - slopes.mean(axis=0)  # a common factor is made up for by the residuals
        variances.append(noise * change @ np.linalg.pinv(slopes.T @ slopes) @ change)
    return float(np.sqrt(np.dot(variances, [each.weight**2 for each in filtered.recursions])))
