"""``by`` on Dask. A pass summarises as many groups as a worker's memory holds, however many rows each has."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from pdtail._api.accessors.pieces import Piece, Pieces, settled, without_keys
from pdtail._api.fitting import fitted
from pdtail._api.on_dask.partitions import Partitions
from pdtail._api.on_dask.summaries import DaskTable
from pdtail._api.tail_model import TailModel
from pdtail._core import arguments
from pdtail._core.errors import TailRiskError, TooFewRowsError
from pdtail._core.numerics import Array
from pdtail._data.frames.layout import Layout
from pdtail._data.frames.restating import Restatement, day_or_year, last_time
from pdtail._data.summary import Summary

_ROWS_OF_A_SUMMARY = 150_000  # about as many as the summary of a large group holds
_CELLS_A_PASS = 8e6  # rows times their numbers, in all the summaries of one pass
_NUMBERS_OF_A_ROW = 6  # beside its losses


def _sizes(frame: pd.DataFrame, part: int, keys: list[Hashable]) -> pd.Series:
    return frame.groupby(keys, dropna=False, observed=True).size()


def _added(first: pd.Series, second: pd.Series) -> pd.Series:
    sizes = (
        pd.concat([first, second]).groupby(level=list(range(first.index.nlevels)), dropna=False, observed=True).sum()
    )
    arguments.count(max(len(sizes), 1), "The number of groups", 1, arguments.MOST_PIECES)
    return sizes


def _groups(frame: pd.DataFrame, keys: pd.DataFrame, wanted: Array) -> dict[int, pd.DataFrame]:
    """A partition's rows in each of the `wanted` rows of `keys`."""
    labels = list(keys.columns)
    numbers = pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(frame[labels]))
    rest, places = without_keys(frame, labels), pd.Series(numbers).groupby(numbers).indices
    return {int(i): rest.iloc[places[i]] for i in wanted if i in places}


@dataclass(frozen=True, eq=False, repr=False)
class DaskPieces(Pieces):
    """The groups of a Dask frame. `_rows` are their sizes."""

    @classmethod
    def of(cls, data: Any, keys: Any, options: Mapping[str, Any]) -> "DaskPieces":
        """One pass over the keys finds the groups."""
        labels = keys if isinstance(keys, list) else [keys]
        if data.ndim == 1 or not all(isinstance(label, str | int | tuple) for label in labels):
            raise TailRiskError("On Dask, the keys of by must be labels of columns. Make each a column, with assign().")
        arguments.known(labels, list(data.columns), "keys")
        sizes = Partitions.of(data[labels]).reduced(partial(_sizes, keys=labels), _added)
        arguments.count(len(sizes), "The number of groups", 1, arguments.MOST_PIECES)
        return cls(data, sizes.index.to_frame(index=False), sizes.tolist(), options, "group", tuple(labels))

    def __repr__(self) -> str:
        return f"<Pieces: {len(self._rows):,} groups on Dask, by {', '.join(map(repr, self._key_columns))}>"

    def _prepared(self, options: Mapping[str, Any]) -> tuple[DaskTable, Layout, dict[str, Any]]:
        table = DaskTable(self._frame, {**self._options, **options}, self._key_columns)
        return table, *settled(table.partitions.meta, table.options, self._key_columns, table.partitions.profile)

    def _layout(self, options: Mapping[str, Any]) -> Layout:
        return self._prepared(options)[1]

    def _pieces(self, options: Mapping[str, Any]) -> Iterator[Piece]:
        table, layout, options = self._prepared(options)
        if options["trend"] is not None and options["as_of"] is None:  # so that all groups are at the same prices
            options["as_of"] = day_or_year(*last_time(table.summaries(layout, None)[0].timeline))

        cells = np.minimum(self._rows, _ROWS_OF_A_SUMMARY) * (len(layout.labels) + _NUMBERS_OF_A_ROW)
        passes = (np.cumsum(cells) - cells) // _CELLS_A_PASS
        for each in np.unique(passes):
            wanted = np.flatnonzero(passes == each)
            summaries = _summaries_of(table, layout, partial(_groups, keys=self._keys, wanted=wanted))
            for i in wanted:
                yield Piece(self._rows[i], partial(_fit, table, partial(summaries, i), options))


def _summaries_of(table: DaskTable, layout: Layout, groups: Any) -> Callable[..., Summary]:
    """Gives one group's summary. The first call makes the pass for all; and so does the first for restated ones."""
    nominal = cache(partial(table.summaries, layout, None, groups))
    restated: dict[int, Summary] = {}

    def summary(group: int, own_layout: Layout, how: Restatement | None) -> Summary:
        if how is not None and not restated:
            restated.update(table.summaries(layout, how, groups))
        if group not in nominal():  # all its rows were another statistic of Oasis's
            raise TooFewRowsError("The frame is empty: it has no rows. Check the filter or the file it came from.")
        return nominal()[group] if how is None else restated[group]

    return summary


def _fit(table: DaskTable, summary: Callable[..., Summary], options: Mapping[str, Any]) -> TailModel:
    return TailModel._of(*fitted(table.partitions.meta.columns, table.partitions.profile, summary, options))
