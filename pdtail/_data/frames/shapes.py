"""A column of text, grouped by spelling. Cells that differ only in their digits are checked once, and read together."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdtail._core.numerics import Array
from pdtail._core.numerics.scanning import MIXERS, chunks

_LONGEST = 60  # characters; no number or date is longer
_EXACT_DIGITS = 15


def _plain(cell: bytes) -> str:
    text = cell.decode(errors="replace")
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def _as_matrix(cells: Array) -> Array:
    return cells.view(np.uint8).reshape(len(cells), cells.itemsize)


@dataclass(frozen=True, eq=False)
class Shape:
    """The cells at `places`, of which the first is `padded`, or `text` when stripped."""

    column: Array
    places: Array
    padded: str

    @property
    def text(self) -> str:
        """The first cell."""
        return self.padded.strip()

    def digits(self) -> Array:
        """Every cell's digits, as characters. Axes: cell, digit."""
        first, cells = self.column[self.places[0]], self.column.take(self.places)
        own = [i for i, byte in enumerate(first) if 48 <= byte <= 57]
        if len(own) == sum(map(str.isdecimal, self.padded)):
            return _as_matrix(cells)[:, own]
        return np.array([[48 + int(c) for c in _plain(cell) if c.isdecimal()] for cell in cells], dtype=np.uint8)

    def within(self, span: tuple[int, int]) -> slice:
        """Which of `digits` lie in a span of `text`."""
        return slice(*(sum(map(str.isdecimal, self.text[: max(end, 0)])) for end in span))


def numbers_of(digits: Array, decimals: int = 0) -> Array:
    """The nearest float to each row of digits, of which the last `decimals` follow the mark."""
    count = digits.shape[1]
    if count > _EXACT_DIGITS:
        text = np.insert(digits, count - decimals, ord("."), axis=1)
        return np.ascontiguousarray(text).view(f"S{count + 1}").ravel().astype(float)
    values = np.zeros(len(digits))
    for digit in digits.T:
        values *= 10
        values += digit - 48
    return values / 10.0**decimals


def _spellings(cells: Array) -> Array:
    """A code for each cell, in order of appearance. A leading zero is part of a spelling: 0,123 is no thousand."""
    width, keys = -(-cells.itemsize // 8) * 8, np.empty(len(cells), dtype=np.uint64)
    for rows in chunks(len(cells), 2**18 // width):
        text = cells[rows].astype(f"S{width}").view(np.uint8)
        value = text - np.uint8(48)
        digit = value < 10
        after_digit = np.append(False, digit[:-1])
        after_digit[::width] = False
        text -= (digit & (after_digit | (value > 0))) * (value - np.uint8(1))
        key = np.zeros(len(text) // width, dtype=np.uint64)
        for word in text.view(np.uint64).reshape(len(key), -1).T:  # a 64-bit hash, in which a clash is out of reach
            key ^= word
            for multiplier in MIXERS[:2]:
                key *= multiplier
                key ^= key >> np.uint64(32)
        keys[rows] = key
    return np.asarray(pd.factorize(keys.view(np.int64), size_hint=64)[0])


def shapes_of(cells: Array) -> list[Shape]:
    """The shapes of an array of strings or of UTF-8 bytes, in order of appearance."""
    if not len(cells):
        return []
    if cells.dtype.kind != "S":
        short = (
            cell if len(cell) <= _LONGEST else cell.strip()[:_LONGEST] + ("…" if len(cell.strip()) > _LONGEST else "")
            for cell in cells
        )
        cells = np.array([cell.encode(errors="replace") for cell in short], dtype=bytes)
    codes = _spellings(cells)
    counts = np.bincount(codes)
    order = np.argsort(codes.astype(np.min_scalar_type(len(counts))), kind="stable")
    return [Shape(cells, places, _plain(cells[places[0]])) for places in np.split(order, np.cumsum(counts)[:-1])]
