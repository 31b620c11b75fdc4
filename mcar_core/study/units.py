"""The column that says which rows belong to one person, school or other unit."""

import re

import pandas as pd

from mcar_core._wording import counted
from mcar_core.reading import Table
from mcar_core.reading._options import CATEGORY, ID
from mcar_core.study.variables import MOST_LEVELS
from mcar_core.study.wave_names import suggest_waves, words
from mcar_core.study.waves import Visits, guess_time

_FEWEST_UNITS = 10
_LEAST_REPEATS = 0.02  # of the rows; fewer are stray duplicates
_LEAST_FILLED = 0.9  # of an ID that is taken unasked
_PERSON = re.compile(
    r"(u?subj(ect)?|participant|patient|pat|respondent|person|student|pupil|child|individual)(id)?"
    r"|id|pid|idcode|idno|seqn|record"
)
_ID_WORDS = {"id", "no", "nr", "num", "number", "code", "name", "identifier"}
_GROUPS = {
    **{word: word + "s" for word in ("school", "site", "clinic", "hospital", "centre", "center")},
    **{word: word + "s" for word in ("household", "village", "district", "cluster", "team")},
    **{word: word + "s" for word in ("ward", "practice", "classroom", "teacher", "therapist")},
    **{word: word + "s" for word in ("litter", "firm", "state", "neighborhood", "neighbourhood")},
    **{word: word[:-1] + "ies" for word in ("family", "country", "county", "city", "company")},
    "class": "classes",
}
_NOUNS = _GROUPS | {word: word + "s" for word in ("animal", "chick", "rat", "dog", "cow", "tree")}


def unit_candidates(table: Table) -> tuple[str, ...]:
    """Name the columns that could be the unit: IDs, codes and labels that repeat."""
    return tuple(name for name in table.columns if _labels_units(table, name))


def guess_unit(table: Table) -> str | None:
    """Name the unit that is taken by default: an ID that repeats, or a label followed over time.

    A code such as school is only offered, since its rows may as well be independent.
    """
    candidates = unit_candidates(table)
    in_series = {name for series in suggest_waves(candidates) for name in series}
    ranks = {}
    for name in candidates:
        ids, timed = table.data[name], _followed_over_time(table.data, name)
        declared = table.options.roles.get(name) == ID
        is_id = table.columns[name].left_out == ID and "".join(words(name)) not in _GROUPS
        marks_units = timed or (is_id and not _counts_within(table.data, name, candidates))
        whole = ids.notna().mean() >= _LEAST_FILLED and name not in in_series
        if declared or (marks_units and whole):
            ranks[name] = (declared, timed, is_id, _is_person(name), ids.count(), -ids.nunique())
    return max(ranks, key=ranks.__getitem__, default=None)


def suggested_unit(table: Table) -> str | None:
    """Name the code, such as school, that is worth asking about where no unit is taken."""
    codes = (name for name in unit_candidates(table) if _stem(name) in _GROUPS)
    return next(codes, None)


def unit_nouns(name: object) -> tuple[str, str]:
    """Return the words for one unit and for several, as far as the column's name tells.

    >>> unit_nouns("patient_id"), unit_nouns("SchoolID"), unit_nouns("plot")
    (('person', 'people'), ('school', 'schools'), ('unit', 'units'))
    """
    if _is_person(name):
        return "person", "people"
    stem = _stem(name)
    return (stem, _NOUNS[stem]) if stem in _NOUNS else ("unit", "units")


def describe_units(name: str, rows: int, units: int) -> str:
    """Say how many rows come from how many units.

    >>> describe_units("id", 1945, 312)
    '1,945 rows from 312 people'
    """
    return f"{counted(rows, 'row')} from {counted(units, *unit_nouns(name))}"


def _stem(name: object) -> str:
    stem = "".join(word for word in words(name) if word not in _ID_WORDS and not word.isdigit())
    return stem if stem in _GROUPS else re.sub(r"(id|num|code)$", "", stem)


def _is_person(name: object) -> bool:
    return any(_PERSON.fullmatch(text) for text in ("".join(words(name)), _stem(name)))


def _labels_units(table: Table, name: str) -> bool:
    column = table.columns[name]
    if column.role not in (ID, CATEGORY) or column.left_out == "survey metadata":
        return False
    sizes = table.data[name].value_counts()
    sizes = sizes[sizes > 0]
    named = column.role == ID or unit_nouns(name)[0] != "unit"
    repeats = sizes.sum() - len(sizes) >= _LEAST_REPEATS * len(table.data) and (sizes > 1).sum() > 2
    filled = sizes.sum() > len(table.data) / 2
    return bool(len(sizes) >= (_FEWEST_UNITS if named else MOST_LEVELS + 1) and repeats and filled)


def _followed_over_time(rows: pd.DataFrame, name: str) -> bool:
    time = guess_time(rows, name)
    return time is not None and not Visits.of(rows, name, time).scattered


def _counts_within(rows: pd.DataFrame, name: str, candidates: tuple[str, ...]) -> bool:
    """Say whether an ID starts anew in each school or family, and so marks different people."""
    groups = [other for other in candidates if other != name and _stem(other) in _GROUPS]
    return any(not rows.duplicated([name, group]).any() for group in groups)
