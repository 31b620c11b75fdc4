"""From a path or bytes to a Table, whatever the format."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from mcar_core.errors import DataError
from mcar_core.reading._assemble import assemble
from mcar_core.reading._cells import RawTable
from mcar_core.reading._limits import TooLargeError, check_bytes
from mcar_core.reading._options import ReadOptions
from mcar_core.reading._table import Table
from mcar_core.reading.columns.missing import MissingCodes
from mcar_core.reading.formats import detection as formats
from mcar_core.reading.formats.delimited import read_delimited
from mcar_core.reading.formats.frames import read_parquet
from mcar_core.reading.formats.r_data import read_r
from mcar_core.reading.formats.spreadsheets import read_spreadsheet
from mcar_core.reading.formats.spss_stata_sas import read_package


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    name: str | None = None,
    sheet: str | None = None,
    missing_codes: MissingCodes | None = None,
    options: ReadOptions | None = None,
) -> Table:
    """Read a data file, guessing how it is laid out and saying what was guessed.

    Reads delimited text, Excel, OpenDocument, SPSS, Stata, SAS, R and Parquet files. The format is
    told from the content. Nothing is written to disk.

    Parameters
    ----------
    source
        The path of the file, or its content.
    name
        The file's name; by default the last part of the path.
    sheet
        The sheet of a workbook, or the data frame of an R workspace; by default the one that holds
        the data.
    missing_codes
        Numbers or text that mean "missing": a sequence for all columns, or a mapping from column
        names to sequences. -99 also matches "-99.0" and "-99,0".
    options
        Overrides for the guesses.

    Returns
    -------
    Table
        The data, a description of each column, and notes on how the file was read.

    Raises
    ------
    DataError
        If the file is absent, empty, damaged, encrypted or too large, or if its cells cannot be
        matched to its columns.

    Examples
    --------
    >>> content = b"id;age;score\\n1;34;2,5\\n2;-99;3,5\\n3;51;n/a\\n"
    >>> table = read_table(content, missing_codes=[-99])
    >>> table.variables()
        age  score
    0  34.0    2.5
    1   NaN    3.5
    2  51.0    NaN
    >>> table.left_out_note()
    'Left out of the analysis: id (ID).'
    """
    if isinstance(source, bytes | bytearray | memoryview):
        check_bytes(len(source))
        content = bytes(source)
    else:
        content, name = _load(Path(source)), name or Path(source).name
    raw = _read_content(content, name or "", sheet, options or ReadOptions())
    return assemble(raw, name or "data", missing_codes)


def _load(path: Path) -> bytes:
    shown = " ".join(str(path).split())[:200]
    try:
        if path.is_dir():
            raise DataError(f"{shown} is a folder. Choose a data file in it.")
        check_bytes(path.stat().st_size)
        content = bytearray()
        with path.open("rb") as stream:
            while chunk := stream.read(1 << 24):  # a pipe does not state its size
                content += chunk
                check_bytes(len(content))
    except DataError:
        raise
    except FileNotFoundError:
        raise DataError(f"There is no file {shown}. Check its name and folder.") from None
    except (OSError, ValueError):
        raise DataError(
            "The file cannot be opened. Check its name, that you may read it, and that no other "
            "program has it locked."
        ) from None
    return bytes(content)


def _read_content(content: bytes, name: str, sheet: str | None, options: ReadOptions) -> RawTable:
    claimed = formats.FORMAT_OF_SUFFIX.get(PurePath(name).suffix.lower())
    with _damage_reported(claimed or "data"):
        content = formats.unpacked(content)
        format = formats.detect_format(content)
    if not content or content.isspace():
        raise DataError("The file is empty. Check that it was saved or downloaded in full.")
    if format == formats.TEXT and claimed not in (None, format):
        raw = _read_mislabelled_text(content, str(claimed), options)
    else:
        with _damage_reported(format):
            raw = _read_format(content, format, sheet, options)
    if claimed not in (None, format):
        raw.notes.append(f"The file is named as {claimed}, but its content is {format}.")
    return raw


def _read_format(content: bytes, format: str, sheet: str | None, options: ReadOptions) -> RawTable:
    if format == formats.TEXT:
        return read_delimited(content, options)
    if format in (formats.XLSX, formats.XLS, formats.ODS):
        return read_spreadsheet(content, format, sheet, options)
    if format == formats.R:
        return read_r(content, sheet, options)
    if format == formats.PARQUET:
        return read_parquet(content, options)
    return read_package(content, format, options)


def _read_mislabelled_text(content: bytes, claimed: str, options: ReadOptions) -> RawTable:
    """Accept text under another format's name only if it is plainly a table."""
    refusal = DataError(
        f"The file is named as {claimed}, but it is damaged or in another format. Open it in the "
        "program that made it, and save it again."
    )
    try:
        with _damage_reported(claimed):
            raw = read_delimited(content, options)
    except TooLargeError:
        raise
    except DataError:
        raise refusal from None
    if len(raw.columns) < 2 or len(raw.rows) < 2 or raw.options.separator == " ":
        raise refusal
    return raw


@contextmanager
def _damage_reported(format: str) -> Iterator[None]:
    """Replace the errors of the file libraries, which may quote the file's content."""
    try:
        yield
    except DataError:
        raise
    except MemoryError:
        raise TooLargeError(
            "There is not enough memory to read the file, or the file is damaged. Save only the "
            "cases and variables you need, and read that file."
        ) from None
    except BaseException as error:
        # A panic in a library written in Rust is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise DataError(
            f"The file cannot be read as {format}: it is damaged or incomplete. Open it in the "
            "program that made it, and save it again."
        ) from None
