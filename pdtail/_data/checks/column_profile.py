"""What one pass shows of every column of a frame, before the loss columns are chosen."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import has_nan, thinned
from pdtail._core.threads import in_parallel
from pdtail._data.frames.cells import TextCells, as_floats, holds_numbers, text_cells
from pdtail._data.frames.times import as_times, is_time

_PROBE_ROWS = 4000
_FEW_LABELS = 10  # so many are a grouping, however short the table


@dataclass(frozen=True, eq=False)
class Column:
    """One column's facts.

    `numbers` and `text` count the filled cells of either type. `size` is the sum of the numbers, without their signs.
    Of some rows, `probe` has the numbers, and `label_hashes` has the labels as numbers; both are NaN elsewhere.
    """

    label: Hashable
    numbers: int
    text: TextCells
    low: float
    high: float
    size: float
    is_whole: bool
    probe: Array
    label_hashes: Array

    @classmethod
    def of(cls, column: pd.Series, picked: Array) -> "Column":
        """From a column, and the places of the rows to probe."""
        blank = np.full(len(picked), np.nan)
        label = column.name.item() if isinstance(column.name, np.number) else column.name  # as messages should show it
        if not holds_numbers(column):
            has_dates = is_time(column)
            text = TextCells(int(column.count())) if has_dates else text_cells(column)
            hashes = blank if has_dates else _hashes(column.iloc[picked])
            return cls(label, 0, text, np.inf, -np.inf, 0.0, True, blank, hashes)
        values = np.ascontiguousarray(as_floats(column))
        filled = values[~np.isnan(values)] if has_nan(values) else values
        is_whole = all(np.array_equal(part, np.floor(part)) for part in (filled[:100], filled))
        low, high = filled.min(initial=np.inf), filled.max(initial=-np.inf)
        with np.errstate(over="ignore"):
            size = float(np.sum(filled if low >= 0 else np.abs(filled)))
        return cls(label, len(filled), TextCells(), low, high, size, is_whole, values[picked], blank)

    def merge(self, later: "Column", probe: Array, label_hashes: Array) -> "Column":
        """The facts of both parts."""
        return Column(
            label=self.label,
            numbers=self.numbers + later.numbers,
            text=self.text.merge(later.text),
            low=min(self.low, later.low),
            high=max(self.high, later.high),
            size=self.size + later.size,
            is_whole=self.is_whole and later.is_whole,
            probe=probe,
            label_hashes=label_hashes,
        )

    @cached_property
    def values(self) -> Array:
        """The probe's finite values, ascending."""
        return np.sort(self.probe[np.isfinite(self.probe)])

    @cached_property
    def distinct(self) -> int:
        """How many of them differ."""
        return int(np.count_nonzero(np.diff(self.values))) + bool(len(self.values))

    def at(self, share: float) -> float:
        """A quantile of the probe; NaN if it is empty."""
        return float(self.values[round(share * (len(self.values) - 1))]) if len(self.values) else np.nan

    @cached_property
    def headroom(self) -> float:
        """How far the top tenth spreads, against the middle: 1/8 for even values, and over 1/2 for a normal's."""
        with np.errstate(all="ignore"):
            return float(np.float64(self.at(0.999) - self.at(0.9)) / (self.at(0.9) - self.at(0.1)))

    @cached_property
    def is_flat(self) -> bool:
        """Whether the values vary, but end abruptly where losses would trail off."""
        starts_abruptly = self.at(0.1) - self.at(0) < 0.25 * (self.at(0.9) - self.at(0.1))
        return self.headroom < 0.25 and len(self.values) >= (40 if starts_abruptly else 400)

    @cached_property
    def is_sorted(self) -> bool:
        """Whether the values rise throughout, or fall, in the order of the rows."""
        steps = np.diff(self.probe[np.isfinite(self.probe)])
        return bool(steps.any() and min(np.mean(steps < 0), np.mean(steps > 0)) <= 0.002)

    @property
    def names_each_row(self) -> bool:
        """Whether the column holds ids or names, and not a few labels. A policy's id may come several times."""
        labels = len(np.unique(self.label_hashes[~np.isnan(self.label_hashes)]))
        return labels > max(len(self.label_hashes) / 4, _FEW_LABELS)


def _hashes(labels: pd.Series) -> Array:
    """A number for each label, which is the same in every partition; NaN for a missing one."""
    text = np.array([str(label) for label in labels.tolist()], dtype=object)
    return np.where(labels.isna(), np.nan, pd.util.hash_array(text).astype(float))


@dataclass(frozen=True, eq=False)
class Profile:
    """The facts of each column, and the `times` of the probed rows if the frame has dates. Profiles merge."""

    columns: tuple[Column, ...]
    times: Array
    rows: int

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Profile":
        """Profile a frame, or one partition of it."""
        picked = np.sort(np.random.default_rng(0).choice(len(frame), min(len(frame), _PROBE_ROWS), replace=False))
        columns = tuple(in_parallel(lambda pair: Column.of(pair[1], picked), frame.items(), len(frame)))
        others = (frame.iloc[picked, i] for i, column in enumerate(columns) if column.text.filled)
        found = (times for times in map(as_times, (frame.index[picked], *others)) if times is not None)
        return cls(columns, next(found, np.full(len(picked), np.datetime64("NaT", "s"))), len(frame))

    def merge(self, later: "Profile") -> "Profile":
        """The profile of these rows followed by `later`."""
        rows = self.rows + later.rows
        counts = [-(-_PROBE_ROWS * part.rows // max(rows, 1)) for part in (self, later)]

        def both(*probes: Array) -> Array:
            return np.concatenate(list(map(thinned, probes, counts)))

        columns = tuple(
            first.merge(second, both(first.probe, second.probe), both(first.label_hashes, second.label_hashes))
            for first, second in zip(self.columns, later.columns, strict=True)
        )
        return Profile(columns, both(self.times, later.times), rows)
