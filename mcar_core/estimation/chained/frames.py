"""Chained imputations as copies of the user's DataFrame."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from mcar_core._types import Array
from mcar_core.estimation.chained.chains import Batch, Chains
from mcar_core.study.variables import Variable


def completed_frames(
    frame: pd.DataFrame, chains: Chains, batches: Iterable[Batch]
) -> Iterator[pd.DataFrame]:
    """Yield copies of the frame, whose rows are the study's, with nothing changed but the gaps."""
    for batch in batches:
        for values in chains.completed(batch):
            completed = frame.copy()
            for target in chains.targets:
                variable = chains.study.variables[target.variable]
                rows, drawn = chains.rows[target.lack], values[target.variable, target.lack]
                applies = ~np.isnan(drawn)
                column = _filled(frame[variable.name], variable, rows[applies], drawn[applies])
                completed[variable.name] = column
            yield completed


def _filled(column: pd.Series, variable: Variable, rows: Array, drawn: Array) -> pd.Series:
    """Copy each value from a row that has it, which keeps its type, whatever that is."""
    seen = np.flatnonzero(column.notna())
    if variable.levels:
        codes = pd.Index(variable.levels, dtype=object).get_indexer(column.iloc[seen]) + 1.0
    else:
        codes = column.iloc[seen].to_numpy(dtype=float)
    distinct, first = np.unique(codes, return_index=True)
    place = np.minimum(distinct.searchsorted(drawn), len(distinct) - 1)
    source = np.arange(len(column))
    source[rows] = seen[first[place]]
    filled = column.take(source).set_axis(column.index)
    if (derived := distinct[place] != drawn).any():
        filled.iloc[rows[derived]] = pd.Series(drawn[derived]).astype(column.dtype).array
    return filled
