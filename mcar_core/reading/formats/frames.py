"""Columns that already have a type: DataFrames and Parquet files."""

import io
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from mcar_core._wording import listed
from mcar_core.reading._cells import RawColumn, RawTable, number_text, strings, trimmed
from mcar_core.reading._limits import check_cells, check_shape, check_unpacked
from mcar_core.reading._options import ReadOptions
from mcar_core.reading.formats.stored_dates import as_hours

_LOGICAL = ("FALSE", "TRUE")


def typed_table(columns: list[RawColumn], size: int, format: str, options: ReadOptions) -> RawTable:
    """Make a table in which every row is a case, dropping the options that only text needs."""
    options = ReadOptions(
        decimal=options.decimal,
        thousands=options.thousands,
        day_first=options.day_first,
        missing_tokens=options.missing_tokens,
        roles=options.roles,
        orders=options.orders,
    )
    timed = [c.name for c in columns if c.stored is not None and c.dates is None]
    notes = [f"The times in {listed(timed)} were read as numbers of hours."] if timed else []
    return RawTable(columns, np.arange(1, size + 1), format, options, notes)


def read_frame(frame: pd.DataFrame, format: str, options: ReadOptions) -> RawTable:
    """Take the columns of a DataFrame, and its index if that has a name."""
    check_shape(*frame.shape)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        raw_column(" ".join(map(str, name)) if isinstance(name, tuple) else str(name), values)
        for name, values in frame.items()
    ]
    return typed_table(columns, len(frame), format, options)


def read_parquet(content: bytes, options: ReadOptions) -> RawTable:
    """Read a Parquet file, after checking the size that it declares."""
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(io.BytesIO(content))
    check_shape(metadata.num_rows, metadata.num_columns)
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    check_unpacked(sum(group.total_byte_size for group in groups))
    cells = sum(group.column(j).num_values for group in groups for j in range(group.num_columns))
    check_cells(cells)  # a column of lists holds more cells than rows
    schema = metadata.schema.to_arrow_schema()
    # Text that is stored once and repeated can unpack to far more than the declared size.
    text = [
        f.name for f in schema if pa.types.is_string(f.type) or pa.types.is_large_string(f.type)
    ]
    table = pq.ParquetFile(io.BytesIO(content), read_dictionary=text).read(use_threads=False)
    check_unpacked(sum(_text_bytes(column) for column in table.columns))
    for j, item in enumerate(schema):
        if item.name in text:
            table = table.set_column(j, item.name, table.column(j).cast(pa.string()))
    frame = table.to_pandas(use_threads=False, integer_object_nulls=True, date_as_object=False)
    return read_frame(frame, "Parquet", options)


def _text_bytes(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return 0
    lengths = (
        pc.binary_length(chunk.dictionary.cast(pa.string())).take(chunk.indices)
        for chunk in column.chunks
    )
    return sum(pc.sum(length).as_py() or 0 for length in lengths)


def raw_column(name: str, values: pd.Series) -> RawColumn:
    """Sort the cells of a typed column into numbers, text and dates."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = [cell_text(level) for level in values.cat.categories]
        return factor(name, values.cat.codes.to_numpy(), levels, ordered=bool(values.cat.ordered))
    kind = types.infer_dtype(values, skipna=True)
    if kind == "boolean":
        return factor(name, values.astype("Int8").to_numpy(int, na_value=-1), _LOGICAL)
    if kind in ("datetime64", "datetime", "date"):
        dates = pd.to_datetime(values, utc=kind == "datetime" and _has_zones(values))
        return RawColumn(name, dates=dates.dt.tz_localize(None).to_numpy("datetime64[us]"))
    if kind == "timedelta64":
        return as_hours(RawColumn(name, numbers=values.dt.total_seconds().to_numpy()), "second")
    if kind in ("floating", "integer", "mixed-integer-float", "decimal", "empty"):
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        if kind != "integer" or not (np.abs(numbers) >= 2**53).any():
            return RawColumn(name, numbers=numbers)
        return RawColumn(name, strings([None if pd.isna(x) else str(x) for x in values.array]))
    if kind == "string":
        return RawColumn(name, trimmed(_one_array(pa.array(values, pa.string(), from_pandas=True))))
    cells = values.astype(object).where(values.notna(), None).tolist()
    numbers = np.array([float(cell) if is_number(cell) else np.nan for cell in cells])
    return RawColumn(name, strings(["" if is_number(c) else cell_text(c) for c in cells]), numbers)


def factor(name: str, codes: np.ndarray, levels: Any, *, ordered: bool = False) -> RawColumn:
    """Make a column from positions in `levels`, with -1 for missing."""
    names = strings([*levels, ""])
    text = names.take(np.where(codes < 0, len(names) - 1, codes))
    distinct = tuple(filter(None, dict.fromkeys(names.to_pylist())))
    return RawColumn(name, text, levels=distinct, ordered=ordered)


def is_number(cell: object) -> bool:
    """Say whether a cell is stored as a number; TRUE and FALSE are not."""
    return isinstance(cell, Real) and not isinstance(cell, bool)


def cell_text(cell: Any) -> str:
    """Write any cell as text."""
    if cell is None:
        return ""
    if isinstance(cell, bool | np.bool_):
        return _LOGICAL[int(cell)]
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return number_text(cell) if isinstance(cell, float) else str(cell)


def _has_zones(values: pd.Series) -> bool:
    return any(getattr(value, "tzinfo", None) for value in values)


def _one_array(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
