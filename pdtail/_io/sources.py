"""From a path or an open file to its bytes: unpacked, and if they are text, in UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import IO, Any

from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.words import listed
from pdtail._io.size_limits import check_unpacked

ZIP = b"PK\x03\x04"
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_COMPRESSED = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_DEEPEST = 3
_PIECE = 2**20


@contextmanager
def unpacking(what: str) -> Iterator[None]:
    """Turn the many ways in which an archive can be damaged into one error."""
    try:
        yield
    except TailRiskError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError, RuntimeError) as error:
        raise TailRiskError(f"The file is {what}, but is damaged or protected ({error}). Save it again.") from None


def _unpacked(stream: IO[bytes], packed: Callable[[], float]) -> bytes:
    """All of a stream, a piece at a time. `packed` gives the bytes of the user's file from which it has come so far."""
    pieces = io.BytesIO()
    while pieces.write(stream.read(_PIECE)):
        check_unpacked(pieces.tell(), packed())
    return pieces.getvalue()


def _decompressed(content: bytes, module: ModuleType, file_size: int) -> bytes:
    packed = io.BytesIO(content)
    with unpacking(f"compressed by {module.__name__}"), module.open(packed) as stream:
        return _unpacked(stream, lambda: file_size * packed.tell() / len(content))


def _member(content: bytes, wanted: str | None, file_size: int) -> bytes | None:
    """The one file in a zip archive; None if the archive is a workbook."""
    with unpacking("an xlsx workbook or another zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            check_unpacked(sum(part.file_size for part in archive.infolist()), file_size)
            if archive.testzip() is not None:  # as when a part is larger than it says
                raise zipfile.BadZipFile("a part fails its checksum")
            return None
        names = [name for name in archive.namelist() if _is_the_users(name)]
        if len(names) != 1 and wanted not in names:
            raise TailRiskError(
                f"The zip archive holds {listed(names) or 'no file'}. Unpack it, or name one with --sheet (sheet=)."
            )
        member = archive.getinfo(wanted if wanted in names else names[0])
        check_unpacked(member.file_size, file_size)
        with archive.open(member) as stream:
            return _unpacked(stream, lambda: file_size)


def _is_the_users(name: str) -> bool:
    """Whether a name in an archive is neither a folder, nor a file that an operating system has added."""
    return not name.endswith("/") and not any(part.startswith((".", "__")) for part in PurePosixPath(name).parts)


def content_of(source: str | os.PathLike[str] | IO[Any], member: str | None) -> tuple[bytes, bool]:
    """The bytes inside any compression, and whether the source had decoded them already."""
    try:
        content = source.read() if hasattr(source, "read") else Path(source).expanduser().read_bytes()
    except UnicodeDecodeError as error:
        raise TailRiskError(f"The file was opened as text that it is not ({error}). Pass its path instead.") from None
    except (OSError, ValueError) as error:
        raise TailRiskError(
            f"Cannot read {str(source)!r}: {getattr(error, 'strerror', None) or error}. Check the path."
        ) from None
    if isinstance(content, str):
        return content.encode(errors="replace"), True
    file_size = len(content)
    for _ in range(_DEEPEST + 1):
        module = next((module for mark, module in _COMPRESSED.items() if re.match(mark, content)), None)
        if module:
            inner: bytes | None = _decompressed(content, module, file_size)
        else:
            inner = _member(content, member, file_size) if content.startswith(ZIP) else None
        if inner is None:
            return content, False
        content = inner
    raise TailRiskError(f"The file is packed more than {_DEEPEST} times over. Unpack it first.")


def _in_utf8(content: bytes, encoding: str, errors: str = "strict") -> bytes:
    """A piece at a time, since the decoded text may take four times the memory."""
    decoder, pieces = codecs.getincrementaldecoder(encoding)(errors), []
    unchanged = codecs.lookup(encoding).name == "utf-8"
    if unchanged and content.isascii():
        return content
    for start in range(0, len(content), _PIECE):
        text = decoder.decode(content[start : start + _PIECE], start + _PIECE >= len(content))
        pieces.append(b"" if unchanged else text.encode())
    return content if unchanged else b"".join(pieces)


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """By the user's encoding, a byte-order mark or UTF-8; failing those, as Windows-1252 with a warning."""
    head = content[:4000]
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        b" ".decode(encoding or "utf-8", "ignore")  # refuses codecs that are not for text
        content = _in_utf8(content, encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding is not None:
            raise TailRiskError(
                f"The file cannot be read as {encoding}: {error}. Name its encoding with --encoding (encoding=)."
            ) from None
        content = _in_utf8(content, "cp1252", "replace")
        if b"\0" not in content:
            warn(
                DataWarning(
                    "The file is not UTF-8, and is read as Windows-1252. If names look wrong, give --encoding "
                    "(encoding=).",
                    code="encoding-guessed",
                )
            )
    if b"\0" in content:
        raise TailRiskError("The file is not text, a workbook or Parquet. Save it as one of those.")
    return content
