"""Layers that apply together to each row of losses: an event's, or for stop losses a period's."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from pdtail._core import arguments
from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._insurance.layer import Layer, cost, has_aggregate_terms, paid
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail


def checked_layers(given: Sequence[object]) -> tuple[Layer, ...]:
    """Layers, given one by one or in a list."""
    found = [layer for each in given for layer in (each if isinstance(each, list | tuple) else [each])]
    layers = tuple(each for each in found if isinstance(each, Layer))
    if not layers or len(layers) < len(found):
        raise TailRiskError("Give one or more layers, as in pdtail.Layer(attachment=20_000, limit=30_000).")
    return layers


@dataclass(frozen=True, eq=False)
class Tower:
    """Layers on single columns apply first, and those on the total to what is left. `places` are their columns."""

    layers: tuple[Layer, ...]
    places: tuple[int | None, ...]

    @classmethod
    def of(cls, layers: Sequence[Layer], lines: Sequence[Hashable]) -> "Tower":
        """Check the layers against each other and against the `lines`. With one line, it is the total."""
        arguments.known([layer.column for layer in layers if layer.column is not None], lines, "A layer")
        places = [None if layer.column is None or len(lines) == 1 else lines.index(layer.column) for layer in layers]
        for (a, here), (b, there) in combinations(zip(layers, places, strict=True), 2):
            overlap = min(a.attachment + a.limit, b.attachment + b.limit) - max(a.attachment, b.attachment)
            if here == there and overlap > 1e-9 * max(a.attachment, b.attachment):
                raise TailRiskError(
                    f"The layers {a} and {b} overlap. The limit is a layer's width, not its top. Add up the shares of "
                    "one layer; or for a cover of what another leaves, call net() again."
                )
        return cls(tuple(layers), tuple(places))

    @property
    def has_aggregate_terms(self) -> bool:
        """Whether any layer has."""
        return any(map(has_aggregate_terms, self.layers))

    @property
    def is_on_total(self) -> bool:
        """Whether no layer is on a single column."""
        return set(self.places) <= {None}

    def unlimited(self) -> "Tower":
        """Without aggregate terms."""
        layers = tuple(replace(layer, aggregate_deductible=0, reinstatements=None) for layer in self.layers)
        return replace(self, layers=layers)

    def costs(self, rows: Array) -> Array:
        """What each row costs each whole layer, in proportion by column. Axes: row, layer, column."""
        costs, left = np.zeros((len(rows), len(self.layers), rows.shape[1])), rows.copy()
        for k, (layer, i) in enumerate(zip(self.layers, self.places, strict=True)):
            if i is not None:
                costs[:, k, i] = cost(layer, rows[:, i])
                left[:, i] -= layer.share * costs[:, k, i]
        positive, total = np.maximum(left, 0), left.sum(axis=1)
        parts = positive / np.maximum(positive.sum(axis=1, keepdims=True), 1e-300)
        for k in (k for k, i in enumerate(self.places) if i is None):
            costs[:, k] = cost(self.layers[k], total)[:, None] * parts
        return costs

    def recoveries(self, costs: Array) -> Array:
        """What all layers pay, from the `costs` of rows or their sums by period. Axes: row, column."""
        sums = costs.sum(axis=2)
        shares = np.reshape([paid(layer, sums[:, k]) for k, layer in enumerate(self.layers)], sums.T.shape).T
        return np.einsum("rk,rkc->rc", shares / np.maximum(sums, 1e-300), costs)

    def taken(self, rows: Array, is_net: bool) -> Array:
        """Each row after the layers, or what they pay for it."""
        recovered = self.recoveries(self.costs(rows))
        if not is_net:
            return recovered
        net = rows - recovered
        if top := self._top(None):  # without the rounding of the subtraction, which is coarse for a huge loss
            far = (rows.sum(axis=1) > 1e6 * top) & self.is_on_total
            net[far] = rows[far] / rows[far].sum(axis=1, keepdims=True) * self._kept(np.array([top]), None)
        for i in (i for i in set(self.places) if i is not None and self._top(i) is not None):
            net[:, i] = np.minimum(net[:, i], self._kept(rows[:, i], i))
        return net

    def _on(self, place: int | None) -> list[Layer]:
        return [layer for layer, i in zip(self.layers, self.places, strict=True) if i == place]

    def _top(self, place: int | None) -> float | None:
        """From where a layer takes all further loss, if any does."""
        return next((each.attachment for each in self._on(place) if np.isinf(each.limit) and each.share == 1), None)

    def _kept(self, x: Array, place: int | None) -> Array:
        x = x if (top := self._top(place)) is None else np.minimum(x, top)
        return x - sum(layer.share * cost(layer, x) for layer in self._on(place))

    def mapped(self, law: Curve, place: int | None, is_net: bool) -> Curve:
        """The distribution of one column, or of the total, after or of the layers on just that."""
        layers = self._on(place)
        kinks = np.array([end for layer in layers for end in (layer.attachment, layer.attachment + layer.limit)])
        is_bounded = self._top(place) is not None if is_net else all(layer.limit < np.inf for layer in layers)

        def function(x: Array) -> Array:
            return self._kept(x, place) if is_net else sum((layer.share * cost(layer, x) for layer in layers), 0 * x)

        return law.mapped(function, kinks, 0.0 if is_bounded else law.xi)

    def tails(self, tails: Sequence[ColumnTail], is_net: bool) -> tuple[ColumnTail, ...]:
        """Each column's tail after the layers, or in what they pay. A cap on each event leaves no heavy tail."""

        def is_bounded(i: int) -> bool:
            is_cut, layers = self._top(i) is not None, self._on(i) + self._on(None) * (self._top(i) is None)
            return is_cut or self._top(None) is not None if is_net else all(each.limit < np.inf for each in layers)

        return tuple(BOUNDED_TAIL if is_bounded(i) else tail for i, tail in enumerate(tails))

    def words(self) -> str:
        """The layers in a line."""
        return "; ".join(map(str, self.layers))
