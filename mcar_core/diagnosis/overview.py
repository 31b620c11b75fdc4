"""How much of each variable is missing, and which are missing together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcar_core.study.patterns import Patterns


@dataclass(frozen=True, eq=False)
class Overview:
    """Counts for the analysed variables and for any others shown beside them.

    Attributes
    ----------
    variables
        Per column: how many cases lack it (`missing`, `share`), whether it is `analysed`, and how
        many complete cases leaving it out would `gain`.
    together
        Incomplete x incomplete columns: the number of cases that lack both.
    missing
        Cases x columns, in the file's order: true where a value is missing.
    """

    variables: pd.DataFrame
    together: pd.DataFrame
    missing: pd.DataFrame


def overview(frame: pd.DataFrame, patterns: Patterns) -> Overview:
    """Count the gaps of `frame`, which holds the variables of `patterns` and perhaps more."""
    missing = frame.isna().iloc[np.sort(patterns.rows)]
    single = patterns.missing.sum(axis=1) == 1
    gains = pd.Series(patterns.sizes[single] @ patterns.missing[single], list(patterns.names))
    variables = pd.DataFrame(
        {
            "missing": missing.sum(),
            "share": missing.mean(),
            "analysed": frame.columns.isin(patterns.names),
            "gain": gains.reindex(frame.columns, fill_value=0),
        }
    ).rename_axis("variable")
    incomplete = missing.loc[:, missing.any()]
    counts = incomplete.to_numpy(dtype=np.float32)
    together = pd.DataFrame((counts.T @ counts).astype(int), incomplete.columns, incomplete.columns)
    return Overview(variables, together, missing)
