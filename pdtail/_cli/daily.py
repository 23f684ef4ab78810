"""The commands that forecast row by row."""

import io
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from pdtail._api.accessors.backtest import backtest
from pdtail._api.accessors.forecasts import forecast_table
from pdtail._api.accessors.frame_plots import draw_backtest
from pdtail._api.accessors.history import History
from pdtail._cli.models import fit_options
from pdtail._core.errors import TailRiskError, collect, require
from pdtail._core.words import listed, summed_words
from pdtail._io.output import check_writable
from pdtail._io.reader import read


def _picture_path(args: Namespace) -> Path:
    path = Path(args.plot)
    check_writable(path)
    inputs = [args.file, args.holdings, getattr(args, "forecasts", None), args.output]
    if path.suffix.lower() not in (".png", ".svg", ".pdf") or os.path.abspath(path) in map(
        os.path.abspath, filter(None, inputs)
    ):
        raise TailRiskError(f"--plot needs a file of its own that ends in .png, .svg or .pdf; got {args.plot!r}.")
    return path


def _picture(path: Path, history: History, level: float, args: Namespace, given: pd.DataFrame | None) -> bytes:
    figure, buffer = require("matplotlib.figure", "plot").Figure(figsize=(9, 4.2), layout="constrained"), io.BytesIO()
    with collect():  # the table has given the warnings
        draw_backtest(figure.subplots(), history, level, args.window, args.step, given, args.method)
    figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=150)
    return buffer.getvalue()


def results(frame: Any, args: Namespace, files: dict[Path, str | bytes]) -> tuple[pd.DataFrame, str]:
    """The table that a command prints, and what it is of.

    A plot is added to the `files` to write. It is of the first level, and of any forecasts given.
    """
    if not isinstance(frame, pd.DataFrame):
        raise TailRiskError(f"{args.command} needs a single file, since it takes the rows in time order.")
    path, options = None if args.plot is None else _picture_path(args), fit_options(args, frame.columns)
    if args.holdings is not None:
        if args.weights:
            raise TailRiskError("Give --weights or --holdings, not both.")
        options["weights"] = read(args.holdings, dayfirst=args.dayfirst)
    will_fit = args.command == "forecasts" or not args.own_only
    history, levels = History.of(frame, args.on, options, args.horizon, will_fit), args.levels or [0.99]
    level, given = levels if len(levels) > 1 else levels[0], None
    if args.command == "backtest":
        given = None if args.forecasts is None else read(args.forecasts, dayfirst=args.dayfirst)
        method = None if args.own_only else args.method
        table = backtest(history, level, args.window, args.step, method, given).reset_index()
    else:
        given = table = forecast_table(history, level, args.window, args.step, args.method)
        when = {"row": history.index + 1} if history.times is None else {"date": history.times}
        table = pd.concat([pd.DataFrame(when).tail(len(table)).set_axis(table.index), table], axis=1)
    if path is not None:
        files[path] = _picture(path, history, levels[0], args, given)
    labels, weights = history.layout.labels, history.layout.given_weights
    what = (
        f"holdings of {listed(labels, len(labels))}"
        if history.has_dated_weights
        else summed_words(labels, weights, len(labels))
    )
    return table, f"the {what}, row by row" + (f", over {args.horizon:,} rows" if args.horizon > 1 else "")
