"""The zip archive of a saved model: a header, and members whose digests the header lists."""

import hashlib
import io
import json
import math
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._io.output import zipped

FORMAT, FORMAT_VERSION = "pdtail model", 1
HEADER = "pdtail.json"
ARRAY_KINDS = "biufM"  # NumPy's letters for booleans, integers, floats and times
# Unpacked sizes, which bound the memory that a file can ask for.
MOST_BYTES, MOST_JSON_BYTES, _MOST_HEADER_BYTES = 2**31, 2**27, 2**24


class DamagedError(ValueError):
    """What is wrong with a file, in words that can follow a colon."""


def is_saved_model(path: str | os.PathLike[str]) -> bool:
    """Whether a file starts as a saved model does, even if it is cut short."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        start = file.read(30 + len(HEADER))  # a zip's first name follows 30 bytes
    if start.startswith(b"PK") and start.endswith(HEADER.encode()):
        return True
    try:
        with zipfile.ZipFile(path) as archive:  # another program may have packed it again
            return HEADER in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def as_json(content: object, indent: int | None = None) -> bytes:
    """Strict JSON, in ASCII."""
    return json.dumps(content, indent=indent, allow_nan=False).encode()


def array_bytes(array: Array) -> bytes:
    """In NumPy's own format."""
    buffer = io.BytesIO()
    np.lib.format.write_array(buffer, array, version=(1, 0), allow_pickle=False)
    return buffer.getvalue()


def array_of(content: bytes) -> Array:
    """The reverse. NumPy's reader would first take whatever memory the shape asks for."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, is_by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in ARRAY_KINDS or math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise DamagedError("an array is not plain numbers of the shape that it states")
    values = np.frombuffer(content, dtype, offset=stream.tell()).copy()
    return values.reshape(shape, order="F" if is_by_column else "C")


def _header_digest(header: Mapping[str, Any]) -> str:
    """That of the header without its list of digests, as one line of JSON."""
    return hashlib.sha256(as_json(header)).hexdigest()


def packed(about: Mapping[str, Any], members: Mapping[str, bytes]) -> bytes:
    """The archive. The same content gives the same bytes."""
    _check_sizes({name: len(content) for name, content in members.items()}, "The model")
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in members.items()}
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, **about}
    header["sha256"] = {HEADER: _header_digest(header), **digests}
    return zipped({HEADER: as_json(header, indent=2), **members})


def unpacked(source: Path | io.BytesIO, name: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The header and the members of the archive that messages call `name`, checked before any is held in memory."""
    with zipfile.ZipFile(source) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist() if not member.is_dir()}
        if HEADER not in sizes:
            raise no_model_error(name)
        _check_sizes(sizes, name)
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
            raise DamagedError("it is compressed in a way that pdtail does not write")

        def read(member: str) -> bytes:
            with archive.open(member) as stream:
                return stream.read(sizes[member])  # and no further, if the stated size is a lie

        header = json.loads(read(HEADER))
        _check_version(header, name)
        digests = header.pop("sha256")
        if set(sizes) != set(digests):
            raise DamagedError("its members are not those that its header lists")
        if digests.pop(HEADER) != _header_digest(header):
            raise DamagedError("its header has changed since it was saved")
        for member, digest in digests.items():
            with archive.open(member) as stream:
                if hashlib.file_digest(stream, "sha256").hexdigest() != digest:  # type: ignore[call-overload]
                    raise DamagedError(f"{member!r:.60} has changed since it was saved")
        return header, {member: read(member) for member in digests}


def no_model_error(name: str) -> TailRiskError:
    """The error for a file of another kind."""
    return TailRiskError(
        f"{name} is not a saved pdtail model. Write one with model.save(); for a table, use pdtail.read."
    )


def _check_version(header: Any, name: str) -> None:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise no_model_error(name)
    version = header["format_version"]
    if type(version) is not int or version < 1:
        raise DamagedError("its format has no version")
    if version > FORMAT_VERSION:
        raise TailRiskError(
            f"{name} was saved by a newer pdtail, in format version {version}, and this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade pdtail."
        )


def _check_sizes(sizes: Mapping[str, int], name: str) -> None:
    of_json = sum(size for member, size in sizes.items() if not member.endswith(".npy"))
    limits = {"in all": MOST_BYTES, "of JSON": MOST_JSON_BYTES, "of header": _MOST_HEADER_BYTES}
    for (what, most), size in zip(limits.items(), (sum(sizes.values()), of_json, sizes.get(HEADER, 0)), strict=True):
        if size > most:
            raise TailRiskError(
                f"{name} is too large: unpacked, it takes {size / 2**20:,.0f} MB {what}, and the limit for a saved "
                f"model is {most / 2**20:,.0f} MB. Save a model of fewer columns or rows."
            )
