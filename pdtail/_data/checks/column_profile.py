"""What one pass shows of every column of a frame, before the loss columns are chosen."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import has_nan, thinned
from pdtail._data.frames.cells import TextCells, as_floats, holds_numbers, text_cells
from pdtail._data.frames.times import as_times

_PROBE_ROWS = 4000


@dataclass(frozen=True, eq=False)
class Column:
    """`numbers` and `text` count the filled cells of parts of either type; `probe` has the values of some rows."""

    label: Hashable
    numbers: int
    text: TextCells
    low: float
    high: float
    is_whole: bool
    probe: Array

    @classmethod
    def of(cls, column: pd.Series, picked: Array) -> "Column":
        """From a column, and the places of the rows to probe."""
        if not holds_numbers(column):
            return cls(column.name, 0, text_cells(column), np.inf, -np.inf, True, np.full(len(picked), np.nan))
        values = np.ascontiguousarray(as_floats(column))
        filled = values[~np.isnan(values)] if has_nan(values) else values
        whole = all(np.array_equal(part, np.floor(part)) for part in (filled[:100], filled))
        low, high = filled.min(initial=np.inf), filled.max(initial=-np.inf)
        return cls(column.name, len(filled), TextCells(), low, high, whole, values[picked])

    def merge(self, later: "Column", probe: Array) -> "Column":
        """The facts of both parts."""
        low, high = min(self.low, later.low), max(self.high, later.high)
        whole = self.is_whole and later.is_whole
        return Column(self.label, self.numbers + later.numbers, self.text.merge(later.text), low, high, whole, probe)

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
        columns = tuple(Column.of(column, picked) for _, column in frame.items())
        others = (frame.iloc[picked, i] for i, column in enumerate(columns) if column.text.filled)
        found = (times for each in (frame.index[picked], *others) if (times := as_times(each)) is not None)
        return cls(columns, next(found, np.full(len(picked), np.datetime64("NaT", "s"))), len(frame))

    def merge(self, later: "Profile") -> "Profile":
        """The profile of these rows followed by `later`."""
        rows = self.rows + later.rows
        counts = [-(-_PROBE_ROWS * part.rows // max(rows, 1)) for part in (self, later)]

        def both(*probes: Array) -> Array:
            return np.concatenate(list(map(thinned, probes, counts)))

        pairs = zip(self.columns, later.columns, strict=True)
        return Profile(tuple(a.merge(b, both(a.probe, b.probe)) for a, b in pairs), both(self.times, later.times), rows)
