"""What each command does."""

import importlib
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Collection, Hashable
from contextlib import ExitStack
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pdtail._errors import TailRiskError, require
from pdtail._files.parquet import Piece, pieces
from pdtail._files.reader import read
from pdtail._frames import dates
from pdtail._tail_model import TailModel
from pdtail._words import summed_words

_MAY_NAME_COLUMNS = ("--limits", "--truncation")


def _parts(given: list[str] | None, present: Collection[Hashable] = ()) -> list[str]:
    """The items of a flag that may be repeated; a comma splits an item unless it is part of a column's name."""
    return [
        part.strip()
        for item in given or []
        for part in ([item] if item in present or item.rpartition("=")[0] in present else item.split(","))
    ]


def _value(text: str, flag: str, present: Collection[Hashable]) -> float | str:
    if flag in _MAY_NAME_COLUMNS and text in present:
        return text
    try:
        return float(text)
    except ValueError:
        raise TailRiskError(
            f"{flag} has {text!r}, which is not a number{' or a column' * (flag in _MAY_NAME_COLUMNS)}. Write it as "
            "NAME=1.5."
        ) from None


def _by_column(given: list[str] | None, flag: str, present: Collection[Hashable]) -> Any:
    """None, one value, a list of values, or a mapping from NAME=VALUE items."""
    items = [part.rpartition("=") for part in _parts(given, present)]
    values = [_value(text, flag, present) for _, _, text in items]
    if not any(name for name, _, _ in items):
        return None if not values else values[0] if len(values) == 1 else values
    return dict(zip((name for name, _, _ in items), values, strict=True))


def _on_dask(args: Namespace, stack: ExitStack) -> Any:
    importlib.import_module("pdtail.dask")
    if getattr(args, "by", None):
        raise TailRiskError("--by needs a single file. Run the command on each group's folder instead.")
    if args.scheduler:
        try:
            stack.enter_context(require("distributed", "dask").Client(args.scheduler, timeout=10))
        except (OSError, ValueError) as error:
            raise TailRiskError(
                f"Cannot reach the scheduler at {args.scheduler!r} ({error}). Check the address."
            ) from None
    parts = pieces(args.file)
    with require("dask", "dask").config.set({"dataframe.convert-string": False}):
        meta = parts[0].schema.empty_table().to_pandas()
        return require("dask.dataframe", "dask").from_map(Piece.frame, parts, meta=meta, enforce_metadata=False)


def load(args: Namespace, stack: ExitStack) -> Any:
    """The pandas or Dask frame that the command line names; `stack` closes what was opened."""
    if args.scheduler or os.path.isdir(args.file):
        return _on_dask(args, stack)
    if args.file == "-" and sys.stdin.isatty():
        raise TailRiskError("No file was named, and nothing is piped in. Give a file.")
    others = [part.rpartition("=")[2] for part in _parts(args.limits) + _parts(args.truncation)] + [args.sample_weight]
    needed = None if args.columns is None else [*args.columns, *_parts(args.columns), *filter(None, others)]
    options = {
        name: getattr(args, name) for name in ("sheet", "separator", "decimal", "dayfirst", "encoding", "header")
    }
    return read(sys.stdin.buffer if args.file == "-" else args.file, columns=needed, **options)


def fit_options(args: Namespace, present: Collection[Hashable]) -> dict[str, Any]:
    """The options of `pdtail.fit`."""
    options = {name: getattr(args, name) for name in ("kind", "missing", "family", "copula", "sample_weight", "rng")}
    options |= {
        name: _by_column(getattr(args, name), f"--{name}", present)
        for name in ("weights", "threshold", "limits", "truncation")
    }
    return options | {"columns": _parts(args.columns, present) or None}


def per_period(model: TailModel, args: Namespace) -> TailModel:
    """The model, compounded if any flag asks for that."""
    options = {name: getattr(args, name) for name in ("frequency", "count", "period", "on", "start", "end")}
    for name in ("start", "end"):
        if options[name] is not None and dates.is_date(options[name]):
            options[name] = dates.unambiguous(f"--{name}", options[name], args.dayfirst)
    return model if set(options.values()) == {None} else model.compound(**options)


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
    levels = args.levels or ([0.995] if args.command == "var" else [0.99, 0.995, 0.999])
    blank = pd.DataFrame({"level": levels, "var": np.nan})
    if args.command == "var":
        return lambda model: model.var(levels, method=args.method).reset_index(), blank
    return lambda model: model.summary(levels, method=args.method, confidence=args.confidence).reset_index(), blank


def subject(model: TailModel) -> str:
    """What a fitted model, or its total per period, adds up."""
    risks, claims = model._model, model._model.claims
    words = f"the {summed_words(claims.labels, claims.given_weights, len(claims.labels))}"
    count = risks.frequency
    return f"{words}, per row" if count is None else f"{words}, per period of {count.mean:.4g} rows ({count.family})"


def results(frame: Any, args: Namespace) -> tuple[pd.DataFrame, str]:
    """The table that `summary`, `var` or `ruin` prints, and what it is of."""
    (ask, blank), options = _question(args), fit_options(args, frame.columns)
    if not args.by:
        model = per_period(frame.tail_risk.fit(**options), args)
        return ask(model), subject(model)
    groups = frame.tail_risk.by(_parts(args.by, frame.columns), **options)
    _, layout, chosen = groups._settled({})
    table = groups._each(lambda model: ask(per_period(model, args)), blank, chosen)
    return table, f"the {summed_words(layout.labels, layout.given_weights, len(layout.labels))}, in each group"
