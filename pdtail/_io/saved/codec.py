"""Between objects and JSON with arrays.

Anything but a plain value is a *record*: a `Kind`'s name and its fields. Reading can make only the kinds that it is
given, so a file can run no code. Records are listed parts first, and refer to each other by their places. An object
that is used twice is therefore one object again when it is read.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._io.saved.container import ARRAY_KINDS, DamagedError


class Kind(NamedTuple):
    """A kind of record. `fields` takes an object of the `classes` apart, and `make` takes those fields as keywords."""

    name: str
    classes: type | tuple[type, ...]
    fields: Callable[[Any], dict[str, Any]]
    make: Callable[..., Any]


def plain_kind(name: str, cls: type, fields: str, make: Callable[..., Any] | None = None) -> Kind:
    """The kind whose `fields`, given between spaces, are both attributes of the class and arguments that make it."""
    return Kind(name, cls, lambda item: {field: getattr(item, field) for field in fields.split()}, make or cls)


class Writer:
    """Collects the `records` and the `arrays` that values refer to. An object is of the first of `kinds` that fits."""

    def __init__(self, kinds: Sequence[Kind]) -> None:
        self.kinds = kinds
        self.records: list[dict[str, Any]] = []
        self.arrays: list[Array] = []
        self._seen: dict[int, tuple[object, dict[str, int]]] = {}  # with the object, so that its id is not used again

    def value(self, item: Any) -> Any:
        """The JSON for `item`."""
        if isinstance(item, np.generic) and item.dtype.kind in "biufU":
            item = item.item()
        if item is None or type(item) in (bool, int, str):
            return item
        if type(item) is float:
            return item if math.isfinite(item) else {"float": str(item)}
        if type(item) is list:
            return self._each(item)
        if type(item) is tuple:
            return {"tuple": self._each(item)}
        if isinstance(item, dict):
            return {"dict": [self._each(pair) for pair in item.items()]}
        if id(item) not in self._seen:
            self._seen[id(item)] = item, self._listed(item)
        return self._seen[id(item)][1]

    def _each(self, items: Iterable[Any]) -> list[Any]:
        return [self.value(item) for item in items]

    def _listed(self, item: Any) -> dict[str, int]:
        if isinstance(item, np.ndarray) and item.dtype.kind in ARRAY_KINDS:
            self.arrays.append(item)
            return {"array": len(self.arrays) - 1}
        kind = next((kind for kind in self.kinds if isinstance(item, kind.classes)), None)
        if kind is None:
            raise TailRiskError(
                f"A saved model cannot hold {item!r:.60}, a {type(item).__name__}. Make the frame's column names and "
                "index text, numbers or dates, and fit again."
            )
        fields = {name: self.value(field) for name, field in kind.fields(item).items()}
        self.records.append({"kind": kind.name, "fields": fields})
        return {"record": len(self.records) - 1}


class Reader:
    """Makes each of the `records` in turn. It can then give the value of any JSON that refers to them."""

    def __init__(self, kinds: Sequence[Kind], records: list[dict[str, Any]], arrays: list[Array]) -> None:
        makers = {kind.name: kind.make for kind in kinds}
        self._arrays = arrays
        self._made: list[Any] = []
        for record in records:
            if record["kind"] not in makers:
                raise DamagedError(f"it has a record of an unknown kind, {record['kind']!r:.60}")
            fields = {name: self.value(field) for name, field in record["fields"].items()}
            self._made.append(makers[record["kind"]](**fields))

    def value(self, content: Any) -> Any:
        """The object that some JSON stands for."""
        match content:
            case {"record": int(place)}:
                return self._made[place]
            case {"array": int(place)}:
                return self._arrays[place]
            case {"float": str(text)}:
                return float(text)
            case {"tuple": list(items)}:
                return tuple(map(self.value, items))
            case {"dict": list(pairs)}:
                return {self.value(key): self.value(item) for key, item in pairs}
            case list():
                return list(map(self.value, content))
            case dict():
                raise DamagedError("it has a value of an unknown form")
        return content
