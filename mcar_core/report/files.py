"""The kinds of file that a record can be saved as."""

from collections.abc import Callable

from mcar_core._wording import listed
from mcar_core.report.datasets import imputed_archive, with_pattern_numbers
from mcar_core.report.html import html_report
from mcar_core.report.record import Record
from mcar_core.report.script import script, script_archive
from mcar_core.report.spreadsheets import csv_archive, csv_bytes, xlsx_bytes, zip_bytes
from mcar_core.report.tables import all_tables
from mcar_core.report.word import word_report

EXPORTED_IMPUTATIONS = 5

FILES: dict[str, Callable[[Record], bytes]] = {
    "report.html": lambda record: html_report(record).encode(),
    "report.docx": word_report,
    "tables.xlsx": lambda record: xlsx_bytes(all_tables(record)),
    "tables-csv.zip": lambda record: csv_archive(all_tables(record)),
    "analysis.py": lambda record: script(record).encode(),
    "analysis-with-data.zip": script_archive,
    "data-with-patterns.csv": lambda record: csv_bytes(
        with_pattern_numbers(record.selection, record.trail.excluded), index=False
    ),
}
_BY_SUFFIX = {
    ".html": "report.html",
    ".htm": "report.html",
    ".docx": "report.docx",
    ".xlsx": "tables.xlsx",
    ".py": "analysis.py",
}


def report_bytes(record: Record, suffix: str) -> bytes:
    """Return the file that a name's suffix asks for; a .zip holds them all, and imputed data."""
    if suffix.lower() in _BY_SUFFIX:
        return FILES[_BY_SUFFIX[suffix.lower()]](record)
    if suffix.lower() != ".zip":
        raise ValueError(
            f"A report's name must end in one of {listed([*_BY_SUFFIX, '.zip', '.mcar'])}."
        )
    files = [(name, make(record)) for name, make in FILES.items()]
    if record.first.little:  # without estimates there is nothing to impute from
        settings = record.first.settings
        imputed = imputed_archive(
            record.selection, settings.imputation, EXPORTED_IMPUTATIONS, settings.seed
        )
        files.append(("imputed.zip", imputed))
    return zip_bytes(files)
