"""The entry point: results go to standard output, and everything else to standard error."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, TextIO

from pdtail._cli import commands, daily, models
from pdtail._cli.formats import by_measure, formatted, printable
from pdtail._cli.parser import SERIES_COMMANDS, parser
from pdtail._core.errors import TailRiskError, TailRiskWarning, collect
from pdtail._core.progress import progress
from pdtail._core.words import plural
from pdtail._io.output import check_writable, replace_file
from pdtail._reporting.page import report_page


class _Results(NamedTuple):
    """The `text` to print, the `files` to write, and the `subject` that was summed."""

    text: str
    files: dict[Path, str | bytes]
    subject: str


def _run(args: Namespace, notes: list[TailRiskWarning]) -> _Results:
    """Do the work, and write nothing yet."""
    output = None if args.output is None else Path(args.output)
    if output is not None:
        check_writable(output)
        if output.exists() and os.path.exists(args.file) and output.samefile(args.file):
            raise TailRiskError(f"--output would overwrite the input, {args.file!r}. Choose another path.")
    bars = sys.stderr.isatty() and find_spec("tqdm") is not None if args.progress is None else args.progress
    with progress(bars), ExitStack() as stack:
        frame = commands.load(args, stack)
        files: dict[Path, str | bytes] = {}
        if args.command == "report":
            model = models.finished(models.gross(frame, args), args)
            model = model._of(model._model, notes)  # so that the report also shows what the reader warned of
            text = report_page(model, args.levels or [0.99, 0.995, 0.999], None, args.title)
            subject = commands.subject(model, args)
        else:
            is_series = args.command in SERIES_COMMANDS
            table, subject = daily.results(frame, args, files) if is_series else commands.results(frame, args)
            is_long = (args.command, args.format) == ("summary", "table")
            text = formatted(by_measure(table) if is_long else table, args.format)
    if output is not None:
        files[output], text = text, ""
    return _Results(text, files, subject)


def _print_results(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        _close(sys.stdout)
        raise TailRiskError(f"Cannot write the results: {error.strerror or error}. Check the disk's space.") from None


def _say(kind: str, message: str) -> None:
    """One line on standard error."""
    print(f"pdtail: {kind}{printable(message)}", file=sys.stderr, flush=True)


def _close(stream: TextIO) -> None:
    """Discard what a stream could not write, so that Python does not try again, and complain, as it exits."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line. The status is 0 on success, 1 for bad input or a strict warning, and 2 for bad flags."""
    args = parser().parse_args(argv)
    try:
        with collect() as notes:
            text, files, subject = _run(args, notes)
        for note in notes:
            _say("warning: ", str(note))
        if args.strict and notes:
            raise TailRiskError(
                f"--strict allows no warning, so nothing is written. Mend the {plural(len(notes), 'cause')} above."
            )
        for path, content in files.items():
            replace_file(path, content)
        _print_results(text)
        _say("the results are for ", subject)
    except BrokenPipeError:
        _close(sys.stdout)
        return 141
    except KeyboardInterrupt:
        return 130
    except (TailRiskError, MemoryError, OSError) as error:
        is_memory = isinstance(error, MemoryError)
        try:
            _say(
                "error: ", "Out of memory. For large data, use a folder of Parquet files." if is_memory else str(error)
            )
        except OSError:
            _close(sys.stderr)
        return 1
    return 0
