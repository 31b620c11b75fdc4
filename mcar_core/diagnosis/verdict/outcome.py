"""The answer in plain words. It rests on one test, fixed in advance."""

from collections.abc import Iterator
from dataclasses import dataclass

from mcar_core._wording import counted, listed, p_equals, percent
from mcar_core.diagnosis.analysis import Analysis
from mcar_core.diagnosis.verdict import cautions
from mcar_core.diagnosis.verdict.cautions import SCOPE, Caution
from mcar_core.diagnosis.verdict.findings import Findings

AGAINST, NO_EVIDENCE, UNTESTED = (
    "evidence against MCAR",
    "no evidence against MCAR",
    "could not be tested",
)
_MEANINGS = {
    AGAINST: "Cases with different gaps differ in their observed values by more than chance would "
    "readily explain, so the values do not appear to be missing completely at random.",
    NO_EVIDENCE: "Cases with different gaps differ no more than chance could explain. That does "
    "not prove MCAR: a gap may still depend on the unseen value itself, or on something not "
    "analysed here.",
}
_BETTER = "multiple imputation or full-information maximum likelihood (FIML)"
_MOST_FINDINGS = 4


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict:
    """The conclusion, in the order in which it should be read.

    Attributes
    ----------
    outcome
        "evidence against MCAR", "no evidence against MCAR" or "could not be tested".
    basis, pvalue
        The test that decided ("permutation" or "little") and its p-value; None if neither ran.
    cautions
        The `scope` and the `warnings`, each with its kind.
    """

    outcome: str
    meaning: str
    basis: str | None = None
    pvalue: float | None = None
    cautions: tuple[Caution, ...] = ()
    disagreements: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()
    next_steps: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        opening = self.outcome[0].upper() + self.outcome[1:]
        if self.pvalue is None:
            return opening
        test = "permutation test" if self.basis == "permutation" else "Little's test"
        return f"{opening} ({test}, {p_equals(self.pvalue)})"

    @property
    def scope(self) -> tuple[str, ...]:
        """The first lines: the units, left-out columns that have gaps, and likely skips."""
        return tuple(caution.text for caution in self.cautions if caution.kind in SCOPE)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(caution.text for caution in self.cautions if caution.kind not in SCOPE)

    @property
    def opening(self) -> tuple[str, ...]:
        """The lines that need no published test."""
        return f"{self.headline}.", *self.scope, *self.findings

    @property
    def explanation(self) -> tuple[str, ...]:
        """Everything that follows the headline."""
        rest = *self.disagreements, self.meaning, *self.warnings, *self.next_steps
        return (*self.opening[1:], *rest)

    def __repr__(self) -> str:
        return "\n".join([f"{self.headline}.", *self.explanation])


def reach_verdict(analysis: Analysis) -> Verdict:
    """Decide by the permutation test. The `disagreements` are left for `diagnosis_of` to add.

    Where that test cannot run, Little's decides, unless the cases are not independent.
    """
    done, scope = analysis.permutation(), tuple(cautions.scope(analysis))
    test = done.result or (analysis.little().result if analysis.study.units is None else None)
    if test is None:
        return Verdict(outcome=UNTESTED, meaning=str(done.error), cautions=scope)
    rejected = test.pvalue < analysis.settings.alpha
    outcome = AGAINST if rejected else NO_EVIDENCE
    return Verdict(
        outcome=outcome,
        meaning=_MEANINGS[outcome],
        basis="permutation" if done.result else "little",
        pvalue=test.pvalue,
        cautions=(*scope, *cautions.warnings(analysis, rejected)),
        findings=tuple(_findings(analysis.findings())) if done.result and rejected else (),
        next_steps=tuple(_next_steps(analysis, rejected)),
    )


def _findings(findings: Findings) -> Iterator[str]:
    distinct = findings.distinct()
    yield from map(repr, distinct[:_MOST_FINDINGS])
    if more := len(distinct[_MOST_FINDINGS:]):
        yield f"There {'is' if more == 1 else 'are'} {counted(more, 'more such finding')}."
    if not distinct:
        yield "No single group or variable stands out: the evidence is spread over several."


def _next_steps(analysis: Analysis, rejected: bool) -> Iterator[str]:
    if skipped := [skip.rule.variable for skip in analysis.likely_skips()]:
        names = listed(skipped) if len(skipped) <= 4 else f"these {len(skipped)} variables"
        yield (
            f"First decide whether {names} applied to those cases. If not, mark "
            'the cells as "does not apply" and test again: they are no gaps, and must stay empty.'
        )
        return
    yield _complete_cases(analysis, rejected)
    if rejected:
        yield _auxiliaries(analysis)
        yield (
            "Those methods assume that the observed values explain the gaps (MAR). No test can "
            "tell that from gaps that depend on the unseen values (MNAR), so consider a "
            "sensitivity analysis."
        )


def _complete_cases(analysis: Analysis, rejected: bool) -> str:
    complete, n = analysis.study.patterns.complete, analysis.study.n
    noun = "cases" if analysis.study.units is None else "rows"
    keeps = f"Complete-case analysis keeps {complete:,} of {n:,} {noun} ({percent(complete / n)})"
    if not complete:
        return f"No case is complete, so complete-case analysis is impossible. Use {_BETTER}."
    if rejected:
        return f"{keeps} and may be biased. Prefer {_BETTER}."
    if analysis.settings.exclude:
        return (
            f"The eliminated cases are still part of your study. If they differ, prefer {_BETTER}."
        )
    # Gaps that grow over time pass the test, but bias an estimate that pools the waves.
    time = analysis.study.time
    waves = "" if time is None else f" and the analysis allows for {time}"
    return (
        f"{keeps}, and is unbiased if MCAR holds{waves}. To use every case, and assume less, "
        f"choose {_BETTER}."
    )


def _auxiliaries(analysis: Analysis) -> str:
    names = []
    if test := analysis.permutation().result:
        linked = test.links.min().dropna().sort_values(kind="stable")
        quoted = [name for finding in analysis.findings().variables for name in finding.on]
        names = list(dict.fromkeys([*quoted, *linked.index[linked < analysis.settings.alpha]]))
    if not names:
        return "As auxiliary variables, add any that might explain why these cases differ."
    one = len(names) == 1
    kind, whose = ("an auxiliary variable", "its") if one else ("auxiliary variables", "their")
    return (
        f"Include {listed(names)} in the imputation or FIML model, if only as {kind}: "
        f"the gaps go with {whose} values."
    )
