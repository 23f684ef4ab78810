"""How large a table a file may grow into. The limits are on its growth, so a file that is really large is read."""

from pdtail._core import arguments
from pdtail._core.errors import TailRiskError

MOST_COLUMNS = 10 * arguments.MOST_COLUMNS
_ALWAYS_UNPACKED = 200_000_000  # bytes
_GREATEST_COMPRESSION = 200  # tables are packed 3 to 50 times; a file of one repeated line, 1,000 times and more
_ALWAYS_HELD = 20_000_000  # cells
_GREATEST_SPARSENESS = 20  # cells for each that the file fills


def check_unpacked(size: int, packed: float) -> None:
    """Raise if `packed` bytes have grown to a `size` that no table does."""
    if size > max(_ALWAYS_UNPACKED, _GREATEST_COMPRESSION * packed):
        raise TailRiskError(
            f"The file unpacks to over {_ALWAYS_UNPACKED // 10**6} MB and over {_GREATEST_COMPRESSION} times its size, "
            "which is the limit. If it is a real table, unpack it first, or save it as Parquet."
        )


def check_columns(columns: int) -> None:
    """Raise if a table is too wide."""
    if columns > MOST_COLUMNS:
        raise TailRiskError(
            f"The file has {columns:,} columns, above the limit of {MOST_COLUMNS:,}. Write each observation as a row "
            "or a record, with the same names in each."
        )


def check_cells(rows: int, columns: int, filled: int) -> None:
    """Raise if a table would be huge, though the file has `filled` hardly any of it."""
    check_columns(columns)
    if rows * columns > max(_ALWAYS_HELD, _GREATEST_SPARSENESS * filled):
        raise TailRiskError(
            f"The file would make {rows:,} rows of {columns:,} columns, nearly all empty. Above {_ALWAYS_HELD:,} "
            f"cells, the limit is {_GREATEST_SPARSENESS} for each that is filled. Delete stray cells; or write each "
            "amount as a row with a label, for lines=."
        )
