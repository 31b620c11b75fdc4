"""The natural order of common answers."""

import re
from collections.abc import Iterable, Sequence

# Each scale runs from low to high; "|" joins wordings of the same step.
_BIPOLAR = (
    ("disagree", "agree"),
    ("dissatisfied|unsatisfied", "satisfied"),
    ("unlikely", "likely"),
    ("unimportant", "important"),
    ("unhappy", "happy"),
    ("uncomfortable", "comfortable"),
    ("difficult|hard", "easy"),
    ("negative", "positive"),
    ("oppose", "support|favor|favour"),
    ("worse", "better"),
    ("false|untrue", "true"),
    ("inaccurate", "accurate"),
)
_DEGREES = (
    "slightly|a little|mildly",
    "somewhat|moderately|fairly|rather|tend to",
    "",
    "mostly|quite",
    "strongly|very|much",
    "extremely|completely|totally|definitely|very strongly",
)
_MIDDLE = "neutral|undecided|neither|unsure|not sure|about the same|same|no change"
_UNIPOLAR = (
    "never,almost never|very rarely,rarely|seldom,occasionally,sometimes,about half the time,"
    "fairly often,often|frequently,very often|very frequently,usually|most of the time,"
    "almost always,always|all of the time",
    "none of the time,a little of the time,some of the time,most of the time,all of the time",
    "not at all,several days,more than half the days,nearly every day",
    "not at all|none at all,very little,a little|slightly|a little bit,somewhat,"
    "moderately|a moderate amount,quite a bit,very|a lot,very much|a great deal,extremely",
    "never,yearly,less than monthly,monthly,weekly,daily",
    "terrible,very poor|very bad,poor|bad,below average,fair|average|acceptable,above average,"
    "good,very good,excellent",
    "none,minimal|very mild,mild,moderate,moderately severe,severe,very severe|extreme",
    "none,very low,low,medium|moderate|middle|average,high,very high",
    "definitely not,probably not,might or might not|possibly,probably|probably yes,"
    "definitely|definitely yes",
    "no,maybe,yes",
)
_INTENSITY = ("not at all|not", "not very|not so", "slightly", "somewhat", "moderately|fairly")
_INTENSITY_HIGH = ("", "quite", "very", "extremely")


def _ranks(steps: Iterable[str]) -> dict[str, int]:
    return {wording: rank for rank, step in enumerate(steps) for wording in step.split("|")}


def _graded(degrees: Iterable[str], words: str) -> list[str]:
    return [
        "|".join(
            f"{degree} {word}|{word} {degree}" if degree else word
            for degree in step.split("|")
            for word in words.split("|")
        )
        for step in degrees
    ]


_SCALES = [
    *(
        _ranks([*_graded(_DEGREES[::-1], low), _MIDDLE, *_graded(_DEGREES, high)])
        for low, high in _BIPOLAR
    ),
    *(_ranks(scale.split(",")) for scale in _UNIPOLAR),
]


def scale_order(answers: Sequence[str]) -> list[str] | None:
    """Put the answers in order if they all belong to one familiar scale.

    >>> scale_order(["Agree", "Strongly disagree", "Neither agree nor disagree"])
    ['Strongly disagree', 'Neither agree nor disagree', 'Agree']
    >>> scale_order(["north", "south"])
    """
    if not 1 < len(answers) <= 15:
        return None
    keys = {answer: _wording(answer) for answer in answers}
    quality = min(keys.values(), key=len).rpartition(" ")[2]
    for scale in (*_SCALES, _ranks(_graded(_INTENSITY + _INTENSITY_HIGH, quality))):
        if all(key in scale for key in keys.values()):
            return sorted(answers, key=lambda answer: scale[keys[answer]])
    return None


def natural_key(answer: str) -> list[float | str]:
    """Sort text by the numbers in it, so that "wave 2" comes before "wave 10"."""
    parts = re.split(r"((?:^-)?[0-9]+(?:\.[0-9]+)?)", answer.casefold())
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]


def _wording(answer: str) -> str:
    words = " ".join(re.findall(r"[^\W\d_]+", answer.casefold()))
    return "neither" if words.startswith("neither") else words
