"""The commands that forecast row by row."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from pdtail._api.accessors.backtest import backtest
from pdtail._api.accessors.forecasts import forecast_table
from pdtail._api.accessors.frame_plots import draw_backtest
from pdtail._api.accessors.history import History
from pdtail._api.tail_model import TailModel
from pdtail._cli.models import fit_options
from pdtail._cli.pictures import picture, picture_path
from pdtail._core.errors import TailRiskError, collect
from pdtail._core.words import listed, summed_words
from pdtail._io.reader import read


def _inputs(source: Any, args: Namespace) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows and the options of `fit`: from a table and the flags, or as a saved book has them."""
    if isinstance(source, pd.DataFrame):
        return source, fit_options(args, source.columns)
    if not isinstance(source, TailModel):
        raise TailRiskError(f"{args.command} needs a single file, since it takes the rows in time order.")
    fits = source._model.fits
    if fits is None or fits.observations.inputs is None:
        raise TailRiskError(
            f"{args.command} fits the rows again as time goes by. A saved model has them in time order only if it is a "
            "plain fit to returns or prices, with no period, layer or stress. Give the table instead."
        )
    frame, options = fits.observations.inputs
    return frame, dict(options)


def results(source: Any, args: Namespace, files: dict[Path, str | bytes]) -> tuple[pd.DataFrame, str]:
    """The table that a command prints, and what it is of.

    A plot is added to the `files` to write. It is of the first level, and of any forecasts given.
    """
    frame, options = _inputs(source, args)
    path = None if args.plot is None else picture_path(args)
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
        with collect():  # the table has given the warnings
            files[path] = picture(
                path, lambda ax: draw_backtest(ax, history, levels[0], args.window, args.step, given, args.method)
            )
    labels, weights = history.layout.labels, history.layout.given_weights
    what = (
        f"holdings of {listed(labels, len(labels))}"
        if history.has_dated_weights
        else summed_words(labels, weights, len(labels))
    )
    return table, f"the {what}, row by row" + (f", over {args.horizon:,} rows" if args.horizon > 1 else "")
