"""Numbers in text, in any of the usual spellings."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.frames.shapes import Shape, numbers_of

MISSING = frozenset({"", "-", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none", "<na>", "\\n"})
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose result the workbook does not hold
_CURRENCY = (
    r"[$€£¥₹₩₽¢₺円元원]|[A-Z]{1,2}\$|kr\.?|zł|Kč|Fr\.|(?:USD|EUR|GBP|DKK|SEK|NOK|CHF|JPY|CAD|AUD|NZD|CNY|INR|BRL|ZAR|PLN|CZK|"
    r"MXN|HKD|SGD)"
)
_AMOUNT = re.compile(
    rf"(?P<a>[-+(]?)\s*(?P<before>{_CURRENCY})?\s*(?P<b>[-+(]?)\s*(?P<digits>\d(?:[\d.,]|['’ ](?=\d{{3}}))*|[.,]\d+)"
    r"(?:(?<=[.,])[-—]{1,2})?"  # no cents, as in 1.250,-
    rf"(?P<exponent>[eE][-+]?\d+)?\s*(?P<percent>%?)(?P<c>\)?)\s*(?P<after>{_CURRENCY})?\s*(?P<d>[-)]?)"
)
# How the Accounting formats of spreadsheets write zero: a dash beside a currency, or padded to the width of the cents.
_ZERO = re.compile(rf"\s*(?:(?:{_CURRENCY})\s*[-–—]|[-–—]\s*(?:{_CURRENCY}))\s*|\s*- {{2,5}}")
_ERROR = re.compile(r"#[^\W\d][\w/¡¿ ]*[!?]|#[¡¿][\w/]+[!?]|#{3,}|Err:\d{3}")
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    decimal: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group}'’ ]\d{{2,3}})*[{group}'’ ]\d{{3}})([{decimal}]\d*)?")
    for decimal, group in (".,", ",.")
}


def _match(cell: str) -> re.Match[str] | None:
    found = _AMOUNT.fullmatch(
        cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    )
    return found if found and "".join(found.group("a", "b", "c", "d")) in _SIGNS else None


def _is_infinite(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)[-+]?inf(inity)?", cell))


def is_amount(cell: str) -> bool:
    """Whether a stripped cell is a number under either decimal mark."""
    found = _match(cell)
    if found:
        return any(pattern.fullmatch(found["digits"]) for pattern in _GROUPED.values())
    return _is_infinite(cell) or bool(_ZERO.fullmatch(cell))


def is_currency(cell: str) -> bool:
    """Whether a cell is the code or the sign of a currency."""
    return bool(re.fullmatch(_CURRENCY, cell.strip()))


def is_error(cell: str) -> bool:
    """Whether a stripped cell is a spreadsheet's failure to give a number, such as #DIV/0! or #WERT!."""
    return bool(_ERROR.fullmatch(cell))


class Evidence(NamedTuple):
    """For each decimal mark, a cell that proves it, and a cell in which it could also separate thousands.

    `grouped` counts such cells, if there are whole numbers below 1,000 too: fixed decimals would not give those.
    """

    proof: dict[str, str]
    doubt: dict[str, str]
    grouped: int


def decimal_evidence(shapes: list[Shape], lines: Array) -> Evidence:
    """What a column shows of its decimal mark."""
    proof, doubt, doubtful, has_hundreds = dict[str, str](), dict[str, str](), 0, False
    for shape in shapes:
        found, cell = _match(shape.text), f"{shape.text!r} in line {lines[shape.places[0]]}"
        if found and not found["exponent"]:
            valid = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(found["digits"])]
            if len(valid) == 1:
                proof.setdefault(valid[0], cell)
            elif _EITHER_WAY.fullmatch(found["digits"]):
                doubt.setdefault(found["digits"][-4], cell)
                doubtful += len(shape.places)
            has_hundreds |= bool(re.fullmatch(r"[1-9]\d{0,2}", found["digits"]))
    return Evidence(proof, doubt, doubtful * has_hundreds)


def decimal_mark(name: str, evidence: Evidence, elsewhere: set[str], separator: str) -> str:
    """The column's own mark, or else that of the file's other columns; what stays ambiguous raises."""
    proof, doubt, grouped = evidence
    if len(proof) > 1:
        raise TailRiskError(
            f"Column {name!r} mixes decimal points ({proof['.']}) and decimal commas ({proof[',']}). Correct one of "
            "them."
        )
    marks = set(proof) or elsewhere
    if len(marks) == 1:
        return next(iter(marks))
    if "," in doubt or "." in doubt and (separator == ";" or marks or grouped > (10 if separator == "," else 0)):
        raise TailRiskError(
            f"Column {name!r} is ambiguous: in {doubt.get(',') or doubt['.']} and all others, the mark may be a "
            "decimal or a thousands separator. Name the decimal mark with --decimal . or --decimal , (decimal=)."
        )
    return "."


def _unreadable(name: str, cell: str, line: int, mark: str | None) -> TailRiskError:
    if cell == UNCALCULATED:
        return TailRiskError(
            f"Column {name!r} has a formula with no stored result in line {line}. Open the workbook in a spreadsheet "
            "program and save it, or leave the column out with --columns (columns=)."
        )
    return TailRiskError(
        f"Column {name!r} is mostly numbers, but line {line} has "
        f"{cell!r:.60}{f', with {mark!r} as the decimal mark' if mark else ''}. Correct the cell, empty it, or leave "
        f"the column out with --columns (columns=).{' If that line holds the names, give --header.' * (line < 6)}"
    )


def _values(shape: Shape, found: re.Match[str], mark: str) -> Array:
    digits, decimals = shape.digits(), len(found["digits"].partition(mark)[2])
    if found["exponent"]:
        count = shape.within(found.span("digits")).stop
        marks = [ord(c) for c in (".", "e", "-" if "-" in found["exponent"] else "+")]
        text = np.insert(digits, [count - decimals, count, count], marks, axis=1)
        with np.errstate(over="ignore"):
            values = np.ascontiguousarray(text).view(f"S{text.shape[1]}").ravel().astype(float)
    else:
        values = numbers_of(digits, decimals)
    return _SIGNS["".join(found.group("a", "b", "c", "d"))] * values / (100 if found["percent"] else 1)


def parse_amounts(name: str, shapes: list[Shape], lines: Array, decimal: str) -> Array:
    """A float for each line, NaN where missing; a cell that is no number raises."""
    values, currencies = np.full(len(lines), np.nan), set()
    for shape in shapes:
        cell, found = shape.text, _match(shape.text)
        mark = decimal if not found or not found["exponent"] else "," if "," in found["digits"] else "."
        if found and _GROUPED[mark].fullmatch(found["digits"]):
            values[shape.places] = _values(shape, found, mark)
            currencies.add(found["before"] or found["after"])
        elif _ZERO.fullmatch(shape.padded) or _is_infinite(cell):
            values[shape.places] = float(cell) if _is_infinite(cell) else 0.0
        elif cell.lower() not in MISSING:
            raise _unreadable(name, cell, int(lines[shape.places[0]]), decimal if found else None)
    currencies = currencies - {None}
    if len(currencies) > 1:
        raise TailRiskError(f"Column {name!r} mixes the currencies {listed(sorted(currencies))}. Convert it to one.")
    return values
