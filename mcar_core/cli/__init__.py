"""The `mcar` command."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence

from mcar_core import launcher
from mcar_core._progress import listening, on_terminal
from mcar_core._version import __version__
from mcar_core.cli import analysing, flags
from mcar_core.simulation import command as simulation

_UNUSABLE, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(flags.spelled_out(sys.argv[1:] if argv is None else argv))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # not every console can show every name
            stream.reconfigure(errors="backslashreplace")
    run: Callable[[argparse.Namespace], int] = arguments.run
    try:
        with listening(on_terminal if sys.stderr.isatty() else None):
            status = run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except ValueError as error:
        print("mcar:", " ".join(str(error).splitlines()), file=sys.stderr)
        return _UNUSABLE
    except KeyboardInterrupt:
        return _INTERRUPTED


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
    test = commands.add_parser("test", help="test a data file", usage="mcar test FILE [options]")
    flags.add_arguments(test)
    test.set_defaults(run=analysing.run)
    study = commands.add_parser("simulate", help="run a size or power study")
    simulation.add_arguments(study)
    study.set_defaults(run=simulation.run)
    return parser


def _app(arguments: argparse.Namespace) -> int:
    return launcher.start_app(arguments.port, open_browser=not arguments.no_browser)
