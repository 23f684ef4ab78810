"""Write a model to a file, and read it again."""

import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pdtail._aggregation.model import Model
from pdtail._core.errors import TailRiskError, TailRiskWarning, collect
from pdtail._io.saved import container
from pdtail._io.saved.codec import Reader, Writer
from pdtail._io.saved.law_kinds import LAW_KINDS
from pdtail._io.saved.model_kinds import MODEL_KINDS
from pdtail._io.saved.pandas_kinds import PANDAS_KINDS

_KINDS = [*MODEL_KINDS, *LAW_KINDS, *PANDAS_KINDS]
_CONTENT = "model.json"


class Saved(NamedTuple):
    """A model, the warnings that were given in making it, and the versions of the software that did."""

    model: Model
    notes: list[TailRiskWarning]
    versions: dict[str, str]


def _array_name(place: int) -> str:
    return f"arrays/{place}.npy"


def model_bytes(model: Model, notes: Sequence[TailRiskWarning], about: Mapping[str, Any]) -> bytes:
    """The content of the file. `about` goes into its header, and has the "versions"."""
    writer = Writer(_KINDS)
    with collect():  # of estimates that nobody has asked for
        content = {"model": writer.value(model), "warnings": writer.value(list(notes)), "records": writer.records}
    arrays = {_array_name(place): container.array_bytes(array) for place, array in enumerate(writer.arrays)}
    packed = container.packed(about, {_CONTENT: container.as_json(content), **arrays})
    _read(io.BytesIO(packed), "The file to be written")  # an audit is too late to find that it does not open
    return packed


def read_model(path: Path) -> Saved:
    """The model in a file."""
    try:
        path.open("rb").close()
    except OSError as error:
        raise TailRiskError(f"Cannot read {str(path)!r}: {error.strerror or error}. Check the path.") from None
    if not container.is_saved_model(path):
        raise container.no_model_error(repr(str(path)))
    return _read(path, repr(str(path)))


def _read(source: Path | io.BytesIO, name: str) -> Saved:
    try:
        header, members = container.unpacked(source, name)
        content = json.loads(members.pop(_CONTENT))
        arrays = [container.array_of(members.pop(_array_name(place))) for place in range(len(members))]
        with collect():
            reader = Reader(_KINDS, content["records"], arrays)
        saved = Saved(reader.value(content["model"]), reader.value(content["warnings"]), dict(header["versions"]))
        if not isinstance(saved.model, Model) or not all(isinstance(note, TailRiskWarning) for note in saved.notes):
            raise container.DamagedError("it holds no model")
    except (TailRiskError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, json, NumPy and each record's class all fail in their own ways
        cause = error if isinstance(error, container.DamagedError) else f"{type(error).__name__}, {error!s:.100}"
        raise TailRiskError(f"{name} is damaged: {cause}. Restore it from a copy, or save the model again.") from error
    return saved
