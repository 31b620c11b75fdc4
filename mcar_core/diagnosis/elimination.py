"""Removing the groups that differ, one at a time, until none stands out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mcar_core import _progress
from mcar_core._result import Result
from mcar_core._types import Data, Seed
from mcar_core._wording import counted, p_equals
from mcar_core.diagnosis.analysis import Analysis, Settings
from mcar_core.diagnosis.diagnose import as_seed
from mcar_core.diagnosis.verdict import standing_out
from mcar_core.errors import DataError
from mcar_core.estimation.em import check_not_collinear
from mcar_core.methods.mcar.permutation import PermutationResult
from mcar_core.study.cases import MIN_GROUP_SIZE, Cases
from mcar_core.study.patterns import name_group

EXPLORATORY = (
    "Elimination is exploration, not confirmation: the groups are chosen by looking at the data, "
    "so later p-values are larger than they should be. Check what you find against what you know "
    "about these cases."
)


@dataclass(frozen=True, kw_only=True)
class Step:
    """The test without the `excluded` groups, any `group` to remove next, and the `advice`."""

    excluded: tuple[int, ...]
    permutation: PermutationResult
    group: int | None
    advice: str

    @property
    def pvalue(self) -> float:
        return self.permutation.pvalue


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Elimination(Result):
    """The pattern numbers `removed`, in order, and the `steps`: each test that was run."""

    removed: tuple[int, ...]
    steps: tuple[Step, ...]

    def _summary(self) -> list[str]:
        return [
            f"{counted(step.permutation.n, 'case')}, {p_equals(step.pvalue)}. {step.advice}"
            for step in self.steps
        ]


def eliminate_groups(
    data: Data,
    *,
    alpha: float = 0.05,
    min_group_size: int = MIN_GROUP_SIZE,
    shuffles: int | None = None,
    rng: Seed = None,
) -> Elimination:
    """Remove the pattern that differs most and retest, while one has an adjusted p below alpha.

    The test is `permutation_test`. The last two groups are never removed.

    Examples
    --------
    >>> from mcar_core import load_example
    >>> sorted(eliminate_groups(load_example("example4"), rng=1).removed)
    [2, 3]
    """
    cases = Cases.to_test(data)
    check_not_collinear(cases)
    settings = Settings(
        seed=as_seed(rng), alpha=alpha, min_group_size=min_group_size, shuffles=shuffles
    )
    return eliminate_from((), lambda exclude: Analysis(cases, replace(settings, exclude=exclude)))


def eliminate_from(
    excluded: tuple[int, ...], analyse: Callable[[tuple[int, ...]], Analysis]
) -> Elimination:
    """Carry on eliminating from the groups already `excluded`."""
    steps: list[Step] = []
    exclude = excluded
    while True:
        task = f"Eliminating groups ({len(exclude)} so far)"
        with _progress.as_part_of(task, len(steps) / (len(steps) + 2)):
            analysis = analyse(exclude)
            steps.append(next_step(analysis))
        if (group := steps[-1].group) is None:
            break
        exclude += (group,)
    return Elimination(
        removed=exclude[len(excluded) :],
        steps=tuple(steps),
        n=steps[-1].permutation.n,
        caveats=(*analysis.cases.patterns.caveats(), *analysis.caveats, EXPLORATORY),
    )


def next_step(analysis: Analysis) -> Step:
    """Say which group to remove next and how it differs, or why to stop."""
    test, settings = analysis.permutation(), analysis.settings
    if isinstance(test, DataError):
        raise test
    odd, group = standing_out(test.groups, settings.alpha), None
    if odd.empty:
        advice = f"No group stands out{' any more' if settings.exclude else ''}."
        if not test.groups["pvalue"].count():
            advice = "No incomplete pattern is large enough to be compared by itself."
        elif test.pvalue < settings.alpha:
            advice += (
                " The evidence comes from comparisons by variable, or from several groups together."
            )
    else:
        group, row = int(odd.index[0]), odd.iloc[0]
        advice = (
            f"{name_group(odd, group).replace('group', 'Group', 1)} stands out: its cases are "
            f"{row.detail} (adjusted {p_equals(row.pvalue)})."
        )
        if _reference_is_odd(test, settings.alpha):
            advice += (
                " Most groups differ in the same way, so the complete cases, which they are "
                "compared with, are likely to be the odd ones."
            )
        if refusal := why_not_eliminate(analysis, group):
            group, advice = None, f"{advice} It cannot be eliminated. {refusal}"
    return Step(excluded=settings.exclude, permutation=test, group=group, advice=advice)


def why_not_eliminate(analysis: Analysis, group: int) -> str | None:
    """Return the reason why the tests could not go on without a group, if there is one."""
    try:
        analysis.cases.groups(analysis.settings.min_group_size, (*analysis.settings.exclude, group))
    except DataError as error:
        return str(error)
    return None


def _reference_is_odd(test: PermutationResult, alpha: float) -> bool:
    compared, odd = test.groups["pvalue"].count(), standing_out(test.groups, alpha)
    ways = odd["detail"].str.partition(" on ")[0]
    has_complete = any(not lacks for lacks in test.groups["missing"])
    return has_complete and ways.value_counts().max() > max(compared / 2, 2)
