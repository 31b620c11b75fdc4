"""What a reader must know beside a verdict. Each caution has a kind, so that none can get lost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from mcar_core._wording import by_reason, counted, p_equals
from mcar_core.diagnosis.analysis import Analysis
from mcar_core.diagnosis.verdict.findings import standing_out
from mcar_core.methods.mcar.permutation import PermutationResult
from mcar_core.study.data import StudyData
from mcar_core.study.likely_skips import by_condition, describe_skips
from mcar_core.study.units import describe_units, unit_nouns

SCOPE = ("units", "absent rows", "left out", "skip")  # the kinds that say what the verdict covers
_SMALL_EFFECT, _LARGE_EFFECT = 0.2, 0.7  # standard deviations
_FEW_UNITS = 30
_MOST_SKIPS = 3


@dataclass(frozen=True)
class Caution:
    """A sentence for the user, its `kind`, and the `facts` from which a paper can word it anew."""

    kind: str
    text: str
    facts: Mapping[str, Any] = field(default_factory=dict)


def scope(analysis: Analysis) -> Iterator[Caution]:
    """Yield what the verdict covers: its units, the gaps that it leaves out, and likely skips."""
    study = analysis.kept
    if study.units is not None:
        facts = {"unit": study.cluster, "rows": study.n, "units": study.unit_count}
        within = f", and compares rows within each {study.time}" if study.time is not None else ""
        rows = describe_units(str(study.cluster), study.n, study.unit_count)
        text = f"These are {rows} ({study.cluster}). The test allows for that{within}."
        if analysis.permutation().error:
            text = f"These are {rows} ({study.cluster})."
        yield Caution("units", text, facts | {"time": study.time})
    if absent := analysis.context.absent_rows:
        text = (
            f"{counted(absent, 'row is', 'rows are')} absent at some wave, and not tested as gaps."
        )
        yield Caution("absent rows", text, {"rows": absent})
    if gappy := study.untested:
        strays = any(why.startswith("stray") for why in gappy.values())
        gaps = "" if strays else f", so {'its' if len(gappy) == 1 else 'their'} gaps are not tested"
        text = f"Left out{gaps}: {by_reason(gappy)}."
        yield Caution("left out", text, {"columns": gappy})
    if skips := by_condition(analysis.likely_skips()):
        told = [f"{describe_skips(group)}." for group in skips[:_MOST_SKIPS]]
        if more := sum(map(len, skips[_MOST_SKIPS:])):
            told.append(f"So it is with {counted(more, 'more variable')}.")
        text = f"{' '.join(told)} If the question does not apply to them, these are no gaps."
        yield Caution("skip", text, {"skips": analysis.likely_skips()})


def warnings(analysis: Analysis, rejected: bool) -> Iterator[Caution]:
    """Yield the reasons not to take a verdict at face value."""
    done, settings = analysis.permutation(), analysis.settings
    if settings.exclude:
        text = (
            f"This is after eliminating {counted(len(settings.exclude), 'group')}. If they were "
            "chosen by looking at the results, it is exploration: report the result for all cases."
        )
        yield Caution("exploration", text)
    if not rejected:
        yield from _dropout(analysis)
        yield from _low_power(analysis.kept, settings.alpha)
    if (test := done.result) is None:
        text = (
            "The verdict rests on Little's test, which sees only means, because the permutation "
            f"test could not run. {done.error}"
        )
        yield Caution("rests on Little", text)
        return
    error = np.sqrt(settings.alpha * (1 - settings.alpha) / test.shuffles)
    if abs(test.pvalue - settings.alpha) < 2 * error:
        text = (
            f"The p-value is so near {settings.alpha:g} that other shuffles could tip the verdict. "
            "Use more shuffles, and treat the evidence as weak either way."
        )
        yield Caution("borderline", text)
    if rejected and (effect := _largest_effect(test, settings.alpha)) < _SMALL_EFFECT:
        text = (
            f"The differences are small: about {effect:.2f} standard deviations at most. With "
            f"{test.n:,} cases, even a difference too trivial to matter is significant."
        )
        yield Caution("small", text, {"effect": effect})


def _dropout(analysis: Analysis) -> Iterator[Caution]:
    dropout, settings = analysis.context.dropout, analysis.settings
    if dropout and dropout.model and dropout.model.pvalue < settings.alpha and not settings.exclude:
        text = (
            f"{dropout.finding.removesuffix('.')} ({p_equals(dropout.model.pvalue)}). That "
            "narrower test of drop-out does speak against MCAR, so report both."
        )
        yield Caution("drop-out", text, {"score": dropout.score, "pvalue": dropout.model.pvalue})


def _low_power(study: StudyData, alpha: float) -> Iterator[Caution]:
    if study.units is not None and study.unit_count < _FEW_UNITS:
        units = counted(study.unit_count, *unit_nouns(study.cluster))
        text = f"The test has little power with only {units}: a real difference may be missed."
        yield Caution("few units", text, {"units": units})
    elif (gap := _detectable(study, alpha)) > _LARGE_EFFECT:
        text = (
            "The tests have little power here, because few cases lack (or have) each variable: a "
            f"difference of less than about {gap:.1f} standard deviations would often be missed."
        )
        yield Caution("low power", text, {"detectable": gap})


def _detectable(study: StudyData, alpha: float) -> float:
    """Return the mean difference found with 80% power by the best-placed variable, roughly.

    The level is split, as by Bonferroni, over three comparisons for each pair of variables. With
    units, only those count that have a gap.
    """
    patterns = study.patterns
    lacking = patterns.sizes @ patterns.missing
    asked = study.n - study.skipped[patterns.rows].sum(axis=0) if study.rules else study.n
    if study.units is not None:
        units = study.units[patterns.rows]
        lacking = np.array([len(np.unique(units[gaps])) for gaps in patterns.cells.T])
    comparisons = 3 * np.count_nonzero(lacking) * (study.p - 1)
    deviates = special.ndtri(0.8) - special.ndtri(alpha / 2 / comparisons)
    return float(deviates / np.sqrt((lacking * (1 - lacking / np.maximum(asked, 1))).max()))


def _largest_effect(test: PermutationResult, alpha: float) -> float:
    flagged = [standing_out(table, alpha)["effect"] for table in (test.groups, test.variables)]
    strongest = test.variables.sort_values("score", ascending=False)["effect"].iloc[0]
    return float(max([strongest, *flagged[0], *flagged[1]]))
