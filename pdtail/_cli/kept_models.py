"""Saved models in place of tables, and the command that compares models."""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from pdtail._api.side_by_side import compare_models
from pdtail._api.tail_model import TailModel, load
from pdtail._cli import commands, models
from pdtail._cli.pictures import picture, picture_path
from pdtail._core.errors import TailRiskError, naming_model, warn
from pdtail._io.saved.container import is_saved_model
from pdtail._reporting.plots import model_changes

_READING_FLAGS = ("sheet", "separator", "decimal", "encoding", "header", "scheduler")
_TABLE_FLAGS = ("columns", "event_table", "sd", "maximum", "year_table", "years", "sample", "samples")
_MODEL_FLAGS = ("kind", "missing", "family", "copula", "rng")


def table_or_model(file: str, args: Namespace, stack: ExitStack) -> Any:
    """A saved model, which warns as its fit did; or else the frame in the file."""
    if not is_saved_model(file):
        return commands.load(file, args, stack)
    model = load(file)
    for note in model._notes:
        warn(note)
    return model


def refuse_flags_of_a_table(args: Namespace) -> None:
    """Raise if a flag says how to read or to fit a table, when there is none."""
    for name in (*models.FIT_FLAGS, *_TABLE_FLAGS, *_READING_FLAGS, *_MODEL_FLAGS):
        if getattr(args, name, None) is not None:
            raise TailRiskError(
                f"--{name.replace('_', '-')} is for a table, and a saved model is fitted already. Leave it out, or "
                "give the table."
            )


def finished_model(source: Any, args: Namespace) -> TailModel:
    """The model that the flags make of a table or of a saved model."""
    return models.finished(models.gross(source, args), args)


def named_models(files: list[str], args: Namespace, stack: ExitStack) -> dict[str, TailModel]:
    """Each file's model, under the name of the file."""
    found: dict[str, TailModel] = {}
    for file in files:
        name = file
        while name in found:
            name += " (again)"
        with naming_model(name):
            found[name] = finished_model(table_or_model(file, args, stack), args)
    return found


def comparison(args: Namespace, stack: ExitStack, files: dict[Path, str | bytes]) -> tuple[pd.DataFrame, str]:
    """The table that ``compare`` prints, and what it is of. A plot is added to the `files` to write."""
    path = None if args.plot is None else picture_path(args)
    found = named_models([args.file, *args.others], args, stack)
    table = compare_models(found, args.level, by_column=args.by_column, confidence=args.confidence)
    if path is not None:
        files[path] = picture(path, lambda ax: model_changes.comparison(ax, table))
    subject = "; and ".join(f"{name}, {commands.subject(model, args, is_saved=True)}" for name, model in found.items())
    return pd.DataFrame(table).reset_index(), subject
