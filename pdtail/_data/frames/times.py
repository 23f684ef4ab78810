"""Which columns of a frame tell the time."""

import datetime
import re
from collections.abc import Collection, Hashable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import named_as_date, named_role
from pdtail._data.frames import dates
from pdtail._data.frames.amounts import MISSING
from pdtail._data.frames.cells import as_floats, holds_numbers
from pdtail._data.frames.shapes import shapes_of

INDEX = ("the index",)  # the index's label among the columns'
# How surely a column is the frame's clock, from the surest. The last two number periods from any origin.
DATED, SPELT, YEARS, NAMED_PERIODS, NUMBERS = range(5)
_PROBE_ROWS = 400
_MOST_PERIODS = {NAMED_PERIODS: 10**7, NUMBERS: 10**5}

Values: TypeAlias = pd.Series | pd.Index


class Clock(NamedTuple):
    """Each row's time: as ``datetime64[s]``, or from the rank of YEARS on, as the number of its year."""

    rank: int
    times: Array


class ClockName(NamedTuple):
    """A clock as messages name it: as text, it starts a sentence."""

    label: Hashable

    def __str__(self) -> str:
        return "The index" if self.label == INDEX else f"Column {self.label!r}"

    @property
    def columns(self) -> list[Hashable]:
        """Its column, unless it is the index."""
        return [] if self.label == INDEX else [self.label]


def _first(column: Values) -> pd.Series:
    return pd.Series(column[:_PROBE_ROWS] if isinstance(column, pd.Index) else column.iloc[:_PROBE_ROWS]).dropna()


def _first_cell(column: Values) -> object:
    cells = (cell.strip() if isinstance(cell, str) else cell for cell in _first(column))
    return next((cell for cell in cells if not isinstance(cell, str) or cell.lower() not in MISSING), None)


def is_spelt_as_dates(column: Values) -> bool:
    """Whether the column is text that starts with a day or a month, though `as_times` may not be able to read it."""
    first = _first_cell(column) if column.dtype.kind in "OU" else None
    return isinstance(first, str) and (dates.is_date(first) or dates.is_month(first))


def is_time(column: Values) -> bool:
    """Whether the column holds dates, in any form, even if they can be read in two ways."""
    if column.dtype.kind in "mM" or is_spelt_as_dates(column):
        return True
    return as_times(column[:_PROBE_ROWS] if isinstance(column, pd.Index) else column.iloc[:_PROBE_ROWS]) is not None


def _text_times(column: Values) -> Array | None:
    codes, distinct = pd.factorize(column)
    shapes = shapes_of(np.array(list(map(str, distinct)), dtype=object))
    try:
        times = dates.parse_dates("", shapes, np.arange(len(distinct)), None)
    except TailRiskError:
        return None
    if dates.is_month(shapes[0].text) and np.isnat(times).mean() > 0.05:  # such as 2009-10, for two years
        return None
    return np.append(times, np.datetime64("NaT", "us"))[codes]


def _numbered_times(column: Values) -> Array | None:
    """Numbers such as 20200131 are dates under any name, but counts of days or seconds only under a date's."""
    form = dates.numbered_form(_first(column).to_numpy(float))
    if form is None or isinstance(column, pd.Index) and column.name is None:
        return None
    if form not in (dates.DAY_NUMBER, dates.MONTH_NUMBER) and not named_as_date(column.name):
        return None
    times = dates.numbered_times(column.to_numpy(float, na_value=np.nan), form)
    return times if np.isnat(times).mean() < 0.2 else None


def _uncoded(column: Values) -> Values:
    return pd.Series(np.asarray(column), name=column.name) if isinstance(column.dtype, pd.CategoricalDtype) else column


def as_times(column: Values) -> Array | None:
    """The column as local ``datetime64[s]`` if it holds dates, or text or numbers that can only be dates."""
    if isinstance(column, pd.MultiIndex):
        return next((t for i in range(column.nlevels) if (t := as_times(column.get_level_values(i))) is not None), None)
    column = pd.PeriodIndex(column).to_timestamp() if isinstance(column.dtype, pd.PeriodDtype) else _uncoded(column)
    if column.dtype.kind in "iuf":
        times = _numbered_times(column)
    elif is_spelt_as_dates(column):
        times = _text_times(column)
    elif column.dtype.kind in "OU" and re.fullmatch(r"[12]\d{7}", str(_first_cell(column))):  # yyyymmdd
        times = _numbered_times(pd.to_numeric(pd.Series(np.asarray(column), name="date"), errors="coerce"))
    elif column.dtype.kind == "M" or column.dtype.kind == "O" and isinstance(_first_cell(column), datetime.date):
        try:
            local = pd.DatetimeIndex(pd.to_datetime(column, format="ISO8601", errors="coerce")).tz_localize(None)
            times = local.to_numpy() if local.isna().sum() == pd.isna(column).sum() else _text_times(column)
        except (ValueError, TypeError):
            times = _text_times(column)
    else:
        return None
    return None if times is None else times.astype("datetime64[s]")


def _years(column: Values) -> Clock | None:
    probe = pd.Series(np.asarray(_first(column)))
    if not len(probe) or not holds_numbers(probe) or (as_floats(probe).clip(-1, 1e15) % 1).any():
        return None
    column = pd.Series(_uncoded(column))
    if not holds_numbers(column):
        return None
    values, role = as_floats(column), named_role(column.name)
    if np.mean(probe.astype(float).between(1900, 2200)) >= 0.9 and not np.mean(values < 1900) > 0.1:
        rank = YEARS
    else:
        rank = NAMED_PERIODS if role == "year" else NUMBERS
    most = _MOST_PERIODS[NAMED_PERIODS if role in ("year", "index") else NUMBERS]
    return Clock(rank, values) if np.nanmin(values) >= -1 and np.nanmax(values) <= most else None


def _clock(column: Values, with_years: bool) -> Clock | None:
    times = as_times(column)
    if times is None:
        return _years(column) if with_years and not isinstance(column, pd.MultiIndex) else None
    first = _first_cell(column) if not isinstance(column, pd.MultiIndex) else None
    is_spelt = (
        isinstance(first, int | float | np.number) or isinstance(first, str) and not re.match(r"\d{4}\D\d+\D\d", first)
    )
    return Clock(SPELT if is_spelt else DATED, times)


def clocks(frame: pd.DataFrame, skipped: Collection[Hashable], with_years: bool) -> dict[Hashable, Clock]:
    """Every column that tells the time, the surest first, and among equals the index."""
    index = frame.index
    levels = [(name, index.get_level_values(i)) for i, name in enumerate(index.names) if name is not None]
    columns = [(label, column) for label, column in frame.items() if label not in skipped]
    found = {INDEX: _clock(index, False)} | {label: _clock(each, with_years) for label, each in (*levels, *columns)}
    return dict(sorted(((label, clock) for label, clock in found.items() if clock), key=lambda pair: pair[1].rank))
