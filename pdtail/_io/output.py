"""Write a file whole, or not at all."""

import io
import os
import re
import secrets
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path

from pdtail._core.errors import TailRiskError


def check_writable(path: Path) -> None:
    """Raise before any long work if `path` cannot become a file."""
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise TailRiskError(
            f"Cannot write {str(path)!r}: {'it is a folder' if path.is_dir() else 'its folder does not exist'}. "
            "Choose another path."
        )


def _descriptor(path: Path) -> int | None:
    """The open stream that a path such as /dev/stdout names. The file behind it may be a log, and must stay."""
    name = os.path.abspath(os.readlink(path) if path.is_symlink() and path.parent.name not in ("dev", "fd") else path)
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", name)
    return int(numbered[1]) if numbered and path.exists() else {"/dev/stdout": 1, "/dev/stderr": 2}.get(name)


def zipped(members: Mapping[str, bytes]) -> bytes:
    """A zip archive without the time of its making, so that the same members give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def replace_file(path: Path, content: str | bytes) -> None:
    """Write a file so that a reader sees the old content or the new."""
    data = content.encode() if isinstance(content, str) else content
    try:
        descriptor = _descriptor(path)
        if descriptor is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
        else:
            _write_and_rename(path.resolve(), data)
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        raise TailRiskError(
            f"Cannot write {str(path)!r}: {error.strerror or error}. Check the folder's space and permissions."
        ) from error


def _write_and_rename(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
