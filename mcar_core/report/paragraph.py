"""A methods-and-results paragraph in APA style."""

from collections.abc import Iterator
from typing import NamedTuple

from mcar_core._result import ChiSquareResult
from mcar_core._version import __version__
from mcar_core._wording import counted, listed, p_equals, percent
from mcar_core.diagnosis.diagnose import Diagnosis
from mcar_core.diagnosis.findings import standing_out
from mcar_core.diagnosis.verdict import AGAINST, NO_EVIDENCE
from mcar_core.methods.parts.hawkins import HomoscedasticityResult
from mcar_core.report.record import Record


class Run(NamedTuple):
    text: str
    italic: bool


def paragraph_runs(record: Record) -> list[Run]:
    """Return the paragraph in pieces, with the statistical symbols marked as italic."""
    parts = (_data(record), _verdict(record.first), _published(record), _eliminations(record))
    runs = [run for part in parts for sentence in part for run in (*sentence, Run(" ", False))]
    return runs[:-1]


def paragraph(record: Record) -> str:
    """Return the paragraph as plain text."""
    return "".join(run.text for run in paragraph_runs(record))


def _sentence(template: str, **values: object) -> list[Run]:
    """Fill in a template in which *stars* mark italics. The values are never read as marks."""
    return [Run(part.format(**values), i % 2 == 1) for i, part in enumerate(template.split("*"))]


def _p(pvalue: float) -> str:
    """Return what follows the italic p: "= .002"."""
    return p_equals(pvalue).removeprefix("p ").replace(" 0.", " .")


def _data(record: Record) -> Iterator[list[Run]]:
    patterns, conditions = record.selection.patterns, record.selection.conditions
    yield _sentence(
        "We examined missing data on {variables} ({names}) in {cases}{where}.",
        variables=counted(len(patterns.names), "variable"),
        names=listed(patterns.names),
        cases=counted(patterns.n, "case"),
        where=f" for which {listed(conditions)}" if conditions else "",
    )
    if patterns.empty_rows:
        rows = counted(patterns.empty_rows, "further case")
        yield _sentence("We excluded {rows} with none of these values.", rows=rows)
    yield _sentence(
        "Overall, {share} of values were missing, in {patterns}; {complete} of cases were "
        "complete.",
        share=percent(patterns.share_missing),
        patterns=counted(len(patterns.sizes), "pattern"),
        complete=percent(patterns.complete / patterns.n),
    )


def _verdict(first: Diagnosis) -> Iterator[list[Run]]:
    alpha, test = first.settings.alpha, first.permutation
    yield _sentence(
        "We tested whether values were missing completely at random (MCAR) with MCAR Lab "
        "(Version {version}), at α = {alpha}.",
        version=__version__,
        alpha=f"{alpha:g}".removeprefix("0"),
    )
    if test is None:
        basis = (
            "so the conclusion rests on Little's test"
            if first.little
            else "nor could Little's test"
        )
        yield _sentence("The software's permutation test could not be run, {basis}.", basis=basis)
        return
    yield _sentence(
        "The primary test, the software's own approximate permutation test of means, spread, and "
        "correlations ({shuffles:,} permutations), gave {outcome}, *p* {p}.",
        shuffles=test.shuffles,
        outcome=first.verdict.outcome,
        p=_p(test.pvalue),
    )
    if len(variables := standing_out(test.variables, alpha)):
        row = variables.iloc[0]
        yield _sentence(
            "Cases missing {name} were {detail} (adjusted *p* {p}).",
            name=row.name,
            detail=row.detail,
            p=_p(row.pvalue),
        )


def _published(record: Record) -> Iterator[list[Run]]:
    first = record.first
    if first.little:
        yield _chi_square("Little's (1988) test", first.little, first.settings.alpha)
    if first.jamshidian_jalal:
        yield from _covariances(first.jamshidian_jalal)
    for further in record.further:
        covariates = further.options.get("covariates")
        given = f", given {listed(covariates)}," if covariates else ""
        source = "Li, 2013" if further.function == "little_test" else "Kim & Bentler, 2002"
        name = f"{further.result.name} ({source}){given}".replace(") (", "; ")
        yield _chi_square(name, further.result, first.settings.alpha)
    if record.false_alarms and (unreliable := record.false_alarms.unreliable):
        rates = record.false_alarms.rates["rate"]
        yield _sentence(
            "On simulated MCAR data resembling ours, some published tests rejected too often "
            "({rates}).",
            rates="; ".join(f"{name}: {percent(rates[name])}" for name in unreliable),
        )
    if first.verdict.outcome == NO_EVIDENCE:
        yield _sentence("A nonsignificant result does not establish MCAR.")
    elif first.verdict.outcome == AGAINST:
        yield _sentence(
            "These tests cannot distinguish data missing at random from data missing not at random."
        )


def _chi_square(name: str, test: ChiSquareResult, alpha: float) -> list[Run]:
    return _sentence(
        "{name} was {significant}, χ²({df}, *N* = {n:,}) = {statistic:,.2f}, *p* {p}.",
        name=name,
        significant="significant" if test.pvalue < alpha else "not significant",
        df=test.df,
        n=test.n,
        statistic=test.statistic,
        p=_p(test.pvalue),
    )


def _covariances(pair: HomoscedasticityResult) -> Iterator[list[Run]]:
    count = len(pair.hawkins.pvalues)
    yield _sentence(
        "Jamshidian and Jalal's (2010) tests of equal covariances were applied to {groups} "
        "patterns (*n* = {n:,}) with {imputations}.",
        groups=len(pair.groups),
        n=pair.n,
        imputations=counted(count, f"{pair.imputation} imputation"),
    )
    for name, test in (("Hawkins", pair.hawkins), ("nonparametric", pair.nonparametric)):
        yield _sentence(
            "The {name} test was {significant}, {median}*p* {p}{share}.",
            name=name,
            significant="significant" if test.pvalue < pair.alpha else "not significant",
            median="median " * (count > 1),
            p=_p(test.pvalue),
            share=f" (significant in {percent(test.share_rejected)} of imputations)" * (count > 1),
        )


def _eliminations(record: Record) -> Iterator[list[Run]]:
    if not record.trail.excluded:
        return
    groups, last = record.groups_in_trail().loc[list(record.trail.excluded)], record.diagnoses[-1]
    opening = "In an exploratory analysis, we removed "
    for position, (n, lacks) in enumerate(groups.itertuples(index=False), start=1):
        cases = f"the cases missing only {listed(lacks)}" if lacks else "the complete cases"
        end = "." if position == len(groups) else ","
        yield _sentence(
            "{opening}{cases} (*n* = {n:,}){end}", opening=opening, cases=cases, n=n, end=end
        )
        opening = "then "
    if last.verdict.pvalue is not None:
        yield _sentence(
            "The remaining {cases} gave {outcome}, *p* {p}; this value does not allow for the "
            "groups having been chosen after inspecting the data.",
            cases=counted(last.n, "case"),
            outcome=last.verdict.outcome,
            p=_p(last.verdict.pvalue),
        )
