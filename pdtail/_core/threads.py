"""Independent passes over large arrays, on several cores.

How work is cut up never depends on the number of threads, and so neither does any result.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from pdtail._core.errors import TailRiskError, TailRiskWarning, collect, warn
from pdtail._core.numerics.scanning import chunks

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

SETTING = "PDTAIL_THREADS"
_MOST_BY_DEFAULT = 8  # more would wait for memory, or for Python's lock
# Numbers in an item, and in all. On fewer, NumPy gives Python's lock up too briefly for threads to gain.
_LEAST_ITEM, _LEAST_WORK = 10_000, 150_000
_CACHED_CELLS = 2**15  # of a table, whose temporary copies then stay in the processor's cache
_is_alone: ContextVar[bool] = ContextVar("is_alone", default=False)


def thread_count() -> int:
    """The user's setting, or else the number of cores that this process may use."""
    given = os.environ.get(SETTING, "")
    if not given:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(cores, _MOST_BY_DEFAULT)
    if not given.strip().isdecimal() or int(given) < 1:
        raise TailRiskError(f"The environment variable {SETTING} must be a whole number from 1, not {given!r:.20}.")
    return int(given)


@contextmanager
def on_one_thread() -> Iterator[None]:
    """For work that is already one of several at a time, as on a worker."""
    token = _is_alone.set(True)
    try:
        yield
    finally:
        _is_alone.reset(token)


def in_parallel(function: Callable[[_Item], _Result], items: Iterable[_Item], size: float) -> list[_Result]:
    """`function` of each item, which has about `size` numbers. Results, warnings and errors come in order."""
    items = list(items)
    is_small = size < _LEAST_ITEM or size * len(items) < _LEAST_WORK
    threads = 1 if is_small or _is_alone.get() else min(thread_count(), len(items))
    if threads < 2:
        return list(map(function, items))
    floating_errors = np.geterr()

    def task(item: _Item) -> tuple[_Result, list[TailRiskWarning]]:
        with on_one_thread(), np.errstate(**floating_errors), collect() as notes:
            return function(item), notes

    results = []
    with ThreadPoolExecutor(threads, "pdtail") as pool:
        for result, notes in pool.map(task, items):
            results.append(result)
            for note in notes:
                warn(note)
    return results


def in_row_blocks(function: Callable[[slice], _Result], rows: int, columns: int) -> list[_Result]:
    """`function` of each block of a table's rows, of which there is at least one.

    A block of a wide table has at least as many rows as columns, for matrix products to be efficient.
    """
    length = max(_CACHED_CELLS // columns, min(columns, 256))
    return in_parallel(function, chunks(max(rows, 1), length), length * columns)
