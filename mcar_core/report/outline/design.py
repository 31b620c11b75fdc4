"""How the study's design shaped the data that were tested: joined rows, and skip rules."""

from collections.abc import Iterator

import pandas as pd

from mcar_core.report.apa.text import Text, count, joined, text
from mcar_core.report.outline.cautions import named
from mcar_core.report.outline.gaps import as_it_was
from mcar_core.report.outline.parts import Section, Table
from mcar_core.report.record import Record
from mcar_core.study.selection import Selection
from mcar_core.study.units import unit_nouns

_MOST_CONDITIONS = 3


def arrangement(selection: Selection) -> Text:
    if not selection.design.wide:
        return Text()
    one, many = unit_nouns(selection.unit)
    return text(
        "For this, the {rows} were arranged as one case per {one}, with a variable for each "
        "measure at each value of {time}; a wave with no row counted as missing.",
        rows=count(len(selection.long), "row") + f" from {count(len(selection.rows), one, many)}",
        one=one,
        time=selection.time,
    )


def skips_section(record: Record) -> Section | None:
    study = record.selection.study
    if not study.rules:
        return None
    names: dict[str, list[str]] = {}
    for rule in study.rules:
        names.setdefault(as_it_was(rule.condition, rule.gate), []).append(rule.variable)
    rows = [(rule.variable, rule.condition) for rule in study.rules]
    frame = pd.DataFrame(rows, columns=["Variable", "Does not apply where"]).set_index("Variable")
    table = Table("Skip rules", "the skip rules", frame)
    variables = list(dict.fromkeys(frame.index))
    brief = len(names) <= _MOST_CONDITIONS
    summary = "{names} applied only to some cases ({table})"
    paragraph = text(
        "By design, {rules}. We did not count, test, or impute the resulting {cells} as missing, "
        "and rates of missing values are of the cases to which a variable applied.",
        rules=joined(_rules(names), "; ")
        if brief
        else text(summary, names=named(variables), table=table),
        cells=count(int(study.skipped[study.patterns.rows].sum()), "empty cell"),
    )
    return Section("Questions That Did Not Apply", [paragraph], [table] * (len(rows) > 1))


def _rules(names: dict[str, list[str]]) -> Iterator[Text]:
    for condition, variables in names.items():
        yield text("{names} did not apply where {met}", names=named(variables), met=condition)
