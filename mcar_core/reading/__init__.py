"""Read a researcher's file into a `Table`, and say how it was read."""

from mcar_core.reading._limits import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_SHEET_CELLS,
    MAX_UNPACKED_BYTES,
)
from mcar_core.reading._options import DEFAULT_MISSING_TOKENS, ROLES, ReadOptions
from mcar_core.reading._read import read_table
from mcar_core.reading._table import Column, StrayValue, Table

__all__ = [
    "DEFAULT_MISSING_TOKENS",
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "MAX_SHEET_CELLS",
    "MAX_UNPACKED_BYTES",
    "ROLES",
    "Column",
    "ReadOptions",
    "StrayValue",
    "Table",
    "read_table",
]
