"""JSON records and JSON Lines, as rows of cells."""

import json
import re
from collections.abc import Iterator
from typing import Any

from pdtail._core.errors import TailRiskError
from pdtail._io.delimited import Text, number_text
from pdtail._io.size_limits import check_cells

_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*["}]|\[\s*(?:[\[\]{]|-?[\d.eE+]+\s*,))')
_DEEPEST = 9  # objects within objects that become columns
_SPACE = re.compile(r"\s*")


def is_json(content: bytes) -> bool:
    """Whether text starts as JSON does."""
    return bool(_START.match(content))


def _documents(text: str) -> Iterator[Any]:
    decoder, place = json.JSONDecoder(parse_float=number_text, parse_int=str, parse_constant=str), 0
    try:
        while (space := _SPACE.match(text, place)) and space.end() < len(text):
            document, place = decoder.raw_decode(text, space.end())
            yield document
    except (json.JSONDecodeError, RecursionError) as error:
        raise TailRiskError(f"The file is JSON, but is damaged ({error}). Write it again.") from None


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    if dict not in map(type, record.values()):
        return {prefix + key: value for key, value in record.items()} if prefix else record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        is_nested = isinstance(value, dict) and prefix.count(".") < _DEEPEST
        fields = _flat(value, f"{prefix}{key}.") if is_nested else {prefix + key: value}
        for name in flat.keys() & fields.keys():
            raise TailRiskError(f"A record has two fields that would both be named {name!r}. Rename one of them.")
        flat |= fields
    return flat


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _records(documents: list[Any]) -> list[dict[str, Any]]:
    found = documents[0] if len(documents) == 1 else documents
    if isinstance(found, dict):
        lists = [value for value in found.values() if isinstance(value, list)]
        inner = list(filter(_are_records, lists))
        if len(inner) == 1:
            found = inner[0]
        elif lists and len(lists) == len(found) and len(set(map(len, lists))) == 1 and "columns" not in found:
            found = [dict(zip(found, row, strict=True)) for row in zip(*lists, strict=True)]
    if not _are_records(found):
        raise TailRiskError(
            "The file is JSON, but not a list of records or a record on each line. Write it so, as pandas does with "
            "to_json(orient='records')."
        )
    return [_flat(record) for record in found]


def json_text(content: bytes) -> Text:
    """The names in line 1, and a record in each line after it. Nested objects give names such as "claim.paid"."""
    records = _records(list(_documents(content.decode("utf-8-sig"))))
    names = list(dict.fromkeys(name for record in records for name in record))
    objects = {name[:place] for name in names for place, letter in enumerate(name) if letter == "."}
    names = [name for name in names if name not in objects or any(record.get(name) is not None for record in records)]
    check_cells(len(records), len(names), sum(map(len, records)))
    rows = (["" if value is None else str(value) for value in map(record.get, names)] for record in records)
    return Text.of_rows([names, *rows])
