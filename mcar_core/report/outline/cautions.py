"""The verdict's cautions, in a paper's voice."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

from mcar_core.diagnosis.verdict.cautions import Caution
from mcar_core.report.apa.text import Text, count, joined, p_is, series, text, were
from mcar_core.report.outline.gaps import MOST_NAMED, as_it_was
from mcar_core.report.outline.parts import Table
from mcar_core.study.likely_skips import LikelySkip, by_condition
from mcar_core.study.units import unit_nouns

_MOST_SKIPS = 2
_REASONS = {  # by their opening words; any other is given as it is
    "follows from": "determined by other variables",
    "all but follows": "nearly determined by other variables",
    "too few cases": "too rarely observed together with the others",
    "only ": "too rarely observed",
    "does not apply": "not applicable to every case",
    "empty or constant": "empty or constant among the cases compared",
    "never varies": "constant",
    "stray values": "unreadable values",
    "not chosen": "by choice",
}


def in_paper_voice(caution: Caution, left_out: Table, noun: str) -> Text:
    """Reword a caution. One of a kind that has no wording here is given as it is, never dropped."""
    if caution.kind not in _WORDINGS:
        return text("{words}", words=caution.text)
    wording = _WORDINGS[caution.kind]
    facts = {**caution.facts, "table": left_out, "noun": noun}
    return text(wording, **facts) if isinstance(wording, str) else wording(**facts)


def named(names: list[Any], noun: str = "variable") -> Text:
    """Name a few variables, and count many."""
    return series(names) if len(names) <= MOST_NAMED else text(count(len(names), noun))


def worded(reason: str) -> str:
    return next((new for old, new in _REASONS.items() if reason.startswith(old)), reason)


def with_reasons(reasons: Mapping[Hashable, str], table: Table) -> Text:
    """Name a few columns with the reasons for leaving them out; count many, and cite a table."""
    if len(reasons) > MOST_NAMED:
        return text("{many} ({table})", many=count(len(reasons), "variable"), table=table)
    names: dict[str, list[Hashable]] = {}
    for name, reason in reasons.items():
        names.setdefault(worded(reason), []).append(name)
    return series(text("{names} ({why})", names=series(names[why]), why=why) for why in names)


def _units(unit: Hashable, time: Hashable | None, **_: Any) -> Text:
    return text(
        "The test allowed for the dependence of rows from the same {one} (identified by {unit})"
        "{within}.",
        one=unit_nouns(unit)[0],
        unit=unit,
        within=f", and compared rows within each value of {time}" * (time is not None),
    )


def _left_out(columns: Mapping[Hashable, str], table: Table, **_: Any) -> Text:
    return text(
        "The analysis left out {columns}, and so did not test any missing values there.",
        columns=with_reasons(columns, table),
    )


def _skips(skips: tuple[LikelySkip, ...], noun: str, **_: Any) -> Text:
    groups = by_condition(skips)
    told = [
        text(
            "{names} {were} empty for all {n:,} {noun}s where {condition}",
            noun=noun,
            names=named([skip.rule.variable for skip in group]),
            were=were(len(group)),
            n=group[0].cases,
            condition=as_it_was(group[0].rule.condition, group[0].rule.gate),
        )
        for group in groups[:_MOST_SKIPS]
    ]
    if more := sum(map(len, groups[_MOST_SKIPS:])):
        told.append(text(f"{count(more, 'other variable')} showed a similar pattern"))
    return text(
        "Some empty cells may mark questions that did not apply: {told}. They were counted as "
        "missing, so the results may partly reflect the study's design.",
        told=joined(told, "; "),
    )


def _dropout(score: str, pvalue: float, **_: Any) -> Text:
    return text(
        "However, a narrower test of drop-out did speak against MCAR: leaving went with the last "
        "{score} seen, {p}.",
        score=score,
        p=p_is(pvalue),
    )


_WORDINGS: dict[str, str | Callable[..., Text]] = {
    "units": _units,
    "absent rows": "Waves for which there was no row ({rows:,} in all) were not counted or tested "
    "as missing.",
    "left out": _left_out,
    "skip": _skips,
    "drop-out": _dropout,
    "low power": "Power was low: differences smaller than about {detectable:.1f} *SD* would often "
    "have been missed.",
    "few units": "With only {units}, power was low, and a real difference may have been missed.",
    "borderline": "The permutation test's *p* value was close enough to α for other permutations "
    "to change the decision, so the evidence is weak either way.",
    "small": "The differences were small (at most about {effect:.2f} *SD*), and a sample of this "
    "size can make even trivial differences significant.",
    "rests on Little": "The software's permutation test could not be run, so the conclusion rests "
    "on Little's test, which compares only means.",
}
