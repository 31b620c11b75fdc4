"""A permutation test of MCAR that compares cases on their observed values alone."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcar_core._checks import check_count
from mcar_core._result import Result
from mcar_core._types import Data, Seed
from mcar_core._wording import counted, p_equals
from mcar_core.errors import DataError
from mcar_core.estimation import em
from mcar_core.methods.mcar.permutation import tables
from mcar_core.methods.mcar.permutation.calibration import Calibration
from mcar_core.methods.mcar.permutation.scores import scored
from mcar_core.methods.mcar.permutation.shuffling import MOST_GROUPS, Shuffler, summarise_patterns
from mcar_core.study.cases import MIN_GROUP_SIZE, Cases

SHUFFLES = 999
_LARGEST_BY_VARIABLE, _LARGEST_BY_PATTERN = 0, 2  # columns of the statistics


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PermutationResult(Result):
    """The permutation test. Every p-value is adjusted for all the comparisons made.

    Attributes
    ----------
    groups
        The pattern table, with each pattern's `pvalue`; what it most `differs_in` ("means",
        "spread" or "correlations"), in `detail`; the size of that difference in standard
        deviations (`effect`); and a `score` that orders patterns with equal p-values. Where the
        p-value is large, the difference described is noise. Complete cases are the reference,
        and have no p-value.
    variables
        The same for each incomplete variable: the `n` cases that lack it against the rest.
    links
        Incomplete variables x all variables: the p-value for a difference in mean, spread or shape.
    """

    pvalue: float
    groups: pd.DataFrame
    variables: pd.DataFrame
    links: pd.DataFrame
    shuffles: int

    def _summary(self) -> list[str]:
        return [
            f"Permutation test on {counted(self.n, 'case')}, with "
            f"{counted(self.shuffles, 'shuffle')}: {p_equals(self.pvalue)}"
        ]


def permutation_test(
    data: Data,
    *,
    min_group_size: int = MIN_GROUP_SIZE,
    exclude: Iterable[int] = (),
    shuffles: int = SHUFFLES,
    rng: Seed = None,
) -> PermutationResult:
    """Test MCAR without assuming a distribution.

    Under MCAR, who lacks what says nothing about the values. Each pattern is compared with the
    cases that observe the same variables, and the cases that lack each variable with those that
    have it, in means, spread and correlations of normal scores. The p-value comes from shuffling
    completed rows under the unchanged mask. Cases must be independent.

    The test is this project's own construction from standard parts. It is approximate and has not
    been peer-reviewed; docs/permutation-test.md has its measured level and power.

    Parameters
    ----------
    min_group_size
        Smaller patterns are not compared one by one. Their cases still count by variable.
    exclude
        Numbers of patterns to leave out altogether.
    shuffles
        The smallest possible p-value is 1 / (shuffles + 1).

    Examples
    --------
    >>> from mcar_core import load_example
    >>> result = permutation_test(load_example("example4"), rng=1)
    >>> result.groups.query("pvalue < 0.05")[["missing", "differs_in"]]
            missing differs_in
    pattern...
    2         (y1,)     spread
    3         (y3,)     spread
    """
    cases = Cases.to_test(data)
    em.check_not_collinear(cases)
    return permutation_of(cases, min_group_size, tuple(exclude), shuffles, rng)


def permutation_of(
    cases: Cases, min_group_size: int, exclude: tuple[int, ...], shuffles: int, rng: Seed
) -> PermutationResult:
    """Run the permutation test on checked data."""
    check_count("min_group_size", min_group_size, least=2)
    check_count("shuffles", shuffles)
    scores, generator = scored(cases.without(exclude)), np.random.default_rng(rng)
    shuffler = Shuffler.of(scores, min_group_size, generator)
    splits, contrasts = shuffler.observe_variables()
    if not splits.precision.any():
        raise DataError(
            "The patterns have no observed variable in common, so they cannot be compared. "
            "Add a variable that several patterns observe."
        )
    findings = shuffler.observe_patterns(generator)
    pattern_scores = np.array([finding.score for finding in findings])
    observed = np.hstack(
        [splits.features.summaries(contrasts[None]), summarise_patterns(pattern_scores[None])]
    )
    calibration = Calibration(np.vstack([observed, shuffler.shuffle(shuffles, generator)]))
    by_variable = calibration.adjusted(_LARGEST_BY_VARIABLE, splits.features.scores(contrasts))
    by_pattern = (
        calibration.adjusted(_LARGEST_BY_PATTERN, pattern_scores) if findings else np.empty(0)
    )
    return PermutationResult(
        pvalue=calibration.pvalue,
        groups=tables.group_table(scores, min_group_size, findings, by_pattern),
        variables=tables.variable_table(scores, splits, contrasts, by_variable),
        links=tables.link_table(scores, splits, by_variable),
        shuffles=shuffles,
        n=scores.n,
        caveats=cases.patterns.left_out_caveats(1, exclude) + _caveats(shuffler, min_group_size),
    )


def _caveats(shuffler: Shuffler, min_group_size: int) -> tuple[str, ...]:
    patterns = shuffler.scores.patterns
    caveats = em.never_together_caveats(patterns)
    if shuffler.sample.n < patterns.n:
        caveats += (
            f"The permutation test's statistics use all {patterns.n:,} cases; the shuffles that "
            f"calibrate them ran on a sample of {shuffler.sample.n:,}.",
        )
    if (patterns.sizes >= min_group_size).sum() > MOST_GROUPS:
        caveats += (f"Only the {MOST_GROUPS} largest patterns were compared one by one.",)
    return caveats
