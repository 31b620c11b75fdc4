"""CSV and other delimited text, and pasted cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Lock

import numpy as np
import pyarrow as pa
import pyarrow.csv

from mcar_core._progress import report
from mcar_core.errors import DataError
from mcar_core.reading._cells import Grid, RawTable, trimmed
from mcar_core.reading._limits import MAX_UNPACKED_BYTES, check_shape
from mcar_core.reading._options import ReadOptions
from mcar_core.reading.formats.detection import TEXT
from mcar_core.reading.formats.encoding import to_utf8
from mcar_core.reading.formats.separators import (
    SEPARATORS,
    guess_separator,
    sample_rows,
    usual_width,
)
from mcar_core.reading.layout.grids import table_from_grid

_MARKUP = re.compile(
    r"""\s*(<\?xml|<!doctype|<html|<table|<meta|\{\\rtf|\[?\s*\{\s*"[^"\n]*"\s*:)""", re.I
)
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t -!#-~])"?[,;\t]*(?=\n)', re.I)
_CODE_FENCE = re.compile(rb"\s*```\w*(?=\n)")
_QUOTED = r'"(?:[^"\n]|"")*+"'
_SAMPLE_BYTES = 1_000_000
_BLOCK_BYTES = 1 << 22
_LIMIT_LOCK = Lock()
_LIMITS: list[int] = []


def read_delimited(content: bytes, options: ReadOptions) -> RawTable:
    """Read a text file with one case to a row."""
    text, encoding, notes = to_utf8(content, options.encoding)
    if _MARKUP.match(_head(text)[:1000]):
        raise DataError(
            "The file holds a web page, XML, JSON or formatted text, not a plain table. Open it in "
            "a spreadsheet program and save it as CSV or xlsx."
        )
    text, separator = _unwrapped(text), options.separator
    if declared := _DECLARED_SEPARATOR.match(_head(text)):
        text, separator = text[declared.end() :], separator or declared[1]
    with _cells_of_any_length():
        separator = separator or guess_separator(_head(text))
        grid = _split(text, separator)
    options = replace(options, encoding=encoding, separator=separator)
    table = table_from_grid(grid, TEXT, options)
    between = SEPARATORS.get(separator, f"“{separator}”")
    table.notes[:0] = [f"Read as {encoding} text with {between} between the cells.", *notes]
    return table


@contextmanager
def _cells_of_any_length() -> Iterator[None]:
    """Lift the csv module's limit of 131,072 characters, which holds for the whole process."""
    with _LIMIT_LOCK:
        _LIMITS.append(csv.field_size_limit(MAX_UNPACKED_BYTES))
    try:
        yield
    finally:
        with _LIMIT_LOCK:  # the last thread to leave puts back what the first one found
            csv.field_size_limit(_LIMITS.pop())


def _unwrapped(text: bytes) -> bytes:
    """Remove a code fence, or the quotation marks that a spreadsheet puts around whole rows."""
    if fence := _CODE_FENCE.match(text):
        return text[fence.end() :].rstrip().removesuffix(b"```")
    first, *others = _head(text).split("\n", 20)[:20]
    rows = [line for line in (first, *others) if line]
    if re.search("[,;]", first) and all(re.fullmatch(_QUOTED, row) for row in rows):
        whole_row = b"(?m)^%b$" % _QUOTED.encode()
        return re.sub(whole_row, lambda row: row[0][1:-1].replace(b'""', b'"'), text)
    return text


def _head(text: bytes) -> str:
    """Return the whole lines at the start."""
    end = text.rfind(b"\n", 0, _SAMPLE_BYTES) if len(text) > _SAMPLE_BYTES else -1
    return text[: end if end > 0 else _SAMPLE_BYTES].decode(errors="ignore")


def _split(text: bytes, separator: str) -> Grid:
    lines = text.count(b"\n") + (not text.endswith(b"\n"))
    check_shape(lines, 1)
    text = _tidied(text, separator.encode())
    width = usual_width(sample_rows(_head(text), separator))
    check_shape(lines, width)
    grid = _parse(text, separator, width)
    last_line = text[text.rfind(b"\n", 0, -1) + 1 :]
    if len(grid.text[0]) < lines or last_line.count(b'"') % 2:
        _check_quotes(text.decode(), separator, width)
    return grid


def _tidied(text: bytes, separator: bytes) -> bytes:
    """Rewrite loose spacing and single quotation marks as standard CSV."""
    mark = re.escape(separator)
    cell_start = rb"(?<![^%b\n])" % mark
    if re.match(rb"'[^'\n]*'%b'" % mark, text) and b'"' not in text:
        text = re.sub(cell_start + rb"'([^'\n]*)'(?![^%b\n])" % mark, rb'"\1"', text)
    if separator == b" ":
        text = b"\n".join(b" ".join(line.split()) for line in text.split(b"\n"))
    elif b'"' in text and separator + b' "' in text:
        text = re.sub(cell_start + rb' *("(?:[^"]|"")*+")', rb"\1", text)
    return text if text.endswith(b"\n") else text + b"\n"


def _parse(text: bytes, separator: str, width: int) -> Grid:
    """Split rows of the usual width with Arrow, and the others one by one."""
    try:
        chunked, uneven = _even_rows(text, separator, width, _BLOCK_BYTES)
    except pa.ArrowInvalid:  # a row that is longer than a block
        chunked, uneven = _even_rows(text, separator, width, len(text) + 1)
    columns: list[pa.Array] = []
    while chunked:  # one at a time, so that each one's memory serves the next
        report("Reading the cells", len(columns) / width)
        columns.append(trimmed(chunked.pop(0)).combine_chunks())
    if not uneven:
        return Grid(columns, widths=np.full(len(columns[0]), width))
    return _with_uneven_rows(columns, {i: _cells(i, row, separator) for i, row in uneven.items()})


def _even_rows(
    text: bytes, separator: str, width: int, block: int
) -> tuple[list[pa.ChunkedArray], dict[int, str]]:
    uneven: dict[int, str] = {}
    widest = width

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        nonlocal widest
        uneven[row.number - 1], widest = row.text, max(widest, row.actual_columns)
        return "skip"

    names = [str(j) for j in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(text),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=block),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    check_shape(table.num_rows + len(uneven), widest)
    return table.columns, uneven


def _cells(index: int, row: str, separator: str) -> list[str]:
    if '"' not in row:
        return row.split(separator)
    try:
        return next(csv.reader([row], delimiter=separator))
    except csv.Error:
        raise _unclosed_quote(index + 1) from None


def _with_uneven_rows(columns: list[pa.Array], uneven: dict[int, list[str]]) -> Grid:
    even = len(columns[0])
    widths = np.full(even + len(uneven), len(columns))
    widths[list(uneven)] = [len(row) for row in uneven.values()]
    is_uneven = np.zeros(len(widths), bool)
    is_uneven[list(uneven)] = True
    order = np.where(is_uneven, even + is_uneven.cumsum(), (~is_uneven).cumsum()) - 1
    columns = columns + [pa.repeat("", even)] * (int(widths.max()) - len(columns))
    merged = []
    for j, column in enumerate(columns):
        report("Reading the cells", j / len(columns))
        cells = pa.array([row[j] if j < len(row) else "" for row in uneven.values()], pa.string())
        merged.append(pa.concat_arrays([column, trimmed(cells)]).take(order))
    return Grid(merged, widths=widths)


def _check_quotes(text: str, separator: str, width: int) -> None:
    """Refuse a stray quotation mark, which would swallow the rows after it into one cell."""
    lines = text.split("\n")
    reader = csv.reader(io.StringIO(text + "end\n"), delimiter=separator)
    start = 0
    try:
        for number, row in enumerate(reader, 1):
            spanned = lines[start : reader.line_num]
            if len(spanned) > 1 and (
                reader.line_num == len(lines) or _are_rows(spanned, row, separator, width)
            ):
                raise _unclosed_quote(number)
            start = reader.line_num
    except csv.Error:
        raise _unclosed_quote(start + 1) from None


def _are_rows(lines: list[str], cells: list[str], separator: str, width: int) -> bool:
    """Say whether the lines that quotation marks join look like rows of their own."""
    if not all(line.count(separator) >= width - 1 for line in lines if line):
        return False
    try:
        next(csv.reader(["\n".join(lines)], delimiter=separator, strict=True))
    except csv.Error:
        return True
    # Two ditto marks make a valid quoted cell out of the rows between them.
    alike = all(line.count(separator) == width - 1 for line in lines)
    return len(cells) != width or (alike and width > 2 and "".join(lines).count('"') == 2)


def _unclosed_quote(row: int) -> DataError:
    return DataError(
        f"A quotation mark in row {row} is not closed, so the cells after it cannot be told apart. "
        "Remove or close it."
    )
