"""Rows anywhere in a table that say that they are totals, whether or not their amounts add up."""

import re

import numpy as np
import pandas as pd

from pdtail._core.errors import DataWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import plural
from pdtail._data.frames.cells import holds_numbers
from pdtail._io.tables import is_total_label

_PROBE_ROWS = 2000
_NEARLY_ALL = 0.99
_MOST_IN_A_RECAP = 30  # rows
_NEVER_A_CAUSE = re.compile(r"(?i)(.+ )?(sub-? ?total|sous-total|grand total|zwischensumme|gesamtsumme)\b.*")


def without_labelled_totals(frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows with a label such as "2019 Total" that lack a cell which the others have.

    Claims whose cause is "Total loss" lack nothing, and stay.
    """
    keys = [column for _, column in frame.items() if not holds_numbers(column)]
    if not keys:
        return frame
    is_blank = frame.isna().to_numpy()
    is_total = np.zeros(len(frame), dtype=bool)
    for column in keys:
        if column.dtype.kind in "OU":
            is_total |= _totals_by(column, is_blank)
    if is_total.any():
        cells = frame.iloc[is_total.argmax()].dropna().tolist()
        warn(
            DataWarning(
                f"{is_total.sum():,} rows are left out as subtotals or as a totals row, which their labels say they "
                f"are. The first is {', '.join(map(str, cells))!r:.70}.",
                code="totals-left-out",
            )
        )
        frame = without_rows(frame, np.flatnonzero(is_total))
    return frame


def _totals_by(labels: pd.Series, is_blank: Array) -> Array:
    """The rows that one column's labels mark. Each label is judged on all its rows together."""
    with_gaps = np.flatnonzero(is_blank.any(axis=1))
    probed = np.union1d(np.arange(0, len(labels), 1 + len(labels) // _PROBE_ROWS), with_gaps[: 25 * _PROBE_ROWS])
    words = {cell for cell in labels.iloc[probed].tolist() if isinstance(cell, str)}
    found = [word for word in words if is_total_label(word) or _NEVER_A_CAUSE.fullmatch(word)]
    is_labelled = labels.isin(found).to_numpy() if found else np.zeros(len(labels), dtype=bool)
    if not found or is_labelled.all():
        return np.zeros(len(labels), dtype=bool)
    is_key = np.mean(~is_blank[~is_labelled], axis=0) >= _NEARLY_ALL
    has_more = np.sum(~is_blank[is_labelled], axis=1) > 1
    lacks_a_key = pd.Series(is_blank[is_labelled][:, is_key].any(axis=1) & has_more)
    lacking = lacks_a_key.groupby(labels[is_labelled].to_numpy(object)).all()
    return np.asarray(labels.isin([word for word in found if lacking[word] or _NEVER_A_CAUSE.fullmatch(word)]))


def check_recap(frame: pd.DataFrame) -> None:
    """Warn of last rows that lack the ids or dates of all the others, as the lines of a summary do."""
    if len(frame) <= _MOST_IN_A_RECAP or frame.iloc[-1:].select_dtypes("number").isna().all(axis=None):
        return
    for label, column in frame.items():
        if holds_numbers(column) or not column.iloc[-1:].isna().all():
            continue
        rows = int(column.isna().sum())
        if rows <= _MOST_IN_A_RECAP and column.iloc[-rows:].isna().all():
            warn(
                DataWarning(
                    f"Column {label!r} is blank only in the last {plural(rows, 'row')}, which may be a summary of the "
                    "others. No row is left out: delete any that is no loss.",
                    code="totals-suspected",
                    columns=[label],
                )
            )
            return


def without_rows(frame: pd.DataFrame, rows: Array | list[int]) -> pd.DataFrame:
    """The frame less the rows at these places. If the index only counts the rows, it counts those that are left."""
    kept = frame.iloc[np.delete(np.arange(len(frame)), rows)]
    return kept.reset_index(drop=True) if isinstance(frame.index, pd.RangeIndex) else kept
