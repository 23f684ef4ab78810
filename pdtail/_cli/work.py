"""Carry a command out, up to the point of writing its results."""

import os
import sys
from argparse import Namespace
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from pdtail._api.tail_model import TailModel
from pdtail._cli import commands, daily, kept_models
from pdtail._cli.formats import FOR_A_TERMINAL, formatted, warnings_json
from pdtail._cli.parser import SERIES_COMMANDS
from pdtail._core.errors import TailRiskError, TailRiskWarning, collect
from pdtail._core.progress import progress
from pdtail._io.output import check_writable, replace_file
from pdtail._io.saved.container import is_saved_model
from pdtail._reporting.report_files import report_content


class Results(NamedTuple):
    """The `text` to print, the `files` to write, and the `subject` that was summed."""

    text: str
    files: dict[Path, str | bytes]
    subject: str


def _inputs(args: Namespace) -> list[str]:
    """The tables and the saved models."""
    return [args.file, *getattr(args, "others", []), *(getattr(args, "compare", None) or [])]


def _check_outputs(args: Namespace) -> None:
    """Raise before any work if a file cannot be written, or would take the place of an input or of another."""
    inputs = [*_inputs(args), *(getattr(args, name, None) for name in ("holdings", "forecasts", "trend", "exposure"))]
    taken = {os.path.realpath(name): f"the input, {name!r}" for name in inputs if name and os.path.isfile(name)}
    for flag in ("output", "save", "plot", "warnings"):
        name = getattr(args, flag, None)
        if name is None:
            continue
        check_writable(Path(name))
        for other, words in taken.items():
            is_linked = os.path.exists(name) and os.path.exists(other) and os.path.samefile(name, other)
            if is_linked or os.path.realpath(name) == other:
                raise TailRiskError(f"--{flag} would overwrite {words}. Choose a file of its own.")
        if not os.path.exists(name) or os.path.isfile(name):  # a stream may take several
            taken[os.path.realpath(name)] = f"the file of --{flag}"


def _whole_model(args: Namespace, stack: ExitStack, notes: list[TailRiskWarning]) -> Results:
    """The commands that write a model or its report. Both also show what the reader warned of."""
    source = kept_models.table_or_model(args.file, args, stack)
    model = kept_models.finished_model(source, args)
    model = model._derived(model._model, notes)
    subject = commands.subject(model, args, is_saved=isinstance(source, TailModel))
    if args.command == "fit":
        return Results("", {Path(args.save): model._as_bytes()}, subject)
    others = kept_models.named_models(args.compare or [], args, stack)
    model = model._derived(model._model, notes)  # again, for what reading the others has warned of
    path, levels = Path(args.output), args.levels or [0.99, 0.995, 0.999]
    return Results("", {path: report_content(model, path, levels, None, args.title, others or None)}, subject)


def _table_of_results(args: Namespace, stack: ExitStack) -> Results:
    files: dict[Path, str | bytes] = {}
    if args.command == "compare":
        table, subject = kept_models.comparison(args, stack, files)
    elif args.command in SERIES_COMMANDS:
        table, subject = daily.results(kept_models.table_or_model(args.file, args, stack), args, files)
    else:
        table, subject = commands.results(kept_models.table_or_model(args.file, args, stack), args)
    if args.format == "table" and args.command in FOR_A_TERMINAL:
        table = FOR_A_TERMINAL[args.command](table)
    text = formatted(table, args.format)
    if args.output is None:
        return Results(text, files, subject)
    return Results("", files | {Path(args.output): text}, subject)


def run(args: Namespace) -> tuple[Results, list[TailRiskWarning]]:
    """Do the work, and write nothing yet but the warnings. Their file is written even if the work then fails."""
    _check_outputs(args)
    bars = sys.stderr.isatty() and find_spec("tqdm") is not None if args.progress is None else args.progress
    with collect() as notes, progress(bars), ExitStack() as stack:
        try:
            if all(map(is_saved_model, _inputs(args))):
                kept_models.refuse_flags_of_a_table(args)
            is_whole = args.command in ("fit", "report")
            return _whole_model(args, stack, notes) if is_whole else _table_of_results(args, stack), notes
        finally:
            if args.warnings is not None:
                replace_file(Path(args.warnings), warnings_json(notes))
