"""The answer in plain words. It rests on one test, fixed in advance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from mcar_core._wording import counted, listed, p_equals, percent
from mcar_core.diagnosis.analysis import Analysis
from mcar_core.diagnosis.disagreement import disagreements
from mcar_core.errors import DataError
from mcar_core.methods.mcar.permutation import PermutationResult
from mcar_core.study.cases import Cases
from mcar_core.study.patterns import name_group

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
_SMALL_EFFECT, _LARGE_EFFECT = 0.2, 0.7  # standard deviations
_MOST_FINDINGS = 3


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict:
    """The conclusion, in the order in which it should be read.

    Attributes
    ----------
    outcome
        "evidence against MCAR", "no evidence against MCAR" or "could not be tested".
    basis, pvalue
        The test that decided ("permutation" or "little") and its p-value; None if neither ran.
    """

    outcome: str
    meaning: str
    basis: str | None = None
    pvalue: float | None = None
    disagreements: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    next_steps: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        opening = self.outcome[0].upper() + self.outcome[1:]
        if self.pvalue is None:
            return opening
        test = "permutation test" if self.basis == "permutation" else "Little's test"
        return f"{opening} ({test}, {p_equals(self.pvalue)})"

    @property
    def explanation(self) -> tuple[str, ...]:
        """Everything that follows the headline."""
        return (*self.disagreements, self.meaning, *self.findings, *self.warnings, *self.next_steps)

    def __repr__(self) -> str:
        return "\n".join([f"{self.headline}.", *self.explanation])


def reach_verdict(analysis: Analysis) -> Verdict:
    """Decide by the permutation test or, where that cannot run, by Little's."""
    permutation, alpha = analysis.permutation(), analysis.settings.alpha
    test = analysis.little() if isinstance(permutation, DataError) else permutation
    if isinstance(test, DataError):
        return Verdict(outcome=UNTESTED, meaning=str(permutation))
    outcome = AGAINST if test.pvalue < alpha else NO_EVIDENCE
    found = test if isinstance(test, PermutationResult) else None
    return Verdict(
        outcome=outcome,
        meaning=_MEANINGS[outcome],
        basis="permutation" if found else "little",
        pvalue=test.pvalue,
        disagreements=disagreements(analysis, outcome == AGAINST, found),
        findings=tuple(_findings(found, alpha)) if found and outcome == AGAINST else (),
        warnings=tuple(_warnings(analysis, outcome)),
        next_steps=tuple(_next_steps(analysis.cases, outcome, found, alpha)),
    )


def standing_out(table: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the rows of a permutation table with a p-value below alpha, clearest first."""
    return table[table["pvalue"] < alpha].sort_values("score", ascending=False)


def _findings(test: PermutationResult, alpha: float) -> Iterator[str]:
    groups, variables = standing_out(test.groups, alpha), standing_out(test.variables, alpha)
    for name, row in variables.head(_MOST_FINDINGS).iterrows():
        yield f"Cases that lack {name} are {row.detail} ({p_equals(row.pvalue)})."
    for number, row in groups.head(_MOST_FINDINGS).iterrows():
        yield (
            f"The cases of {name_group(groups, number)} are {row.detail} ({p_equals(row.pvalue)})."
        )
    more = [
        counted(len(table) - _MOST_FINDINGS, f"more {noun}")
        for table, noun in ((variables, "variable"), (groups, "group"))
        if len(table) > _MOST_FINDINGS
    ]
    if more:
        yield f"Differences also show for {listed(more)}."
    if groups.empty and variables.empty:
        yield "No single group or variable stands out: the evidence is spread over several."


def _warnings(analysis: Analysis, outcome: str) -> Iterator[str]:
    test, settings = analysis.permutation(), analysis.settings
    if settings.exclude:
        yield (
            f"This is after eliminating {counted(len(settings.exclude), 'group')}. If they were "
            "chosen by looking at the results, it is exploration: report the result for all cases."
        )
    if (
        outcome == NO_EVIDENCE
        and (gap := _detectable(analysis.kept, settings.alpha)) > _LARGE_EFFECT
    ):
        yield (
            "The tests have little power here, because few cases lack (or have) each variable: a "
            f"difference of less than about {gap:.1f} standard deviations would often be missed."
        )
    if isinstance(test, DataError):
        yield (
            f"The verdict rests on Little's test, which sees only means, because the permutation "
            f"test could not run. {test}"
        )
        return
    error = np.sqrt(settings.alpha * (1 - settings.alpha) / test.shuffles)
    if abs(test.pvalue - settings.alpha) < 2 * error:
        yield (
            f"The p-value is so near {settings.alpha:g} that other shuffles could tip the verdict. "
            "Use more shuffles, and treat the evidence as weak either way."
        )
    if outcome == AGAINST and (effect := _largest_effect(test, settings.alpha)) < _SMALL_EFFECT:
        yield (
            f"The differences are small: about {effect:.2f} standard deviations at most. With "
            f"{test.n:,} cases, even a difference too trivial to matter is significant."
        )


def _detectable(cases: Cases, alpha: float) -> float:
    """Return the mean difference found with 80% power by the best-placed variable, roughly.

    The level is split, as by Bonferroni, over three comparisons for each pair of variables.
    """
    lacking = cases.patterns.sizes @ cases.patterns.missing
    comparisons = 3 * np.count_nonzero(lacking) * (cases.p - 1)
    deviates = special.ndtri(0.8) - special.ndtri(alpha / 2 / comparisons)
    return float(deviates / np.sqrt((lacking * (1 - lacking / cases.n)).max()))


def _largest_effect(test: PermutationResult, alpha: float) -> float:
    flagged = [standing_out(table, alpha)["effect"] for table in (test.groups, test.variables)]
    strongest = test.variables.sort_values("score", ascending=False)["effect"].iloc[0]
    return float(max([strongest, *flagged[0], *flagged[1]]))


def _next_steps(
    cases: Cases, outcome: str, test: PermutationResult | None, alpha: float
) -> Iterator[str]:
    complete = cases.patterns.complete
    keeps = f"{complete:,} of {cases.n:,} cases ({percent(complete / cases.n)})"
    better = "multiple imputation or full-information maximum likelihood (FIML)"
    if not complete:
        yield f"No case is complete, so complete-case analysis is impossible. Use {better}."
    elif outcome == AGAINST:
        yield f"Complete-case analysis keeps {keeps} and may be biased. Prefer {better}."
    elif test and test.n < cases.n:
        yield f"The eliminated cases are still part of your study. If they differ, prefer {better}."
    else:
        yield (
            f"Complete-case analysis keeps {keeps}, and is unbiased if MCAR holds. To use every "
            f"case, and assume less, choose {better}."
        )
    if outcome == AGAINST:
        linked = test.links.min().dropna().sort_values() if test else pd.Series(dtype=float)
        if names := list(linked.index[linked < alpha]):
            yield (
                f"Include {listed(names)} in the imputation or FIML model, if only as auxiliary "
                "variables: the gaps go with their values."
            )
        else:
            yield "As auxiliary variables, add any that might explain why these cases differ."
        yield (
            "Those methods assume that the observed values explain the gaps (MAR). No test can "
            "tell that from gaps that depend on the unseen values (MNAR), so consider a "
            "sensitivity analysis."
        )
