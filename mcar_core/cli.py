"""The `mcar` command."""

import argparse
import io
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from mcar_core import launcher
from mcar_core._progress import listening, on_terminal
from mcar_core._version import __version__
from mcar_core.diagnosis.analysis import DEFAULT_SEED
from mcar_core.diagnosis.diagnose import Diagnosis, diagnose
from mcar_core.errors import DataError
from mcar_core.reading import Table, read_table
from mcar_core.report.summary import json_summary, text_summary
from mcar_core.simulation import command as simulation
from mcar_core.study.cases import MIN_GROUP_SIZE
from mcar_core.study.selection import Selection, Source

_UNUSABLE, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(_attach_codes(sys.argv[1:] if argv is None else argv))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # not every console can show every name
            stream.reconfigure(errors="backslashreplace")
    run: Callable[[argparse.Namespace], int] = arguments.run
    try:
        with listening(on_terminal if sys.stderr.isatty() else None):
            return run(arguments)
    except ValueError as error:
        print("mcar:", " ".join(str(error).splitlines()), file=sys.stderr)
        return _UNUSABLE
    except KeyboardInterrupt:
        return _INTERRUPTED


def _attach_codes(argv: Sequence[str]) -> list[str]:
    """Let "--missing-codes -99,999" work: argparse would take the value for an option."""
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--missing-codes"] and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mcar", description="Diagnose missing data. With no command, start the app."
    )
    parser.add_argument("--version", action="version", version=f"MCAR Lab {__version__}")
    parser.set_defaults(run=_app, port=None, no_browser=False)
    commands = parser.add_subparsers(title="commands")
    app = commands.add_parser("app", help="start the app and open the browser")
    app.add_argument("--port", type=int, help="default: the first free one from 8501")
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    _add_test_arguments(commands.add_parser("test", help="test a data file"))
    study = commands.add_parser("simulate", help="run a size or power study")
    simulation.add_arguments(study)
    study.set_defaults(run=simulation.run)
    return parser


def _add_test_arguments(test: argparse.ArgumentParser) -> None:
    lists = {"action": "append", "default": []}
    options: dict[str, dict] = {
        "file": {"metavar": "FILE", "type": Path},
        "--columns": lists | {"nargs": "+", "action": "extend", "help": "to analyse, as a,b,c"},
        "--missing-codes": lists | {"help": "values that mean missing, as -99,999"},
        "--sheet": {"help": "of a workbook"},
        "--seed": {"type": int, "default": DEFAULT_SEED, "help": "default: %(default)s"},
        "--alpha": {"type": float, "default": 0.05, "help": "default: %(default)s"},
        "--min-group-size": {
            "type": int,
            "default": MIN_GROUP_SIZE,
            "help": "default: %(default)s",
        },
        "--imputations": {"type": int, "help": "default: 100, or fewer for large data"},
        "--shuffles": {"type": int, "help": "default: 999, or fewer for wide data"},
        "--json": {"action": "store_true", "help": "print one JSON object"},
        "--report": lists
        | {"type": Path, "metavar": "OUT", "help": "write .html, .docx, .xlsx, .py or .zip"},
    }
    for name, option in options.items():
        test.add_argument(name, **option)
    test.set_defaults(run=_test)


def _app(arguments: argparse.Namespace) -> int:
    return launcher.start_app(arguments.port, open_browser=not arguments.no_browser)


def _test(arguments: argparse.Namespace) -> int:
    codes = [code.strip() for entry in arguments.missing_codes for code in entry.split(",")]
    table = read_table(arguments.file, sheet=arguments.sheet, missing_codes=codes)
    selection = Selection.of(table, _columns(arguments.columns, table) or None)
    try:
        diagnosis = diagnose(
            selection.numbers,
            rng=arguments.seed,
            alpha=arguments.alpha,
            min_group_size=arguments.min_group_size,
            imputations=arguments.imputations,
            shuffles=arguments.shuffles,
        )
    except DataError as error:  # the cause may lie in how the file was read
        hints = [*table.cautions, table.left_out_note(selection.variables) or ""]
        raise DataError(" ".join([str(error), *hints]).strip()) from None
    if arguments.report:
        source = Source(table.name, arguments.file.read_bytes(), arguments.sheet, codes)
        _write_reports(arguments.report, arguments.file, source, selection, diagnosis)
    print((json_summary if arguments.json else text_summary)(selection, diagnosis))
    return 0


def _columns(entries: list[str], table: Table) -> list[str]:
    """Split at commas, unless the whole entry is a column's name."""
    parts = ([entry] if entry in table.columns else entry.split(",") for entry in entries)
    return [name.strip() for part in parts for name in part if name.strip()]


def _write_reports(
    paths: list[Path], file: Path, source: Source, selection: Selection, diagnosis: Diagnosis
) -> None:
    from mcar_core.report.files import plain_record, report_bytes  # loads plotly, so only if asked

    record = plain_record(source, selection, diagnosis)
    for path in paths:
        if path.exists() and path.samefile(file):
            raise ValueError(f"The report would overwrite the data file {file}. Give another name.")
        try:
            path.write_bytes(report_bytes(record, path.suffix))
        except OSError as error:
            raise ValueError(f"The report cannot be written to {path}: {error.strerror}.") from None
