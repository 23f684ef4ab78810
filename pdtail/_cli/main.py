"""The entry point: results go to standard output, and everything else to standard error."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from pdtail._cli.formats import printable
from pdtail._cli.parser import parser
from pdtail._core.errors import TailRiskError
from pdtail._core.words import plural
from pdtail._io.output import replace_file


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
        from pdtail._cli.work import run  # only now, so that --help need not wait for SciPy

        (text, files, subject), notes = run(args)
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
