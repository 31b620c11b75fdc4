"""The largest files that are read."""

from dataclasses import dataclass

import psutil

from mcar_core.errors import DataError
from mcar_core.reading._cells import quoted

MAX_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 100_000_000
# A spreadsheet's cell takes several times the memory of any other format's.
MAX_SHEET_CELLS = 20_000_000

_REMEDY = "Save only the cases and variables you need, and read that file."


class TooLargeError(DataError):
    """A file that is past one of the limits."""


@dataclass(frozen=True)
class Allowance:
    """The bytes of memory and the seconds that loading one file may take."""

    memory: float
    seconds: float

    @classmethod
    def of(cls, size: int) -> "Allowance":
        """Allow for a file of `size` bytes, which may be tightly compressed."""
        return cls(min(1e9 + 200 * size, psutil.virtual_memory().total / 2), 120 + size / 1e5)

    def check(self, memory: float, seconds: float) -> None:
        """Refuse a file whose loading has taken more."""
        if memory > self.memory:
            limit = f"{self.memory / 1e6:,.0f} MB of memory"
        elif seconds > self.seconds:
            limit = f"{self.seconds:,.0f} seconds"
        else:
            return
        raise TooLargeError(
            f"Reading the file takes more than the limit of {limit}: it is too large, or damaged. "
            + _REMEDY
        )


def check_bytes(size: int) -> None:
    """Refuse a file of too many bytes."""
    if size > MAX_BYTES:
        raise TooLargeError(
            f"The file is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB. {_REMEDY}"
        )


def check_unpacked(size: int) -> None:
    """Refuse a compressed file that unpacks to too many bytes."""
    if size > MAX_UNPACKED_BYTES:
        raise TooLargeError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
            + _REMEDY
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table of too many rows, columns or cells."""
    _check_count(rows, MAX_ROWS, "rows")
    _check_count(columns, MAX_COLUMNS, "columns")
    check_cells(rows * columns)


def check_cells(cells: int) -> None:
    """Refuse a table of too many cells."""
    _check_count(cells, MAX_CELLS, "cells")


def _check_count(count: int, limit: int, noun: str) -> None:
    if count > limit:
        raise TooLargeError(f"The file has more than the limit of {limit:,} {noun}. {_REMEDY}")


def check_sheet(name: str, rows: int, columns: int, other_cells: int = 0) -> None:
    """Refuse a sheet whose values span too large a range, with those of sheets loaded beside it."""
    if rows * columns + other_cells > MAX_SHEET_CELLS:
        raise TooLargeError(
            f"The sheet {quoted(name)} spans {rows:,} rows and {columns:,} columns, which takes "
            f"the file past the limit of {MAX_SHEET_CELLS:,} cells. Delete any stray cells far "
            "from the data, or save the sheet as CSV."
        )
    check_shape(rows, columns)
