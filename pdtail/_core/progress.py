"""Progress bars for work that takes more than a few seconds."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from pdtail._core.errors import require

_Item = TypeVar("_Item")
_DELAY_SECONDS = 2.0
_enabled: ContextVar[bool] = ContextVar("progress", default=False)


@contextmanager
def progress(enabled: bool = True) -> Iterator[None]:
    """Show a bar on standard error for any step inside the block that runs over two seconds.

    Parameters
    ----------
    enabled : bool, default True
        False turns the bars off inside the block. True needs the ``report`` extra.
    """
    if enabled:
        require("tqdm", "report")
    token = _enabled.set(enabled)
    try:
        yield
    finally:
        _enabled.reset(token)


def tracked(items: Iterable[_Item], description: str) -> Iterable[_Item]:
    """The items, behind a progress bar if one was asked for."""
    if not _enabled.get():
        return items
    return require("tqdm.auto", "report").tqdm(items, desc=description, delay=_DELAY_SECONDS, leave=False)
