"""Importing this module adds ``.tail_risk`` to Dask DataFrames and Series. It needs the ``dask`` extra.

Every partition is reduced on a worker, and the results are merged there as a tree. Only the last reaches the client.
"""

from collections.abc import Hashable, Mapping
from typing import Any, Unpack

import pandas as pd

from pdtail._api.accessors.pieces import Pieces
from pdtail._api.accessors.shortcuts import Shortcuts
from pdtail._api.calls import with_fit_options
from pdtail._api.on_dask.condensed_years import year_table_on_dask
from pdtail._api.on_dask.groups import DaskPieces
from pdtail._api.on_dask.summaries import fit_on_dask
from pdtail._api.options import FitOptions
from pdtail._api.tail_model import TailModel
from pdtail._core.errors import require
from pdtail._data.frames.foreign import as_frame
from pdtail._insurance.year_tables import YearTable

__all__ = ["DaskTailRiskAccessor"]

_dataframe = require("dask.dataframe", "dask")


@_dataframe.extensions.register_dataframe_accessor("tail_risk")
@_dataframe.extensions.register_series_accessor("tail_risk")
class DaskTailRiskAccessor(Shortcuts):
    """``dask_frame.tail_risk``. Each call reads the data again: to ask several questions, call `fit` once."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def _gathered(self) -> pd.DataFrame:
        return as_frame(self._data.compute())

    def _year_table(self, *arguments: Any) -> YearTable:
        return year_table_on_dask(self._data, *arguments)

    def _fit(self, options: Mapping[str, Any]) -> TailModel:
        return fit_on_dask(self._data, options)

    @with_fit_options
    def by(self, keys: Hashable | list[Hashable], **options: Unpack[FitOptions]) -> Pieces:
        """Fit each group of rows apart. The groups may be of any size.

        Parameters
        ----------
        keys : label or list of labels
            The columns that name a row's group. They are not losses, and missing keys form a group.
        **options
            The options of `pdtail.fit`.

        Returns
        -------
        Pieces
        """
        return DaskPieces.of(self._data, keys, options)
