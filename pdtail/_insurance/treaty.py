"""A treaty: layers in the order in which they apply, and what they do to rows of losses and to distributions.

While layers are applied, losses are held as a *split*: an array with the net loss of each column, followed by the
ceded loss of each. A layer moves amounts from the first half to the second, so net plus ceded is always gross.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pdtail._aggregation.derived import TOTAL
from pdtail._core import arguments
from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import row_shares, row_sums
from pdtail._insurance.layer import Layer, cost, has_aggregate_terms, retained


class Cover(NamedTuple):
    """A layer, and the place of the column that it covers; None for the total."""

    layer: Layer
    place: int | None

    @property
    def stage(self) -> tuple[bool, bool]:
        """Per-event layers come before stop losses, and within each, those on a line before those on the total."""
        return self.layer.per == "period", self.place is None

    def subject(self, split: Array) -> Array:
        """The amount in each row that the layer applies to."""
        net = np.hsplit(split, 2)[0]
        return row_sums(net) if self.place is None else net[:, self.place]

    def cede(self, split: Array) -> Array:
        """Move what the layer pays for each row, as if its cover never ran out, and give the places of those rows.

        A payment on the total is shared pro rata.
        """
        layer, subject = self.layer, self.subject(split)
        net, ceded = np.hsplit(split, 2)
        hit = np.flatnonzero(subject > layer.attachment)
        paid, left = layer.share * cost(layer, subject[hit]), retained(layer, subject[hit])
        if self.place is not None:
            ceded[hit, self.place] += paid
            net[hit, self.place] = left
            return hit
        gains = np.minimum(net[hit], 0)
        shares = row_shares(net[hit] - gains)
        ceded[hit] += shares * paid[:, None]
        net[hit] = gains + shares * (left - row_sums(gains))[:, None]
        return hit


def as_split(losses: Array) -> Array:
    """Gross losses, of which nothing is ceded yet."""
    return np.hstack([losses, np.zeros(losses.shape)])


def checked_layers(given: Sequence[object]) -> tuple[Layer, ...]:
    """Layers, given one by one or in a list."""
    found = [layer for each in given for layer in (each if isinstance(each, list | tuple) else [each])]
    layers = tuple(each for each in found if isinstance(each, Layer))
    if not layers or len(layers) < len(found):
        raise TailRiskError("Give one or more layers, as in pdtail.Layer(attachment=20_000, limit=30_000).")
    return layers


@dataclass(frozen=True)
class Treaty:
    """The `covers` as the user listed them, and which side of them is wanted: what they leave, or what they pay."""

    covers: tuple[Cover, ...]
    is_net: bool

    @classmethod
    def of(cls, layers: Sequence[Layer], lines: Sequence[Hashable], is_net: bool) -> "Treaty":
        """Check the layers against each other and against the `lines`. With one line, it is the total."""
        named = [layer.column for layer in layers if layer.column not in (None, TOTAL)]
        arguments.known(named, lines, "A layer")
        places = {line: i for i, line in enumerate(lines) if line is not None and len(lines) > 1}
        covers = [Cover(layer, places.get(layer.column)) for layer in layers]
        for first, second in combinations(covers, 2):
            a, b = first.layer, second.layer
            overlap = min(a.attachment + a.limit, b.attachment + b.limit) - max(a.attachment, b.attachment)
            if (first.place, a.per) == (second.place, b.per) and overlap > 1e-9 * max(a.attachment, b.attachment):
                raise TailRiskError(
                    f"The layers {a} and {b} overlap. The limit is a layer's width, not its top. Add up the shares of "
                    "one layer; or for a cover of what another leaves, call net() again."
                )
        return cls(tuple(covers), is_net)

    @property
    def layers(self) -> list[Layer]:
        """As the user listed them."""
        return [cover.layer for cover in self.covers]

    @property
    def in_order(self) -> list[Cover]:
        """The covers stage by stage, and from the top down: a layer leaves the loss below it as it was."""
        return sorted(self.covers, key=lambda cover: (cover.stage, -cover.layer.attachment))

    @property
    def places(self) -> set[int | None]:
        """What the layers are on."""
        return {cover.place for cover in self.covers}

    @property
    def has_aggregate_terms(self) -> bool:
        """Whether what any layer pays for one event depends on the others."""
        return any(map(has_aggregate_terms, self.layers))

    @property
    def per_event(self) -> "Treaty":
        """Without its stop losses."""
        return self.only(lambda cover: cover.layer.per == "event")

    @property
    def stop_losses(self) -> "Treaty":
        """Without its per-event layers."""
        return self.only(lambda cover: cover.layer.per == "period")

    def only(self, is_kept: Callable[[Cover], bool]) -> "Treaty":
        """Some of the covers."""
        return replace(self, covers=tuple(filter(is_kept, self.covers)))

    def with_terms(self, **terms: object) -> "Treaty":
        """With the same terms changed in every layer."""
        covers = (Cover(replace(layer, **terms), place) for layer, place in self.covers)  # type: ignore[arg-type]
        return replace(self, covers=tuple(covers))

    def without_aggregate_terms(self) -> "Treaty":
        """The per-event layers, with no aggregate deductible and no end to their cover."""
        return self.per_event.with_terms(aggregate_deductible=0, reinstatements=None)

    def side(self, split: Array) -> Array:
        """The half of a split that is wanted."""
        return np.ascontiguousarray(np.hsplit(split, 2)[0 if self.is_net else 1])

    def cede(self, split: Array) -> Array:
        """A copy of the split after every layer has been applied to each row alone."""
        split = split.copy()
        for cover in self.in_order:
            cover.cede(split)
        return split

    def far_slopes(self, columns: int) -> Array:
        """The share of a very large loss in each column that falls on the wanted side."""
        kept = np.ones(columns)
        for layer, place in self.covers:
            if np.isinf(layer.limit):
                kept[slice(None) if place is None else place] *= 1 - layer.share
        return kept if self.is_net else 1 - kept

    def mapped(self, gross: Curve, place: int | None) -> Curve:
        """The distribution of one column, or of the total, under the layers on just that."""
        own = replace(self, covers=tuple(Cover(layer, 0) for layer, at in self.covers if at == place))
        kinks = np.array([end for layer in own.layers for end in (layer.attachment, layer.attachment + layer.limit)])
        xi = gross.xi if own.far_slopes(1)[0] else 0.0
        return gross.mapped(lambda x: own.side(own.cede(as_split(x[:, None])))[:, 0], kinks, xi)

    def words(self) -> str:
        """The layers in a line, and which side of them this is."""
        return f"{'net of' if self.is_net else 'as ceded to'} {'; '.join(map(str, self.layers))}"
