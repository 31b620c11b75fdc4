"""Checks of data and options, made once at the public boundary."""

from collections.abc import Collection, Iterable
from numbers import Integral

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_complex_dtype, is_numeric_dtype

from mcar_core._types import Array, Data
from mcar_core._wording import listed
from mcar_core.errors import DataError

_NUMBERS_AS_OBJECTS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


def as_frame(data: Data) -> pd.DataFrame:
    """Return the data as a DataFrame with distinct column names; an array's are y1, y2, ..."""
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if not isinstance(data, pd.DataFrame):
        array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
        if array.ndim != 2:
            raise DataError(
                "The data must be a table with one row per case and one column per variable."
            )
        names = [f"y{j + 1}" for j in range(array.shape[1])]
        data = pd.DataFrame(array, columns=names, copy=False)
    if data.empty:
        raise DataError("The data have no cases or no variables. Choose at least two variables.")
    if data.columns.has_duplicates:
        repeated = data.columns[data.columns.duplicated()].unique()
        raise DataError(
            f"More than one column is named {listed(repeated)}. Give each column its own name.",
            columns=repeated,
        )
    return data


def holds_numbers(column: pd.Series) -> bool:
    """Say whether a column holds real numbers, however they are stored."""
    if column.dtype == object:
        return infer_dtype(column.dropna()) in _NUMBERS_AS_OBJECTS
    return is_numeric_dtype(column) and not is_complex_dtype(column)


def as_numbers(frame: pd.DataFrame) -> Array:
    """Return the frame as floats with NaN for missing; ordered categories count 1, 2, ..."""
    if not (frame.dtypes == np.float64).all():
        frame = _floats(frame)
    values = frame.to_numpy()
    if np.isinf(values).any():
        names = frame.columns[np.isinf(values).any(axis=0)]
        raise DataError(
            f"There are infinite values in {listed(names)}, often the result of dividing by zero. "
            "Correct them, treat them as missing, or leave the column out.",
            columns=names,
        )
    return values


def _floats(frame: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name, column in frame.items():
        if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
            columns[name] = np.where(column.isna(), np.nan, column.cat.codes + 1.0)
        elif holds_numbers(column):
            columns[name] = column.to_numpy(dtype=float, na_value=np.nan)
    if others := [name for name in frame.columns if name not in columns]:
        raise DataError(
            f"The tests need numbers, but there is text or another kind of value in "
            f"{listed(others)}. Leave such columns out, or give their answers an order.",
            columns=others,
        )
    return pd.DataFrame(columns)


def check_columns(frame: pd.DataFrame, names: Iterable[object]) -> None:
    """Refuse names that are not columns of the frame."""
    if unknown := [name for name in names if name not in frame.columns]:
        raise DataError(
            f"There is no column named {listed(unknown)}. "
            f"Choose from {listed(frame.columns, most=20)}."
        )


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of `choices`."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_count(name: str, value: object, *, least: int = 1) -> None:
    """Refuse an option that is not a whole number of at least `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_alpha(alpha: float) -> None:
    """Refuse a significance level outside (0, 1)."""
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha!r}.")
