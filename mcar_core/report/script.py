"""A Python script that repeats an analysis. Users' text enters it only as string literals."""

import re
from collections.abc import Iterator
from dataclasses import asdict

from mcar_core._version import __version__
from mcar_core.report.record import Record
from mcar_core.report.spreadsheets import zip_bytes
from mcar_core.study.selection import Condition, Source

_OPENING = f'''"""Repeats an analysis made with MCAR Lab {__version__}.

Run it where MCAR Lab is installed. Keep the data file beside it, or give the file's path:

    python analysis.py [DATA_FILE]
"""

import sys
from pathlib import Path

import mcar_core as mcar
from mcar_core import ReadOptions

HERE = Path(__file__).parent
'''


def script(record: Record) -> str:
    """Return the script's text. It leaves its results in `steps`, `further` and `false_alarms`."""
    sections = [_OPENING, *map("\n".join, (_reading(record), _diagnoses(record), _extras(record)))]
    return "\n".join(section.strip("\n") + "\n" for section in sections if section)


def script_archive(record: Record) -> bytes:
    """Return a zip file of the script with the files that it reads."""
    files = [
        ("analysis.py", script(record).encode()),
        (_file_name(record.source), record.source.content),
    ]
    if record.imputed:
        files.append((_file_name(record.imputed, "imputed-"), record.imputed.content))
    return zip_bytes(files)


def _file_name(source: Source, prefix: str = "") -> str:
    name = prefix + re.split(r"[/\\]", source.name)[-1]
    return f"data-{name}" if name.strip(".") in ("", "analysis.py") else name


def _reading(record: Record) -> Iterator[str]:
    source, selection = record.source, record.selection
    yield f"FILE = sys.argv[1] if len(sys.argv) > 1 else HERE / {_file_name(source)!r}"
    yield "table = mcar.read_table(\n    FILE,"
    yield f"    sheet={source.sheet!r},\n    missing_codes={source.missing_codes!r},"
    yield f"    options={source.options!r},\n)"
    yield f"variables = {selection.variables!r}"
    yield "data = table.data.copy()\ndata[variables] = table.variables(variables)"
    for condition in selection.conditions:
        yield from _filter(condition)


def _filter(condition: Condition) -> Iterator[str]:
    yield f"values = table.data.loc[data.index, {condition.column!r}]"
    tests = ["values.notna()"]
    if condition.levels:
        tests.append(f"values.astype(str).isin({list(condition.levels)!r})")
    limits = {">=": condition.low, "<=": condition.high}
    tests += [f"(values {sign} {limit!r})" for sign, limit in limits.items() if limit is not None]
    yield f"data = data[{' & '.join(tests)}]"


def _diagnoses(record: Record) -> Iterator[str]:
    settings = asdict(record.first.settings)
    settings["rng"] = settings.pop("seed")
    del settings["exclude"]
    yield "settings = dict("
    yield from (f"    {name}={value!r}," for name, value in settings.items())
    yield ")"
    imputed = ""
    if record.imputed:
        name, imputed = _file_name(record.imputed, "imputed-"), ", imputed=imputed"
        yield f"filled = mcar.read_table(HERE / {name!r}).variables(variables)"
        yield (
            "imputed = [filled.iloc[i + data.index] for i in range(0, len(filled), "
            "len(table.data))]"
        )
    yield "\n# Each step lists the patterns that are left out. Report the first: the rest explore."
    yield f"steps = []\nfor exclude in {record.trail.steps!r}:"
    yield f"    steps.append(mcar.diagnose(data[variables], exclude=exclude{imputed}, **settings))"
    yield '    print("Patterns left out:", list(exclude) or "none")'
    yield '    print(steps[-1], end="\\n\\n")'


def _extras(record: Record) -> Iterator[str]:
    if record.further:
        yield "further = ["
        for test in record.further:
            data = f"data[{test.columns!r}]"
            if test.complete:
                data += f".dropna(subset={test.complete!r})"
            options = ", ".join(f"{name}={value!r}" for name, value in test.options.items())
            yield f"    mcar.{test.function}({data}, {options}),"
        yield ']\nprint(*further, sep="\\n")'
    if record.false_alarms:
        runs = record.false_alarms.runs
        yield f"false_alarms = mcar.false_alarm_check(data[variables], runs={runs}, **settings)"
        yield "print(false_alarms)"
