"""A long table, in which a label says which line each row's loss belongs to, as a column per line."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.words import listed
from pdtail._data.checks.column_profile import Profile
from pdtail._data.frames.cells import as_floats
from pdtail._data.frames.empty_rows import are_records
from pdtail._data.frames.layout import plan

_FEW_LINES = 8


def line_codes(labels: pd.Series, used: np.ndarray) -> tuple[np.ndarray, list[Hashable]]:
    """Each row's line by number, and the lines in order. Only the `used` rows must have one."""
    lines = _lines_in_order(_distinct_lines(labels, used), len(labels))
    return _codes(labels, lines), lines


def _distinct_lines(labels: pd.Series, used: np.ndarray) -> pd.Series:
    blank = labels.isna().to_numpy() & used
    if blank.any():
        raise TailRiskError(
            f"Column {labels.name!r} names no line in {blank.sum():,} rows, such as row "
            f"{labels.index[blank.argmax()]}. Give them a label of their own."
        )
    return pd.Series(labels[used].unique(), name=labels.name)


def _lines_in_order(distinct: pd.Series, rows: int) -> list[Hashable]:
    if len(distinct) > min(arguments.MOST_COLUMNS, max(rows / 2, 10)):
        raise TailRiskError(
            f"Column {distinct.name!r} has {len(distinct):,} labels, too many for lines. Group them first."
        )
    return list(pd.factorize(distinct, sort=True)[1].tolist())


def _codes(labels: pd.Series, lines: list[Hashable]) -> np.ndarray:
    """Each label's place among the `lines`, or -1."""
    codes, distinct = pd.factorize(labels)
    places = {line: i for i, line in enumerate(lines)}
    return np.array([*(places.get(label, -1) for label in distinct.tolist()), -1])[codes]


def _values(option: Any) -> list[Any]:
    return list(dict(option).values()) if arguments.is_mapping(option) else [option]


def _by_line(option: Any, amounts: tuple[Hashable, ...]) -> Any:
    """An option that was given for the one column of amounts holds for every line."""
    is_for_amounts = arguments.is_mapping(option) and len(amounts) == 1 and list(option.keys()) == list(amounts)
    return option[amounts[0]] if is_for_amounts else option


def _row_losses(frame: pd.DataFrame, amounts: tuple[Hashable, ...], missing: str) -> tuple[np.ndarray, int]:
    """The sum of each row's amounts under the rule for `missing` values; NaN for a row that is left out.

    And how many of those rows have some amount.
    """
    parts = np.column_stack([as_floats(frame[label]) for label in amounts])
    has_none = np.isnan(parts).all(axis=1)
    is_empty = has_none & ~are_records(frame, has_none, amounts, "losses")
    if missing == "zero":
        return np.where(is_empty, np.nan, np.nansum(parts, axis=1)), 0
    loss = parts.sum(axis=1)
    has_gap = np.isnan(loss) & ~is_empty
    if missing == "raise" and has_gap.any():
        raise TailRiskError(
            f"{listed(amounts)}: a value is missing in row {frame.index[has_gap.argmax()]}. Fill it in."
        )
    return loss, int(np.count_nonzero(has_gap & ~has_none))


def _by_line_column(loss: np.ndarray, codes: np.ndarray, lines: list[Hashable]) -> pd.DataFrame:
    """Each loss in its line's column, and zeros beside it. A missing one is missing in all.

    Many lines are sparse, or they would fill the memory.
    """
    blank = np.where(np.isnan(loss), np.nan, 0.0)
    columns = {}
    for code, rows in enumerate(_rows_by_code(codes, len(lines))):
        column = blank.copy()
        column[rows] = loss[rows]
        columns[code] = pd.arrays.SparseArray(column, fill_value=0.0) if len(lines) > _FEW_LINES else column
    return pd.DataFrame(columns, copy=False).set_axis(pd.Index(lines, dtype=object), axis=1)


def _rows_by_code(codes: np.ndarray, count: int) -> list[np.ndarray]:
    order = np.argsort(codes.astype(np.int16), kind="stable")
    return np.split(order, np.searchsorted(codes[order], np.arange(count)))[1:]


class SeenLines(NamedTuple):
    """The distinct `labels` of some `rows`, of which some are `incomplete`. Those of partitions merge."""

    labels: pd.Series
    rows: int
    incomplete: int

    def merge(self, later: "SeenLines") -> "SeenLines":
        """Those of both parts."""
        labels = pd.concat([each for each in (self.labels, later.labels) if len(each)] or [self.labels])
        return SeenLines(labels.drop_duplicates(), self.rows + later.rows, self.incomplete + later.incomplete)


@dataclass(frozen=True, eq=False)
class LongTable:
    """The `label` of a long table's column that names the lines, its `amounts`, and the fit's `options`."""

    label: Hashable
    amounts: tuple[Hashable, ...]
    options: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        profile: Callable[[], Profile],
        options: Mapping[str, Any],
        keys: Iterable[Hashable] = (),
    ) -> "LongTable":
        """Find the amounts, which are none of the groups' `keys`. Only the names of the `frame` are read."""
        label = arguments.label(options["lines"], "lines")
        arguments.known([label], [*frame.columns, *frame.index.names], "lines")
        if options["truncation"] is None and not arguments.is_mapping(options["total_truncation"]):
            # A row's total is its one line's loss, and as such each line may have points of its own.
            options = {**options, "truncation": options["total_truncation"], "total_truncation": None}
        terms = [each for name in ("limits", "truncation") for each in _values(options[name]) if isinstance(each, str)]
        plain = {**options, "weights": None, "threshold": None, "limits": None, "truncation": None, "kind": "losses"}
        amounts = plan(frame.columns, profile, plain, [label, *terms, *keys]).labels
        if label in amounts:
            raise TailRiskError(f"Column {label!r} names the lines, so it is no loss. Leave it out of columns=.")
        return cls(label, amounts, options)

    def _labels(self, frame: pd.DataFrame) -> pd.Series:
        is_column = self.label in frame.columns
        return frame[self.label] if is_column else pd.Series(frame.index.get_level_values(self.label), frame.index)

    def seen(self, frame: pd.DataFrame) -> SeenLines:
        """What the rows of a frame, or of a partition, show of the lines."""
        labels, (loss, incomplete) = self._labels(frame), _row_losses(frame, self.amounts, self.options["missing"])
        needs_no_line = np.isnan(loss) | (loss == 0) & labels.isna().to_numpy()
        return SeenLines(_distinct_lines(labels, ~needs_no_line), len(frame), incomplete)

    def checked_lines(self, seen: SeenLines, frame: pd.DataFrame) -> list[Hashable]:
        """The lines in order, from all the rows."""
        if seen.incomplete:
            warn(
                DataWarning(
                    f"{seen.incomplete:,} rows are left out because one of {listed(self.amounts)} is missing. If a "
                    "blank means no loss, pass missing='zero'.",
                    code="rows-dropped",
                    columns=self.amounts,
                )
            )
        lines = _lines_in_order(seen.labels, seen.rows)
        clash = [line for line in lines if line in frame.columns and line not in self.amounts]
        if clash:
            raise TailRiskError(f"The lines {listed(clash)} have the names of other columns. Rename those columns.")
        return lines

    def widened(self, frame: pd.DataFrame, lines: list[Hashable]) -> pd.DataFrame:
        """The same rows, with a column for each of the `lines` in place of the amounts."""
        loss = _row_losses(frame, self.amounts, self.options["missing"])[0]
        by_line = _by_line_column(loss, _codes(self._labels(frame), lines), lines).set_axis(frame.index)
        return pd.concat([by_line, frame.drop(columns=list(self.amounts))], axis=1)

    def wide_options(self, lines: list[Hashable]) -> dict[str, Any]:
        """The options for that frame."""
        names = ("limits", "truncation", "weights", "trend")
        moved = {name: _by_line(self.options[name], self.amounts) for name in names}
        return {**self.options, **moved, "columns": lines, "lines": None}


def with_line_columns(frame: pd.DataFrame, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    """If `lines` is given: a frame with a column for each, and the options for that frame. Rows stay as they are."""
    if options.get("lines") is None:
        return frame, options
    long = LongTable.of(frame, lambda: Profile.of(frame), options)
    lines = long.checked_lines(long.seen(frame), frame)
    return long.widened(frame, lines), long.wide_options(lines)
