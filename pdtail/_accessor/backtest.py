"""Out-of-sample VaR forecasts over a frame."""

from collections.abc import Hashable, Mapping
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd

from pdtail import _arguments as arguments
from pdtail._accessor.pieces import settled
from pdtail._accessor.windows import time_order
from pdtail._arguments import FEWEST_ROWS
from pdtail._arguments.types import MethodName
from pdtail._errors import DataWarning, TailRiskError, TooFewRowsError, collect, warn
from pdtail._front.fitting import fitted_frame, prepared
from pdtail._inference.coverage import assess
from pdtail._observations.summary import loss_arrays, weighted_total
from pdtail._progress import tracked
from pdtail._tail_model import TailModel
from pdtail._words import listed

_USUAL_REFITS = 50


def backtest(
    frame: pd.DataFrame,
    level: float,
    window: int | None,
    step: int | None,
    method: MethodName,
    on: Hashable | None,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    """Each forecast uses only the `window` complete rows before it, and stands until the next refit."""
    level, (frame, options) = arguments.level(level), prepared(frame, options)
    frame = frame.iloc[time_order(frame, on)[0]]
    layout, options = settled(frame, options)
    if by_row := [label for label, point in layout.truncation.items() if isinstance(point, list)]:
        raise TailRiskError(
            f"The truncation points of {listed(by_row)} differ by row, so the recorded losses are no fair test of a "
            "forecast for all losses. Backtest the losses above the highest point."
        )
    fitted_frame(frame, options)  # for the checks and warnings, which each window would otherwise repeat
    totals = weighted_total(loss_arrays(frame, layout)[0], layout.weights)
    frame, totals = frame[~np.isnan(totals)], totals[~np.isnan(totals)]
    window = arguments.count(min(len(totals) // 2, 1000) if window is None else window, "window", FEWEST_ROWS, 10**12)
    if len(totals) - window < 10:
        raise TooFewRowsError(
            f"A window of {window:,} leaves too few of the {len(totals):,} rows to test on. Shorten it."
        )
    step = arguments.count(-(-(len(totals) - window) // _USUAL_REFITS) if step is None else step, "step", 1, 10**12)
    starts = range(window, len(totals), step)
    arguments.count(len(starts), "The number of refits", 1, arguments.MOST_PIECES)
    names: tuple[MethodName | Literal["normal"], ...] = (method, "empirical", "normal")
    forecasts = {name: np.empty(len(totals)) for name in names}
    with collect() as notes:
        for start in tracked(starts, "refits"):
            model, past = (
                TailModel._of(*fitted_frame(frame.iloc[start - window : start], options)),
                totals[start - window : start],
            )
            for name, values in forecasts.items():
                normal = past.mean() + past.std(ddof=1) * NormalDist().inv_cdf(level)
                values[start : start + step] = normal if name == "normal" else model.var(level, method=name)
    for note in {type(note): note for note in notes if not isinstance(note, DataWarning)}.values():
        warn(note)
    rows = [assess(totals[window:], values[window:], level) for values in forecasts.values()]
    return pd.DataFrame(rows, pd.Index(list(forecasts), name="method"))
