"""A year loss table on Dask, condensed on the workers to a size that depends on its years and not on its rows.

Each year keeps its sums by column and its largest event, so the gross AEP and OEP are exact. The largest events of all,
and of each column, are kept too. The others are known only by their number, their sums and a sample, like the small
events of `compound`.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdtail._api.on_dask.partitions import Partitions, event_rows
from pdtail._core.arguments.types import Labels
from pdtail._core.numerics import Array
from pdtail._data.frames.foreign import as_frame
from pdtail._data.frames.oasis import table_of_events
from pdtail._data.summary import ROWS_OF_A_PARTITION
from pdtail._insurance import year_tables
from pdtail._insurance.table_columns import column_for, finite_numbers, loss_labels
from pdtail._insurance.year_tables import SmallEvents, YearTable

MOST_GATHERED = 2_000_000  # rows, up to which a table is simply brought to the client
LARGEST_EVENTS = 500_000
_COLUMNS_SHARE = 0.25  # so many more are each column's largest, so that a small line is not left with none
_SAMPLED_EVENTS = 100_000
_BANDS = np.append(2.0 ** np.arange(-12, -5), np.arange(1, 32) / 32)  # shares of the years, by their largest event


class _Condensed(NamedTuple):
    """Each table has the columns that name a year, then the losses; the keys are text and the losses are numbered.

    `years` has sums and a "count". `listed` and `sampled` events have their "order" in the table; the `sampled` are
    those of the least "draw".
    """

    years: pd.DataFrame
    listed: pd.DataFrame
    sampled: pd.DataFrame


def _condensed(years: pd.DataFrame, listed: pd.DataFrame, sampled: pd.DataFrame, keys: list[str]) -> _Condensed:
    """From rows that may repeat a year, and from more events than are kept."""
    losses = listed[[label for label in listed if isinstance(label, int)]].to_numpy()
    totals = pd.Series(losses.sum(axis=1))
    by_year = totals.groupby([listed[key].to_numpy() for key in keys], dropna=False, sort=False)
    is_kept = np.zeros(len(listed), dtype=bool)
    is_kept[by_year.idxmax().to_numpy(int)] = True
    is_kept[_least(-np.abs(losses).sum(axis=1), LARGEST_EVENTS)] = True
    for column in losses.T:
        hit = np.flatnonzero(column)
        is_kept[hit[_least(-np.abs(column[hit]), int(_COLUMNS_SHARE * LARGEST_EVENTS / losses.shape[1]))]] = True
    return _Condensed(
        years.groupby(keys, dropna=False, sort=False, as_index=False).sum(),
        listed[is_kept],
        sampled.iloc[_least(sampled["draw"].to_numpy(), _SAMPLED_EVENTS)],
    )


def _least(values: Array, count: int) -> Array:
    return np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))


def _read(frame: pd.DataFrame, part: int, keys: dict[str, Hashable], labels: tuple[Hashable, ...]) -> _Condensed:
    cells: dict[Any, Array] = {name: np.asarray(frame[label]) for name, label in keys.items()}
    cells |= {i: finite_numbers(frame, label, may_be_negative=True) for i, label in enumerate(labels)}
    events = pd.DataFrame(cells, copy=False)
    listed = events.assign(order=part * ROWS_OF_A_PARTITION + np.arange(len(events)))
    sampled = listed.assign(draw=np.random.default_rng(part).random(len(events)))
    return _condensed(events.assign(count=1), listed, sampled, list(keys))


def _merge(first: _Condensed, second: _Condensed, keys: list[str]) -> _Condensed:
    years, listed, sampled = (pd.concat(pair, ignore_index=True) for pair in zip(first, second, strict=True))
    return _condensed(years, listed, sampled, keys)


def year_table_on_dask(
    data: Any,
    year: Hashable | None,
    years: int | None,
    columns: Labels | None,
    sample: Hashable | None,
    samples: int | None,
) -> YearTable:
    """As `year_tables.year_table`. A table whose events come in parts, as Oasis's summaries do, must be gathered."""
    meta, oasis = table_of_events(as_frame(data._meta))
    needed = year_tables.needed_for_years(list(as_frame(data._meta).columns), year, columns, sample)
    data = data if needed is None else data[needed]
    has_parts = oasis.summary in data._meta and data[oasis.summary].nunique().compute() > 1
    if has_parts or len(data) <= MOST_GATHERED:
        return year_tables.year_table(as_frame(data.compute()), year, years, columns, sample, samples)

    partitions = Partitions.of(event_rows(data))
    year = year_tables.year_column(meta, oasis, year)
    sample = oasis.sample if sample is None else column_for(meta, sample, "sample")
    named = {"year": year, "sample": sample, "weight": oasis.period_weight}
    keys = {name: label for name, label in named.items() if label is not None}
    labels = loss_labels(partitions.meta.columns, partitions.profile, oasis, columns, list(keys.values()))
    if oasis.is_standard and columns is None and oasis.sd is not None:
        year_tables.check_spread(pd.DataFrame({oasis.sd: [data[oasis.sd].max().compute()]}), oasis)

    reading, merging = partial(_read, keys=keys, labels=labels), partial(_merge, keys=list(keys))
    found = partitions.reduced(reading, merging, branches=2)
    listed = found.listed.sort_values("order")
    events = listed.drop(columns="order").set_axis(pd.Index([*keys.values(), *labels], tupleize_cols=False), axis=1)
    table = year_tables.year_table(events, year, years, list(labels), sample, samples)
    return replace(table, small=_small_events(found._replace(listed=listed), list(keys), table))


def _small_events(found: _Condensed, keys: list[str], table: YearTable) -> SmallEvents:
    """The events that the `table` of the listed ones leaves out."""
    count, losses = len(table.weight), list(range(len(table.labels)))
    first_events = np.unique(table.years, return_index=True)[1]
    in_order = pd.MultiIndex.from_frame(found.listed[keys].iloc[first_events])

    def places(rows: pd.DataFrame) -> Array:
        return np.asarray(in_order.get_indexer(pd.MultiIndex.from_frame(rows[keys])))

    def by_year(years: Array, values: Array) -> Array:
        return np.column_stack([np.bincount(years, column, count) for column in values.T])

    every = by_year(places(found.years), found.years[["count", *losses]].to_numpy(float))
    counts = every[:, 0] - np.bincount(table.years, minlength=count)
    sums = np.where(counts[:, None] > 0, every[:, 1:] - by_year(table.years, table.losses), 0)

    # A year's small events are drawn from those of years like it, and from none that would be its largest.
    largest = np.full(count, -np.inf)
    np.maximum.at(largest, table.years, table.losses.sum(axis=1))
    floors = np.unique(np.quantile(largest[:-1], [0, *_BANDS], method="lower"))
    groups = np.maximum(np.searchsorted(floors, largest, side="right") - 1, 0)
    sampled = found.sampled[~found.sampled["order"].isin(found.listed["order"])].sort_values("order")
    members, member_groups = sampled[losses].to_numpy(), groups[places(sampled)]
    is_small = members.sum(axis=1) <= floors[member_groups]
    return SmallEvents(counts, sums, groups, members[is_small], member_groups[is_small])
