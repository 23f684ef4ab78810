"""Numbers in text, in any of the usual spellings. A column is a Series of text indexed by line number."""

import re
import unicodedata

import numpy as np
import pandas as pd

from pdtail._errors import TailRiskError
from pdtail._words import listed

MISSING = frozenset({"", "-", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "<na>"})
_CURRENCY = (
    r"[$€£¥₹₩₽¢]|[A-Z]{1,2}\$|kr\.?|zł|Fr\.|(?:USD|EUR|GBP|DKK|SEK|NOK|CHF|JPY|CAD|AUD|NZD|CNY|INR|BRL|ZAR|PLN|CZK|"
    r"MXN|HKD|SGD)"
)
_AMOUNT = re.compile(
    rf"(?P<a>[-+(]?)\s*(?P<before>{_CURRENCY})?\s*(?P<b>[-+(]?)\s*(?P<digits>\d(?:[\d.,]|['’ ](?=\d{{3}}))*|[.,]\d+)"
    rf"(?P<exponent>[eE][-+]?\d+)?\s*(?P<percent>%?)(?P<c>\)?)\s*(?P<after>{_CURRENCY})?\s*(?P<d>[-)]?)"
)
_PROBE_CELLS = 5000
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


def is_amount(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    found = _match(cell)
    return (
        any(pattern.fullmatch(found["digits"]) for pattern in _GROUPED.values())
        if found
        else cell.lower().lstrip("+-") in ("inf", "infinity")
    )


def decimal_evidence(cells: pd.Series) -> tuple[dict[str, str], dict[str, str]]:
    """For each decimal mark, a cell that proves it; and for each mark, a cell in which it could mean either."""
    if len(cells) > _PROBE_CELLS and (early := decimal_evidence(cells.iloc[:_PROBE_CELLS]))[0]:
        return early  # a later cell that disagrees is refused when it is parsed
    proof: dict[str, str] = {}
    doubt: dict[str, str] = {}
    shapes = cells[
        ~cells.str.replace(r"[1-9]", "1", regex=True).str.replace(r"[01]{4,}", "1111", regex=True).duplicated()
    ]
    for line, cell in shapes.items():
        found = _match(cell)
        if found and not found["exponent"]:
            valid = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(found["digits"])]
            if len(valid) == 1:
                proof.setdefault(valid[0], f"{cell!r} in line {line}")
            elif _EITHER_WAY.fullmatch(found["digits"]):
                doubt.setdefault(found["digits"][-4], f"{cell!r} in line {line}")
    return proof, doubt


def decimal_mark(name: str, proof: dict[str, str], doubt: dict[str, str], elsewhere: set[str], separator: str) -> str:
    """The column's own mark, or else that of the file's other columns; what stays ambiguous raises."""
    if len(proof) > 1:
        raise TailRiskError(
            f"Column {name!r} mixes decimal points ({proof['.']}) and decimal commas ({proof[',']}). Correct one of "
            "them."
        )
    if len(marks := set(proof) or elsewhere) == 1:
        return next(iter(marks))
    if "," in doubt or "." in doubt and (separator == ";" or marks):
        raise TailRiskError(
            f"Column {name!r} is ambiguous: in {doubt.get(',') or doubt['.']} and all others, the mark may be a "
            "decimal or a "
            "thousands separator. Name the decimal mark with --decimal . or --decimal , (decimal=)."
        )
    return "."


def parse_amounts(name: str, cells: pd.Series, decimal: str) -> pd.Series:
    """The filled cells as floats; one that is no number raises."""
    if decimal == "." and not cells.str.contains("_", regex=False).any():
        try:
            return pd.Series(cells.to_numpy(dtype=object).astype(float), cells.index)
        except ValueError:
            pass
    values, currencies = np.empty(len(cells)), set()
    for i, (line, cell) in enumerate(cells.items()):
        found = _match(cell)
        mark = decimal if not found or not found["exponent"] else "," if "," in found["digits"] else "."
        if not found and is_amount(cell):
            values[i] = float(cell)
            continue
        if not found or not _GROUPED[mark].fullmatch(found["digits"]):
            raise TailRiskError(
                f"Column {name!r} is mostly numbers, but line {line} has "
                f"{cell!r:.60}{f', with {decimal!r} as the decimal mark' if found else ''}. "
                "Correct the cell, empty it, or leave the column out with --columns (columns=)."
            )
        plain = re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(mark, ".") + (found["exponent"] or "")
        values[i] = _SIGNS["".join(found.group("a", "b", "c", "d"))] * float(plain) / (100 if found["percent"] else 1)
        currencies.add(found["before"] or found["after"])
    if len(currencies := currencies - {None}) > 1:
        raise TailRiskError(f"Column {name!r} mixes the currencies {listed(sorted(currencies))}. Convert it to one.")
    return pd.Series(values, cells.index)
