"""Why a published test may say something other than the verdict."""

import numpy as np

from mcar_core._wording import listed, p_equals
from mcar_core.diagnosis.analysis import Analysis
from mcar_core.errors import DataError
from mcar_core.methods.mcar.permutation import PermutationResult
from mcar_core.study.cases import MIN_GROUP_SIZE, Cases

_SAMPLE = 5000
_COARSE = "take only a few values"
_LITTLE, _HAWKINS, _NONPARAMETRIC = "Little's test", "the Hawkins test", "the non-parametric test"


def disagreements(
    analysis: Analysis, rejected: bool, permutation: PermutationResult | None
) -> tuple[str, ...]:
    """Name the published tests that conclude otherwise, each with the likely reason."""
    little, pair = analysis.little(), analysis.jamshidian_jalal()
    pvalues = {} if isinstance(little, DataError) else {_LITTLE: little.pvalue}
    if not isinstance(pair, DataError):
        pvalues |= {_HAWKINS: pair.hawkins.pvalue, _NONPARAMETRIC: pair.nonparametric.pvalue}
    by_reason: dict[str, list[str]] = {}
    for name, pvalue in pvalues.items():
        if (pvalue < analysis.settings.alpha) != rejected:
            reason = _why_missed(name, permutation) if rejected else _why_alarmed(name, analysis)
            by_reason.setdefault(reason, []).append(f"{name} ({p_equals(pvalue)})")
    return tuple(_sentence(tests, rejected, reason) for reason, tests in by_reason.items())


def _sentence(tests: list[str], rejected: bool, reason: str) -> str:
    subject, s = listed(tests), "s" * (len(tests) == 1)
    finding = f"find{s} no difference" if rejected else f"find{s} a difference"
    return f"{subject[0].upper()}{subject[1:]} disagree{s}, and {finding}. {reason}"


def _why_missed(name: str, permutation: PermutationResult | None) -> str:
    kind, shape = "means", False
    if permutation:
        tables = permutation.groups, permutation.variables
        rows = [row for table in tables for row in table.dropna(subset="pvalue").itertuples()]
        clearest = min(rows, key=lambda row: (row.pvalue, -row.effect))
        kind, shape = clearest.differs_in, clearest.detail.startswith("differently distributed")
    if name == _LITTLE:
        if kind != "means" or shape:
            what = "the shape of a distribution" if shape else kind
            return (
                f"Likely reason: it compares only means, and the clearest difference is in {what}."
            )
        return "Likely reason: it spreads its attention over every mean of every pattern."
    if kind == "means":
        return "Likely reason: only covariances are compared there, not where the values lie."
    return "Likely reason: imputation, and leaving out small patterns, weaken the difference there."


def _why_alarmed(name: str, analysis: Analysis) -> str:
    cases, traits = analysis.kept, _non_normal_traits(analysis.kept)
    if name == _HAWKINS:
        seen = f", and some variables here {listed(traits)}" if traits else ""
        return f"Likely reason: it also rejects data that are simply not normal{seen}."
    causes = [f"some variables {listed(traits)}"] if traits else []
    if name == _LITTLE:  # ties do not trouble it, and skew or tails only in small patterns
        sizes = cases.patterns.sizes
        rare = sizes[sizes < MIN_GROUP_SIZE].sum() > 0.05 * cases.n
        causes = [*causes, "many patterns are rare"] if rare and set(traits) - {_COARSE} else []
    if causes:
        return (
            "Likely reason: it raises too many false alarms when, as here, "
            f"{', and '.join(causes)}. "
            "The false-alarm check measures this on data like yours."
        )
    looks_at = "means" if name == _LITTLE else "covariances"
    return (
        f"It looks only at {looks_at}, so it may have caught a real difference that the verdict's "
        "broader test missed; or this is a chance result among several tests. Report both."
    )


def _non_normal_traits(cases: Cases) -> list[str]:
    """Say how the variables depart from normality, by more than sampling error."""
    step = max(1, cases.n // _SAMPLE)
    skewed = heavy = coarse = False
    for column, missing in zip(cases.values[::step].T, cases.patterns.cells[::step].T, strict=True):
        if len(values := column[~missing]) > 2:
            skewed |= abs(np.mean(values**3)) > max(0.5, 3 * np.sqrt(6 / len(values)))
            heavy |= np.mean(values**4) - 3 > max(1.0, 3 * np.sqrt(24 / len(values)))
            coarse |= len(np.unique(values)) <= min(7, len(values) / 3)
    traits = {"are skewed": skewed, "have heavy tails": heavy, _COARSE: coarse}
    return [trait for trait, present in traits.items() if present]
