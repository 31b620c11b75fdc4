"""Completed copies of a data set."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mcar_core import _progress
from mcar_core._checks import as_frame, check_choice, check_count
from mcar_core._types import Data, Seed
from mcar_core._wording import listed
from mcar_core.errors import DataError
from mcar_core.estimation.chained.chains import ROUNDS, Chains
from mcar_core.estimation.chained.frames import completed_frames
from mcar_core.estimation.imputers import METHODS, choose_imputer, draw_in_batches
from mcar_core.estimation.regression import Regression
from mcar_core.study.cases import Cases
from mcar_core.study.data import StudyData
from mcar_core.study.skip_rules import NotApplicable

CHAINED = "chained"


def impute(
    data: Data,
    *,
    method: str = "distribution-free",
    imputations: int = 1,
    not_applicable: NotApplicable | None = None,
    rounds: int = ROUNDS,
    rng: Seed = None,
) -> list[pd.DataFrame]:
    """Fill in missing values. For data that will be analysed, use `method="chained"`.

    Observed values, the order of the rows and their labels stay as they are. A row with nothing
    observed is no case, and stays empty. Each frame's `attrs` hold the `method` used and any
    `caveats`.

    Parameters
    ----------
    method
        "chained" imputes numbers, ordered answers and categories by chained equations, with
        possible values only. Every column keeps its type; dates and free text pass through.
        The others are Jamshidian and Jalal's (2010), for numbers:
        "distribution-free" adds residuals resampled from the complete cases to a linear
        prediction. It needs max(10, 2p) complete cases, and gives way to "normal" with fewer.
        "normal" draws from the normal distribution with the ML estimates as its parameters.
        "normal-draw" first draws the parameters. Without that draw, pooled standard errors are
        too small.
    not_applicable
        Skip rules, as {"cigarettes": {"smoker": ["no"]}}. A skipped cell is never filled.
    rounds
        For "chained": how often each incomplete variable is drawn from the others.

    Examples
    --------
    >>> from mcar_core import load_example
    >>> completed = impute(load_example("airquality"), method="chained", imputations=5, rng=1)
    >>> len(completed), completed[0].shape, bool(completed[0].isna().any(axis=None))
    (5, (153, 6), False)
    """
    return list(imputed_frames(data, method, imputations, rng, not_applicable, rounds))


def imputed_frames(
    data: Data,
    method: str,
    imputations: int,
    rng: Seed,
    not_applicable: NotApplicable | None = None,
    rounds: int = ROUNDS,
) -> Iterator[pd.DataFrame]:
    """Yield the frames of `impute` one at a time."""
    check_count("imputations", imputations)
    check_choice("method", method, (CHAINED, *METHODS))
    frame = as_frame(data)
    if method == CHAINED:
        study = StudyData.of(frame, not_applicable=not_applicable)
        return _chained(frame, Chains(study), imputations, rounds, rng)
    if not_applicable:
        raise DataError('Only chained imputation can follow skip rules. Use method="chained".')
    return _for_the_tests(frame, method, imputations, rng)


def _chained(
    frame: pd.DataFrame, chains: Chains, imputations: int, rounds: int, rng: Seed
) -> Iterator[pd.DataFrame]:
    study = chains.study
    unfilled = [f"{name} ({why})" for name, why in study.left_out.items()]
    caveats = (*study.patterns.caveats(), *study.notes)
    caveats += (f"Not imputed and not used: {listed(unfilled)}.",) * bool(unfilled)
    for completed in completed_frames(frame, chains, chains.run(imputations, rounds, rng)):
        completed.attrs = {"method": CHAINED, "caveats": caveats}
        yield completed


def _for_the_tests(
    frame: pd.DataFrame, method: str, imputations: int, rng: Seed
) -> Iterator[pd.DataFrame]:
    cases = Cases.of(frame)
    cases.check_enough()
    imputer, used, caveats = choose_imputer(Regression.of(cases, frame[[]]), method)
    case, column = np.nonzero(cases.patterns.cells)
    batches = draw_in_batches(imputer, cases, imputations, np.random.default_rng(rng))
    for done, drawn in enumerate(drawn for batch in batches for drawn in batch):
        _progress.report("Imputing", done / imputations)
        values = cases.source.copy()
        filled = drawn[column, case] * cases.scale[column] + cases.centre[column]
        values[cases.patterns.rows[case], column] = filled
        completed = pd.DataFrame(values, frame.index, frame.columns, copy=False)
        completed.attrs = {"method": used, "caveats": cases.patterns.caveats() + caveats}
        yield completed
