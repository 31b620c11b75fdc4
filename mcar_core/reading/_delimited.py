"""CSV and other delimited text, and pasted cells."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.csv

from mcar_core.errors import DataError
from mcar_core.reading._cells import Grid, RawTable, trimmed
from mcar_core.reading._encoding import decode
from mcar_core.reading._grids import table_from_grid
from mcar_core.reading._limits import check_shape
from mcar_core.reading._options import ReadOptions
from mcar_core.reading._separators import SEPARATORS, guess_separator, sample_rows, usual_width

_MARKUP = re.compile(
    r"""\s*(<\?xml|<!doctype|<html|<table|<meta|\{\\rtf|\[?\s*\{\s*"[^"\n]*"\s*:)""", re.I
)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.I)
_BLOCK_BYTES = 1 << 22


def read_delimited(content: bytes, options: ReadOptions) -> RawTable:
    """Read a text file with one case to a row."""
    text, encoding, notes = decode(content, options.encoding)
    if _MARKUP.match(text[:1000]):
        raise DataError(
            "The file holds a web page, XML, JSON or formatted text, not a plain table. Open it in "
            "a spreadsheet program and save it as CSV or xlsx."
        )
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(text):
        text, separator = text[declared.end() :], separator or declared[1]
    check_shape(text.count("\n"), 1)
    separator = separator or guess_separator(text)
    options = replace(options, encoding=encoding, separator=separator)
    table = table_from_grid(_split(text, separator), "delimited text", options)
    between = SEPARATORS.get(separator, f"“{separator}”")
    table.notes[:0] = [f"Read as {encoding} text with {between} between the cells.", *notes]
    return table


def _split(text: str, separator: str) -> Grid:
    text = _tidied(text, separator)
    lines = text.count("\n")
    width = usual_width(sample_rows(text, separator))
    check_shape(lines, width)
    grid = _parse(text, separator, width, lines)
    if len(grid.text[0]) < lines or '"' in text[text.rfind("\n", 0, -1) + 1 :]:
        _check_quotes(text, separator, width, joined=len(grid.text[0]) < lines)
    return grid


def _tidied(text: str, separator: str) -> str:
    if separator == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    elif '"' in text and f'{separator} "' in text:
        # A quotation mark opens a cell only directly after the separator.
        mark = re.escape(separator)
        cell = rf'(?<![^{mark}\n]) *("(?:[^"]|"")*+")'
        text = re.sub(cell, r"\1", text)
    return text if text.endswith("\n") else text + "\n"


def _parse(text: str, separator: str, width: int, lines: int) -> Grid:
    """Split rows of the usual width with Arrow, and the others one by one."""
    uneven: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    names = [str(j) for j in range(width)]
    content = text.encode(errors="replace")

    def attempt(block: int) -> pa.Table:
        uneven.clear()
        return pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=block),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )

    try:
        table = attempt(_BLOCK_BYTES)
    except pa.ArrowInvalid:  # a row that is longer than a block
        table = attempt(len(content) + 1)
    columns = [trimmed(column).combine_chunks() for column in table.columns]
    if not uneven:
        return Grid(columns, widths=np.full(table.num_rows, width))
    check_shape(lines, max(row.count(separator) for row in uneven.values()) // 2)
    return _with_uneven_rows(columns, {i: _cells(i, row, separator) for i, row in uneven.items()})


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
    check_shape(len(widths), int(widths.max()))
    order = np.argsort(widths != len(columns), kind="stable").argsort()
    columns = columns + [pa.repeat("", even)] * (int(widths.max()) - len(columns))
    merged = []
    for j, column in enumerate(columns):
        cells = pa.array([row[j] if j < len(row) else "" for row in uneven.values()], pa.string())
        merged.append(pa.concat_arrays([column, trimmed(cells)]).take(order))
    return Grid(merged, widths=widths)


def _check_quotes(text: str, separator: str, width: int, *, joined: bool) -> None:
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
        if joined:
            raise _unclosed_quote(start + 1) from None


def _are_rows(lines: list[str], cells: list[str], separator: str, width: int) -> bool:
    """Say whether the lines that quotation marks join look like rows of their own."""
    if not all(line.count(separator) >= width - 1 for line in lines if line):
        return False
    try:
        next(csv.reader(["\n".join(lines)], delimiter=separator, strict=True))
    except csv.Error:
        return True
    alike = all(line.count(separator) == width - 1 for line in lines)
    return len(cells) != width or (alike and width > 2)


def _unclosed_quote(row: int) -> DataError:
    return DataError(
        f"A quotation mark in row {row} is not closed, so the cells after it cannot be told apart. "
        "Remove or close it."
    )
