"""The main section: what is missing, and whether it is missing completely at random."""

from collections.abc import Iterator

import pandas as pd

from mcar_core._version import __version__
from mcar_core.diagnosis.diagnose import Diagnosis
from mcar_core.diagnosis.verdict.outcome import AGAINST, NO_EVIDENCE
from mcar_core.report.apa.text import Text, joined, level, p_is, text
from mcar_core.report.outline import findings, gaps, published
from mcar_core.report.outline.cautions import in_paper_voice, worded
from mcar_core.report.outline.design import arrangement
from mcar_core.report.outline.parts import Section, Table
from mcar_core.report.record import Record
from mcar_core.report.tables import results_table

_ON_THE_DATA = ("absent rows", "left out", "skip")  # the cautions that come before any test
_CLOSINGS = {
    NO_EVIDENCE: "A non-significant result does not establish MCAR.",
    AGAINST: "No test can distinguish data missing at random from data missing not at random.",
}
_MEDIANS = (
    "For the Hawkins (1981) and non-parametric tests (Jamshidian & Jalal, 2010), the statistic and "
    "*p* are medians over the imputations. The non-parametric statistic is that of Scholz and "
    "Stephens (1987); the other statistics are chi-squares."
)


def missing_data_section(record: Record) -> Section:
    first, noun = record.first, gaps.case_noun(record.selection.study)
    variables, left_out = gaps.variables_table(record), _left_out_table(first)
    found = findings.findings_exhibit(first)
    cautions = [c for c in first.verdict.cautions if c.kind != "units" or first.permutation]
    before, after = (
        [in_paper_voice(c, left_out, noun) for c in cautions if (c.kind in _ON_THE_DATA) == early]
        for early in (True, False)
    )
    little = published.little_sentence(first)
    leads = bool(little) and (record.plan.lead_with_little or first.verdict.basis == "little")
    verdict = [_verdict(first, leads), *findings.finding_sentences(first, found), *after]
    sentences = [
        *gaps.gap_sentences(record, variables),
        arrangement(record.selection),
        *before,
        _aim(first),
        *([little, *verdict] if leads else [*verdict, little]),
        published.why_little_missed(first),
        *published.other_tests(record),
        *published.limits(first, left_out),
        _CLOSINGS.get(first.verdict.outcome, ""),
    ]
    tables = [variables, _tests_table(record), found, left_out]
    figures = [gaps.patterns_figure(record), *findings.links_figures(first)]
    return Section("Missing Data", [joined(sentences)], [*tables, *figures])


def _aim(first: Diagnosis) -> Text:
    return text(
        "We {tested} whether values were missing completely at random (MCAR) with MCAR Lab "
        "(Version {version}), at α = {alpha}.",
        tested="tested" if first.verdict.basis else "sought to test",
        version=__version__,
        alpha=level(first.settings.alpha),
    )


def _verdict(first: Diagnosis, after_little: bool) -> Text:
    """Give the outcome, and the test on which it rests wherever that test stands in the text."""
    outcome, test = first.verdict.outcome, first.permutation
    if first.verdict.basis is None:
        return text(
            "The software's permutation test could not be run, so we drew no conclusion. {why}.",
            why=first.errors["permutation"].partition(". ")[0].removesuffix("."),  # not the remedy
        )
    if test is None:
        return text("This was {outcome}.", outcome=outcome)
    return text(
        "Our conclusion rests{instead} on the software's own approximate permutation test, which "
        "compares the distributions of observed values between cases with different missing "
        "values ({shuffles:,} permutations). It gave {outcome}, {p}.",
        instead=" not on that test but" * after_little,
        shuffles=test.shuffles,
        outcome=outcome,
        p=p_is(test.pvalue),
    )


def _tests_table(record: Record) -> Table:
    first = record.first
    results: list[object] = [first.permutation, first.little, first.jamshidian_jalal]
    if record.plan.lead_with_little:
        results[:2] = results[1::-1]
    results += [further.result for further in record.further]
    frame = results_table(results, first.settings.alpha, independent=first.independent)
    return Table("Tests", "the tests of MCAR", frame, joined(_tests_note(first)))


def _tests_note(first: Diagnosis) -> Iterator[Text]:
    yield text("MCAR = missing completely at random; α = {a}.", a=level(first.settings.alpha))
    if test := first.permutation:
        yield text(
            "The conclusion rests on the permutation test ({shuffles:,} permutations), which is "
            "MCAR Lab's own and has not been peer-reviewed; it has no single statistic.",
            shuffles=test.shuffles,
        )
    if first.jamshidian_jalal:
        yield text(_MEDIANS)


def _left_out_table(first: Diagnosis) -> Table:
    """List the columns with gaps that no test took, and those that a published test set aside."""
    rows = [
        (name, "All tests", reason)
        for caution in first.verdict.cautions
        if caution.kind == "left out"
        for name, reason in caution.facts["columns"].items()
    ]
    little, pair = (first.set_aside.get(key, {}) for key in ("little", "jamshidian_jalal"))
    for name, reason in {**pair, **little}.items():
        one = "Little's test" if name in little else "Tests of equal covariances"
        rows.append((name, "Published tests" if name in little and name in pair else one, reason))
    names: dict[tuple[str, str], list[str]] = {}
    for name, tests, reason in rows:
        names.setdefault((tests, worded(reason)), []).append(str(name))
    grouped = [(*key, ", ".join(some)) for key, some in names.items()]
    frame = pd.DataFrame(grouped, columns=["Left out of", "Reason", "Variables"])
    frame = frame.set_index("Left out of")
    return Table("Left out", "the variables left out of tests", frame)
