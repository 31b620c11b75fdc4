"""From a file to the cases and variables that are analysed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from mcar_core._wording import counted, listed
from mcar_core.errors import DataError
from mcar_core.reading import ReadOptions, Table, read_table
from mcar_core.study.patterns import Patterns


@dataclass(frozen=True, eq=False)
class Source:
    """A file's content, and how to read it."""

    name: str
    content: bytes
    sheet: str | None = None
    missing_codes: Mapping[str, Sequence[float | str]] | Sequence[float | str] = ()
    options: ReadOptions = field(default_factory=ReadOptions)

    def read(self) -> Table:
        return read_table(
            self.content,
            name=self.name,
            sheet=self.sheet,
            missing_codes=self.missing_codes,
            options=self.options,
        )


@dataclass(frozen=True)
class Condition:
    """Keep the cases whose value in `column` is one of `levels`, or lies from `low` to `high`.

    A case that lacks the value never meets the condition.
    """

    column: str
    levels: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None

    def met(self, data: pd.DataFrame) -> pd.Series:
        values = data[self.column]
        met = values.notna()
        if self.levels:
            met &= values.astype(str).isin(self.levels)
        if self.low is not None:
            met &= values >= self.low
        if self.high is not None:
            met &= values <= self.high
        return met

    def __str__(self) -> str:
        limits = [(self.low, "at least"), (self.high, "at most")]
        parts = [f"{words} {limit:.10g}" for limit, words in limits if limit is not None]
        return f"{self.column} is {' or '.join(self.levels) or listed(parts) or 'observed'}"


@dataclass(frozen=True, eq=False)
class Selection:
    """The cases of a table that meet some conditions.

    `rows` has all their columns, and `numbers` the analysed ones, as floats.
    """

    table: Table
    conditions: tuple[Condition, ...]
    rows: pd.DataFrame
    numbers: pd.DataFrame
    patterns: Patterns

    @classmethod
    def of(
        cls, table: Table, variables: Iterable[str] | None, conditions: Iterable[Condition] = ()
    ) -> Self:
        rows, numbers, conditions = table.data, table.variables(variables), tuple(conditions)
        if numbers.columns.empty:
            raise DataError(
                "There are no variables to analyse. Choose at least two columns of numbers or "
                "ordered answers."
            )
        for condition in conditions:
            met = condition.met(rows)
            if not met.any():
                raise DataError(f"No case meets the filter that {condition}. Widen or remove it.")
            rows, numbers = rows[met], numbers[met]
        patterns = Patterns.find(numbers.isna().to_numpy(), numbers.columns)
        return cls(table, conditions, rows, numbers, patterns)

    @property
    def variables(self) -> list[str]:
        return list(self.numbers.columns)

    @property
    def everything(self) -> pd.DataFrame:
        """Every column, with the analysed ones as numbers."""
        frame = self.rows.copy(deep=False)
        frame[self.variables] = self.numbers
        return frame

    @property
    def shown(self) -> pd.DataFrame:
        """The analysed variables, and the categories that are displayed beside them."""
        names = [
            name
            for name, column in self.table.columns.items()
            if name in self.numbers or (column.role == "category" and not column.left_out)
        ]
        return self.everything[names]

    @property
    def pattern_numbers(self) -> pd.Series:
        """Each row's pattern; 0 where nothing is observed."""
        return pd.Series(self.patterns.numbers_by_row(), self.rows.index, name="pattern")

    def notes(self) -> list[str]:
        """Say what was read and what was left out."""
        notes = [*self.table.notes, self.table.left_out_note(self.variables)]
        if self.conditions:
            notes.append(
                f"A filter keeps {len(self.rows):,} of {counted(len(self.table.data), 'row')}: "
                f"those where {listed(self.conditions)}."
            )
        return [note for note in notes if note]

    def own_imputations(self, source: Source) -> list[pd.DataFrame]:
        """Read a file with one completed copy of the table, or several one below the other."""
        completed, size = source.read().variables(self.variables), len(self.table.data)
        if len(completed) % size:
            raise DataError(
                f"The imputed file has {counted(len(completed), 'row')}, but the data have "
                f"{size:,}. Give every row in the same order, once for each imputation."
            )
        starts = np.arange(0, len(completed), size)
        return [completed.iloc[start + self.rows.index] for start in starts]
