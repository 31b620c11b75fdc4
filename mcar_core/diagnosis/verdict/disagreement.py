"""Why a published test may say something other than the verdict."""

import numpy as np
import pandas as pd

from mcar_core._wording import INDEPENDENT_CASES, listed, p_equals
from mcar_core.diagnosis.analysis import Analysis
from mcar_core.diagnosis.verdict.findings import standing_out
from mcar_core.study.cases import MIN_GROUP_SIZE
from mcar_core.study.data import StudyData

_SAMPLE = 5000
_COARSE = "take only a few values"
_LITTLE, _HAWKINS, _NONPARAMETRIC = "Little's test", "the Hawkins test", "the non-parametric test"


def disagreements(
    analysis: Analysis, pvalue: float | None, traits: tuple[str, ...]
) -> tuple[str, ...]:
    """Name the published tests that conclude otherwise than `pvalue`, with the likely reason."""
    if pvalue is None:
        return ()
    little, pair = analysis.little().result, analysis.jamshidian_jalal().result
    pvalues = {_LITTLE: little.pvalue} if little else {}
    if pair:
        pvalues |= {_HAWKINS: pair.hawkins.pvalue, _NONPARAMETRIC: pair.nonparametric.pvalue}
    rejected = pvalue < analysis.settings.alpha
    by_reason: dict[str, list[str]] = {}
    for name, other in pvalues.items():
        if (other < analysis.settings.alpha) != rejected:
            reason = (
                _why_missed(name, analysis)
                if rejected
                else _why_alarmed(name, analysis.kept, traits)
            )
            by_reason.setdefault(reason, []).append(f"{name} ({p_equals(other)})")
    return tuple(_sentence(tests, rejected, reason) for reason, tests in by_reason.items())


def _sentence(tests: list[str], rejected: bool, reason: str) -> str:
    subject, s = listed(tests), "s" * (len(tests) == 1)
    finding = f"find{s} no difference" if rejected else f"find{s} a difference"
    return f"{subject[0].upper()}{subject[1:]} disagree{s}, and {finding}. {reason}"


def _why_missed(name: str, analysis: Analysis) -> str:
    kind, shape = "means", False
    if test := analysis.permutation().result:
        table = standing_out(test.variables, analysis.settings.alpha)
        if table.empty:
            table = pd.concat([test.groups, test.variables]).sort_values(
                ["pvalue", "effect"], ascending=[True, False]
            )
        clearest = table.iloc[0]
        lacks = (
            clearest["missing"] if isinstance(clearest.get("missing"), tuple) else [clearest.name]
        )
        taken = (
            analysis.little() if name == _LITTLE else analysis.jamshidian_jalal()
        ).columns.names
        unseen = [other for other in clearest["on"] if other not in taken]
        if unseen := unseen or ([] if set(lacks) & set(taken) else list(lacks)):
            names = listed(unseen, most=3)
            return f"Likely reason: the clearest difference involves {names}, not analysed there."
        kind, shape = clearest["differs_in"], clearest["shape"]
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


def _why_alarmed(name: str, study: StudyData, traits: tuple[str, ...]) -> str:
    if study.n > 1.5 * study.unit_count and not (name == _HAWKINS and traits):
        return f"Likely reason: the published tests assume {INDEPENDENT_CASES}."
    if name == _HAWKINS:
        seen = f", and some variables here {listed(traits)}" if traits else ""
        return f"Likely reason: it also rejects data that are simply not normal{seen}."
    causes = [f"some variables {listed(traits)}"] if traits else []
    if name == _LITTLE:  # ties do not trouble it, and skew or tails only in small patterns
        sizes = study.patterns.sizes
        rare = sizes[sizes < MIN_GROUP_SIZE].sum() > 0.05 * study.n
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


def non_normal_traits(study: StudyData) -> tuple[str, ...]:
    """Say how the numbers depart from normality, by more than sampling error."""
    sample = study.values[study.patterns.rows[:: max(1, study.n // _SAMPLE)]]
    skewed = heavy = coarse = False
    for column in sample.T[~study.is_category]:
        values = column[~np.isnan(column)]
        if len(values) > 2 and np.ptp(values) > 0:
            values = (values - values.min()) / np.ptp(values)
            values = (values - values.mean()) / values.std()
            skewed |= abs(np.mean(values**3)) > max(0.5, 3 * np.sqrt(6 / len(values)))
            heavy |= np.mean(values**4) - 3 > max(1.0, 3 * np.sqrt(24 / len(values)))
            coarse |= len(np.unique(values)) <= min(7, len(values) / 3)
    traits = {"are skewed": skewed, "have heavy tails": heavy, _COARSE: coarse}
    return tuple(trait for trait, present in traits.items() if present)
