"""Passes over the partitions of a Dask frame."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, TypeVar
from uuid import uuid4

import pandas as pd

from pdtail._core.errors import TailRiskError, collect, require
from pdtail._core.threads import on_one_thread
from pdtail._data.checks.column_profile import Profile
from pdtail._data.frames.foreign import as_frame
from pdtail._data.frames.oasis import OasisColumns, with_key_columns

_Found = TypeVar("_Found")
_delayed = require("dask", "dask").delayed
Change = Callable[[pd.DataFrame], pd.DataFrame]


def _read(partition: Any, part: int, changes: tuple[Change, ...], read: Callable[[pd.DataFrame, int], Any]) -> Any:
    """Dask runs several partitions at a time, and a warning of one partition's would say little of the whole."""
    with on_one_thread(), collect():
        try:
            return read(reduce(lambda frame, change: change(frame), changes, as_frame(partition)), part)
        except TailRiskError as error:  # whose count of rows is of this partition alone
            raise type(error)(f"In partition {part}: {error}") from error


def _merged(merge: Callable[[Any, Any], Any], *parts: Any) -> Any:
    return reduce(merge, parts)


@dataclass(frozen=True, eq=False)
class Partitions:
    """The delayed `parts` of a frame, and the `changes` that each goes through. `meta` is the result, without rows."""

    parts: list[Any]
    meta: pd.DataFrame
    changes: tuple[Change, ...] = ()

    @classmethod
    def of(cls, data: Any) -> "Partitions":
        """Of a Dask frame or Series."""
        return cls(data.to_delayed(), as_frame(data._meta))

    def changed(self, change: Change, meta: pd.DataFrame | None = None) -> "Partitions":
        """With one more change, after which the columns are those of `meta`, or as before."""
        return replace(self, meta=self.meta if meta is None else meta, changes=(*self.changes, change))

    def reduced(
        self, read: Callable[[pd.DataFrame, int], _Found], merge: Callable[[_Found, _Found], _Found], branches: int = 4
    ) -> _Found:
        """One pass: `read` takes each partition and its number, and the results are merged in order, as a tree."""
        name = f"pdtail-{uuid4().hex}"
        reading = _delayed(partial(_read, changes=self.changes, read=read), name=f"read-{name}", traverse=False)
        merging = _delayed(partial(_merged, merge), name=f"merge-{name}", traverse=False)
        found = [reading(partition, part) for part, partition in enumerate(self.parts)]
        while len(found) > 1:
            found = [merging(*found[i : i + branches]) for i in range(0, len(found), branches)]
        result: _Found = found[0].compute()
        return result

    def profile(self) -> Profile:
        """One pass for what the columns are."""
        return self.reduced(lambda frame, _: Profile.of(frame), Profile.merge)


def event_rows(data: Any) -> Any:
    """Of an Oasis table, the rows that hold one statistic of each event. Finding them takes a pass over one column."""
    meta = as_frame(data._meta)
    if with_key_columns(meta) is not meta:
        data, meta = data.reset_index(), with_key_columns(meta)
    oasis = OasisColumns.among(meta.columns)
    if oasis.statistic is None:
        return data
    counts = data[oasis.statistic].value_counts(dropna=False).compute()
    wanted = oasis.wanted_statistics(counts.index.to_series())
    unused = int(counts[~counts.index.isin(wanted)].sum())
    if not unused:
        return data
    oasis.warn_of_unused(unused)
    return data[data[oasis.statistic].isin(wanted)]
