"""Checked data of any kind, with their units and skip rules: what a diagnosis starts from."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from mcar_core._checks import as_frame, as_numbers, check_columns, holds_numbers
from mcar_core._types import Array, Data
from mcar_core._wording import counted
from mcar_core.errors import DataError
from mcar_core.study.patterns import Patterns
from mcar_core.study.skip_rules import (
    NotApplicable,
    SkipRule,
    contradictions,
    rules_of,
    skipped_rows,
    surely_skipped_rows,
)
from mcar_core.study.variables import CATEGORY, Variable, variable_of, why_no_variable
from mcar_core.study.waves import guess_time

_ROWS_PER_WAVE = 8


@dataclass(frozen=True, eq=False)
class StudyData:
    """The arrays have a row for every row of the input, in its order; `patterns.rows` picks cases.

    Attributes
    ----------
    values
        Rows x variables, with NaN where a value is missing or does not apply. Answers and
        categories are held as places in their variable's `levels`, from 1. A category's place is
        a label, never a quantity.
    skipped
        Rows x variables: true where a skip rule says that the variable does not apply, or may say
        so if its gate were known. `surely_skipped` has only the former, for imputation.
    patterns
        Of the gaps. A skipped cell is no gap.
    units
        Each row's person or school, numbered from 0; None if the rows are independent.
    waves
        With units and a `time` variable: each row's wave, numbered from 0. Rows are compared
        within their wave, since gaps that merely grow over time say nothing against MCAR.
    left_out
        The columns of the input that are no variables, each with the reason.
    """

    variables: tuple[Variable, ...]
    values: Array
    skipped: Array
    surely_skipped: Array
    patterns: Patterns
    rules: tuple[SkipRule, ...] = ()
    cluster: Hashable | None = None
    units: Array | None = None
    time: Hashable | None = None
    waves: Array | None = None
    left_out: Mapping[Hashable, str] = field(default_factory=dict)
    left_out_gaps: Mapping[Hashable, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        data: Data,
        *,
        cluster: Hashable | None = None,
        time: Hashable | None = None,
        not_applicable: NotApplicable | None = None,
    ) -> Self:
        """Check and group the data. Dates, free text and empty columns are left out."""
        frame, rules = as_frame(data), rules_of(not_applicable)
        skips = skipped_rows(frame, rules)
        units, notes = _units(frame, cluster)
        reasons = {name: why_no_variable(frame[name]) for name in frame if name != cluster}
        if set(reasons.values()) == {"empty"}:
            raise DataError("Every value is missing. Choose other variables.")
        left_out = {name: reason for name, reason in reasons.items() if reason}
        variables, values = _coded(frame, [name for name in reasons if name not in left_out])
        names = [variable.name for variable in variables]
        skipped = _cells(skips, names, len(frame))
        sure = _cells(surely_skipped_rows(frame, rules), names, len(frame))
        if skips:
            skipped = sure | skipped & np.any(~np.isnan(values), axis=1)[:, None]
            values = np.where(skipped, np.nan, values)
            notes += _undecided_notes(int((skipped & ~sure).sum()))
        patterns = Patterns.find(np.isnan(values) & ~skipped, names, skipped=int(skipped.sum()))
        if units is not None and time is None:
            time = guess_time(frame[[cluster, *names]], cluster)
        waves = None if units is None else _waves(frame, time, patterns)
        return cls(
            variables=variables,
            values=values,
            skipped=skipped,
            surely_skipped=sure,
            patterns=patterns,
            rules=rules,
            cluster=cluster,
            units=units,
            time=None if waves is None else time,
            waves=waves,
            left_out=left_out,
            left_out_gaps={name: int(frame[name].isna().sum()) for name in left_out},
            notes=notes + contradictions(frame, skips),
        )

    @classmethod
    def to_test(
        cls,
        data: Data,
        *,
        cluster: Hashable | None = None,
        time: Hashable | None = None,
        not_applicable: NotApplicable | None = None,
    ) -> Self:
        """Check and group data for a test of MCAR."""
        study = cls.of(data, cluster=cluster, time=time, not_applicable=not_applicable)
        study.patterns.check_testable()
        return study

    @property
    def n(self) -> int:
        return self.patterns.n

    @property
    def p(self) -> int:
        return len(self.variables)

    @property
    def names(self) -> tuple[Hashable, ...]:
        return self.patterns.names

    @property
    def untested(self) -> dict[Hashable, str]:
        """The columns that are left out although they have gaps, each with the reason."""
        return {name: why for name, why in self.left_out.items() if self.left_out_gaps[name]}

    @cached_property
    def is_category(self) -> Array:
        """For each variable: whether it is an unordered category."""
        return np.array([variable.kind == CATEGORY for variable in self.variables])

    @cached_property
    def unit_count(self) -> int:
        """The number of people or schools among the cases."""
        return self.n if self.units is None else len(np.unique(self.units[self.patterns.rows]))

    def without(self, exclude: Iterable[int]) -> Self:
        """Leave out the patterns with these numbers."""
        keep = self.patterns.remaining(exclude)
        return self if keep.all() else replace(self, patterns=self.patterns.two_or_more(keep))


def _coded(frame: pd.DataFrame, names: list[Hashable]) -> tuple[tuple[Variable, ...], Array]:
    if not names:
        raise DataError(
            "There are no variables to analyse. Choose at least two columns of numbers, ordered "
            "answers or categories.",
            columns=frame.columns,
        )
    if all(holds_numbers(frame[name]) for name in names):  # floats need no copy
        return tuple(map(Variable, names)), as_numbers(frame[names])
    variables, columns = zip(*(variable_of(name, frame[name]) for name in names), strict=True)
    return variables, np.array(columns).T


def _cells(rows: Mapping[Hashable, Array], names: list[Hashable], count: int) -> Array:
    """Return rows x variables; without any rule it takes no memory."""
    none = np.broadcast_to(False, (count, len(names)))
    return np.column_stack([rows.get(name, none[:, 0]) for name in names]) if rows else none


def _undecided_notes(count: int) -> tuple[str, ...]:
    note = (
        f"For {counted(count, 'empty cell')}, the answer that decides a skip rule is itself "
        "missing. Such a cell is not counted or tested as a gap."
    )
    return (note,) * bool(count)


def _units(frame: pd.DataFrame, cluster: Hashable | None) -> tuple[Array | None, tuple[str, ...]]:
    """Number the units. A row with no ID is a unit of its own."""
    if cluster is None:
        return None, ()
    check_columns(frame, [cluster])
    units, labels = pd.factorize(frame[cluster])
    unnamed = units < 0
    if len(labels) == (~unnamed).sum():
        return None, ()
    units[unnamed] = len(labels) + np.arange(unnamed.sum())
    note = f"{cluster} is empty in {counted(unnamed.sum(), 'row')}; each counts as its own unit."
    return units, (note,) * bool(unnamed.any())


def _waves(frame: pd.DataFrame, time: Hashable | None, patterns: Patterns) -> Array | None:
    """Number the waves, if rows can be compared within them.

    They cannot where the times are scattered, or where the wave alone decides the pattern, as with
    a change score that is empty at the first wave.
    """
    if time is None or time is False:
        return None
    check_columns(frame, [time])
    waves, times = pd.factorize(frame[time], sort=True, use_na_sentinel=False)
    mixed = pd.Series(patterns.of_case).groupby(waves[patterns.rows]).nunique().max() > 1
    return waves if mixed and len(times) * _ROWS_PER_WAVE <= len(frame) else None
