"""One layer of reinsurance."""

import math
from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass
from typing import get_args

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments.types import Per
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import listed

_ROUNDING = 1e-9  # the share of a franchise by which a loss may fall short of it, and still reach it


class Lines(tuple[Hashable, ...]):
    """Several lines that one layer covers together. A plain tuple is one label, of a MultiIndex."""

    def __repr__(self) -> str:
        return repr(list(self))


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
    column : label or list of labels, optional
        The line that it covers, or the lines whose sum it covers; by default the total.
    aggregate_deductible : float, default 0
        How much of a period's losses to the layer is retained before it pays.
    reinstatements : int, optional
        How many times the limit is restored in a period; by default without end.
    per : {"event", "period"}
        What `attachment` and `limit` apply to. "period" makes a stop loss.
    franchise : float, default 0
        The loss below which the layer pays nothing. From there on it pays as if there were no franchise.
    aggregate_limit : float, optional
        The most that it pays in a period, before `share`; by default as much as the reinstatements allow.

    Notes
    -----
    An event of size X costs the layer ``min(max(X - attachment, 0), limit)``, if it reaches the franchise. If those
    costs add up to S in a period, the layer pays
    ``share * min(max(S - aggregate_deductible, 0), (reinstatements + 1) * limit, aggregate_limit)``.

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
    column: Hashable | list[Hashable] | None = None
    aggregate_deductible: float = 0
    reinstatements: int | None = None
    per: Per = "event"
    franchise: float = 0
    aggregate_limit: float = math.inf

    def __post_init__(self) -> None:
        for name in ("attachment", "limit", "share", "aggregate_deductible", "franchise", "aggregate_limit"):
            value = arguments.number(getattr(self, name), name, infinite=name.endswith("limit"))
            if value < 0 or value == 0 and name in ("limit", "share", "aggregate_limit"):
                raise TailRiskError(
                    f"A layer's {name} must {'not be negative' if value else 'be positive'}; got {value:g}."
                )
            object.__setattr__(self, name, value)
        if self.share > 1:
            raise TailRiskError(f"A layer's share must be at most 1, not {self.share:g}. Write 30% as 0.3.")
        if isinstance(self.column, list | set | np.ndarray | pd.Index):
            object.__setattr__(self, "column", _checked_lines(list(self.column)))
        arguments.label(self.column, "column")
        arguments.choice(self.per, "per", get_args(Per))
        if self.reinstatements is not None:
            arguments.count(self.reinstatements, "reinstatements", 0, 10**9)
        if self.per == "period" and (
            self.reinstatements or self.aggregate_deductible or self.aggregate_limit < math.inf
        ):
            raise TailRiskError(
                "A stop loss has no reinstatements or aggregate deductible or limit. Use its limit and attachment."
            )

    def __str__(self) -> str:
        limit = "unlimited" if np.isinf(self.limit) else f"{self.limit:,.10g}"
        words = f"{limit} xs {self.attachment:,.10g}"
        if self.share < 1:
            words = f"{100 * self.share:.6g}% of {words}"
        if self.per == "period":
            words += " a period"
        if self.column is not None:
            words += (
                f" on {listed(self.column, len(self.column)) if isinstance(self.column, Lines) else repr(self.column)}"
            )
        if self.franchise:
            words += f", franchise {self.franchise:,.10g}"
        if self.aggregate_deductible:
            words += f", aggregate deductible {self.aggregate_deductible:,.10g}"
        if self.aggregate_limit < math.inf:
            words += f", aggregate limit {self.aggregate_limit:,.10g}"
        if self.reinstatements is not None:
            words += f", {self.reinstatements} reinstatement{'' if self.reinstatements == 1 else 's'}"
        return words


def _checked_lines(labels: list[Hashable]) -> Hashable:
    """The `Lines`, or the label itself if there is only one."""
    lines = Lines(arguments.label(label, "column") for label in labels)
    if not lines or len(set(lines)) < len(lines):
        raise TailRiskError(f"A layer's column must name at least one line, and each only once; got [{listed(lines)}].")
    return lines if len(lines) > 1 else lines[0]


def lines_of(layer: Layer) -> tuple[Hashable, ...]:
    """The labels that a layer names; none if it is on the total."""
    if isinstance(layer.column, Lines | list):
        return tuple(layer.column)
    return () if layer.column is None else (layer.column,)


def has_franchise(layer: Layer) -> bool:
    """Whether the layer's payment jumps, so that a larger loss can leave less."""
    return layer.franchise > layer.attachment


def _is_below_franchise(layer: Layer, losses: Array) -> Array:
    """A loss that is the franchise but for rounding, as a sum of lines or a retention may be, reaches it."""
    return losses < layer.franchise * (1 - _ROUNDING)


def cost(layer: Layer, losses: Array) -> Array:
    """What each loss costs the whole layer."""
    costs = np.clip(losses - layer.attachment, 0, layer.limit)
    return np.where(_is_below_franchise(layer, losses), 0.0, costs) if has_franchise(layer) else costs


def retained(layer: Layer, losses: Array) -> Array:
    """What the layer leaves of each loss. It is a sum of parts, since a difference is coarse for a huge loss."""
    above = np.maximum(losses - layer.attachment - layer.limit, 0)
    left = np.minimum(losses, layer.attachment) + (1 - layer.share) * cost(layer, losses) + above
    return np.where(_is_below_franchise(layer, losses), losses, left) if has_franchise(layer) else left


def capacity(layer: Layer) -> float:
    """The most that the whole layer pays in a period."""
    if layer.per == "period":
        return layer.limit
    reinstated = np.inf if layer.reinstatements is None else (layer.reinstatements + 1) * layer.limit
    return min(reinstated, layer.aggregate_limit)


def has_aggregate_terms(layer: Layer) -> bool:
    """Whether what a per-event layer pays for one event depends on the others."""
    return layer.per == "event" and (layer.aggregate_deductible > 0 or capacity(layer) < np.inf)
