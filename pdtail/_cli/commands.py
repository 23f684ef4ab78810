"""What each command does."""

import importlib
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pdtail._api.tail_model import TailModel
from pdtail._api.treaties import RETURN_PERIODS
from pdtail._cli.models import finished, fit_options, gross, groups_for, is_table, layers_for, parts, per_period
from pdtail._core.errors import TailRiskError, require
from pdtail._core.words import summed_words
from pdtail._data.frames.foreign import from_arrow
from pdtail._io.parquet import Piece, pieces
from pdtail._io.reader import read
from pdtail._reporting.model_words import headline


def _on_dask(folder: str, args: Namespace, stack: ExitStack) -> Any:
    importlib.import_module("pdtail.dask")
    if args.scheduler:
        try:
            stack.enter_context(require("distributed", "dask").Client(args.scheduler, timeout=10))
        except (OSError, ValueError) as error:
            raise TailRiskError(
                f"Cannot reach the scheduler at {args.scheduler!r} ({error}). Check the address."
            ) from None
    parts = pieces(folder)
    with require("dask", "dask").config.set({"dataframe.convert-string": False}):
        meta = from_arrow(parts[0].schema.empty_table())
        return require("dask.dataframe", "dask").from_map(Piece.frame, parts, meta=meta, enforce_metadata=False)


def load(file: str, args: Namespace, stack: ExitStack) -> Any:
    """The pandas or Dask frame in a `file`; `stack` closes what was opened."""
    if args.scheduler or os.path.isdir(file):
        return _on_dask(file, args, stack)
    if file == "-" and sys.stdin.isatty():
        raise TailRiskError("No file was named, and nothing is piped in. Give a file.")
    others = [part.rpartition("=")[2] for part in parts(args.limits) + parts(args.truncation)] + [
        getattr(args, name, None) for name in ("total_truncation", "sample_weight", "event_table", "sd", "maximum")
    ]
    needed = None if args.columns is None else [*args.columns, *parts(args.columns), *filter(None, others)]
    options = {
        name: getattr(args, name) for name in ("sheet", "separator", "decimal", "dayfirst", "encoding", "header")
    }
    return read(sys.stdin.buffer if file == "-" else file, columns=needed, **options)


def _question(args: Namespace) -> tuple[Callable[[TailModel], pd.DataFrame], pd.DataFrame]:
    """What to ask of a model, and the table with no answers."""
    if args.command == "ruin":
        given, asked = ("capital", "ruin") if args.capital else ("probability", "capital")
        blank = pd.DataFrame(product(getattr(args, given), args.horizon), columns=[given, "horizon"])
        terms = {
            name: values[0] if len(values := getattr(args, name)) == 1 else values for name in ("premium", "rates")
        }

        def ruin(model: TailModel) -> pd.DataFrame:
            answers = getattr(model, asked)(
                getattr(args, given), args.horizon, periods=args.periods, method=args.method, **terms
            )
            return blank.assign(**{asked: answers.to_numpy().ravel()})

        return ruin, blank.assign(**{asked: np.nan})
    if args.command == "exceedance":
        periods = args.return_periods or list(RETURN_PERIODS)
        blank = pd.DataFrame({"return_period": periods, "aep": np.nan})
        return lambda model: model.exceedance(periods, args.method, confidence=args.confidence).reset_index(), blank
    if args.command == "allocate":
        blank = pd.DataFrame({"column": ["total"], "contribution": np.nan})

        def allocation(model: TailModel) -> pd.DataFrame:
            table = model.allocation_table(args.level, args.measure, groups=groups_for(model, args))
            return table.rename_axis("column").reset_index()

        return allocation, blank
    if args.command == "layers":
        options = {name: getattr(args, name) for name in ("level", "confidence", "reinstatement_rate")}
        blank = pd.DataFrame({"layer": list(map(str, args.layer or [])), "expected_loss": np.nan})
        return lambda model: model.layer_table(layers_for(model, args), **options).reset_index(), blank
    levels = args.levels or ([0.995] if args.command == "var" else [0.99, 0.995, 0.999])
    blank = pd.DataFrame({"level": levels, "var": np.nan})
    if args.command == "var":
        return lambda model: model.var(levels, method=args.method).reset_index(), blank
    return lambda model: model.summary(levels, method=args.method, confidence=args.confidence).reset_index(), blank


def _later_steps(args: Namespace) -> str:
    words = ""
    if args.command != "layers" and args.layer:
        words = f", {'as ceded to' if args.ceded else 'net of'} {'; '.join(map(str, args.layer))}"
    return f"{words}, predictive" if args.predictive else words


def subject(model: TailModel, args: Namespace, *, is_saved: bool) -> str:
    """What a model adds up, over what, and under which layers. The flags do not show that of one that `is_saved`."""
    if is_saved:
        return f"the {headline(model._model)}"
    risks, claims = model._model, model._model.source
    words = f"the {summed_words(claims.labels, claims.columns.given_weights, len(claims.labels))}"
    how, count = claims.fits.observations.scale_words if claims.fits else "", model.frequency
    rows = "" if count is None else f" of {count.mean:.4g} rows ({count.family})"
    return f"{words}{how}, per {risks.unit}{rows}{_later_steps(args)}"


def results(frame: Any, args: Namespace) -> tuple[pd.DataFrame, str]:
    """The table that a command prints, and what it is of."""
    ask, blank = _question(args)
    if is_table(args) or not args.by:
        model = finished(gross(frame, args), args)
        return ask(model), subject(model, args, is_saved=isinstance(frame, TailModel))
    groups = frame.tail_risk.by(parts(args.by, frame.columns), **fit_options(args, frame.columns))
    table = groups._each(lambda model: ask(finished(per_period(model, args), args)), blank, {})
    unit = "row" if args.period is None and args.frequency is None and args.count is None else "period"
    layout = groups._layout({})
    words = summed_words(layout.labels, layout.given_weights, len(layout.labels))
    return table, f"the {words}, per {unit}, in each group{_later_steps(args)}"
