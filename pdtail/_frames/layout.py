"""How a frame's columns make up the total."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from pdtail import _arguments as arguments
from pdtail._arguments.types import Kind, Labels, Limits, Missing, PerColumn
from pdtail._errors import TailRiskError
from pdtail._frames.screening import Profile, loss_columns
from pdtail._numerics import Array
from pdtail._words import listed


@dataclass(frozen=True, eq=False)
class Layout:
    """The loss columns and their use.

    A column times its sign is a loss; `weights` are the positive multiples in which those losses enter the total.
    A limit is an amount, or a one-element list that holds the label of a column.
    """

    labels: tuple[Hashable, ...]
    signs: Array
    weights: Array
    kind: str
    missing: str
    limits: dict[Hashable, float | list[Hashable]]
    left_out: dict[Hashable, str]
    column_names: tuple[Hashable, ...] | None

    @property
    def given_weights(self) -> Array:
        """The weights with the signs that the user gave."""
        return self.weights * self.signs * (-1 if self.kind == "returns" else 1)

    @property
    def given_limits(self) -> dict[Hashable, Hashable]:
        """The limits of the loss columns, as the user would give them."""
        limits = ((label, limit) for label, limit in self.limits.items() if label in self.labels)
        return {label: limit[0] if isinstance(limit, list) else limit for label, limit in limits}


def as_frame(data: object) -> pd.DataFrame:
    """A Series as a frame of one column; a frame as it is."""
    if isinstance(data, pd.Series):
        return data.to_frame("loss" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        raise TailRiskError(f"Expected a pandas DataFrame or Series, not {type(data).__name__}. Wrap it in one.")
    return data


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


def _limits(limits: Mapping[Any, Any], present: list[Hashable]) -> dict[Hashable, float | list[Hashable]]:
    checked: dict[Hashable, float | list[Hashable]] = {}
    for label, limit in limits.items():
        if isinstance(limit, str | tuple):
            arguments.known([limit], present, f"the limit of {label!r}")
            checked[label] = [limit]
        else:
            checked[label] = arguments.number(limit, f"the limit of {label!r}", infinite=True)
    return checked


def plan(
    present: pd.Index,
    profile: Callable[[], Profile],
    columns: Labels | None,
    weights: PerColumn | None,
    kind: Kind,
    missing: Missing,
    limits: Limits | None,
) -> Layout:
    """Check the options that concern columns. `profile` is called only if the loss columns must be found."""
    kind = arguments.choice(kind, "kind", get_args(Kind))
    missing = arguments.choice(missing, "missing", get_args(Missing))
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
    one_limit = limits is not None and not arguments.is_mapping(limits)
    by_label = limits if arguments.is_mapping(limits) else {"every column": limits} if one_limit else {}
    checked = _limits(by_label, everything)
    left_out: dict[Hashable, str] = {}
    if chosen is None:
        declared = list(weights.keys()) if arguments.is_mapping(weights) else []
        arguments.known(declared, everything, "weights")
        reserved = [limit[0] for limit in checked.values() if isinstance(limit, list)]
        facts = profile()
        if not facts.rows:
            raise TailRiskError("The frame is empty: it has no rows. Check the filter or the file it came from.")
        chosen, left_out = loss_columns(facts, declared, reserved)
    checked = dict.fromkeys(chosen, checked["every column"]) if one_limit else checked
    arguments.known(checked, chosen, "limits")
    given = arguments.by_column(1.0 if weights is None else weights, chosen, "weights")
    if not given.any():
        raise TailRiskError("All weights are zero. Give at least one column a weight.")
    left_out |= {label: "a column of weight zero" for label, weight in zip(chosen, given, strict=True) if not weight}
    labels = tuple(label for label in chosen if label not in left_out)
    signs = np.sign(given[given != 0]) * (-1 if kind == "returns" else 1)
    for label, sign in zip(labels, signs, strict=True):
        if label in checked and (sign < 0 or kind == "returns"):
            raise TailRiskError(f"Column {label!r} has a limit, which needs kind='losses' and a positive weight.")
    return Layout(
        labels,
        signs,
        np.abs(given[given != 0]),
        kind,
        missing,
        checked,
        left_out,
        tuple(present.names) if present.nlevels > 1 else None,
    )
