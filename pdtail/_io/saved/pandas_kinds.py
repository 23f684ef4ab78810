"""The records of labels, dates and pandas objects."""

import datetime
import decimal
import re
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._io.saved.codec import Kind, plain_kind
from pdtail._io.saved.container import ARRAY_KINDS

_ZONE = re.compile(r"UTC[+-]\d\d:\d\d|(?!dateutil)[A-Za-z][\w+-]*(/[\w+-]+)*")  # and so no path of a file


def _zone(zone: object) -> str | None:
    """The name of a time zone, such as "Europe/Paris"."""
    if zone is not None and not _ZONE.fullmatch(str(zone)):
        raise TailRiskError(f"The time zone {zone!r:.60} has no name to save. Convert the dates to one, as 'UTC'.")
    return None if zone is None else str(zone)


def _cells(values: pd.Series | pd.Index) -> Any:
    """The values as a plain array, as a list, or as one of the pandas arrays that have a kind."""
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in ARRAY_KINDS:
        return values.to_numpy()
    if isinstance(dtype, pd.CategoricalDtype):  # without the names in rows that were filtered out
        return values.array.remove_unused_categories()
    if isinstance(dtype, pd.DatetimeTZDtype | pd.PeriodDtype):
        return values.array
    return values.to_numpy(float, na_value=np.nan) if dtype.kind == "f" else values.tolist()


def _time(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text) if zone is None else pd.Timestamp(text).tz_convert(_zone(zone))


def _time_fields(time: datetime.datetime | np.datetime64) -> dict[str, Any]:
    return {"text": pd.Timestamp(time).isoformat(), "zone": _zone(getattr(time, "tzinfo", None))}


def _frame_fields(frame: pd.DataFrame) -> dict[str, Any]:
    return {"index": frame.index, "columns": frame.columns, "cells": [_cells(column) for _, column in frame.items()]}


def _frame(index: pd.Index, columns: pd.Index, cells: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(dict(enumerate(cells))).set_axis(index).set_axis(columns, axis=1)


PANDAS_KINDS = [
    Kind("missing", (type(pd.NaT), type(pd.NA)), lambda _: {}, lambda: None),
    Kind("time", (datetime.datetime, np.datetime64), _time_fields, _time),
    plain_kind("date", datetime.date, "year month day"),
    Kind(
        "duration", datetime.timedelta, lambda span: {"text": str(pd.Timedelta(span))}, lambda text: pd.Timedelta(text)
    ),
    plain_kind(
        "period", pd.Period, "ordinal freqstr", lambda ordinal, freqstr: pd.Period(ordinal=ordinal, freq=freqstr)
    ),
    plain_kind("interval", pd.Interval, "left right closed"),
    Kind("decimal", decimal.Decimal, lambda number: {"text": str(number)}, lambda text: decimal.Decimal(text)),
    Kind(
        "bytes", bytes, lambda content: {"hexadecimal": content.hex()}, lambda hexadecimal: bytes.fromhex(hexadecimal)
    ),
    plain_kind("categorical", pd.Categorical, "codes categories ordered", pd.Categorical.from_codes),
    Kind(
        "zoned times",
        pd.arrays.DatetimeArray,
        lambda times: {"utc": times.tz_convert(None).to_numpy(), "zone": _zone(times.tz)},
        lambda utc, zone: pd.DatetimeIndex(utc, tz="UTC").tz_convert(_zone(zone)).array,
    ),
    plain_kind(
        "periods",
        pd.arrays.PeriodArray,
        "asi8 freqstr",
        lambda asi8, freqstr: pd.PeriodIndex.from_ordinals(asi8, freq=freqstr).array,
    ),
    plain_kind("range index", pd.RangeIndex, "start stop step name"),
    Kind(
        "multi index",
        pd.MultiIndex,
        lambda index: {"levels": [index.get_level_values(i) for i in range(index.nlevels)]},
        lambda levels: pd.MultiIndex.from_arrays(levels),
    ),
    Kind(
        "index",
        pd.Index,
        lambda index: {"cells": _cells(index), "name": index.name},
        lambda cells, name: pd.Index(cells, name=name, tupleize_cols=False),
    ),
    Kind(
        "series",
        pd.Series,
        lambda series: {"index": series.index, "cells": _cells(series), "name": series.name},
        lambda index, cells, name: pd.Series(cells, index, name=name),
    ),
    Kind("frame", pd.DataFrame, _frame_fields, _frame),
]
