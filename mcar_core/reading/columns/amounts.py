"""Answers that state an amount or a range, such as "<1", "18-24" and "5 or more hours"."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

_NUMBER = r"[$€£¥]? ?(\d{1,3}(?:[,. ']\d{3})+(?!\d)|\d+(?:[.,]\d+)?)(k\b|st\b|nd\b|rd\b|th\b)?"
_BELOW = r"<|less than|fewer than|lower than|younger than|under|below|lt"
_UP_TO = r"<=|≤|up to|at most|(?:or|and|&) (?:less|fewer|under|below|younger|lower)"
_ABOVE = r">|more than|greater than|higher than|older than|over|above|gt|mt"
_FROM = r">=|≥|at least|\+|plus|(?:or|and|&) (?:more|over|above|older|up|higher|greater)|-$"
_BOUNDS = {
    kind: re.compile(rf"(?<![a-z])(?:{words})(?![a-z])|{signs}")
    for kind, words, signs in (
        ("up to", _UP_TO, "<=|≤"),
        ("from", _FROM, r">=|≥|\+"),
        ("below", _BELOW, "<"),
        ("above", _ABOVE, ">"),
    )
}
_RANGE = re.compile(
    rf"(?:between |from |aged? )?{_NUMBER}(?: ?[%€]? ?(?:-|to|and|bis|à) ?{_NUMBER})?"
    r"(?P<unit>(?: ?[%€$]| ?[^\W\d_][^\d]*)?)"
)
_INTERVAL = re.compile(r"[\[(] ?(-?[\d.]+(?:e\+?\d+)?|-inf), ?(-?[\d.]+(?:e\+?\d+)?|inf) ?[\])]")
_DAYS = {"minute": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7, "month": 365 / 12, "year": 365}
_SHORT = {"min": "minute", "hr": "hour", "h": "hour", "wk": "week", "mo": "month", "yr": "year"}
_NOTHING = ("none", "never", "zero", "nil")
_BEFORE_SCHOOL = {"pk": -2, "pre-k": -2, "prek": -2, "k": -1, "kg": -1, "kindergarten": -1}


class Amount(NamedTuple):
    """The least and the most that an answer allows."""

    low: float
    high: float
    unit: str = ""


def amount_order(answers: Sequence[str]) -> list[str] | None:
    """Put the answers in order if they are amounts of one thing, and no two overlap.

    >>> amount_order(["5+", "2", "<1", "3-4"])
    ['<1', '2', '3-4', '5+']
    >>> amount_order(["1-5", "3-8", "9"]), amount_order(["1 cat", "2 dogs", "3 hens"])
    (None, None)
    """
    found = {answer: amount for answer in answers if (amount := _amount(answer))}
    if len(found) < len(answers):
        return None
    if len({amount.unit for amount in found.values()} - {""}) > 1:
        found = {answer: _in_days(amount) for answer, amount in found.items()}
        if len({amount.unit for amount in found.values() if amount.high}) > 1:
            return None
    order = sorted(answers, key=lambda answer: found[answer][:2])
    steps = [found[answer][:2] for answer in order]
    return order if all(a != b and a[1] <= b[0] for a, b in pairwise(steps)) else None


def _amount(answer: str) -> Amount | None:
    text = " ".join(re.sub("[–—−]", "-", answer.casefold()).split())
    if text in _NOTHING or text in _BEFORE_SCHOOL:
        return Amount(place := _BEFORE_SCHOOL.get(text, 0), place)
    if interval := _INTERVAL.fullmatch(text):  # as R and pandas write them
        try:
            return Amount(float(interval[1]), float(interval[2]))
        except ValueError:
            return None
    bound = next((kind for kind, words in _BOUNDS.items() if words.search(text)), None)
    if bound:
        text = " ".join(_BOUNDS[bound].sub(" ", text, count=1).split())
    if not (match := _RANGE.fullmatch(text)):
        return None
    low = _number(match[1], match[2])
    if match[4] == "k" and low < _number(match[3], None):  # 25-50k
        low *= 1000
    high = _number(match[3], match[4]) if match[3] else low
    if bound and not match[3]:
        low, high = _open_range(bound, low)
    return Amount(low, high, _unit(match["unit"])) if low <= high else None


def _open_range(bound: str, limit: float) -> tuple[float, float]:
    """Take "less than 5" as just under 5, so that it may follow "none" or "0"."""
    if bound in ("from", "above"):
        return limit, math.inf
    return math.nextafter(limit, -math.inf), limit


def _number(digits: str, ending: str | None) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}([,. ']\d{3})+", digits):
        digits = re.sub(r"\D", "", digits)
    whole, _, fraction = re.sub("[ ']", "", digits).replace(",", ".").partition(".")
    return float(f"{whole}.{fraction.replace('.', '')}") * (1000 if ending == "k" else 1)


def _unit(text: str) -> str:
    words = [word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", text) if word != "old"]
    return " ".join(_SHORT.get(word, word) for word in words)


def _in_days(amount: Amount) -> Amount:
    unit, _, rest = amount.unit.partition(" ")
    if unit not in _DAYS or rest not in ("", "ago"):  # "2 days a week" is a rate
        return amount
    return Amount(amount.low * _DAYS[unit], amount.high * _DAYS[unit], "day")
