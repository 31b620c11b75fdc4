"""What the permutation test found. The findings are quoted, never reworded."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from mcar_core.diagnosis.diagnose import Diagnosis
from mcar_core.diagnosis.verdict.findings import Finding
from mcar_core.diagnosis.verdict.outcome import AGAINST
from mcar_core.figures.findings import plot_links
from mcar_core.report.apa.text import Text, count, joined, p_is, text
from mcar_core.report.drawing.links import draw_links
from mcar_core.report.outline.parts import Figure, Table

_MOST_QUOTED = 3
_ADJUSTED = "The *p* values are from the permutation test, adjusted for all comparisons made."


def _clearest_first(first: Diagnosis) -> list[Finding]:
    return sorted(first.findings.distinct(), key=lambda finding: finding.pvalue)


def findings_exhibit(first: Diagnosis) -> Table:
    """List the findings, if they are too many to quote."""
    findings = _clearest_first(first)
    rows = [(f.past, f.pvalue) for f in findings if len(findings) > _MOST_QUOTED]
    frame = pd.DataFrame(rows, columns=["Finding", "Adjusted p"]).set_index("Finding")
    shows = "the differences that go with missing values"
    return Table("Findings", shows, frame, text(_ADJUSTED), most_rows=30)


def finding_sentences(first: Diagnosis, table: Table) -> Iterator[Text]:
    if first.verdict.outcome != AGAINST or first.permutation is None:
        return
    findings = _clearest_first(first)
    quoted = findings if len(findings) <= _MOST_QUOTED else findings[: _MOST_QUOTED - 1]
    if quoted:
        yield text("Specifically, {found}.", found=joined(map(_clause, quoted), "; "))
    if len(findings) > len(quoted):
        many = count(len(findings), "significant difference")
        yield text("These were the clearest of {many} ({table}).", many=many, table=table)
    if not findings:
        yield text("No single variable or pattern stood out.")


def _clause(finding: Finding) -> Text:
    """Quote a finding within a sentence. A variable's name keeps its capital."""
    words = finding.past
    if not words.startswith(tuple(map(str, finding.lacks))):
        words = words[0].lower() + words[1:]
    return text("{words}, adjusted {p}", words=words, p=p_is(finding.pvalue))


def links_figures(first: Diagnosis) -> list[Figure]:
    if not (links := first.findings.links):
        return []
    shows = "the strongest links between missing values and other variables"
    draw = partial(draw_links, significant=bool(first.findings.variables))
    return [Figure(shows, partial(plot_links, links, first.settings.alpha), draw)]
