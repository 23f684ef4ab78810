"""Whether an assumption holds, and why."""

from dataclasses import dataclass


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


def all_of(*conditions: Verdict) -> Verdict:
    """The first verdict that fails, or else all the reasons together."""
    for condition in conditions:
        if condition.holds is False:
            return condition
    return Verdict(True if all(c.holds for c in conditions) else None, "; ".join(c.why for c in conditions if c.why))
