"""The joint model's own distribution of the total."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.pair import pair_sf
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.engine.simulate import at_probability, at_threshold, layer_mean
from pdtail._aggregation.engine.tabulated import tabulated
from pdtail._core.distributions.curve import Curve, WholeDistribution, limited_mean
from pdtail._core.distributions.survival import excess_integral
from pdtail._core.errors import PrecisionWarning, warn
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array, Values
from pdtail._core.numerics.solve import integrate, invert_survival


@dataclass(frozen=True, eq=False)
class Exact(WholeDistribution):
    """A margin's own values for one column, quadrature for two, and simulation for more.

    `offset` is the sum of the constant columns. `rtol` is the quadrature's tolerance, and `xi` the Pareto shape
    with which `curve` goes on past its last knot.
    """

    problem: Problem
    offset: float
    infinite_mean: bool
    rtol: float
    xi: float = 0.0
    _known: dict[tuple[str, float], tuple[float, float]] = field(default_factory=dict)

    def with_error(self, measure: str, values: Sequence[float] | Array) -> Array:
        """Rows of (result, numerical error) of "sf", "isf" or "tail_mean"."""
        solve = {"sf": self._sf, "isf": self._isf, "tail_mean": self._tail_mean}[measure]
        for value in map(float, values):
            if (measure, value) not in self._known:
                self._known[measure, value] = solve(value)
        return np.array([self._known[measure, float(value)] for value in values])

    def _monotone(self, measure: str, values: Sequence[float] | Array) -> Array:
        """The results, kept in order where simulation error would swap near neighbours."""
        order, results = np.argsort(values), self.with_error(measure, values)[:, 0]
        results[order] = np.minimum.accumulate(results[order])
        return results

    def sf(self, x: Sequence[float] | Array) -> Array:
        """The probability of exceeding `x`."""
        return self._monotone("sf", x)

    def isf(self, p: Sequence[float] | Array) -> Array:
        """The amount that is exceeded with probability `p`."""
        if self._dimension == 1:
            return self._comonotone(np.asarray(p)) + self.offset
        return self._monotone("isf", p)

    def tail_mean(self, p: Sequence[float] | Array) -> Array:
        """The mean of `isf` over (0, p)."""
        return self._monotone("tail_mean", p)

    @cached_property
    def curve(self) -> Curve:
        """The distribution tabulated."""
        return tabulated(self.problem, self.offset, self.sf, self.xi)

    @property
    def joint(self) -> Joint:
        """The columns that vary."""
        return self.problem.joint

    @property
    def _dimension(self) -> int:
        return self.joint.size if self.problem.is_plain_sum else 3

    def layer(self, low: float, high: float) -> float:
        """The mean of the part of the total that lies between `low` and `high`."""
        start = float(self.sf([low])[0])
        if self._dimension == 1 or start == 0 or np.isinf(high) and (self.infinite_mean or self._dimension == 2):
            return limited_mean(self, low, high)
        if self._dimension > 2:
            return layer_mean(self.problem, low - self.offset, high - self.offset)
        scale = float(self.isf([start / 2])[0]) - low
        edges = np.linspace(0, np.log1p((high - low) / scale), 4)
        return integrate(lambda t: self.sf(low + scale * np.expm1(t)) * scale * np.exp(t), edges, 1e3 * self.rtol)[0]

    def _comonotone(self, p: Values) -> Array:
        return self.joint.weights @ np.array([margin.at_score(-ndtri(p)) for margin in self.joint.margins])

    def _sf(self, x: float) -> tuple[float, float]:
        joint, x = self.joint, x - self.offset
        if self._dimension == 1:
            return float(joint.margins[0].sf(np.array([x / joint.weights[0]]))[0]), 0.0
        if self._dimension == 2:
            return pair_sf(joint, x, self.rtol)
        value, error = at_threshold(self.problem, x)
        if 0 < value < 1e-70:
            warn(
                PrecisionWarning(
                    "Probabilities below 1e-70 are understated for more than two columns. Use a theorem.",
                    code="probability-too-small",
                )
            )
        return value, error

    def _isf(self, p: float) -> tuple[float, float]:
        if self._dimension == 1:
            return float(self.isf([p])[0]), 0.0
        if self._dimension == 2:
            start, nearer = self._comonotone(np.array([p, min(3 * p, 0.9)]))
            x = invert_survival(
                lambda x: pair_sf(self.joint, x, self.rtol)[0], p, start, start - nearer, self.rtol / 10
            )
            return x + self.offset, self.rtol * (start - nearer)
        simulation = at_probability(self.problem, p)
        x, low, high = simulation.draws.isf(p * np.array([1, 1.1, 1 / 1.1]))
        return x + self.offset, simulation.error(simulation.draws.outcome > x) / p * (high - low) / np.log(1.21)

    def _tail_mean(self, p: float) -> tuple[float, float]:
        joint = self.joint
        if self.infinite_mean:
            return np.inf, 0.0
        if self._dimension == 1:
            return float(joint.weights[0] * joint.margins[0].tail_mean(np.array([p]))[0]) + self.offset, 0.0
        if self._dimension == 2:
            x, further = self.isf([p, p / 3]) - self.offset
            excess = excess_integral(
                lambda v: np.array([pair_sf(joint, t, self.rtol)[0] for t in v]), x, further - x, 100 * self.rtol
            )
            apart = sum(w * m.tail_mean(np.array([p]))[0] for w, m in zip(joint.weights, joint.margins, strict=True))
            return min(x + excess / p, apart) + self.offset, 100 * self.rtol * excess / p
        simulation = at_probability(self.problem, p, mean=True)
        excess_ = np.maximum(simulation.draws.outcome - simulation.draws.isf(p), 0)
        return simulation.draws.tail_mean(p) + self.offset + self._beyond_tables() / p, simulation.error(excess_) / p

    def _beyond_tables(self) -> float:
        """The expected loss past the deepest tabulated score; it counts only for tail indices close to one."""
        p = np.array([2.75e-89])
        parts = (
            w * (m.tail_mean(p) - m.isf(p)) * p for w, m in zip(self.joint.weights, self.joint.margins, strict=True)
        )
        return float(np.nansum(list(parts)))
