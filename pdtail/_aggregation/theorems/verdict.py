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
        gap = (value - accurate) / abs(accurate) if 0 < abs(accurate) < math.inf else 0.0
        if self.holds is False or not abs(gap) > tolerance:
            return self
        state, side = "holds" if self.holds else "may hold", "low" if gap < 0 else "high"
        return Verdict(False, f"{state} in the limit, {abs(gap):.0%} {side} here: {self.why}")


def all_of(*conditions: Verdict) -> Verdict:
    """The first verdict that fails, or else all the reasons together."""
    for condition in conditions:
        if condition.holds is False:
            return condition
    return Verdict(True if all(c.holds for c in conditions) else None, "; ".join(c.why for c in conditions if c.why))
