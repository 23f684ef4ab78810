"""Filters that forecast a series' volatility from its own past."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from pdtail._core.errors import AssumptionWarning, warn
from pdtail._core.numerics import Array
from pdtail._data.garch import fit_garch

DECAY = 0.94  # RiskMetrics's, for daily returns
FILTER_WORDS = {
    "ewma": "an exponentially weighted average of squares",
    "garch": "GJR-GARCH(1,1)",
    "auto": "the mean of GJR-GARCH(1,1) and an exponentially weighted average of absolute values",
}
_QUICK_DECAY = 0.91  # of the average that is set beside GARCH
_FIRST_ROWS = 75  # from which a recursion starts
_FLOOR = 0.2  # of the median move: a stale price is no sign that the risk has gone
_FEWEST_FOR_GARCH = 100


class Recursion(NamedTuple):
    """The next state is ``omega + (alpha + gamma * (e > 0)) * abs(e) ** power + beta * state``, for a loss `e`."""

    omega: float
    alpha: float
    gamma: float
    beta: float
    power: int = 2

    def drive(self, e: Array) -> Array:
        """What a row adds."""
        return self.omega + (self.alpha + self.gamma * (e > 0) if self.gamma else self.alpha) * np.abs(e) ** self.power

    def states(self, e: Array, known: int) -> Array:
        """Before each row, and after the last. The start looks only at rows among the first `known`."""
        early = DECAY ** np.arange(min(_FIRST_ROWS, known))
        start = np.tensordot(early / early.sum(), np.abs(e[: len(early)]) ** self.power, 1)
        return np.asarray(lfilter([1], [1, -self.beta], np.concatenate([start[None], self.drive(e)]), axis=0))


@dataclass(frozen=True, eq=False)
class Path:
    """The mean of some recursions, in units of the series' `size` about its `mean`. Rows are the first axis."""

    recursions: tuple[Recursion, ...]
    states: tuple[Array, ...]
    scales: tuple[Array, ...]
    mean: Array
    size: Array
    floor: Array

    @classmethod
    def of(cls, recursions: tuple[Recursion, ...], x: Array, known: int) -> "Path":
        """Over series `x`, of which only the first `known` rows are used for anything but the recursions."""
        mean, size = x[:known].mean(axis=0), np.maximum(x[:known].std(axis=0), 1e-150)
        e = (x - mean) / size
        scales = [1 / np.maximum(np.mean(np.abs(e[:known]) ** each.power, axis=0), 1e-150) for each in recursions]
        moves = np.abs(x[:known] - np.median(x[:known], axis=0)) / size
        floor = _FLOOR * np.maximum(np.median(moves, axis=0), moves.mean(axis=0) / 2) + 1e-12
        return cls(recursions, tuple(each.states(e, known) for each in recursions), tuple(scales), mean, size, floor)

    @property
    def sigma(self) -> Array:
        """The volatility forecast for each row."""
        parts = zip(self.recursions, self.states, self.scales, strict=True)
        mean = sum((state * scale) ** (1 / each.power) for each, state, scale in parts) / len(self.recursions)
        return np.asarray(self.size * np.maximum(mean, self.floor))

    def last(self) -> "Path":
        """Only the forecast for the row to come."""
        return replace(self, states=tuple(state[-1] for state in self.states))

    def after(self, deviation: Array) -> "Path":
        """From `last`, one row on, in each of many futures."""
        pairs = zip(self.recursions, self.states, strict=True)
        return replace(self, states=tuple(r.drive(deviation / self.size) + r.beta * state for r, state in pairs))


STEADY = (Recursion(1, 0, 0, 0),)


def estimated_filter(x: Array, name: str, subject: str) -> tuple[Recursion, ...]:
    """The recursions of `volatility=name` for a series without gaps, which messages call `subject`."""
    if len(x) < 2 or x.std() <= 1e-12 * np.abs(x).max():
        return STEADY
    average = Recursion(0, 1 - DECAY, 0, DECAY)
    if name == "ewma":
        return (average,)
    garch = fit_garch((x - x.mean()) / x.std()) if len(x) >= _FEWEST_FOR_GARCH else None
    if garch is None:
        cause = f"needs {_FEWEST_FOR_GARCH} rows" if len(x) < _FEWEST_FOR_GARCH else "did not converge"
        warn(
            AssumptionWarning(
                f"The GARCH fit of {subject} {cause}, so an exponentially weighted average is used alone. Give more "
                "rows, or pass volatility='ewma'."
            )
        )
        return (average,)
    lean = garch.gamma / max(2 * garch.alpha + garch.gamma, 0.02) / 2  # half of GARCH's asymmetry
    quick = Recursion(0, (1 - _QUICK_DECAY) * (1 - lean), 2 * (1 - _QUICK_DECAY) * lean, _QUICK_DECAY, 1)
    return (Recursion(*garch), quick) if name == "auto" else (Recursion(*garch),)


def forecast_error(path: Path, x: Array) -> float:
    """The standard error of the log of the last forecast: by the delta method, or of an average of so few rows."""
    z, e, variances = (x - path.mean) / path.sigma[:-1], (x - path.mean) / path.size, []
    for each, state in zip(path.recursions, path.states, strict=True):
        sizes = np.abs(z) ** each.power
        noise = np.var(sizes) / max(np.mean(sizes) ** 2, 1e-300) / each.power**2
        if not each.omega:
            variances.append(noise * (1 - each.beta) / (1 + each.beta))
            continue
        drives = np.column_stack([np.ones(len(e)), e**2, e**2 * (e > 0), state[:-1]])
        slopes = lfilter([1], [1, -each.beta], drives, axis=0) / np.maximum(state[1:, None], 1e-100)
        change = slopes[-1] - slopes.mean(axis=0)  # a common factor is made up for by the residuals
        variances.append(noise * change @ np.linalg.pinv(slopes.T @ slopes) @ change)
    return float(np.sqrt(np.sum(variances)) / len(variances))
