"""How often the published tests reject data that look like the user's but are truly MCAR."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mcar_core import _progress
from mcar_core._checks import check_count
from mcar_core._rates import rate_text, rejection_rate
from mcar_core._result import Result
from mcar_core._types import Array, Data, Seed
from mcar_core._wording import counted, percent
from mcar_core.diagnosis.analysis import Analysis, Settings
from mcar_core.diagnosis.diagnose import as_seed
from mcar_core.errors import CollinearError, DataError
from mcar_core.methods.mcar.permutation.scores import complete, match_margins, scored
from mcar_core.study.cases import Cases

RUNS = 200
_IMPUTATIONS = 20  # per run: their median is about as steady as that of a hundred
_IMPUTED_CELLS = 1_000_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FalseAlarms(Result):
    """The false-alarm check.

    Attributes
    ----------
    rates
        Per test: how often it `ran`, `failed` to run and `rejected`; the `rate` of rejections;
        and that rate's 95% Monte Carlo interval, `low` to `high`.
    band
        Per group, a limit for the median of its T_i. Under MCAR all groups stay below their limits
        together, except in a share alpha of data sets. None if the groups cannot be tested.
    """

    rates: pd.DataFrame
    band: pd.Series | None
    runs: int
    alpha: float

    @property
    def unreliable(self) -> list[str]:
        """The tests whose whole interval lies above alpha."""
        return list(self.rates.index[self.rates["low"] > self.alpha])

    def _summary(self) -> list[str]:
        return [
            f"False alarms on MCAR data like these, where {percent(self.alpha)} is right:",
            *(
                f"{row.Index}: {rate_text(row.rate, row.low, row.high)}"
                for row in self.rates.itertuples()
            ),
        ]


def false_alarm_check(
    data: Data,
    *,
    runs: int = RUNS,
    exclude: Iterable[int] = (),
    rng: Seed = None,
    **options: Any,
) -> FalseAlarms:
    """Measure the published tests' false-alarm rates on data like these.

    The gaps are filled once with values of the observed kind. Each run deals the completed rows
    out at random under the unchanged mask, which makes the data MCAR, and applies the tests.
    The options are those of `diagnose`, but no run imputes more than 20 times.

    Examples
    --------
    >>> from mcar_core import load_example
    >>> "Hawkins test" in false_alarm_check(load_example("example2"), runs=20, rng=1).unreliable
    True
    """
    settings = Settings(seed=as_seed(rng), exclude=tuple(exclude), **options)
    return false_alarms_of(Analysis(Cases.to_test(data), settings), runs)


def false_alarms_of(analysis: Analysis, runs: int = RUNS) -> FalseAlarms:
    """Run the check with an analysis's own options."""
    check_count("runs", runs, least=20)
    cases, alpha = analysis.kept, analysis.settings.alpha
    affordable = max(1, _IMPUTED_CELLS // cases.values.size)
    imputations = min(analysis.settings.comparison().imputations, _IMPUTATIONS, affordable)
    settings = replace(analysis.settings, exclude=(), imputations=imputations)
    rng, rows, medians = np.random.default_rng(settings.seed), [], []
    failure = analysis.little()
    for run, like in enumerate(_mcar_copies(cases, runs, rng)):
        with _progress.as_part_of("Testing MCAR data like yours", run / runs):
            trial = Analysis(like, replace(settings, seed=as_seed(rng)))
            rows.append(_pvalues(trial))
        if not isinstance(pair := trial.jamshidian_jalal(), DataError):
            medians.append(pair.nonparametric.by_group.median())
    pvalues = pd.DataFrame(rows)
    if pvalues.empty:
        raise DataError(f"No published test can run on data like these. {failure}")
    rates = [rejection_rate(pvalues[test].reindex(range(runs)), alpha) for test in pvalues]
    return FalseAlarms(
        rates=pd.DataFrame(rates, pvalues.columns.rename("test")),
        band=_band(pd.DataFrame(medians), alpha) if len(medians) >= 20 else None,
        runs=runs,
        alpha=alpha,
        n=cases.n,
        caveats=(f"Each of the {runs:,} runs used {counted(imputations, 'imputation')}.",),
    )


def _mcar_copies(cases: Cases, runs: int, rng: np.random.Generator) -> Iterator[Cases]:
    patterns = replace(cases.patterns, rows=np.arange(cases.n))
    missing = patterns.cells
    completed = match_margins(complete(scored(cases), rng), cases.values, missing)
    for _ in range(runs):
        hidden: Array = np.where(missing, np.nan, rng.permutation(completed))
        try:
            yield Cases.build(hidden, patterns)
        except DataError:  # this deal hid all the rare answers of some variable
            continue


def _pvalues(trial: Analysis) -> dict[str, float]:
    pvalues = {}
    with suppress(CollinearError):  # a deal can make coarse variables collinear
        if not isinstance(little := trial.little(), DataError):
            pvalues["Little's test"] = little.pvalue
    if not isinstance(pair := trial.jamshidian_jalal(), DataError):
        pvalues |= {test.name: test.pvalue for test in (pair.hawkins, pair.nonparametric)}
        pvalues["The two in sequence"] = max(pair.hawkins.pvalue, pair.nonparametric.pvalue)
    return pvalues


def _band(medians: pd.DataFrame, alpha: float) -> pd.Series:
    """Stretch each group's upper quartile by the factor that covers all groups at once."""
    typical = medians.quantile(0.75)
    return typical * np.quantile((medians / typical).max(axis=1), 1 - alpha, method="higher")
