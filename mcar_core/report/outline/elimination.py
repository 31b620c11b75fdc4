"""The exploratory removal of groups."""

from mcar_core.report.apa.text import Text, count, joined, p_is, series, text
from mcar_core.report.outline.gaps import MOST_NAMED, case_noun
from mcar_core.report.outline.parts import Section, Table
from mcar_core.report.record import Record
from mcar_core.report.tables import steps_table

_NOTE = (
    "Groups were chosen after inspecting the data, which the *p* values do not allow for. Hawkins "
    "and non-parametric values are medians over the imputations."
)


def elimination_section(record: Record) -> Section | None:
    if len(record.trail.steps) == 1:
        return None
    steps = steps_table(record).drop(columns="Result")
    table = Table("Elimination trail", "the tests after each step", steps, text(_NOTE))
    return Section("Exploratory Removal of Patterns", [_paragraph(record)], [table])


def _paragraph(record: Record) -> Text:
    if not record.trail.excluded:
        return text("In an exploratory analysis, we removed patterns and then restored them all.")
    groups, last = record.groups_in_trail().loc[list(record.trail.excluded)], record.diagnoses[-1]
    noun = case_noun(record.selection.study)
    removed = joined((_group(noun, *row) for row in groups.itertuples()), ", then ")
    opening = text("In an exploratory analysis, we removed {removed}.", removed=removed)
    if last.verdict.pvalue is None:
        return joined([opening, f"The remaining {noun}s could not be tested."])
    result = text(
        "The remaining {cases} gave {outcome}, {p}; this value does not allow for the patterns "
        "having been chosen after inspecting the data.",
        cases=count(last.n, noun),
        outcome=last.verdict.outcome,
        p=p_is(last.verdict.pvalue),
    )
    return joined([opening, result])


def _group(noun: str, number: int, n: int, lacks: tuple[str, ...]) -> Text:
    if not lacks:
        who = text("the complete {noun}s", noun=noun)
    elif len(lacks) <= MOST_NAMED:
        who = text("the {noun}s missing only {names}", noun=noun, names=series(lacks))
    else:
        who = text("Pattern {k}, which lacked {many}", k=number, many=count(len(lacks), "variable"))
    return text("{who} (*n* = {n:,})", who=who, n=n)
