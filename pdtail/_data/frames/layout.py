"""How a frame's columns make up the total."""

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
from pdtail._data.checks.loss_columns import loss_columns

Amount = float | list[Hashable]
Amounts = dict[Hashable, Amount]
_NOUNS = {"limits": "limit", "truncation": "truncation point"}
_EVERY = "(every column)"


@dataclass(frozen=True, eq=False)
class Layout:
    """The loss columns and their use.

    A column times its sign is a loss; `weights` are the positive multiples in which those losses enter the total.
    A limit or a truncation point is an amount, or a one-element list that holds the label of a column.
    `total_truncation` is such a point for the plain sum of the columns.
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
    column_names: tuple[Hashable, ...] | None
    has_weights: bool

    @property
    def given_weights(self) -> Array:
        """The weights with the signs that the user gave."""
        return self.weights * self.signs * (1 if self.kind == "losses" else -1)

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
    def ceilings(self) -> Array:
        """The most that one unit of each column can lose."""
        return np.where((self.signs < 0) & self.is_priced, 1.0, np.inf)

    @property
    def left_out_words(self) -> str:
        """A sentence on the columns that were left out."""
        return "Left out: " + "; ".join(f"{label!r} ({why})" for label, why in self.left_out.items()) + "."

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


def plan(
    present: pd.Index, profile: Callable[[], Profile], options: Mapping[str, Any], by: Iterable[Hashable] = ()
) -> Layout:
    """Check the options of `fit` that concern columns.

    `profile` is called only if the loss columns must be found; then the keys of groups, `by`, are not among them.
    """
    kind = arguments.choice(options["kind"], "kind", get_args(Kind))
    missing = arguments.choice(options["missing"], "missing", get_args(Missing))
    columns, weights, sample_weight = options["columns"], options["weights"], options["sample_weight"]
    if isinstance(weights, pd.DataFrame):
        raise TailRiskError("weights by date are for forecasts() and backtest(). Give today's: weights.iloc[-1].")
    everything = list(present)
    if not everything:
        raise TailRiskError("The frame is empty: it has no columns. Pass one column per line of business or asset.")
    chosen = None if columns is None else _named(columns, present)
    repeated = [label for label in present[present.duplicated()].unique() if chosen is None or label in chosen]
    if repeated:
        raise TailRiskError(
            f"Duplicate column labels: {listed(repeated)}. Rename the columns so that each is distinct."
        )
    if len(chosen or everything) > arguments.MOST_COLUMNS:
        raise TailRiskError(
            f"{len(chosen or everything):,} columns is above the limit of {arguments.MOST_COLUMNS:,}. "
            "Add columns up into groups, or transpose the frame if its rows are the lines."
        )
    amounts = {name: _amounts(options[name], name, everything) for name in _NOUNS}
    arguments.known([] if sample_weight is None else [sample_weight], everything, "sample_weight")
    left_out: dict[Hashable, str] = {}
    if chosen is None:
        declared = list(weights.keys()) if arguments.is_mapping(weights) else []
        arguments.known(declared, everything, "weights")
        for option in (options["limits"], options["truncation"], options["threshold"]):
            declared += list(option.keys()) if arguments.is_mapping(option) else []
        facts, keys = profile(), {label: "a group's key" for label in by if label not in declared}
        if not facts.rows:
            raise TailRiskError("The frame is empty: it has no rows. Check the filter or the file it came from.")
        chosen, left_out = loss_columns(
            facts,
            declared,
            {**keys, **reserved_columns(everything, options)},
            kind,
            len(weights) if np.iterable(weights) and isinstance(weights, Sized) else None,
        )
    if sample_weight is not None and sample_weight in chosen:
        raise TailRiskError(f"Column {sample_weight!r} is both a loss and the sample weight. Leave it out of columns=.")
    for name, by_label in amounts.items():
        amounts[name] = dict.fromkeys(chosen, by_label[_EVERY]) if _EVERY in by_label else by_label
        arguments.known(amounts[name], chosen, name)
    given = arguments.by_column(1.0 if weights is None else weights, chosen, "weights")
    if not given.any():
        raise TailRiskError("All weights are zero. Give at least one column a weight.")
    left_out |= {label: "a column of weight zero" for label, weight in zip(chosen, given, strict=True) if not weight}
    labels = tuple(label for label in chosen if label not in left_out)
    signs = np.sign(given[given != 0]) * (1 if kind == "losses" else -1)
    for label, sign in zip(labels, signs, strict=True):
        for name, noun in _NOUNS.items():
            if label in amounts[name] and (sign < 0 or kind != "losses"):
                raise TailRiskError(f"Column {label!r} has a {noun}, which needs kind='losses' and a positive weight.")
    total_point = _total_point(options, everything)
    if total_point is not None and (kind != "losses" or given.min() <= 0):
        raise TailRiskError(
            "total_truncation is a threshold on the sum of all the loss columns, so it needs kind='losses' and "
            "positive weights."
        )
    return Layout(
        labels,
        signs,
        np.abs(given[given != 0]),
        kind,
        missing,
        amounts["limits"],
        amounts["truncation"],
        total_point,
        sample_weight,
        left_out,
        tuple(present.names) if present.nlevels > 1 else None,
        weights is not None,
    )
