"""One layer of reinsurance."""

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass
from typing import get_args

import numpy as np

from pdtail._core import arguments
from pdtail._core.arguments.types import Per
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array


@dataclass(frozen=True)
class Layer:
    """A cover of width `limit` above `attachment`, for `TailModel.net`, `ceded` and `layer_table`.

    Parameters
    ----------
    attachment : float
        The loss from which the layer pays.
    limit : float
        The most that it pays for one event, before `share`; ``math.inf`` for no limit.
    share : float, default 1
        The part of the layer that is placed. ``Layer(0, math.inf, share=0.3)`` is a quota share.
    column : label, optional
        The line that it covers; by default the total.
    aggregate_deductible : float, default 0
        How much of a period's losses to the layer is retained before it pays.
    reinstatements : int, optional
        How many times the limit is restored in a period; by default without end.
    per : {"event", "period"}
        What `attachment` and `limit` apply to. "period" makes a stop loss.

    Notes
    -----
    An event of size X costs the layer ``min(max(X - attachment, 0), limit)``. If those costs add up to S in a period,
    the layer pays ``share * min(max(S - aggregate_deductible, 0), (reinstatements + 1) * limit)``.

    Examples
    --------
    >>> import pdtail
    >>> print(pdtail.Layer(20_000, 30_000, reinstatements=1))
    30,000 xs 20,000, 1 reinstatement
    """

    attachment: float
    limit: float
    _: KW_ONLY
    share: float = 1
    column: Hashable | None = None
    aggregate_deductible: float = 0
    reinstatements: int | None = None
    per: Per = "event"

    def __post_init__(self) -> None:
        for name in ("attachment", "limit", "share", "aggregate_deductible"):
            value = arguments.number(getattr(self, name), name, infinite=name == "limit")
            if value < 0 or value == 0 and name in ("limit", "share"):
                raise TailRiskError(
                    f"A layer's {name} must {'not be negative' if value else 'be positive'}; got {value:g}."
                )
            object.__setattr__(self, name, value)
        if self.share > 1:
            raise TailRiskError(f"A layer's share must be at most 1, not {self.share:g}. Write 30% as 0.3.")
        arguments.label(self.column, "column")
        arguments.choice(self.per, "per", get_args(Per))
        if self.reinstatements is not None:
            arguments.count(self.reinstatements, "reinstatements", 0, 10**9)
        if self.per == "period" and (self.reinstatements or self.aggregate_deductible):
            raise TailRiskError(
                "A stop loss has no reinstatements or aggregate deductible. Use its limit and attachment."
            )

    def __str__(self) -> str:
        limit = "unlimited" if np.isinf(self.limit) else f"{self.limit:,.10g}"
        words = f"{limit} xs {self.attachment:,.10g}"
        if self.share < 1:
            words = f"{100 * self.share:.6g}% of {words}"
        if self.per == "period":
            words += " a period"
        if self.column is not None:
            words += f" on {self.column!r}"
        if self.aggregate_deductible:
            words += f", aggregate deductible {self.aggregate_deductible:,.10g}"
        if self.reinstatements is not None:
            words += f", {self.reinstatements} reinstatement{'' if self.reinstatements == 1 else 's'}"
        return words


def cost(layer: Layer, losses: Array) -> Array:
    """What each loss costs the whole layer."""
    return np.clip(losses - layer.attachment, 0, layer.limit)


def retained(layer: Layer, losses: Array) -> Array:
    """What the layer leaves of each loss. It is a sum of parts, since a difference is coarse for a huge loss."""
    above = np.maximum(losses - layer.attachment - layer.limit, 0)
    return np.minimum(losses, layer.attachment) + (1 - layer.share) * cost(layer, losses) + above


def capacity(layer: Layer) -> float:
    """The most that the whole layer pays in a period."""
    if layer.per == "period":
        return layer.limit
    return np.inf if layer.reinstatements is None else (layer.reinstatements + 1) * layer.limit


def has_aggregate_terms(layer: Layer) -> bool:
    """Whether what a per-event layer pays for one event depends on the others."""
    return layer.per == "event" and (layer.aggregate_deductible > 0 or capacity(layer) < np.inf)
