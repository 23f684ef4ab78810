"""A Parquet file, or a folder of them. `read` and the command line both see a folder through this module."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pdtail._core.errors import DataWarning, TailRiskError, require, warn
from pdtail._core.words import listed
from pdtail._data.frames.cells import WAS_READ
from pdtail._data.frames.foreign import from_arrow

PARQUET = b"PAR1"
_NULL_KEY = "=__HIVE_DEFAULT_PARTITION__"
_PIECE_ROWS = 2_000_000


@contextmanager
def _reading(what: str) -> Iterator[None]:
    arrow = require("pyarrow", "report")
    try:
        yield
    except TailRiskError:
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError, SyntaxError) as error:
        raise TailRiskError(f"{what} cannot be read ({str(error).strip():.200}). Write it again.") from None


def parquet_frame(content: bytes) -> pd.DataFrame:
    """One file."""
    with _reading("The Parquet data"):
        schema = require("pyarrow.parquet", "report").read_schema(io.BytesIO(content))
        if any(map(require("pyarrow", "report").types.is_struct, schema.types)):
            return from_arrow(require("pyarrow.parquet", "report").read_table(io.BytesIO(content)))
        return pd.read_parquet(io.BytesIO(content))


def _natural(path: Path) -> list[list[int | str]]:
    """A key by which part.9 comes before part.10, since the order of rows is taken as time order."""
    return [[int(s) if i % 2 else s for i, s in enumerate(re.split("([0-9]+)", part))] for part in path.parts]


def _files(root: Path) -> list[Path]:
    """Those that hold Parquet, whatever their names. Writers keep their own affairs under names with "_" or "."."""
    if not root.is_dir():
        return [root]
    files, others = list[Path](), list[Path]()

    def refuse(error: OSError) -> None:
        raise error

    for folder, folders, names in os.walk(root, onerror=refuse, followlinks=True):
        folders[:] = [name for name in folders if name[0] != "." and (name[0] != "_" or "=" in name)]
        for path in (Path(folder, name) for name in names if name[0] not in "._"):
            with path.open("rb") as file:
                is_parquet = file.read(4) == PARQUET or path.suffix in (".parquet", ".parq", ".pq")
            (files if is_parquet else others).append(path)
    if not files:
        raise TailRiskError(f"There are no Parquet files in {str(root)!r}. Check the path.")
    if others:
        shown = listed(sorted(str(path.relative_to(root)) for path in others))
        warn(
            DataWarning(
                f"Files that are not Parquet are left out: {shown}. If they hold losses, convert them.",
                code="files-left-out",
            )
        )
    return sorted(files, key=_natural)


def _schema(schemas: dict[str, Any]) -> Any:
    """Every column that any file has, in a type that holds all its values."""
    arrow, (first, *_) = require("pyarrow", "report"), schemas.values()
    unified = first
    for name, schema in schemas.items():
        try:
            unified = (
                unified if schema == unified else arrow.unify_schemas([unified, schema], promote_options="permissive")
            )
        except arrow.ArrowException as error:
            raise TailRiskError(f"File {name!r} does not match those before it ({error}). Write them alike.") from None
    present = {name: set(schema.names) for name, schema in schemas.items()}
    for column in (column for column in unified.names if not column.startswith("__")):
        lacking = [name for name, columns in present.items() if column not in columns]
        if lacking:
            warn(
                DataWarning(
                    f"Column {column!r} is not in {listed(lacking, 3)}, so it is missing in those rows. If that means "
                    "no loss, pass missing='zero'; if it has another name there, write the files alike.",
                    code="column-absent",
                    columns=[column],
                )
            )
    return unified


@dataclass(frozen=True, eq=False)
class Piece:
    """Some row groups of one file, to be read with the folder's columns."""

    fragment: Any
    schema: Any

    def table(self) -> Any:
        """As an Arrow table."""
        with _reading(f"The Parquet file {self.fragment.path!r}"):
            return self.fragment.to_table(schema=self.schema)

    def frame(self) -> pd.DataFrame:
        """As a frame."""
        frame = from_arrow(self.table())
        frame.attrs[WAS_READ] = True
        return frame


def pieces(folder: str | os.PathLike[str]) -> list[Piece]:
    """The rows of a folder in order, in pieces that fit in memory. Folders named as key=value become columns."""
    datasets, root = require("pyarrow.dataset", "report"), Path(folder).expanduser().absolute()
    with _reading(f"The folder {str(folder)!r}"):
        files, schemas = _files(root), {}
        for path in files:
            with _reading(f"The Parquet file {str(path)!r}"):
                schemas[os.path.relpath(path, root)] = require("pyarrow.parquet", "report").read_schema(path)
        schema = _schema(schemas)
        has_null_key = any(_NULL_KEY in str(path) for path in files)  # which cannot be a category
        keys = datasets.HivePartitioning.discover(infer_dictionary=not has_null_key)
        base = root if root.is_dir() else root.parent
        dataset = datasets.dataset(list(map(str, files)), partitioning=keys, partition_base_dir=str(base))
        for key in dataset.schema:
            schema = schema if key.name in schema.names else schema.append(key)
        found = []
        for fragment in dataset.get_fragments():
            groups, step = (
                fragment.num_row_groups,
                max(_PIECE_ROWS * fragment.num_row_groups // (fragment.metadata.num_rows or 1), 1),
            )
            starts = range(0, groups, step)
            parts = (
                [fragment.subset(row_group_ids=list(range(groups))[i : i + step]) for i in starts]
                if len(starts) > 1
                else [fragment]
            )
            found += [Piece(part, schema) for part in parts]
        return found


def folder_frame(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """All of a folder."""
    tables = [piece.table() for piece in pieces(folder)]
    with _reading(f"The folder {str(folder)!r}"):
        return from_arrow(require("pyarrow", "report").concat_tables(tables))
