"""Tables of other libraries as pandas frames. None of them is imported unless the data come from it."""

from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError, require


def _from_numpy(array: np.ndarray) -> pd.DataFrame | pd.Series:
    if array.ndim not in (1, 2) or array.dtype.names and array.ndim > 1:
        raise TailRiskError(f"The array has {array.ndim} dimensions. Give a row per observation and a column per line.")
    if array.dtype.names:
        return pd.DataFrame({name: _from_numpy(array[name]) for name in array.dtype.names})
    if isinstance(array, np.ma.MaskedArray) and array.dtype.kind in "iuf":
        array = np.ma.filled(array.astype(float), np.nan)
    array = np.asarray(array, dtype=array.dtype.newbyteorder("="))
    return pd.Series(array) if array.ndim == 1 else pd.DataFrame(array, copy=False)


def _from_polars(data: Any) -> pd.DataFrame:
    data = data.collect() if hasattr(data, "collect") else data
    frame = data if hasattr(data, "columns") else data.to_frame(data.name or "loss")
    too_wide = [each.cast(float) for each in frame if str(each.dtype) in ("Int128", "UInt128")]  # for NumPy and Arrow
    frame = frame.with_columns(too_wide)
    if not find_spec("pyarrow"):
        return pd.DataFrame({each.name: each.to_numpy() for each in frame})
    return (
        from_arrow(frame.to_arrow())
        if any(str(kind).startswith("Struct") for kind in frame.dtypes)
        else frame.to_pandas()
    )


def from_arrow(table: Any) -> pd.DataFrame:
    """An Arrow table, in which each field of a struct becomes a column with a name such as "amounts.paid"."""
    arrow = require("pyarrow", "report")
    while any(map(arrow.types.is_struct, table.schema.types)):
        table = arrow.table(table).flatten()
    return table.to_pandas()


def as_frame(data: Any) -> pd.DataFrame:
    """A frame as it is; a Series or a flat array as one column; any other table by its columns."""
    library = type(data).__module__.partition(".")[0]
    if isinstance(data, np.ndarray):
        data = _from_numpy(data)
    elif library == "polars" and hasattr(data, "head"):
        data = _from_polars(data)
    elif library == "pyarrow" and hasattr(data, "to_pandas"):
        data = from_arrow(data) if hasattr(data, "schema") else data.to_pandas()
    elif library != "dask" and not isinstance(data, pd.DataFrame | pd.Series) and hasattr(data, "__arrow_c_stream__"):
        data = from_arrow(require("pyarrow", "report").table(data))
    if isinstance(data, pd.Series):
        return data.to_frame("loss" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        remedy = "Import pdtail.dask, and call its .tail_risk.fit()." if library == "dask" else "Wrap it in one."
        raise TailRiskError(
            f"Expected a pandas, Polars or Arrow table or a NumPy array, not {type(data).__name__}. {remedy}"
        )
    return data
