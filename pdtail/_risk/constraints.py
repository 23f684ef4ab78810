"""The set of admissible weights, and searches over it with SciPy's solvers."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from pdtail._core import arguments
from pdtail._core.arguments.types import Bounds, Revenue
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array

_MOST_CORNERS = 4  # columns, up to which a search also starts from each one nearly alone


def _bounds(bounds: Bounds | None, labels: tuple[Hashable, ...]) -> tuple[Array, Array]:
    if arguments.is_mapping(bounds):
        arguments.known(bounds.keys(), labels, "bounds")
        bounds = [bounds.get(label, (0, None)) for label in labels]
    pairs = np.array((0, None) if bounds is None else bounds, dtype=object)
    if pairs.shape not in ((2,), (len(labels), 2)):
        raise TailRiskError("bounds must be one pair (low, high), a pair per column, or a mapping from column to pair.")
    pairs = np.broadcast_to(pairs, (len(labels), 2))
    low, high = (
        arguments.numbers([default if v is None else v for v in side], "bounds", infinite=True)
        for side, default in zip(pairs.T, (0, np.inf), strict=True)
    )
    for label, least, most in zip(labels, low, high, strict=True):
        if not least <= most or least == np.inf or most == -np.inf:
            raise TailRiskError(
                f"The bounds of {label!r}, ({least:g}, {most:g}), are infeasible: they must satisfy low <= high. "
                "A low bound that is not given is 0."
            )
    return low, high


def largest(weights: Array) -> float:
    """The size of the largest weight."""
    return float(np.abs(weights).max())


@dataclass(frozen=True, eq=False)
class Admissible:
    """Weights within bounds that earn at least `floor` and, if there is a `budget`, add up to it."""

    revenue: Callable[[Array], float]
    floor: float
    budget: float | None
    low: Array
    high: Array
    has_floor: bool

    @classmethod
    def of(
        cls,
        labels: tuple[Hashable, ...],
        revenue: Revenue | None,
        floor: float | None,
        budget: float | None,
        bounds: Bounds | None,
    ) -> "Admissible":
        """Check the user's constraints. With neither revenue nor budget, the weights add up to one."""
        if (revenue is None) != (floor is None):
            raise TailRiskError("Give revenue and floor together: the weights must earn at least the floor.")
        if budget is not None or revenue is None:
            budget = arguments.number(1.0 if budget is None else budget, "budget")
        if not callable(revenue):
            revenue = arguments.by_column(0.0 if revenue is None else revenue, labels, "revenue").dot
        return cls(
            revenue, arguments.number(floor or 0.0, "floor"), budget, *_bounds(bounds, labels), floor is not None
        )

    def shortfall(self, a: Array) -> float:
        """How far `a` is from meeting the constraints, relative to their size."""
        earned = (self.floor - self.revenue(a)) / (abs(self.floor) or 1.0)
        return max(earned, 0.0 if self.budget is None else abs(a.sum() - self.budget) / (abs(self.budget) or 1.0))

    def admits(self, a: Array) -> bool:
        """Whether `a` meets the constraints, as nearly as a search can."""
        return self.shortfall(a) <= 1e-6

    def best(self, candidates: list[Array], objective: Callable[[Array], float]) -> Array:
        """The admissible candidate of least objective."""
        return min(filter(self.admits, candidates), key=objective)

    def starts(self, start: Array) -> list[Array]:
        """The given weights and, since VaR is not convex, each corner of a small problem."""
        corners = np.eye(len(start)) * start.sum() * 0.9 + 0.1 * start if len(start) <= _MOST_CORNERS else []
        return [start, *(np.clip(corner, self.low, self.high) for corner in corners)]

    def search(
        self,
        objective: Callable[[Array], Any],
        start: Array,
        unit: float,
        *,
        gradient: bool = False,
        step: float = 1e-7,
        cap: bool = False,
        tolerance: float = 1e-7,
    ) -> Array:
        """A local minimum by SLSQP, in multiples of `unit`. With `cap`, a last variable bounds all their sizes."""
        size, least, constraints = len(self.low), np.minimum(self.low, 0), list[dict[str, Any]]()

        def linear(kind: str, matrix: Array, offset: float) -> None:
            constraints.append({"type": kind, "fun": lambda v: matrix @ v - offset, "jac": lambda v: matrix})

        def earned(v: Array) -> float:
            return (self.revenue(np.maximum(unit * v[:size], least)) - self.floor) / (abs(self.floor) or 1.0)

        if self.has_floor:
            constraints.append({"type": "ineq", "fun": earned})
        if self.budget is not None:
            linear("eq", np.append(np.ones(size), [0.0] * cap)[None], self.budget / unit)
        bounds = list(zip(self.low / unit, self.high / unit, strict=True))
        if cap:
            sides = np.concatenate([-np.eye(size), np.eye(size)[least < 0]])
            linear("ineq", np.column_stack([sides, np.ones(len(sides))]), 0.0)
            start, bounds = np.append(start, largest(start)), [*bounds, (0, np.inf)]

        def scaled(v: Array) -> Any:
            value = objective(unit * v)
            return (value[0], unit * value[1]) if gradient else value

        options = {"maxiter": 100, "ftol": tolerance if gradient else 1e-11, "eps": step}
        found = minimize(
            scaled, start / unit, jac=gradient, bounds=bounds, constraints=constraints, method="SLSQP", options=options
        ).x[:size]
        return np.clip(unit * np.where(np.abs(found) < 1e-7, 0, found), self.low, self.high)

    def smallest_largest_weight(self) -> Array:
        """Admissible weights whose largest in size is least; raises if there are none."""
        scales = (
            [self.budget / len(self.low)]
            if self.budget is not None and (self.budget > 0 or self.low.min() < 0)
            else 2.0 ** np.arange(-40, 60)
        )
        trials = [np.clip(scale, self.low, self.high) for scale in scales]
        start = next(
            (a for a in trials if self.shortfall(a) <= 1e-9),
            np.clip(scales[0] if len(scales) == 1 else 1.0, self.low, self.high),
        )
        unit = largest(start) or 1.0
        starts = [start, *np.clip(unit * len(start) * np.eye(len(start))[:20], self.low, self.high)]
        for a in starts:
            found = self.search(lambda v: v[-1] / unit, a, unit, cap=True)
            if self.admits(found):
                return found
        most = max(self.revenue(a) for a in (trials[-1], found))
        raise TailRiskError(
            "The problem is infeasible: no weights within the "
            f"bounds{'' if self.budget is None else f' add up to {self.budget:g} and'} "
            f"earn the floor of {self.floor:g} (the search reached {most:.6g}). Lower the floor, or widen the bounds."
        )
