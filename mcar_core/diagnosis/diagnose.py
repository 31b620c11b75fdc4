"""The default analysis: every main test, and the verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from mcar_core._result import Result
from mcar_core._types import Data, Seed
from mcar_core.diagnosis.analysis import Analysis, Settings
from mcar_core.diagnosis.verdict import Verdict, reach_verdict
from mcar_core.errors import DataError
from mcar_core.methods.mcar.little import LittleResult
from mcar_core.methods.mcar.permutation import PermutationResult
from mcar_core.methods.parts.hawkins import HomoscedasticityResult
from mcar_core.study.cases import MIN_GROUP_SIZE, Cases

TEST_NAMES = {
    "permutation": "Permutation test",
    "little": "Little's test",
    "jamshidian_jalal": "Hawkins and non-parametric tests",
}

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Diagnosis(Result):
    """The verdict and the tests behind it.

    A test that could not run is None, and `errors` holds the reason under its name. `settings`
    has every option as it was used, and the seed.
    """

    verdict: Verdict
    permutation: PermutationResult | None
    little: LittleResult | None
    jamshidian_jalal: HomoscedasticityResult | None
    errors: Mapping[str, str]
    settings: Settings

    def _summary(self) -> list[str]:
        lines = [str(self.verdict), ""]
        for key, name in TEST_NAMES.items():
            test = getattr(self, key)
            lines += test._summary() if test else [f"{name} could not run. {self.errors[key]}"]
        return lines


def diagnose(
    data: Data,
    *,
    alpha: float = 0.05,
    rng: Seed = None,
    min_group_size: int = MIN_GROUP_SIZE,
    exclude: Iterable[int] = (),
    imputations: int | None = None,
    shuffles: int | None = None,
    imputed: Data | Sequence[Data] | None = None,
    **options: Any,
) -> Diagnosis:
    """Run the permutation test, Little's test, and the Hawkins and non-parametric tests.

    The verdict rests on the permutation test or, where that cannot run, on Little's. A test that
    cannot run does not stop the others. Data that no test accepts (no missing values, one
    variable, constant or collinear columns, and the like) raise DataError.

    Parameters
    ----------
    imputations, shuffles
        By default 100 and 999, and fewer for large data; a caveat then says so.
    **options
        `imputation`, `chi2_min_size`, `null_draws` and `method` of `jamshidian_jalal_test`, and
        `tolerance` and `max_iterations` of `ml_estimates`.

    Examples
    --------
    >>> from mcar_core import load_example
    >>> diagnose(load_example("example4"), rng=1).verdict.outcome
    'evidence against MCAR'
    >>> diagnose(load_example("example4"), exclude=[2, 3], rng=1).verdict.outcome
    'no evidence against MCAR'
    """
    settings = Settings(
        seed=as_seed(rng),
        alpha=alpha,
        min_group_size=min_group_size,
        exclude=tuple(exclude),
        imputations=imputations,
        shuffles=shuffles,
        **options,
    )
    return diagnosis_of(Analysis(Cases.to_test(data), settings, imputed))


def as_seed(rng: Seed) -> int:
    """Return the seed itself, or draw one."""
    if isinstance(rng, int | np.integer):
        return int(rng)
    return int(np.random.default_rng(rng).integers(2**32))


def diagnosis_of(analysis: Analysis) -> Diagnosis:
    """Run what has not run yet, fastest first, and put the results together."""
    little, pair, permutation = (
        analysis.little(),
        analysis.jamshidian_jalal(),
        analysis.permutation(),
    )
    results = {"permutation": permutation, "little": little, "jamshidian_jalal": pair}
    errors = {key: str(test) for key, test in results.items() if isinstance(test, DataError)}
    shared = (
        analysis.cases.patterns.left_out_caveats(1, analysis.settings.exclude) + analysis.caveats
    )
    caveats = dict.fromkeys(shared)
    for key, test in results.items():
        if not isinstance(test, DataError):
            prefix = f"{TEST_NAMES[key]}: " if test is pair else ""
            caveats |= dict.fromkeys(prefix + note for note in test.caveats if note not in caveats)
    return Diagnosis(
        verdict=reach_verdict(analysis),
        permutation=_or_none(permutation),
        little=_or_none(little),
        jamshidian_jalal=_or_none(pair),
        errors=errors,
        settings=analysis.settings,
        n=analysis.kept.n,
        caveats=tuple(caveats),
    )


def _or_none(result: T | DataError) -> T | None:
    return None if isinstance(result, DataError) else result
