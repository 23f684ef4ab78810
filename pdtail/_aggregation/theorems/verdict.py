"""Whether an assumption holds, and why."""

import math
from dataclasses import dataclass

NEAR_ENOUGH = 0.1  # for an amount
NEAR_PROBABILITY = 0.25


@dataclass(frozen=True)
class Verdict:
    """`holds` is None where the data cannot tell."""

    holds: bool | None
    why: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "holds", None if self.holds is None else bool(self.holds))

    @property
    def word(self) -> str:
        """For tables."""
        return {True: "hold", False: "fail", None: "undecided"}[self.holds]

    def at(self, value: float, accurate: float, tolerance: float = NEAR_ENOUGH) -> "Verdict":
        """For a limit theorem's `value`: it holds here only if that is within `tolerance` of the `accurate` one."""
        gap = relative_gap(value, accurate)
        if self.holds is False or abs(gap) <= tolerance:
            return self
        state, side = "holds" if self.holds else "may hold", "low" if gap < 0 else "high"
        if math.isnan(gap):
            return Verdict(None, f"{state} in the limit, but gives no figure here: {self.why}")
        size = f"{abs(gap):.0%}" if math.isfinite(gap) else "far too"
        return Verdict(False, f"{state} in the limit, {size} {side} here: {self.why}")


def relative_gap(value: float, accurate: float) -> float:
    """By what share of its size the `accurate` figure is exceeded."""
    if value == accurate:
        return 0.0
    return (value - accurate) / abs(accurate) if 0 < abs(accurate) < math.inf else (value - accurate) * math.inf


def all_of(*conditions: Verdict) -> Verdict:
    """The first verdict that fails; or else the first that is undecided; or else all the reasons together."""
    for state in (False, None):
        for condition in conditions:
            if condition.holds is state:
                return condition
    clauses = (clause for condition in conditions for clause in condition.why.split("; ") if clause)
    return Verdict(True, "; ".join(dict.fromkeys(clauses)))


def any_of(*routes: Verdict) -> Verdict:
    """The first verdict that holds; or else the first that is undecided; or else the first."""
    return min(routes, key=lambda route: [True, None, False].index(route.holds))


def verdict_of(holds: bool | None, words: str, *states: str) -> Verdict:
    """With the `words` completed by the one of three `states` that applies: for true, false and undecided."""
    return Verdict(holds, words.replace("{}", states[2 if holds is None else 0 if holds else 1]))
