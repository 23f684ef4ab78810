"""Windows over rows in time order."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core import arguments
from pdtail._core.arguments import FEWEST_ROWS
from pdtail._core.arguments.types import Span
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array


def _span(value: Span, name: str, times: Array | None) -> pd.Timedelta:
    if times is None:
        raise TailRiskError(
            f"{name}={value!r} is a span of time, but the frame has no dates. Give on=, or a number of rows."
        )
    try:
        span = pd.Timedelta(value) if not isinstance(value, float) else pd.NaT
    except (TypeError, ValueError):
        span = pd.NaT
    if not span > pd.Timedelta(0):
        raise TailRiskError(f"{name} must be a number of rows or a fixed, positive span such as '365D'; got {value!r}.")
    return span


def windows(index: pd.Index, times: Array | None, window: Span, step: Span | None) -> tuple[Any, list[slice]]:
    """The label at which each full window ends, and its rows. The last window ends at the last row."""
    size = len(index)
    # To Python a NumPy span is an integer.
    window = _span(window, "window", times) if isinstance(window, np.timedelta64) else window
    step = _span(step, "step", times) if isinstance(step, np.timedelta64) else step
    if isinstance(window, Integral):
        length = arguments.count(window, "window", FEWEST_ROWS, 10**12)
        first, step = length, max(length // 10, 1) if step is None else step
    else:
        span = _span(window, "window", times)
        assert times is not None
        # A window of dates is full once it holds the first day: (end - span, end] with end at or after this.
        first = (
            int(np.searchsorted(times, times[0] + max(span - pd.Timedelta("1D"), span / 2).to_timedelta64())) + 1
            if size
            else 1
        )
        step = span / 10 if step is None else step
    if first > size:
        raise TailRiskError(f"window={window!r} is longer than the data, which has {size:,} rows. Shorten it.")
    if isinstance(step, Integral):
        stops = np.arange(size, first - 1, -arguments.count(step, "step", 1, 10**12))[::-1]
    else:
        stride = _span(step, "step", times).to_timedelta64()
        assert times is not None
        count = arguments.count(
            int((times[-1] - times[first - 1]) // stride) + 1, "The number of windows", 1, arguments.MOST_PIECES
        )
        stops = np.unique(np.searchsorted(times, times[-1] - stride * np.arange(count), side="right"))
    arguments.count(len(stops), "The number of windows", 1, arguments.MOST_PIECES)
    if isinstance(window, Integral):
        starts = stops - length
    else:
        assert times is not None
        stops = np.unique(np.searchsorted(times, times[stops - 1], side="right"))
        starts = np.searchsorted(times, times[stops - 1] - span.to_timedelta64(), side="right")
    return (index.to_flat_index() if times is None else times)[stops - 1], list(map(slice, starts, stops))
