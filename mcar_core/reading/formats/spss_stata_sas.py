"""SPSS, Stata and SAS files, with their labels and their own missing codes."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcar_core.reading._cells import RawColumn, RawTable
from mcar_core.reading._limits import MAX_CELLS, MAX_ROWS, check_shape, check_unpacked
from mcar_core.reading._options import ReadOptions
from mcar_core.reading.columns.categories import renamed
from mcar_core.reading.formats import detection as formats
from mcar_core.reading.formats.frames import cell_text, raw_column, typed_table

_XPT_RECORD = 80
_READERS = {
    formats.SAV: "read_sav",
    formats.POR: "read_por",
    formats.DTA: "read_dta",
    formats.SAS: "read_sas7bdat",
    formats.XPT: "read_xport",
}


def read_package(content: bytes, format: str, options: ReadOptions) -> RawTable:
    """Read the file of a statistical package, after checking the size that it declares."""
    import pyreadstat

    encoding = options.encoding
    try:
        frame, metadata = _load(content, format, encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        if encoding:
            raise
        encoding = "cp1252"  # older files do not state their encoding, or state it wrongly
        frame, metadata = _load(content, format, encoding)
    columns = [_column(str(name), values, metadata) for name, values in frame.items()]
    table = typed_table(columns, len(frame), format, options)
    table.options = replace(table.options, encoding=encoding)
    table.notes.append(f"Read as {format}.")
    return table


def _load(content: bytes, format: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, _READERS[format])
    settings: dict[str, Any] = {"encoding": encoding} if encoding and format != formats.POR else {}
    if format in (formats.SAV, formats.DTA, formats.SAS):
        settings["user_missing"] = True
    declared = read(io.BytesIO(content), metadataonly=True, **settings)[1]
    rows, width = declared.number_rows or 0, declared.number_columns
    check_shape(rows, width)
    check_unpacked(rows * sum(declared.variable_storage_width.values()))
    if rows <= 0:  # the number of rows is not declared
        settings["row_limit"] = min(MAX_ROWS, MAX_CELLS // max(width, 1)) + 1
    frame, metadata = read(io.BytesIO(content), **settings)
    check_shape(*frame.shape)
    if len(frame) < rows or _is_cut_short(content, format):
        raise EOFError
    return frame, metadata


def _is_cut_short(content: bytes, format: str) -> bool:
    """Check the end of the formats that do not declare their number of rows."""
    if format == formats.POR:
        return not content.rstrip(b"\r\n \x1a").endswith(b"Z")
    return format == formats.XPT and len(content) % _XPT_RECORD != 0


def _column(name: str, values: pd.Series, metadata: Any) -> RawColumn:
    labels = metadata.variable_value_labels.get(name, {})
    letters = metadata.missing_user_values.get(name, [])
    return labelled_column(
        name,
        values,
        label=metadata.column_names_to_labels.get(name),
        labels=labels,
        codes=letters,
        ranges=[(span["lo"], span["hi"]) for span in metadata.missing_ranges.get(name, [])],
        measure=metadata.variable_measure.get(name),
        prefix="." if letters else "",
    )


def labelled_column(
    name: str,
    values: pd.Series,
    *,
    label: str | None,
    labels: dict[Any, str],
    codes: list[Any],
    ranges: list[tuple[Any, Any]],
    measure: str | None = None,
    prefix: str = "",
) -> RawColumn:
    """Blank and count the declared missing `codes` and `ranges`, and attach the labels."""
    declared = values.isin([*codes, *(low for low, high in ranges if low == high)])
    if pd.api.types.is_numeric_dtype(values):
        for low, high in ranges:
            declared |= values.between(low, high)
    column = raw_column(name, values.mask(declared) if declared.any() else values)
    column.label, column.measure = label, measure
    for code, count in values[declared].value_counts(sort=False).items():
        meaning = f" = {labels[code]}" if code in labels else ""
        column.declared_missing[f"{prefix}{cell_text(code)}{meaning}"] = int(count)
    if column.numbers is not None:
        column.value_labels = {
            float(code): text
            for code, text in labels.items()
            if not isinstance(code, str) and np.isfinite(code) and code not in codes
            if not any(low <= code <= high for low, high in ranges)
        }
    elif column.text is not None and labels:
        column.text = renamed(column.text, {cell_text(code): x for code, x in labels.items() if x})
    return column
