"""Completed copies of a data set."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mcar_core import _progress
from mcar_core._checks import as_frame, check_count
from mcar_core._types import Data, Seed
from mcar_core.estimation.imputers import choose_imputer, draw_in_batches
from mcar_core.estimation.regression import Regression
from mcar_core.study.cases import Cases


def impute(
    data: Data, *, method: str = "distribution-free", imputations: int = 1, rng: Seed = None
) -> list[pd.DataFrame]:
    """Fill in missing values as Jamshidian and Jalal (2010) do.

    Observed values, the order of the rows and their labels stay as they are. A row with nothing
    observed is no case, and stays empty. Each frame's `attrs` hold the `method` used and any
    `caveats`.

    Parameters
    ----------
    method
        "distribution-free" adds residuals resampled from the complete cases to a linear
        prediction. It needs max(10, 2p) complete cases, and gives way to "normal" with fewer.
        "normal" draws from the normal distribution with the ML estimates as its parameters.
        "normal-draw" first draws the parameters, so it alone reflects their uncertainty.

    Examples
    --------
    >>> from mcar_core import load_example
    >>> completed = impute(load_example("airquality"), imputations=5, rng=1)
    >>> len(completed), completed[0].shape, bool(completed[0].isna().any(axis=None))
    (5, (153, 6), False)
    """
    return list(imputed_frames(data, method, imputations, rng))


def imputed_frames(data: Data, method: str, imputations: int, rng: Seed) -> Iterator[pd.DataFrame]:
    """Yield the frames of `impute` one at a time."""
    check_count("imputations", imputations)
    frame = as_frame(data)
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
