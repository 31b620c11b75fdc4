"""What was examined, and how much of it is missing."""

from collections.abc import Hashable, Iterator
from functools import partial

import pandas as pd

from mcar_core.figures.patterns import plot_patterns
from mcar_core.report.apa.text import Text, count, joined, series, share, text, were
from mcar_core.report.drawing.patterns import draw_patterns
from mcar_core.report.outline.parts import Figure, Table
from mcar_core.report.record import Record
from mcar_core.study.data import StudyData
from mcar_core.study.units import unit_nouns
from mcar_core.study.variables import CATEGORY, NUMBER, ORDERED

MOST_NAMED = 6  # more variables than this are summarised, and listed in a table
_KINDS = {NUMBER: "Numeric", ORDERED: "Ordinal", CATEGORY: "Categorical"}


def case_noun(study: StudyData) -> str:
    return "case" if study.units is None else "row"


def as_it_was(condition: object, name: str) -> str:
    """Put a condition on a column, "NAME is ...", into the past tense."""
    return f"{name} was{str(condition).removeprefix(f'{name} is')}"


def gap_sentences(record: Record, table: Table) -> Iterator[Text]:
    """Say how many cases and variables there are, and what each variable lacks."""
    study = record.selection.study
    conditions = [as_it_was(met, met.column) for met in record.selection.conditions]
    patterns, noun = study.patterns, case_noun(study)
    yield text(
        "We examined missing data on {variables} in {cases}{units}{where}{excluded}.",
        variables=count(study.p, "variable"),
        cases=count(study.n, noun),
        where=text(" for which {met}", met=series(conditions)) if conditions else "",
        units=f" from {count(study.unit_count, *unit_nouns(study.cluster))}" * (noun == "row"),
        excluded=f", after excluding {count(patterns.empty_rows, noun)} with none of these values"
        * bool(patterns.empty_rows),
    )
    yield _by_variable(record.overview.variables.loc[list(study.names)], table)
    complete = patterns.complete
    yield text(
        "Overall, {missing} of values were missing, and {cases}{share} {were} complete.",
        missing=share(patterns.share_missing),
        cases=count(complete, noun),
        share=f" ({share(complete / study.n)})" * bool(complete),
        were=were(complete),
    )


def _by_variable(variables: pd.DataFrame, table: Table) -> Text:
    gappy = variables[variables["missing"] > 0].sort_values("share", ascending=False, kind="stable")
    if gappy.empty:
        return Text()
    if len(gappy) <= MOST_NAMED:
        each = series(map(_amount, gappy.index, gappy["missing"], gappy["share"]))
        return text("Values were missing for {each}.", each=each)
    low, high = share(gappy["share"].iloc[-1]), share(gappy["share"].iloc[0])
    clear_top = high != share(gappy["share"].iloc[1])
    return text(
        "Values were missing for {which}, at {rates} ({top}{table}).",
        which=f"{'all ' * (len(gappy) == len(variables))}{count(len(gappy), 'variable')}",
        rates=f"a rate of {low} each" if low == high else f"rates from {low} to {high}",
        top=f"highest for {gappy.index[0]}; " * clear_top,
        table=table,
    )


def _amount(name: Hashable, n: int, part: float) -> Text:
    return text("{name} (*n* = {n:,}, {share})", name=name, n=n, share=share(part))


def variables_table(record: Record) -> Table:
    study, rows = record.selection.study, {}
    counts, skipped = record.overview.variables, study.skipped[study.patterns.rows].sum(axis=0)
    for variable, absent in zip(study.variables, skipped, strict=True):
        missing = counts.at[variable.name, "missing"]
        rows[variable.name] = _KINDS[variable.kind], absent, study.n - absent - missing, missing
    columns = ["Type", "Not applicable", "Observed", "Missing"]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Variable")
    frame["Share missing"] = frame["Missing"] / (frame["Missing"] + frame["Observed"])
    if any(labels := [_label(record, name) for name in frame.index]):
        frame.insert(0, "Label", labels)
    note = text("*N* = {n:,} {noun}s.", n=study.n, noun=case_noun(study))
    if skipped.any():
        note = joined([note, "Shares are of those to whom the variable applied."])
    else:
        del frame["Not applicable"]
    return Table("Variables", "the missing values by variable", frame, note)


def _label(record: Record, name: str) -> str:
    column = record.selection.table.columns.get(name)
    return record.plan.labels.get(name) or (column and column.label) or ""


def patterns_figure(record: Record) -> Figure:
    patterns = record.selection.patterns
    return Figure(
        "the patterns of missing data",
        partial(plot_patterns, patterns, record.first.settings.min_group_size),
        partial(draw_patterns, names=patterns.names, patterns=len(patterns.sizes)),
    )
