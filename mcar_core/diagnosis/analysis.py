"""The tests of the default analysis, each run when it is first needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import pandas as pd

from mcar_core._checks import check_alpha, check_count
from mcar_core._wording import counted
from mcar_core.errors import CollinearError, DataError
from mcar_core.estimation import em
from mcar_core.estimation.regression import Regression
from mcar_core.methods.mcar.jamshidian_jalal import IMPUTATIONS, jamshidian_jalal_of
from mcar_core.methods.mcar.little import LittleResult, little_of
from mcar_core.methods.mcar.permutation import SHUFFLES, PermutationResult, permutation_of
from mcar_core.methods.parts.hawkins import Comparison, HomoscedasticityResult
from mcar_core.methods.parts.neyman import CHI2_MIN_SIZE, NULL_DRAWS
from mcar_core.study.cases import MIN_GROUP_SIZE, Cases

DEFAULT_SEED = 1
_IMPUTED_CELLS = 50_000_000  # by default, large data get only as many imputations as fill this
_FEWEST_IMPUTATIONS = 10
_WIDE, _FEWER_SHUFFLES = 50, 499

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `diagnose`. None stands for a number that suits the size of the data."""

    seed: int = DEFAULT_SEED
    alpha: float = 0.05
    min_group_size: int = MIN_GROUP_SIZE
    exclude: tuple[int, ...] = ()
    imputations: int | None = None
    imputation: str = "distribution-free"
    chi2_min_size: int = CHI2_MIN_SIZE
    null_draws: int = NULL_DRAWS
    method: str = "auto"
    shuffles: int | None = None
    tolerance: float = em.TOLERANCE
    max_iterations: int = em.MAX_ITERATIONS

    def __post_init__(self) -> None:
        check_alpha(self.alpha)
        check_count("seed", self.seed, least=0)

    def sized_for(self, n: int, p: int) -> tuple[Self, tuple[str, ...]]:
        """Fill in the numbers left open, and say where they are lower than usual."""
        imputations, shuffles, caveats = self.imputations, self.shuffles, []
        if imputations is None:
            imputations = min(IMPUTATIONS, max(_FEWEST_IMPUTATIONS, _IMPUTED_CELLS // (n * p)))
            if imputations < IMPUTATIONS:
                caveats.append(
                    f"These data are large, so they were imputed {imputations} times "
                    f"instead of {IMPUTATIONS}."
                )
        if shuffles is None:
            shuffles = _FEWER_SHUFFLES if p > _WIDE and self.alpha >= 0.01 else SHUFFLES
            if shuffles < SHUFFLES:
                caveats.append(
                    f"These data are wide, so they were shuffled {shuffles} times "
                    f"instead of {SHUFFLES}."
                )
        return replace(self, imputations=imputations, shuffles=shuffles), tuple(caveats)

    @property
    def em_options(self) -> dict[str, Any]:
        return {"tolerance": self.tolerance, "max_iterations": self.max_iterations}

    def comparison(self) -> Comparison:
        return Comparison(
            imputations=IMPUTATIONS if self.imputations is None else self.imputations,
            chi2_min_size=self.chi2_min_size,
            null_draws=self.null_draws,
            alpha=self.alpha,
            method=self.method,
        )


class Analysis:
    """One data set under one set of options. A test that cannot run gives its DataError.

    Every test starts from the same seed, so it gives what it would give if called on its own.
    `results` may be the store of an earlier analysis of the same data and options.
    """

    def __init__(
        self,
        cases: Cases,
        settings: Settings,
        imputed: Any = None,
        results: dict[str, Any] | None = None,
    ) -> None:
        self.cases, self.imputed = cases, imputed
        if imputed is not None:  # then none are drawn, so their number needs no limit
            settings = replace(settings, imputations=IMPUTATIONS)
        self.settings, self.caveats = settings.sized_for(cases.n, cases.p)
        self._results = {} if results is None else results

    @cached_property
    def kept(self) -> Cases:
        """The cases outside the excluded patterns."""
        return self.cases.without(self.settings.exclude)

    @property
    def finished(self) -> bool:
        return self._results.keys() >= {"little", "jamshidian_jalal", "permutation"}

    def little(self) -> LittleResult | DataError:
        """Run Little's test. Collinear variables, which no test accepts, raise."""
        result = self._once("little", self._little)
        if isinstance(result, CollinearError):
            raise result
        return result

    def jamshidian_jalal(self) -> HomoscedasticityResult | DataError:
        return self._once("jamshidian_jalal", self._jamshidian_jalal)

    def permutation(self) -> PermutationResult | DataError:
        return self._once("permutation", self._permutation)

    def _once(self, name: str, run: Callable[[], T]) -> T | DataError:
        if name not in self._results:
            try:
                self._results[name] = run()
            except DataError as error:
                self._results[name] = error.with_traceback(None)
        return self._results[name]

    def _little(self) -> LittleResult:
        caveats = self.cases.patterns.left_out_caveats(1, self.settings.exclude)
        model = Regression.of(self.kept, pd.DataFrame())
        return little_of(model, caveats=caveats, **self.settings.em_options)

    def _jamshidian_jalal(self) -> HomoscedasticityResult:
        s = self.settings
        return jamshidian_jalal_of(
            self.cases,
            s.comparison(),
            s.imputation,
            self.imputed,
            s.min_group_size,
            s.exclude,
            s.seed,
            **s.em_options,
        )

    def _permutation(self) -> PermutationResult:
        s = self.settings
        shuffles = SHUFFLES if s.shuffles is None else s.shuffles
        check_count("shuffles", shuffles)
        if 1 / (shuffles + 1) >= s.alpha:
            raise DataError(
                f"With {counted(shuffles, 'shuffle')}, the permutation test can never give a "
                f"p-value below {s.alpha:g}. Use at least {int(5 / s.alpha):,} shuffles."
            )
        return permutation_of(self.cases, s.min_group_size, s.exclude, shuffles, s.seed)
