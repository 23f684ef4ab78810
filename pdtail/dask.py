"""Importing this module adds ``.tail_risk`` to Dask DataFrames and Series. It needs the ``dask`` extra.

Every partition is reduced to the summary that the pandas accessor uses, and the summaries are merged as a tree. That
takes one pass over the data if `columns` is given, and otherwise two.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import pandas as pd

from pdtail._accessor.shortcuts import Shortcuts
from pdtail._errors import require
from pdtail._input.layout import Layout, as_frame
from pdtail._input.screening import Profile
from pdtail._input.summary import Summary, summarise
from pdtail._model.fitting import fitted
from pdtail._tail_model import TailModel

__all__ = ["DaskTailRiskAccessor"]

_dataframe = require("dask.dataframe", "dask")
_delayed = require("dask", "dask").delayed
_EXACT_TOTALS = 100_000
_BRANCHES = 4


def _profile(partition: pd.DataFrame | pd.Series) -> Profile:
    return Profile.of(as_frame(partition))


def _summarise(partition: pd.DataFrame | pd.Series, layout: list[Layout], seed: int, part: int) -> Summary:
    return summarise(as_frame(partition), layout[0], seed, part, _EXACT_TOTALS)


def _merge(*parts: Any) -> Any:
    return reduce(lambda earlier, later: earlier.merge(later), parts)


def _merged(parts: list[Any]) -> Any:
    """Merge on the workers, in order, so that only the last summary reaches the client."""
    while len(parts) > 1:
        parts = [_delayed(_merge)(*parts[i : i + _BRANCHES]) for i in range(0, len(parts), _BRANCHES)]
    return parts[0].compute()


@_dataframe.extensions.register_dataframe_accessor("tail_risk")
@_dataframe.extensions.register_series_accessor("tail_risk")
class DaskTailRiskAccessor(Shortcuts):
    """``dask_frame.tail_risk``. Each call reads the data again: to ask several questions, call `fit` once."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        partitions = self._data.to_delayed()

        def profile() -> Profile:
            return _merged([_delayed(_profile)(partition) for partition in partitions])

        def summary(layout: Layout, seed: int) -> Summary:
            shared = _delayed([layout], traverse=False)
            return _merged([_delayed(_summarise)(partition, shared, seed, part) for part, partition in enumerate(partitions)])

        return TailModel._of(*fitted(as_frame(self._data._meta).columns, profile, summary, options))
