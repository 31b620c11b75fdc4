"""The original data and their imputed copies, one below the other, as one file."""

import pandas as pd

from mcar_core.estimation.chained.frames import completed_frames
from mcar_core.impact.imputed import Imputed
from mcar_core.report.spreadsheets import csv_bytes
from mcar_core.report.stacked.labelled import spss_bytes, stata_bytes
from mcar_core.study.selection import Selection

IMPUTATION, CASE = "Imputation_", "Case_"
FORMATS = {".csv": "CSV", ".sav": "SPSS", ".dta": "Stata"}
HOW_TO_USE = (
    f"{IMPUTATION} numbers the copies, with the original data as 0, and {CASE} the cases. In SPSS, "
    f"split the file by {IMPUTATION}. In Stata, use mi import flong, m({IMPUTATION}) id({CASE}) "
    "imputed(the incomplete variables)."
)


def stacked_file(selection: Selection, imputed: Imputed, suffix: str) -> bytes:
    """Return a file of one of the `FORMATS`, with the imputations behind the pooled results."""
    frame = stacked_frame(selection, imputed)
    if suffix == ".csv":
        return csv_bytes(frame, index=False)
    return {".sav": spss_bytes, ".dta": stata_bytes}[suffix](frame, selection.table.columns)


def stacked_frame(selection: Selection, imputed: Imputed) -> pd.DataFrame:
    """Return every column of the selected rows. Those that are not analysed are repeated as is."""
    original = selection.rows.copy(deep=False)
    original[selection.variables] = selection.data[selection.variables]
    original = original.reset_index(drop=True)
    for name in original.select_dtypes("category").columns.difference(selection.variables):
        if not selection.table.columns[name].value_labels:  # remarks and IDs would be cut as labels
            original[name] = original[name].astype(object)
    copies = [original, *completed_frames(original, imputed.chains, imputed.batches())]
    stacked = pd.concat(copies, keys=range(len(copies)))
    for taken in {IMPUTATION, CASE} & set(stacked):
        name = f"{taken}before"
        while name in stacked:
            name += "_"
        stacked = stacked.rename(columns={taken: name})
    numbers = stacked.index.to_frame(index=False, name=[IMPUTATION, CASE])
    numbers[CASE] += 1
    return pd.concat([numbers, stacked.reset_index(drop=True)], axis=1)
