"""What to follow for drop-out, where the user has not said."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mcar_core._checks import holds_numbers
from mcar_core.study.design import StudyDesign
from mcar_core.study.skip_rules import as_not_applicable
from mcar_core.study.wave_names import suggest_waves, time_name_strength, words
from mcar_core.study.waves import Visits, steady_rows

_ARM_WORDS = {
    "arm",
    "treatment",
    "treat",
    "trt",
    "tx",
    "group",
    "condition",
    "intervention",
    "diet",
}
_SCORE_WORDS = {"score", "outcome", "response", "y", "total", "value", "aval"}
_MOST_GROUPS = 8


def dropout_options(
    rows: pd.DataFrame, variables: Sequence[str], design: StudyDesign
) -> dict[str, Any] | None:
    """Return the options for `dropout_analysis(rows)`, or None if there are no waves to follow.

    `rows` are the file's own, never their wide form, and `design` has its unit and time settled.
    """
    options: dict[str, Any]
    if design.unit and design.time:
        scores = score_choices(rows, variables, design)
        score = design.score if design.score in (*scores, "") else next(iter(scores), None)
        options = {"id": design.unit, "time": design.time, "score": score}
    elif waves := guess_waves(rows, variables) if design.waves is None else design.waves:
        options = {"waves": list(waves)}
    else:
        return None
    groups = group_choices(rows, variables, design)
    arms = (name for name in groups if _ARM_WORDS & set(words(name)))
    options["by"] = design.by if design.by in (*groups, "") else next(arms, None)
    options["not_applicable"] = as_not_applicable(
        rule
        for rule in design.skip_rules
        if rule.variable in rows and rule.gate in rows and rule.met(rows[rule.gate]).any()
    )
    return {name: value for name, value in options.items() if value}


def score_choices(rows: pd.DataFrame, variables: Sequence[str], design: StudyDesign) -> list[str]:
    """List the variables of long data that change within units; the likeliest outcome first."""
    visits = Visits.of(rows, design.unit, design.time)
    names = [
        name
        for name in variables
        if steady_rows(rows[name], visits.units) is None
        and steady_rows(rows[name], visits.waves) is None
    ]

    def rank(name: str) -> tuple[bool, ...]:
        column = rows[name]
        has_order = holds_numbers(column) or getattr(column.dtype, "ordered", False)
        named = bool(_SCORE_WORDS & set(words(name)))
        return named, not time_name_strength(name), has_order, column.hasnans, column.nunique() > 2

    return sorted(names, key=rank, reverse=True)


def group_choices(rows: pd.DataFrame, variables: Sequence[str], design: StudyDesign) -> list[str]:
    """List the variables with a few values that never change within a unit."""
    names = [name for name in variables if 2 <= rows[name].nunique() <= _MOST_GROUPS]
    if not (design.unit and design.time):
        return names
    units = pd.factorize(rows[design.unit])[0]
    return [name for name in names if steady_rows(rows[name], units) is not None]


def guess_waves(rows: pd.DataFrame, variables: Sequence[str]) -> tuple[str, ...]:
    """Return the likeliest series of names whose gaps grow as they do with drop-out, if any."""
    for series in suggest_waves(variables):
        gaps = rows[list(series)].isna().sum()
        one_kind = len({holds_numbers(rows[name]) for name in series}) == 1
        if one_kind and gaps.iloc[-1] >= 2 * gaps.iloc[0] + 5:
            return series
    return ()
