"""Dates such as 03/04/2020, whose day may come first or second.

Only a whole column can tell which, and a partition that holds the first twelve days of a month cannot. So each pass
also gathers the distinct days that are spelt so. If the partitions have not all read them as the whole column does,
they are spelt out, and the pass is made again.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._data.frames import dates
from pdtail._data.frames.shapes import shapes_of
from pdtail._data.frames.times import INDEX, is_spelt_as_dates

Order = Literal["day first", "month first", "unknown"]
_EITHER = r"\s*(\d{1,2}[-/.]\d{1,2}[-/.]\d{2}(?:\d{2})?)(?!\d)"


def _text_columns(frame: pd.DataFrame) -> Iterator[tuple[Hashable, pd.Series | pd.Index]]:
    return ((label, each) for label, each in ((INDEX, frame.index), *frame.items()) if is_spelt_as_dates(each))


def _order(days: frozenset[str]) -> Order:
    try:
        return "day first" if dates.is_day_first(sorted(days)) else "month first"
    except TailRiskError:
        return "unknown"


@dataclass(frozen=True)
class DayOrders:
    """For each column of such dates: its distinct `days`, and the `orders` in which its partitions read them."""

    days: dict[Hashable, frozenset[str]]
    orders: dict[Hashable, frozenset[Order]]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "DayOrders":
        """Those of one partition."""
        days = {}
        for label, column in _text_columns(frame):
            cells = pd.Series(column.dropna().unique(), dtype=object).astype(str)
            found = frozenset(cells.str.extract(f"^{_EITHER}")[0].dropna())
            if found:
                days[label] = found
        return cls(days, {label: frozenset([_order(found)]) for label, found in days.items()})

    def merge(self, later: "DayOrders") -> "DayOrders":
        """Those of both parts."""
        labels, none = {**self.days, **later.days}, frozenset[str]()
        return DayOrders(
            {label: self.days.get(label, none) | later.days.get(label, none) for label in labels},
            {label: self.orders.get(label, frozenset()) | later.orders.get(label, frozenset()) for label in labels},
        )

    @property
    def misread(self) -> dict[Hashable, Order]:
        """The columns that some partition read otherwise than the whole column is read, with that order."""
        whole = {label: _order(days) for label, days in self.days.items()}
        return {label: order for label, order in whole.items() if self.orders[label] != {order}}


def spelt_out(frame: pd.DataFrame, orders: dict[Hashable, Order]) -> pd.DataFrame:
    """With those columns' dates as in "03 Apr 2020". Dates of unknown order become plain text, and so no clock."""
    frame = frame.copy(deep=False)
    for label, order in orders.items():
        codes, distinct = pd.factorize(frame.index if label == INDEX else frame[label])
        cells = np.array(list(map(str, distinct)), dtype=object)
        if order == "unknown":
            cells = "day or month " + cells
        elif len(cells):
            times = dates.parse_dates("", shapes_of(cells), np.arange(len(cells)), order == "day first")
            cells = np.where(np.isnat(times), cells, pd.DatetimeIndex(times).strftime("%d %b %Y %H:%M:%S"))
        values = np.append(cells, np.array([None]))[codes]
        if label == INDEX:
            frame.index = pd.Index(values, name=frame.index.name)
        else:
            frame[label] = values
    return frame
