"""A download of quotes, in which one asset has several columns: Open, High, Low, Close, Volume and the like."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable

_CLOSES = ("adjclose", "adjustedclose", "adjusted", "close", "closelast", "last", "price")  # the best first
_OTHERS = ("open", "high", "low", "volume", "vol", "change", "dividends", "stocksplits", "capitalgains", "vwap")
_FIELD = re.compile(
    r"(?<![a-z])(adj(?:usted)?[\W_]*close|close/last|stock[\W_]*splits|capital[\W_]*gains|"
    rf"{'|'.join((*_CLOSES, *_OTHERS))})(?![a-z])"
)
_FEWEST_FIELDS = 3  # of one asset: two names such as "High" and "Close" might be two assets


def other_quotes(labels: Iterable[Hashable]) -> dict[Hashable, str]:
    """The columns that only say more about an asset than its close does, and what they are."""
    assets: dict[str, dict[str, Hashable]] = defaultdict(dict)
    for label in labels:
        name = " ".join(map(str, label)).lower() if isinstance(label, tuple) else str(label).lower()
        for field in _FIELD.findall(name)[:1]:
            asset = re.sub(r"^\d\. |[\W_]", "", name.replace(field, "", 1))
            assets[asset][re.sub(r"[\W_]", "", field)] = label
    others: dict[Hashable, str] = {}
    for fields in assets.values():
        close = next((fields[field] for field in _CLOSES if field in fields), None)
        if close is not None and (len(fields) >= _FEWEST_FIELDS or {"volume", "adjclose"} & set(fields)):
            others |= {label: f"another quote of {close!r}" for label in fields.values() if label != close}
    return others
