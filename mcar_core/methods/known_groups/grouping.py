"""Groups that the user names, as opposed to groups made by missing-data patterns."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from mcar_core._checks import as_frame, check_columns
from mcar_core._types import Array, Data
from mcar_core._wording import counted, listed
from mcar_core.errors import DataError

By: TypeAlias = Hashable | Iterable[Any]


@dataclass(frozen=True, eq=False)
class KnownGroups:
    """The cases that have a group label.

    Attributes
    ----------
    frame
        Their variables, without the grouping column.
    codes
        For each of them, the position of its group in `labels`.
    labels
        The groups, sorted; categories keep their own order.
    rows
        For each of them, its position in the data that were passed in.
    caveats
        Says how many cases had no label, if any had none.
    """

    frame: pd.DataFrame
    codes: Array
    labels: pd.Index
    rows: Array
    caveats: tuple[str, ...]

    def split(self, values: Array) -> list[Array]:
        """Split an array with one row per case into one array per group."""
        ends = np.bincount(self.codes, minlength=len(self.labels)).cumsum()
        return np.split(values[np.argsort(self.codes, kind="stable")], ends[:-1])


def known_groups(data: Data, by: By) -> KnownGroups:
    """Group the cases by a column's name, or by one label per row.

    >>> data = pd.DataFrame({"y": [1, 2, 3, 4], "arm": ["b", "a", None, "b"]})
    >>> groups = known_groups(data, "arm")
    >>> list(groups.labels), groups.codes.tolist(), groups.caveats
    (['a', 'b'], [1, 0, 1], ('Left out: 1 case with no group label.',))
    """
    frame, labels = _take_labels(as_frame(data), by)
    codes, names = pd.factorize(labels, sort=True)
    if len(names) < 2:
        raise DataError(
            f"The cases fall into {counted(len(names), 'group')}, so there is nothing to compare. "
            "Choose a grouping with at least two different values."
        )
    rows = np.flatnonzero(codes >= 0)
    unlabelled = len(frame) - len(rows)
    caveat = f"Left out: {counted(unlabelled, 'case')} with no group label."
    return KnownGroups(
        frame=frame.iloc[rows] if unlabelled else frame,
        codes=codes[rows],
        labels=pd.Index([_plain(name) for name in names], name="group", tupleize_cols=False),
        rows=rows,
        caveats=(caveat,) if unlabelled else (),
    )


def observed_cases(known: KnownGroups, values: Array) -> tuple[list[Array], list[str]]:
    """Return each group's cases that have any value observed, and say what was left out."""
    samples = [sample[~np.isnan(sample).all(axis=1)] for sample in known.split(values)]
    caveats = list(known.caveats)
    if empty := len(values) - sum(map(len, samples)):
        caveats.append(f"Left out: {counted(empty, 'case')} with nothing observed.")
    return samples, caveats


def named_groups(labels: pd.Index) -> str:
    """Name groups in a sentence.

    >>> named_groups(pd.Index(["a"])), named_groups(pd.Index([1, 2]))
    ('group a', 'groups 1 and 2')
    """
    return f"group{'s' if len(labels) > 1 else ''} {listed(labels)}"


def _plain(label: Any) -> Any:
    """Write 2.0 as 2: one missing label turns a column of whole numbers into floats."""
    return int(label) if isinstance(label, float) and label.is_integer() else label


def _take_labels(frame: pd.DataFrame, by: Any) -> tuple[pd.DataFrame, pd.Series]:
    if not is_list_like(by) or (isinstance(by, tuple) and by in list(frame.columns)):
        check_columns(frame, [by])
        if frame.shape[1] == 1:
            raise DataError(f"The data hold only {by}. Add the variables to compare.")
        return frame.drop(columns=[by]), frame[by]
    if getattr(by, "ndim", 1) != 1 or len(by) != len(frame):
        raise DataError(
            f"There must be one group label for each of the {counted(len(frame), 'case')}. "
            "Give one label per row, or the name of the column that holds them."
        )
    labels = pd.Series(by)
    if isinstance(by, pd.Series):
        _check_order(frame, labels)
        # A column passed as the labels is no more a variable than one passed by name.
        if frame.shape[1] > 1 and by.name in frame.columns and frame[by.name].equals(by):
            frame = frame.drop(columns=[by.name])
    return frame, labels


def _check_order(frame: pd.DataFrame, labels: pd.Series) -> None:
    """Refuse labels that give other groups by position than by row name."""
    if not labels.index.equals(frame.index) and labels.index.isin(frame.index).all():
        raise DataError(
            "The group labels name the same rows as the data, but in another order. "
            "Put both in the same order, or give the labels as a column of the data."
        )
