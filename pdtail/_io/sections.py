"""A file in which a header comes again: the same table going on, or another one below it."""

from collections.abc import Iterator
from dataclasses import replace

from pdtail._core.errors import DataWarning, warn
from pdtail._io.delimited import Record, Text
from pdtail._io.tables import Head


def first_table(head: Head) -> Text | None:
    """The text without later headers, and without any other table; None if it has neither.

    The table goes on below its own header, if that has no title or the same titles as the first. Any other row of
    names, after an empty line, starts another table.
    """
    text = head.text
    titles = [record.cells for record in text.records(text.start, 1, head.rows[0].start)]
    repeats, end = list[Record](), len(text.content)
    for lines, follows_a_gap in _interruptions(head):
        if all(record.cells in titles for record in lines) and any(record.cells == head.names for record in lines):
            repeats += lines
            continue
        names = next((record for record in lines if head.is_names(record.cells)), None)
        if names is not None and follows_a_gap:
            end = lines[0].start
            warn(
                DataWarning(
                    f"Another table starts in line {lines[0].line}, and everything from there on is left out. To read "
                    f"it instead, give --header {names.line} (header=); if it belongs to the first, delete its title "
                    "and its header.",
                    code="table-left-out",
                )
            )
            break
    if not repeats and end == len(text.content):
        return None
    if repeats:
        warn(
            DataWarning(
                f"The header comes again, first in line {repeats[0].line}. The rows are read as one table.",
                code="header-repeated",
            )
        )
    starts, stops = [0, *(record.end for record in repeats)], [*(record.start for record in repeats), end]
    pieces = (text.content[start:stop] for start, stop in zip(starts, stops, strict=True))
    return replace(text, content=b"\n".join(pieces))  # an empty line for each, so that the lines keep their numbers


def _interruptions(head: Head) -> Iterator[tuple[list[Record], bool]]:
    """Each run of lines that are no data and follow an empty line or start with the header; and which of the two."""
    lines, follows_a_gap = list[Record](), False
    for record in head.text.records(head.rows[0].start, head.rows[0].line):
        if record.cells:  # files that were joined each have their byte-order mark
            record.cells[0] = record.cells[0].removeprefix("\N{ZERO WIDTH NO-BREAK SPACE}").strip('"')
        if not any(record.cells):
            follows_a_gap = follows_a_gap or not lines
        elif record.cells == head.names or (lines or follows_a_gap) and not head.is_data(record.cells):
            lines.append(record)
        else:
            if lines:
                yield lines, follows_a_gap
            lines, follows_a_gap = [], False
    if lines:
        yield lines, follows_a_gap
