"""R's rds and rda files."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mcar_core.errors import DataError
from mcar_core.reading._cells import RawColumn, RawTable, strings
from mcar_core.reading._limits import check_shape
from mcar_core.reading._options import ReadOptions
from mcar_core.reading.formats import detection as formats
from mcar_core.reading.formats.frames import factor, typed_table
from mcar_core.reading.formats.spss_stata_sas import labelled_column
from mcar_core.reading.formats.stored_dates import as_dates
from mcar_core.reading.formats.workbooks.sheets import check_sheet_name

# rdata's own conversion drops the attributes that hold labels and missing codes, and merges
# columns of the same name, so its parse tree is read here.
Node = Any

_VECTORS = ("LGL", "INT", "REAL", "STR")
_LATIN1_FLAG = 1 << 2
_DATE_UNITS = {"Date": "day", "POSIXct": "second"}


def read_r(content: bytes, sheet: str | None, options: ReadOptions) -> RawTable:
    """Read the data frame or matrix in an rds file, or one of those in a workspace."""
    from mcar_core.reading.formats.r_parser import parse

    tables = _tables(parse(content))
    if not tables:
        raise DataError("The R file holds no data frame. Save one with saveRDS(), and read that.")
    sheets = tuple(name for name in tables if name)
    if sheets and sheet is not None:
        check_sheet_name(sheet, sheets)
    chosen = (
        sheet if sheets and sheet else max(tables, key=lambda name: np.prod(_shape(tables[name])))
    )
    size, width = _shape(tables[chosen])
    check_shape(size, width)
    columns, skipped = _columns(tables[chosen], size)
    table = typed_table(columns, size, formats.R, options)
    table.sheets, table.sheet = sheets, chosen or None
    table.notes.append(f"Read the R object {chosen}." if chosen else "Read as R data.")
    table.notes += [
        f"The column {name} holds lists or tables, and was not read." for name in skipped
    ]
    return table


def _tables(root: Node) -> dict[str, Node]:
    if _kind(root) == "LIST":
        objects = dict(_pairs(root))
    elif _kind(root) == "VEC" and not _is_table(root):
        names = _attribute(root, "names") or [""] * len(root.value)
        objects = {name or str(i + 1): root.value[i] for i, name in enumerate(names)}
    else:
        objects = {"": root}
    return {name: node for name, node in objects.items() if _is_table(node)}


def _kind(node: Node) -> str:
    return node.info.type.name


def _pairs(node: Node) -> Iterator[tuple[str, Node]]:
    while node is not None and _kind(node) == "LIST":
        tag = node.tag.referenced_object or node.tag
        value, node = node.value
        yield _string(tag.value) or "", value.referenced_object or value


def _string(node: Node) -> str | None:
    if node.value is None:
        return None
    try:
        return node.value.decode("latin-1" if node.info.gp & _LATIN1_FLAG else "utf-8")
    except UnicodeDecodeError:
        return node.value.decode("cp1252", errors="replace")


def _values(node: Node) -> Any:
    if _kind(node) == "STR":
        return [_string(item) for item in node.value]
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        return np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan) + 0.0


def _attribute(node: Node, name: str) -> list[Any]:
    found = dict(_pairs(node.attributes)).get(name)
    return list(_values(found)) if found is not None and _kind(found) in _VECTORS else []


def _is_table(node: Node) -> bool:
    if _kind(node) in _VECTORS:
        return len(_attribute(node, "dim")) == 2
    return _kind(node) == "VEC" and "data.frame" in _attribute(node, "class")


def _shape(node: Node) -> tuple[int, int]:
    if _kind(node) != "VEC":
        rows, columns = _attribute(node, "dim")
        return int(rows), int(columns)
    names = _attribute(node, "row.names")
    compact = len(names) == 2 and pd.isna(names[0])  # 1:n is stored as NA, -n
    return int(abs(names[1])) if compact else len(names), len(node.value)


def _columns(node: Node, size: int) -> tuple[list[RawColumn], list[str]]:
    if _kind(node) != "VEC":
        return _matrix_columns(node, "", size), []
    row_names = _attribute(node, "row.names")
    named = bool(row_names) and isinstance(row_names[0], str)
    columns, skipped = [RawColumn("row names", strings(row_names))] if named else [], []
    for name, item in zip(_attribute(node, "names"), node.value, strict=True):
        if _kind(item) not in _VECTORS or len(item.value) % max(size, 1):
            skipped.append(name)
        elif len(item.value) == size:
            columns.append(_column(name or "", item))
        else:
            columns += _matrix_columns(item, name or "", size)
    return columns, skipped


def _matrix_columns(node: Node, prefix: str, size: int) -> list[RawColumn]:
    values = _values(node)
    width = len(values) // max(size, 1)
    check_shape(size, width)
    dimnames = dict(_pairs(node.attributes)).get("dimnames")
    names = [f"V{j + 1}" for j in range(width)]
    if dimnames is not None and _kind(dimnames.value[-1]) == "STR":
        names = _values(dimnames.value[-1])
    parts = [
        (f"{prefix} {n or ''}".strip(), values[j * size :][:size]) for j, n in enumerate(names)
    ]
    if _kind(node) == "STR":
        return [RawColumn(name, strings(part)) for name, part in parts]
    return [RawColumn(name, numbers=part) for name, part in parts]


def _column(name: str, node: Node) -> RawColumn:
    classes, values = _attribute(node, "class"), _values(node)
    label = next((text for text in _attribute(node, "label") if isinstance(text, str)), None)
    if "factor" in classes or _kind(node) == "LGL":
        logical = _kind(node) == "LGL"
        codes = np.nan_to_num(values - (not logical), nan=-1).astype(int)
        levels = ["FALSE", "TRUE"] if logical else _attribute(node, "levels")
        column = factor(name, codes, levels, ordered="ordered" in classes)
    elif unit := next((_DATE_UNITS[c] for c in classes if c in _DATE_UNITS), None):
        column = as_dates(RawColumn(name, numbers=values), unit, "1970-01-01")
    elif "integer64" in classes:  # bit64 keeps each integer in the bytes of a double
        whole = np.asarray(node.value).view(np.int64).tolist()
        column = RawColumn(name, strings([None if x == -(2**63) else str(x) for x in whole]))
    else:
        column = _labelled(name, node, pd.Series(values))
    column.label = label
    return column


def _labelled(name: str, node: Node, values: pd.Series) -> RawColumn:
    """Read the value labels and missing codes that the haven package keeps as attributes."""
    labels = dict(_pairs(node.attributes)).get("labels")
    known = labels is not None and _kind(labels) in _VECTORS
    span = _attribute(node, "na_range")
    return labelled_column(
        name,
        values,
        label=None,
        labels=dict(zip(_values(labels), _attribute(labels, "names"), strict=False))
        if known
        else {},
        codes=_attribute(node, "na_values"),
        ranges=[(span[0], span[1])] if span else [],
    )
