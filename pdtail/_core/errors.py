"""Errors and warnings."""

import importlib
import os
import sys
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType, ModuleType


class TailRiskError(ValueError):
    """Input that pdtail cannot turn into a number that can be trusted."""


class TooFewRowsError(TailRiskError):
    """There are too few rows, or too few large ones, to fit a tail."""


class MissingExtraError(TailRiskError, ImportError):
    """An optional dependency is not installed."""


class TailRiskWarning(UserWarning):
    """Base class of every pdtail warning.

    Attributes
    ----------
    code : str
        What kind of thing happened, such as "rows-dropped". Messages may be reworded in a later release, and codes are
        not.
    column : label or None
        The column that it is about, if that is just one.
    """

    def __init__(self, *args: object, code: str = "other", columns: Iterable[Hashable] = ()) -> None:
        super().__init__(*args)
        distinct = list(dict.fromkeys(columns))
        self.code = code
        self.column = distinct[0] if len(distinct) == 1 else None


class DataWarning(TailRiskWarning):
    """Rows or columns were left out, or the data may not be what it was declared to be."""


class ExtrapolationWarning(TailRiskWarning):
    """The answer lies far beyond what the sample supports."""


class InfiniteMeanWarning(TailRiskWarning):
    """The tail is so heavy that its mean is infinite."""


class AssumptionWarning(TailRiskWarning):
    """A method or theorem was used where its assumptions fail."""


class PrecisionWarning(TailRiskWarning):
    """A numerical method stopped short of its usual precision."""


WARNING_CLASSES: list[type[TailRiskWarning]] = [TailRiskWarning, *TailRiskWarning.__subclasses__()]
WARNING_FIELDS = ["category", "code", "column", "message"]


def warning_record(warning: TailRiskWarning) -> dict[str, Hashable]:
    """A warning as a row of a table."""
    cells = type(warning).__name__, warning.code, warning.column, str(warning)
    return dict(zip(WARNING_FIELDS, cells, strict=True))


_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_GO_BETWEENS = ("__get__", "__exit__")  # of the standard library's cached properties and context managers
_collector: ContextVar[list[TailRiskWarning] | None] = ContextVar("collector", default=None)


def warn(warning: TailRiskWarning) -> None:
    """Issue a warning from the user's line of code, or hand it to the enclosing `collect`."""
    collected = _collector.get()
    if collected is not None:
        if str(warning) not in map(str, collected):
            collected.append(warning)
        return
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame is not None and (frame.f_code.co_filename.startswith(_PACKAGE) or frame.f_code.co_name in _GO_BETWEENS):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(warning, stacklevel=depth)


@contextmanager
def collect() -> Iterator[list[TailRiskWarning]]:
    """Gather pdtail's distinct warnings instead of issuing them; the global filters are not touched."""
    collected: list[TailRiskWarning] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


@contextmanager
def noting() -> Iterator[list[TailRiskWarning]]:
    """As `collect`, but each distinct warning is also issued when the block has ended without an error."""
    with collect() as notes:
        yield notes
    for note in notes:
        warn(note)


@contextmanager
def naming_model(name: Hashable) -> Iterator[None]:
    """Say which of several models an error or a warning is about."""
    try:
        with collect() as notes:
            yield
    except TailRiskError as error:
        raise type(error)(f"In model {name!r}: {error}") from error
    for note in notes:
        warn(type(note)(f"In model {name!r}: {note}", code=note.code, columns=[note.column]))


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{module.split('.')[0]} is not installed. Install pdtail's '{extra}' extra: "
            f'pip install ".[{extra}]" in the pdtail folder.'
        ) from error
