"""A year loss table with more or fewer events, or with its events' columns under another copula.

Such a table has no count to multiply and no copula to replace. So its years are copied many times, and each copy is
changed at random. The result is a year loss table again.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse, stats

from pdtail._core.distributions.tabulation import discrete_distribution
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.streams import RandomStream
from pdtail._data.rows import leading_lines
from pdtail._insurance.year_tables import YearTable
from pdtail.copulas import Copula

_YEARS = 2**19  # which give VaR at 0.995 to about half a per cent
_CELLS = 2**23  # events times columns, in all the copies
_MOST_FACTOR = 100  # each whole multiple is another pass over the copies


def with_counts_multiplied(table: YearTable, factors: Array, seed: int) -> YearTable:
    """Each line's events times its factor: a year loses some of its own at random, or gains some of other years'.

    For Poisson counts, that is exactly the table that rates so many times as great would have given.
    """
    if factors.max() > _MOST_FACTOR:
        raise TailRiskError(f"frequency can multiply a year loss table's events by at most {_MOST_FACTOR}.")
    rng = np.random.default_rng([seed, RandomStream.STRESSED_YEARS])
    rounds = max(int(np.ceil(factors.max())), 1)
    own, weight = _copies(table, rounds)
    factor_of_event = np.append(factors, 1.0)[leading_lines(table.losses.T)]

    years, events, times = [], [], []
    for done in range(rounds):
        year, event = _events_of(table, _drawn_years(table, len(own), rng) if done else own)
        is_kept = rng.random(len(event)) < factor_of_event[event] - done
        year, event = year[is_kept], event[is_kept]
        years.append(year)
        events.append(event)
        times.append(np.sort(year + rng.random(len(year))))  # a year's events stay in their order
    in_time = np.argsort(np.concatenate(times))
    year, event = np.concatenate(years)[in_time], np.concatenate(events)[in_time]
    if not len(event):
        raise TailRiskError("frequency leaves no line any events. Give one that has events a factor above 0.")
    return _table_of(table, table.losses[event], year, event, weight, "their number stressed")


def with_events_joined(table: YearTable, copula: Copula, seed: int) -> YearTable:
    """The same numbers of events in each year, each with its columns drawn from their distributions under `copula`."""
    own, weight = _copies(table, 1)
    year, event = _events_of(table, own)
    rng = np.random.default_rng([seed, RandomStream.STRESSED_YEARS, 1])
    scores = copula._for(table.labels)._scores(len(event), len(table.labels), rng)
    # By their ranks, the draws give each column every one of its values in its due share.
    beyond = (stats.rankdata(-scores, axis=0, method="ordinal") - 0.5) / len(event)
    margins = (discrete_distribution(column, table.weight[table.years]) for column in table.losses.T)
    losses = np.column_stack([margin.isf(p) for margin, p in zip(margins, beyond.T, strict=True)])
    return _table_of(table, losses, year, event, weight, f"their columns joined by {copula!r}")


def _copies(table: YearTable, rounds: int) -> tuple[Array, Array]:
    """The year that each copy is of, and its probability. The year without events has copies in proportion."""
    if table.small is not None:
        raise TailRiskError(
            "This year loss table was condensed on Dask, and does not list its small events, so only their scale can "
            "be stressed. Call .compute() on a part of its years, and stress that."
        )
    with_events, empty = len(table.weight) - 1, table.weight[-1]
    each = max(min(_YEARS // with_events, _CELLS // (table.losses.size * rounds)), 1)
    of_empty = int(min(np.ceil(each * with_events * empty / (1 - empty)), _YEARS))
    counts = np.append(np.full(with_events, each), of_empty)
    own = np.repeat(np.arange(len(counts)), counts)
    return own, table.weight[own] / counts[own]


def _drawn_years(table: YearTable, count: int, rng: np.random.Generator) -> Array:
    """Years in random order, each as nearly its share of times as can be."""
    steps = (np.arange(count) + rng.random()) / count
    return rng.permutation(np.searchsorted(np.cumsum(table.weight)[:-1], steps))


def _events_of(table: YearTable, years: Array) -> tuple[Array, Array]:
    """For every event of these `years` in turn: its year's place among them, and its own place in the table."""
    places = np.arange(len(table.years))
    by_year = sparse.csr_array((np.ones(len(places)), (table.years, places)), shape=(len(table.weight), len(places)))
    picked = by_year[years]
    return np.repeat(np.arange(len(years)), np.diff(picked.indptr)), picked.indices


def _table_of(table: YearTable, losses: Array, year: Array, event: Array, weight: Array, change: str) -> YearTable:
    """The table of the copies that have events. In the bootstrap, each goes with the year of its first event."""
    with_events, first, year = np.unique(year, return_index=True, return_inverse=True)
    return replace(
        table,
        losses=losses,
        years=year,
        weight=np.append(weight[with_events], np.delete(weight, with_events).sum()),
        origins=np.append(table.origins[table.years[event[first]]], table.origins[-1]),
        words=f"{table.words}, with {change}",
    )
