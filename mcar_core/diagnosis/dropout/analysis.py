"""The analysis of drop-out, and its result."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcar_core._checks import as_frame, check_alpha
from mcar_core._result import Result
from mcar_core._types import Data
from mcar_core.diagnosis.dropout import wording
from mcar_core.diagnosis.dropout.model import LeavingModel, leaving_model
from mcar_core.diagnosis.dropout.panel import Panel
from mcar_core.errors import DataError
from mcar_core.study.skip_rules import NotApplicable, rules_of
from mcar_core.study.waves import Visits


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Dropout(Result):
    """Who remained at each wave. `n` counts units, and a unit is seen if its score was recorded.

    Attributes
    ----------
    waves
        For each wave, how many were `seen`, were `away` but came back, or had `left` for good.
    groups
        With `by`: how many were seen, waves x groups. `group_sizes` has their totals.
    units
        For each unit, where it was `last seen`, and whether it `left` and ever `came back`.
    course
        The mean score, drop-out patterns x waves. `pattern_sizes` counts each pattern's units.
    model
        The logistic model of leaving, or None if it could not be fitted.
    finding
        Whether leaving went with the last score seen, why that was not tested, or that none left.
    sentences
        All of it in words: attendance, leaving, the finding and its figures.
    """

    score: str
    waves: pd.DataFrame
    groups: pd.DataFrame | None
    group_sizes: pd.Series | None
    units: pd.DataFrame
    course: pd.DataFrame | None
    pattern_sizes: pd.Series
    model: LeavingModel | None
    finding: str
    sentences: tuple[str, ...]

    def _summary(self) -> list[str]:
        return list(self.sentences)


def dropout_analysis(
    data: Data,
    *,
    id: Hashable | None = None,
    time: Hashable | None = None,
    score: Hashable | None = None,
    waves: Sequence[Hashable] | None = None,
    by: Hashable | None = None,
    not_applicable: NotApplicable | None = None,
    alpha: float = 0.05,
) -> Dropout:
    """Count who remains at each wave, and test whether leaving goes with the last score seen.

    The test is Ridout's (1991): among the units seen at a wave, a logistic regression of never
    being seen again on that wave's score, with an intercept for each wave. The null hypothesis is
    a slope of zero. Units are taken to be independent.

    Parameters
    ----------
    id, time, score
        For one row per unit and wave: whose row it is, of which wave, and the score to follow.
        With no score, a unit is seen wherever it has a row.
    waves
        For one row per unit, instead: the score's columns, in order.
    by
        A category to count by, such as the arm. It does not enter the model.
    not_applicable
        Skip rules. A unit has not left where the score does not apply.

    Examples
    --------
    >>> from mcar_core import load_example
    >>> chicks = load_example("chickweight")
    >>> dropout_analysis(chicks, id="chick_id", time="day", score="weight").finding
    'Leaving went with a lower last weight.'
    """
    check_alpha(alpha)
    frame, rules = as_frame(data), rules_of(not_applicable)
    if waves is not None and id is None and time is None and score is None:
        panel = Panel.of_wide(frame, [waves] if isinstance(waves, str) else list(waves), by, rules)
    elif waves is None and id is not None and time is not None:
        panel = Panel.of_long(frame, Visits.of(frame, id, time), score, by, rules)
    else:
        raise ValueError("Give id, time and score for long data, or waves for wide data.")
    if len(panel.labels) < 2:
        raise DataError(
            f"Drop-out needs values at two waves or more, and {panel.score or time} has fewer."
        )
    return _dropout_of(panel, alpha)


def _dropout_of(panel: Panel, alpha: float) -> Dropout:
    model, told = _tested(panel, alpha) if panel.left.any() else (None, [])
    index = pd.Index(panel.labels, name=panel.time or "wave")
    counts = {"seen": panel.seen, "away": panel.away, "left": panel.gone}
    groups, patterns = panel.groups, _patterns(panel)
    seen, scores = (pd.DataFrame(cells, columns=index) for cells in (panel.seen, panel.scores))
    leaving = wording.leaving_sentence(panel)
    return Dropout(
        score=panel.score,
        waves=pd.DataFrame({name: cells.sum(axis=0) for name, cells in counts.items()}, index),
        groups=None if groups is None else seen.groupby(groups).sum().T,
        group_sizes=None if groups is None else groups.value_counts(sort=False),
        units=_units(panel),
        course=None if panel.scores is None else scores.groupby(patterns).mean(),
        pattern_sizes=patterns.value_counts(sort=False),
        model=model,
        finding=told[0] if told else leaving,
        sentences=(wording.attendance_sentence(panel), leaving, *told),
        n=len(panel.ids),
        caveats=wording.caveats(panel, model),
    )


def _tested(panel: Panel, alpha: float) -> tuple[LeavingModel | None, list[str]]:
    """Return the model, and the finding followed by its figures."""
    try:
        model = leaving_model(panel)
    except DataError as reason:
        opening = f"Whether leaving went with the last {panel.score or 'score'} seen"
        return None, [f"{opening} could not be tested, because {reason}."]
    finding = f"{wording.headline(panel, model, alpha)}."
    return model, [finding, wording.model_sentence(panel, model)]


def _patterns(panel: Panel) -> pd.Series:
    """Name each unit's drop-out pattern; one that was never seen has none."""
    end = len(panel.labels) - 1
    names = [*(f"left after {panel.wave_name(wave)}" for wave in range(end)), "stayed"]
    codes = np.where(panel.left | (panel.last < 0), panel.last, end)
    patterns = pd.Categorical.from_codes(codes, names).remove_unused_categories()
    return pd.Series(patterns, name="drop-out pattern")


def _units(panel: Panel) -> pd.DataFrame:
    columns = {
        "last seen": pd.Categorical.from_codes(panel.last, panel.labels, ordered=True),
        "left": panel.left,
        "came back": panel.away.any(axis=1),
    }
    return pd.DataFrame(columns, panel.ids)
