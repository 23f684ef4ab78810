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
from pdtail._insurance.layer import Layer, cost, has_aggregate_terms, has_franchise, lines_of, retained

Place = int | tuple[int, ...] | None


class Cover(NamedTuple):
    """A layer, and the place of the column that it covers; the places of several; or None for the total."""

    layer: Layer
    place: Place

    @property
    def columns(self) -> slice | list[int]:
        """The covered columns, as an index."""
        return slice(None) if self.place is None else np.atleast_1d(self.place).tolist()

    def reaches(self, column: int) -> bool:
        """Whether the layer pays any of that column's losses."""
        return self.place is None or column in np.atleast_1d(self.place)

    @property
    def stage(self) -> tuple[bool, float]:
        """Per-event layers come before stop losses, and within each, those on fewer lines before those on more."""
        return self.layer.per == "period", np.inf if self.place is None else np.size(self.place)

    def subject(self, split: Array) -> Array:
        """The amount in each row that the layer applies to."""
        net = np.hsplit(split, 2)[0]
        return net[:, self.place] if isinstance(self.place, int) else row_sums(net[:, self.columns])

    def cede(self, split: Array) -> Array:
        """Move what the layer pays for each row, as if its cover never ran out, and give the places of those rows.

        A payment on several lines is shared pro rata.
        """
        layer, subject = self.layer, self.subject(split)
        net, ceded = np.hsplit(split, 2)
        hit = np.flatnonzero(subject > layer.attachment)
        paid, left = layer.share * cost(layer, subject[hit]), retained(layer, subject[hit])
        if isinstance(self.place, int):
            ceded[hit, self.place] += paid
            net[hit, self.place] = left
            return hit
        cells = hit if self.place is None else np.ix_(hit, np.array(self.place))
        gains = np.minimum(net[cells], 0)
        shares = row_shares(net[cells] - gains)
        ceded[cells] += shares * paid[:, None]
        net[cells] = gains + shares * (left - row_sums(gains))[:, None]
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


def _place(layer: Layer, lines: Sequence[Hashable]) -> Place:
    """A layer on all the lines is on the total."""
    named = [label for label in lines_of(layer) if label in lines or layer.column != TOTAL]
    if isinstance(layer.column, tuple) and named == [layer.column] and set(layer.column) <= set(lines):
        raise TailRiskError(f"A tuple is one label. For a layer on several lines, pass column={list(layer.column)!r}.")
    arguments.known(named, lines, "A layer")
    places = tuple(i for i, line in enumerate(lines) if line in named)
    if len(places) in (0, len(lines)):
        return None
    return places if len(places) > 1 else places[0]


def _check_side_by_side(first: Cover, second: Cover) -> None:
    """Raise unless it is plain what two layers of one treaty do together."""
    lower, upper = sorted((first.layer, second.layer), key=lambda layer: layer.attachment)
    if isinstance(first.place, tuple) and isinstance(second.place, tuple):
        one, other = set(first.place), set(second.place)
        if one & other and one - other and other - one:
            raise TailRiskError(
                f"The layers {lower} and {upper} share some lines and not others, so it matters which pays first. Call "
                "net() with one, and then with the other."
            )
    if first.place != second.place:
        return
    overlap = min(lower.attachment + lower.limit, upper.attachment + upper.limit) - upper.attachment
    if overlap > 1e-9 * upper.attachment:
        raise TailRiskError(
            f"The layers {first.layer} and {second.layer} overlap. The limit is a layer's width, not its top. Add up "
            "the shares of one layer; or for a cover of what another leaves, call net() again."
        )
    if lower.franchise > upper.attachment:
        raise TailRiskError(
            f"The franchise of the layer {lower} lies within or above the layer {upper}, which changes the loss that "
            "must reach it. Call net() with one, and then with the other."
        )


@dataclass(frozen=True)
class Treaty:
    """The `covers` as the user listed them, and which side of them is wanted: what they leave, or what they pay."""

    covers: tuple[Cover, ...]
    is_net: bool

    @classmethod
    def of(cls, layers: Sequence[Layer], lines: Sequence[Hashable], is_net: bool) -> "Treaty":
        """Check the layers against each other and against the `lines`. With one line, it is the total."""
        covers = [Cover(layer, _place(layer, lines)) for layer in layers]
        for first, second in combinations(covers, 2):
            if first.layer.per == second.layer.per:
                _check_side_by_side(first, second)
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
    def places(self) -> set[Place]:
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
        return self.per_event.with_terms(aggregate_deductible=0, reinstatements=None, aggregate_limit=np.inf)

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
        for cover in self.covers:
            if np.isinf(cover.layer.limit):
                kept[cover.columns] *= 1 - cover.layer.share
        return kept if self.is_net else 1 - kept

    def is_rising_in(self, place: Place) -> bool:
        """Whether what the layers do to one column, or to the total, is a function of that alone which never falls."""
        covers = [cover for cover in self.covers if not isinstance(place, int) or cover.reaches(place)]
        return not isinstance(place, tuple) and all(at == place and not has_franchise(layer) for layer, at in covers)

    def mapped(self, gross: Curve, place: Place) -> Curve:
        """The distribution of one column, or of the total, under a treaty that `is_rising_in` it."""
        own = replace(self, covers=tuple(Cover(layer, 0) for layer, at in self.covers if at == place))
        kinks = np.array([end for layer in own.layers for end in (layer.attachment, layer.attachment + layer.limit)])
        xi = gross.xi if own.far_slopes(1)[0] else 0.0
        return gross.mapped(lambda x: own.side(own.cede(as_split(x[:, None])))[:, 0], kinks, xi)

    def words(self) -> str:
        """The layers in a line, and which side of them this is."""
        return f"{'net of' if self.is_net else 'as ceded to'} {'; '.join(map(str, self.layers))}"
