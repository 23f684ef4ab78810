"""How a frame's columns make up the total."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments.types import Kind, Labels, Limits, Missing
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.checks.column_profile import Profile
from pdtail._data.checks.loss_columns import ColumnChoice, loss_columns
from pdtail._data.checks.raw_tables import left_out_words, share_words, shares_of_total, warn_of_guess
from pdtail._data.frames.oasis import other_uses

Amount = float | list[Hashable]
Amounts = dict[Hashable, Amount]
_NOUNS = {"limits": "limit", "truncation": "truncation point"}
_EVERY = "(every column)"
_UNHELD = "a column of weight zero"


@dataclass(frozen=True, eq=False)
class Layout:
    """The loss columns and their use.

    A column times its sign is a loss; `weights` are the positive multiples in which those losses enter the total.
    A limit or a truncation point is an amount, or a one-element list that holds the label of a column.
    `total_truncation` is such a point for the plain sum of the columns. `shares` are the columns' parts of the total,
    if pdtail chose the columns.
    """

    labels: tuple[Hashable, ...]
    signs: Array
    weights: Array
    kind: str
    missing: str
    limits: Amounts
    truncation: Amounts
    total_truncation: Amount | None
    sample_weight: Hashable | None
    left_out: dict[Hashable, str]
    shares: dict[Hashable, float]
    column_names: tuple[Hashable, ...] | None
    has_weights: bool

    @property
    def given_weights(self) -> Array:
        """The weights with the signs that the user gave."""
        return self.weights * self.signs * (1 if self.kind == "losses" else -1)

    @property
    def unheld(self) -> list[Hashable]:
        """The columns that were given a weight of zero."""
        return [label for label, reason in self.left_out.items() if reason == _UNHELD]

    @property
    def is_truncated(self) -> bool:
        """Whether some losses were too small to be recorded."""
        return bool(self.truncation) or self.total_truncation is not None

    @property
    def given_total_truncation(self) -> Hashable:
        """`total_truncation` as the user would give it."""
        return self.total_truncation[0] if isinstance(self.total_truncation, list) else self.total_truncation

    @property
    def is_priced(self) -> bool:
        """Whether the kind says what a holding is worth. Its values are then log returns when they are summarised."""
        return self.kind in ("log_returns", "prices")

    @property
    def curvatures(self) -> Array:
        """Each column's, as `pdtail._data.log_moves` defines it."""
        return self.signs if self.is_priced else np.zeros(len(self.signs))

    @property
    def ceilings(self) -> Array:
        """The most that one unit of each column can lose."""
        return np.where((self.signs < 0) & self.is_priced, 1.0, np.inf)

    @property
    def choice_words(self) -> list[str]:
        """Sentences on the shares of the columns that pdtail chose, and on those that were left out."""
        sentences = [f"Shares of the total: {share_words(self.shares)}."] if len(self.shares) > 1 else []
        return [*sentences, left_out_words(self.left_out)] if self.left_out else sentences

    def given(self, amounts: Amounts) -> dict[Hashable, Hashable]:
        """The loss columns' limits or truncation points, as the user would give them."""
        return {label: a[0] if isinstance(a, list) else a for label, a in amounts.items() if label in self.labels}


def _named(columns: Labels, present: pd.Index) -> list[Hashable]:
    """The labels that `columns` selects; an outer label of a MultiIndex selects all under it."""
    everything = list(present)
    single = isinstance(columns, Hashable) and (columns in everything or not pd.api.types.is_list_like(columns))
    chosen = []
    for label in [columns] if single else list(cast(Iterable[Hashable], columns)):
        under = [full for full in everything if isinstance(present, pd.MultiIndex) and full[0] == label]
        chosen += under or [label]
    arguments.known(chosen, everything, "columns")
    if not chosen or len(set(chosen)) < len(chosen):
        raise TailRiskError(f"columns must name at least one column, and each only once; got [{listed(chosen)}].")
    return chosen


def _amounts(given: Limits | None, name: str, present: list[Hashable]) -> Amounts:
    checked: Amounts = {}
    for label, amount in (given if arguments.is_mapping(given) else {} if given is None else {_EVERY: given}).items():
        what = name if label == _EVERY else f"the {_NOUNS[name]} of {label!r}"
        if isinstance(amount, str | tuple):
            arguments.known([amount], present, what)
            checked[label] = [amount]
        else:
            checked[label] = arguments.number(amount, what, infinite=True)
    return checked


def _total_point(options: Mapping[str, Any], present: list[Hashable]) -> Amount | None:
    given = options["total_truncation"]
    if arguments.is_mapping(given):
        raise TailRiskError("total_truncation is one amount, or one column's label. For each column, use truncation=.")
    return _amounts(given, "total_truncation", present).get(_EVERY)


def reserved_columns(present: list[Hashable], options: Mapping[str, Any]) -> dict[Hashable, str]:
    """The columns that the options give another use than as losses, and that use."""
    reserved = {} if options["sample_weight"] is None else {options["sample_weight"]: "the sample weight"}
    for name, use in (("limits", "a policy limit"), ("truncation", "a truncation point")):
        reserved |= {a[0]: use for a in _amounts(options[name], name, present).values() if isinstance(a, list)}
    point = _total_point(options, present)
    return reserved | {point[0]: "a truncation point"} if isinstance(point, list) else reserved


def _check_labels(present: pd.Index, named: list[Hashable] | None) -> None:
    """Raise if the columns that may be losses are none, too many, or not distinct."""
    if not len(present):
        raise TailRiskError("The frame is empty: it has no columns. Pass one column per line of business or asset.")
    repeated = [label for label, count in Counter(present).items() if count > 1 and (named is None or label in named)]
    if repeated:
        raise TailRiskError(
            f"Duplicate column labels: {listed(repeated)}. Rename the columns so that each is distinct."
        )
    if len(named or present) > arguments.MOST_COLUMNS:
        raise TailRiskError(
            f"{len(named or present):,} columns is above the limit of {arguments.MOST_COLUMNS:,}. "
            "Add columns up into groups, or transpose the frame if its rows are the lines."
        )


def _count_of(weights: Any) -> int | None:
    """How many columns were given a weight of their own."""
    return len(weights) if np.iterable(weights) and isinstance(weights, Sized) else None


def _chosen(
    present: list[Hashable],
    profile: Callable[[], Profile],
    options: Mapping[str, Any],
    by: Iterable[Hashable],
    has_spreads: bool,
) -> ColumnChoice:
    """The loss columns that the frame and the other options suggest."""
    weights = options["weights"]
    declared = list(weights.keys()) if arguments.is_mapping(weights) else []
    arguments.known(declared, present, "weights")
    for option in (options["limits"], options["truncation"], options["threshold"]):
        declared += list(option.keys()) if arguments.is_mapping(option) else []
    facts = profile()
    if not facts.rows:
        raise TailRiskError("The frame is empty: it has no rows. Check the filter or the file it came from.")
    keys = other_uses(present) | dict.fromkeys(by, "a group's key")
    reserved = {label: use for label, use in keys.items() if label not in declared} | reserved_columns(present, options)
    return loss_columns(facts, declared, reserved, options["kind"], _count_of(weights), has_spreads)


def _check_terms(layout: Layout, has_zero_weight: bool) -> None:
    """Raise if a column has a limit or a truncation point, but is not simply a loss."""
    for label, sign in zip(layout.labels, layout.signs, strict=True):
        for amounts, noun in zip((layout.limits, layout.truncation), _NOUNS.values(), strict=True):
            if label in amounts and (sign < 0 or layout.kind != "losses"):
                raise TailRiskError(f"Column {label!r} has a {noun}, which needs kind='losses' and a positive weight.")
    is_plain_sum = layout.kind == "losses" and layout.signs.min() > 0 and not has_zero_weight
    if layout.total_truncation is not None and not is_plain_sum:
        raise TailRiskError(
            "total_truncation is a threshold on the sum of all the loss columns, so it needs kind='losses' and "
            "positive weights."
        )


def plan(
    present: pd.Index,
    profile: Callable[[], Profile],
    options: Mapping[str, Any],
    by: Iterable[Hashable] = (),
    *,
    has_spreads: bool = False,
) -> Layout:
    """Check the options of `fit` that concern columns.

    `profile` is called only if the loss columns must be found; then the keys of groups, `by`, are not among them.
    A table of events `has_spreads`: there a name such as "SD" or "max" is no line of business.
    """
    kind = arguments.choice(options["kind"], "kind", get_args(Kind))
    missing = arguments.choice(options["missing"], "missing", get_args(Missing))
    weights, sample_weight = options["weights"], options["sample_weight"]
    if isinstance(weights, pd.DataFrame):
        raise TailRiskError("weights by date are for forecasts() and backtest(). Give today's: weights.iloc[-1].")
    everything = list(present)
    named = None if options["columns"] is None or not everything else _named(options["columns"], present)
    _check_labels(present, named)
    amounts = {name: _amounts(options[name], name, everything) for name in _NOUNS}
    arguments.known([] if sample_weight is None else [sample_weight], everything, "sample_weight")

    choice = None if named else _chosen(everything, profile, options, by, has_spreads)
    columns = choice.labels if choice else named or []
    if sample_weight is not None and sample_weight in columns:
        raise TailRiskError(f"Column {sample_weight!r} is both a loss and the sample weight. Leave it out of columns=.")
    for name, by_label in amounts.items():
        amounts[name] = dict.fromkeys(columns, by_label[_EVERY]) if _EVERY in by_label else by_label
        arguments.known(amounts[name], columns, name)

    given = arguments.by_column(1.0 if weights is None else weights, columns, "weights")
    if not given.any():
        raise TailRiskError("All weights are zero. Give at least one column a weight.")
    unweighted = {label: _UNHELD for label, weight in zip(columns, given, strict=True) if not weight}
    layout = Layout(
        labels=tuple(label for label in columns if label not in unweighted),
        signs=np.sign(given[given != 0]) * (1 if kind == "losses" else -1),
        weights=np.abs(given[given != 0]),
        kind=kind,
        missing=missing,
        limits=amounts["limits"],
        truncation=amounts["truncation"],
        total_truncation=_total_point(options, everything),
        sample_weight=sample_weight,
        left_out=(choice.left_out if choice else {}) | unweighted,
        shares=shares_of_total(choice, given, kind) if choice else {},
        column_names=tuple(present.names) if present.nlevels > 1 else None,
        has_weights=weights is not None,
    )
    _check_terms(layout, bool(unweighted))
    if choice:
        warn_of_guess(choice, layout.shares, is_weighted=_count_of(weights) is not None)
    return layout
