"""From the bytes of a file in any format to its raw columns."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

from mcar_core._progress import report
from mcar_core.errors import DataError
from mcar_core.reading._cells import RawTable
from mcar_core.reading._limits import Allowance, TooLargeError
from mcar_core.reading._options import ReadOptions
from mcar_core.reading.formats import detection as formats
from mcar_core.reading.formats.delimited import read_delimited
from mcar_core.reading.formats.frames import read_parquet
from mcar_core.reading.formats.r_data import read_r
from mcar_core.reading.formats.spss_stata_sas import read_package
from mcar_core.reading.formats.workbooks.sheets import read_spreadsheet
from mcar_core.reading.formats.worker import in_worker

# Plain text of up to this size is split in less time than a worker takes to start.
_SMALL_TEXT_BYTES = 5_000_000


def load(content: bytes, name: str, sheet: str | None, options: ReadOptions) -> RawTable:
    """Load a file, in a process of its own unless it is a small text file."""
    if len(content) <= _SMALL_TEXT_BYTES and formats.is_plain_text(content):
        return _read_content(content, name, sheet, options)
    allowance = Allowance.of(len(content))
    return in_worker(_read_content, content, name, sheet, options, allowance=allowance)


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
    except ImportError as error:
        raise DataError(
            f"Reading {format} needs the library {error.name}, which cannot be loaded. Install "
            "MCAR Lab again, or save the data as CSV."
        ) from None
    except BaseException as error:
        if not _is_failure(error):
            raise
        raise DataError(
            f"The file cannot be read as {format}: it is damaged or incomplete. Open it in the "
            "program that made it, and save it again."
        ) from None


def _is_failure(error: BaseException) -> bool:
    """Tell a library's failure from an interruption, and from a listener's wish to cancel."""
    if any(frame.f_code is report.__code__ for frame, _ in traceback.walk_tb(error.__traceback__)):
        return False
    # A panic in a library written in Rust is not an Exception.
    return isinstance(error, Exception) or type(error).__name__ == "PanicException"
