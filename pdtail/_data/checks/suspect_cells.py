"""Cells that may be no loss at all: codes for a missing value, and a lone value far beyond the rest."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import thinned
from pdtail._data.sample import Sample

_NINES = [float("9" * count + cents) for count in range(2, 16) for cents in ("", ".9", ".99", ".999")]
_OTHERS = [9998, 99998, 999998, 8888, 88888, 888888, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1, 2**63]
_SMALL = (-1.0, -9.0)
_CODES = np.array([*_NINES, *_OTHERS], dtype=float)
_CODES = np.append(_CODES, _CODES[_CODES < 1e4].astype(np.float32))
_CODES = np.unique([*_CODES, *-_CODES, *_SMALL, -777, -888, -998, -7777])
_HUGE = 1e15  # from here on any value is suspect: fill values such as 1e20 and 9.97e36 come in many roundings
_PROBE_ROWS = 4000
_MOST_CODES = 4
_FALSE_ALARMS = 0.002  # of a lone value, in a table of Pareto tails
_NEIGHBOURS = 50
_LONE_LEAP, _GROUP_LEAP = 3, 30  # a second population of large claims makes a leap of its own


def _is_code(values: Array) -> Array:
    return _CODES[np.minimum(np.searchsorted(_CODES, values), len(_CODES) - 1)] == values


@dataclass(frozen=True, eq=False)
class Places:
    """The count and the first row of each loss that is spelt like a code, and the first row of the `largest`."""

    codes: dict[float, tuple[int, Hashable]]
    largest: tuple[float, Hashable]

    @classmethod
    def of(cls, losses: Array, sign: float, index: pd.Index) -> "Places":
        """Codes are looked for at both ends of a column, and in a probe of it."""
        probe = thinned(losses, _PROBE_ROWS)
        found, rest = set(probe[_is_code(sign * probe)].tolist()), losses
        if len(rest) and np.isnan(rest[place := rest.argmax()]):
            rest = rest[~np.isnan(rest)]
            place = np.nanargmax(losses) if len(rest) else place
        largest = (float(losses[place]), index[place]) if len(rest) else (-np.inf, None)
        for _ in range(_MOST_CODES):
            ends = np.array([rest.min(), rest.max() if rest is not losses else largest[0]] if len(rest) else [])
            ends = ends[_is_code(sign * ends) | (np.abs(ends) >= _HUGE)]
            if not len(ends):
                break
            found, rest = found | set(ends.tolist()), rest[~np.isin(rest, ends)]
        places = ((code, np.flatnonzero(losses == code)) for code in sorted(found))
        return cls({code: (len(rows), index[rows[0]]) for code, rows in places}, largest)

    def merge(self, later: "Places") -> "Places":
        """Those of both parts."""
        codes = later.codes | {code: (n + later.codes.get(code, (0,))[0], row) for code, (n, row) in self.codes.items()}
        return Places(codes, max(self.largest, later.largest, key=lambda pair: pair[0]))


class Suspect(NamedTuple):
    """`cells` of a `column` hold a `loss`, the first in `row`; or they are giants up to it, above the `following`."""

    column: int
    loss: float
    cells: int
    row: Hashable
    following: float | None


def _stands_out(cell: float, count: int, rest: Array, ties: Array) -> bool:
    """Whether a value that is spelt like a code is also out of place among the `rest` of the cells, ascending."""
    beyond, extent = max(rest[0] - cell, cell - rest[-1]), rest[-1] - rest[0]
    is_only_negative = cell < 0 <= rest[0] and len(rest) > 20
    if cell in _SMALL:
        return is_only_negative and count > 1 and np.median(rest) > -5 * cell
    if abs(cell) >= _HUGE:
        return bool(abs(cell) > 1000 * np.abs(rest).max())
    if is_only_negative or beyond > (extent if abs(cell) == 99 else 0.05 * abs(cell)):
        return True
    place = np.searchsorted(rest, cell)
    is_pile = count >= max(5, 5 * ties[max(place - 5, 0) : place + 5].max())
    is_price = 0 < cell < 9000 and cell != 999 or 0 < cell < 90_000 and count < 0.01 * ties.sum()
    return is_pile and (beyond > 0 or not is_price)


def _giants(values: Array, ties: Array, columns: int) -> int:
    """How many of the largest values are too far beyond the next, even for the Pareto tail of those below.

    With ``H`` the sum in Hill's estimate from k values, the log of the ratio exceeds r with probability
    ``(1 + r / H) ** -k``.
    """
    first = np.searchsorted(values, 0, side="right")
    values, ties, rows = values[first:][-2000:], ties[first:][-2000:], ties[first:].sum()
    above, leaps = np.cumsum(ties[::-1])[:-1], np.diff(np.log(values))[::-1]
    is_leap = (leaps > np.log(np.where(above <= 2, _LONE_LEAP, _GROUP_LEAP))) & (above <= max(0.02 * rows, 2))
    for count in np.flatnonzero(is_leap)[::-1] + 1:
        k = int(min(rows // 4, _NEIGHBOURS))
        logs = np.log(np.repeat(values[:-count], np.minimum(ties[:-count], k + 1).astype(int))[-k - 1 :])
        spread = np.sum(logs[1:] - logs[0]) + logs[-1] - logs[0]
        chance = (1 + leaps[count - 1] / spread) ** -k if spread else float(leaps[count - 1] < np.log(_GROUP_LEAP))
        if k >= 4 and chance < _FALSE_ALARMS / columns:
            return int(count)
    return 0


def suspects(i: int, sample: Sample, places: Places, sign: float, columns: int) -> list[Suspect]:
    """Those of column `i`, of `columns` in all."""

    def without(codes: list[float]) -> tuple[Array, Array]:
        values, kept = sample.values, sample.censored < 1
        for code in codes:
            kept = kept & (np.abs(values - code) > abs(code) * np.where(values < sample.exact_from, 1e-3, 1e-12))
        return values[kept], sample.ties[kept]

    codes = [code for code in places.codes if not sample.censored[sample.values == code].any()]
    rest, ties = without(codes)
    cells = (rest, ties) if sign > 0 else (-rest[::-1], ties[::-1])
    found = [
        Suspect(i, code, *places.codes[code], None)
        for code in (codes if len(rest) > 1 else [])
        if _stands_out(sign * code, places.codes[code][0], *cells)
    ]
    rest, ties = without([suspect.loss for suspect in found]) if codes else (rest, ties)
    if (
        len(rest) > 5
        and not sample.is_weighted
        and rest[-1] == places.largest[0]
        and (count := _giants(rest, ties, columns))
    ):
        found.append(Suspect(i, rest[-1], int(ties[-count:].sum()), places.largest[1], rest[-count - 1]))
    return found
