"""Recognise the columns that identify cases or describe a survey, and are not variables."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from mcar_core.reading._cells import matching, spread

_ROW_NAMES = re.compile(r"|unnamed:? 0|\.\.\.1|_+index_level_0_+|index|row ?(names?|number)?|#")
_ID = re.compile(
    r"(.* )?(id|uuid|guid|identifier)|id .*|(p|s|u|sub|subj|case|user|record|row|response)id|seqn"
    r"|(subject|participant|patient|respondent|student|person)id"
    r"|(subject|participant|patient|respondent|student|case|record|serial) (no|nr|num|number|code)"
)
_MAYBE_ID = re.compile(
    r"subject|subj|participant|respondent|patient|person|student|case|record|obs|no|nr|code|serial"
)
_MEASURES = re.compile(
    r"\b(day|week|month|year|time|t|age|dose|wave|visit|trial|period|hour|minute|rank|score)s?\b"
)
_SURVEY_METADATA = {
    # Qualtrics
    *("startdate", "enddate", "status", "ipaddress", "progress", "durationinseconds", "finished"),
    *("recordeddate", "responseid", "recipientlastname", "recipientfirstname", "recipientemail"),
    *("externalreference", "externaldatareference", "locationlatitude", "locationlongitude"),
    *("distributionchannel", "userlanguage", "qrecaptchascore", "responseset"),
    # SurveyMonkey
    *("respondentid", "collectorid", "emailaddress", "firstname", "lastname", "customdata1"),
    # LimeSurvey
    *("submitdate", "lastpage", "startlanguage", "seed", "datestamp", "ipaddr", "refurl"),
}
_SURVEY_SIGNS = {"responseid", "durationinseconds", "recordeddate", "collectorid", "lastpage"}


def survey_metadata(names: Sequence[str]) -> set[str]:
    """Pick the columns that a survey tool adds; "Status" is a variable in any other file."""
    keys = {name: re.sub(r"[\W_]", "", name.casefold()) for name in names}
    found = {name for name, key in keys.items() if key in _SURVEY_METADATA}
    return found if len(found) >= 3 and _SURVEY_SIGNS & set(keys.values()) else set()


def identifying_numbers(name: str, values: np.ndarray, *, first: bool) -> str | None:
    """Return "row numbers" or "ID" if the numbers only tell the cases apart."""
    seen = values[~np.isnan(values)]
    if not len(seen) or not np.isfinite(seen).all() or (seen != np.round(seen)).any():
        return None
    words = _words(name)
    if _ID.fullmatch(words):
        return "ID"
    if len(seen) < max(len(values), 3):
        return None
    if _MAYBE_ID.fullmatch(words):
        distinct = len(np.unique(seen))
        return "ID" if distinct == len(seen) or (distinct >= 10 and words != "no") else None
    steps = np.diff(seen)
    counts_up = bool((steps == 1).all()) and not _MEASURES.search(words)
    if counts_up and seen[0] in (0, 1) and len(seen) >= (5 if first else 20):
        return "row numbers"
    if first and _ROW_NAMES.fullmatch(name.casefold()):
        rising = (steps > 0).all() and len(seen) >= 10
        return "row numbers" if rising or counts_up else None
    return "ID" if first and counts_up and len(seen) >= 20 and not 1800 < seen[0] < 2100 else None


def identifying_digits(text: pa.Array) -> bool:
    """Say whether distinct runs of digits are labels: zero-padded, or too long for a float."""
    cells = spread(text, 200)
    if len(cells) < 3 or not matching(cells, "[0-9]{3,}").all() or len(cells.unique()) < len(cells):
        return False
    return bool(matching(cells, "0[0-9]+").any() or matching(cells, "[0-9]{16,}[1-9]").any())


def identifying_text(name: str, distinct: int, filled: int) -> bool:
    """Say whether text names the cases."""
    words = _words(name)
    named = _MAYBE_ID.fullmatch(words) or _ROW_NAMES.fullmatch(name.casefold())
    return bool(_ID.fullmatch(words) or (named and distinct == filled > 2))


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
