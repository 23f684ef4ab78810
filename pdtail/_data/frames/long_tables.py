"""A long table, in which a label says which line each row's loss belongs to, as a column per line."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.words import listed
from pdtail._data.checks.column_profile import Profile
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.empty_rows import are_records
from pdtail._data.frames.layout import plan


def line_codes(labels: pd.Series, used: np.ndarray) -> tuple[np.ndarray, list[Hashable]]:
    """Each row's line by number, and the lines in order. Only the `used` rows must have one."""
    blank = labels.isna().to_numpy() & used
    if blank.any():
        raise TailRiskError(
            f"Column {labels.name!r} names no line in {blank.sum():,} rows, such as row "
            f"{labels.index[blank.argmax()]}. Give them a label of their own."
        )
    codes, lines = pd.factorize(labels.where(used), sort=True)
    if len(lines) > min(arguments.MOST_COLUMNS, max(len(labels) / 2, 10)):
        raise TailRiskError(f"Column {labels.name!r} has {len(lines):,} labels, too many for lines. Group them first.")
    if labels.dtype.kind in "iu":
        lines = lines.astype(labels.dtype)
    return codes, lines.tolist()


def _values(option: Any) -> list[Any]:
    return list(dict(option).values()) if arguments.is_mapping(option) else [option]


def _by_line(option: Any, amounts: tuple[Hashable, ...]) -> Any:
    """An option that was given for the one column of amounts holds for every line."""
    is_for_amounts = arguments.is_mapping(option) and len(amounts) == 1 and list(option.keys()) == list(amounts)
    return option[amounts[0]] if is_for_amounts else option


def _row_losses(frame: pd.DataFrame, amounts: tuple[Hashable, ...], missing: str) -> np.ndarray:
    """The sum of each row's amounts under the rule for `missing` values; NaN for a row that is left out."""
    parts = np.column_stack([as_floats(frame[label]) for label in amounts])
    has_none = np.isnan(parts).all(axis=1)
    is_empty = has_none & ~are_records(frame, has_none, amounts, "losses")
    if missing == "zero":
        return np.where(is_empty, np.nan, np.nansum(parts, axis=1))
    loss = parts.sum(axis=1)
    has_gap = np.isnan(loss) & ~is_empty
    if missing == "raise" and has_gap.any():
        raise TailRiskError(
            f"{listed(amounts)}: a value is missing in row {frame.index[has_gap.argmax()]}. Fill it in."
        )
    has_some = np.count_nonzero(has_gap & ~has_none)
    if has_some:
        warn(
            DataWarning(
                f"{has_some:,} rows are left out because one of {listed(amounts)} is missing. If a blank means no "
                "loss, pass missing='zero'.",
                code="rows-dropped",
                columns=amounts,
            )
        )
    return loss


def with_line_columns(frame: pd.DataFrame, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    """If `lines` is given: a frame with a column for each, and the options for that frame. Rows stay as they are."""
    label = options.get("lines")
    if label is None:
        return frame, options
    arguments.known([arguments.label(label, "lines")], [*frame.columns, *frame.index.names], "lines")
    if options["truncation"] is None and not arguments.is_mapping(options["total_truncation"]):
        # A row's total is its one line's loss, and as such each line may have points of its own.
        options = {**options, "truncation": options["total_truncation"], "total_truncation": None}
    labels = frame[label] if label in frame.columns else pd.Series(frame.index.get_level_values(label), frame.index)
    terms = [each for name in ("limits", "truncation") for each in _values(options[name]) if isinstance(each, str)]
    plain = {**options, "weights": None, "threshold": None, "limits": None, "truncation": None, "kind": "losses"}
    amounts = plan(frame.columns, lambda: Profile.of(frame), plain, [label, *terms]).labels
    if label in amounts:
        raise TailRiskError(f"Column {label!r} names the lines, so it is no loss. Leave it out of columns=.")
    loss = _row_losses(frame, amounts, options["missing"])
    needs_no_line = np.isnan(loss) | (loss == 0) & labels.isna().to_numpy()
    codes, lines = line_codes(labels, ~needs_no_line)
    rest = frame.drop(columns=list(amounts))
    clash = [line for line in lines if line in rest.columns]
    if clash:
        raise TailRiskError(f"The lines {listed(clash)} have the names of other columns. Rename those columns.")
    columns = np.where((codes[:, None] == np.arange(len(lines))) | np.isnan(loss)[:, None], loss[:, None], 0.0)
    wide = pd.concat([pd.DataFrame(columns, frame.index, pd.Index(lines, dtype=object)), rest], axis=1)
    moved = {name: _by_line(options[name], amounts) for name in ("limits", "truncation", "weights", "trend")}
    return wide, {**options, **moved, "columns": lines, "lines": None}
