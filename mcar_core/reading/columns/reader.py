"""Give one column its role, its values and its missing cells."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mcar_core._wording import listed
from mcar_core.reading._cells import (
    Caution,
    RawColumn,
    among,
    blanked,
    flags,
    number_text,
    quoted,
    tally,
)
from mcar_core.reading._options import CATEGORY, DATE, ID, NUMBER, ORDERED, ReadOptions
from mcar_core.reading._table import Column, StrayValue
from mcar_core.reading.columns import categories
from mcar_core.reading.columns.dates import (
    are_day_numbers,
    dates_from_day_numbers,
    guess_day_first,
    mostly_dates,
    named_as_date,
    parse_dates,
)
from mcar_core.reading.columns.identifiers import (
    identifying_digits,
    identifying_numbers,
    identifying_text,
)
from mcar_core.reading.columns.missing import (
    Codes,
    means_no_answer,
    suspected_numbers,
    token_cells,
    tokens_that_are_answers,
)
from mcar_core.reading.columns.numbers import MARK_NAMES, Numbers, odd_units, parse_numbers

_LARGEST_EXACT = 2**53


@dataclass
class Context:
    """What the columns of one file share, and what reading them brings to light.

    Attributes
    ----------
    remarks
        Sentences with "{}" in place of the columns, and the columns that each is about.
    """

    options: ReadOptions
    rows: np.ndarray
    metadata: set[str]
    na_in_numbers: Callable[[], bool]
    remarks: dict[str, list[str]] = field(default_factory=dict)
    thousands: set[str] = field(default_factory=set)
    guessed_day_first: bool = False


class ColumnReader:
    """Reads one column: first what is missing, then what the other cells are."""

    def __init__(
        self, name: str, raw: RawColumn, codes: Codes, context: Context, *, first: bool
    ) -> None:
        self._name, self._raw, self._context, self._first = name, raw, context, first
        self._options = options = context.options
        self._asked = options.roles.get(name, ORDERED if name in options.orders else None)
        self._codes = codes
        self._size = len(context.rows)
        self._written = pa.repeat("", self._size) if raw.text is None else raw.text
        self._text = self._written
        self._missing = Counter(raw.declared_missing)
        self._strays = np.zeros(self._size, bool)
        self._levels: list[str] = []
        self._suspects: dict[float | str, int] = {}
        self._identifies: str | None = None

    def read(self) -> tuple[Any, Column]:
        """Return the values of the column, and its description."""
        self._remove_tokens()
        self._parse_numbers()
        self._remove_codes()
        role = self._asked or self._guess_role()
        if role != NUMBER and self._raw.dates is None:
            self._restore_answers()
        values = {
            NUMBER: self._as_numbers,
            ORDERED: lambda: self._as_categories(ordered=True),
            CATEGORY: lambda: self._as_categories(ordered=False),
            ID: self._as_identifiers,
            DATE: self._as_dates,
        }[role]()
        strays = self._stray_values()
        if strays:
            values = np.array(pd.Series(values).astype(object))
            values[self._strays] = [stray.value for stray in strays]
        return values, self._description(role, values, strays)

    def _remark(self, sentence: str) -> None:
        self._context.remarks.setdefault(sentence, []).append(self._name)

    def _has_text(self) -> np.ndarray:
        return flags(pc.not_equal(self._text, ""))

    def _remove(self, mask: np.ndarray) -> None:
        if mask.any():
            self._missing.update(tally(self._text.filter(mask)))
            self._text = blanked(self._text, mask)

    def _remove_tokens(self) -> None:
        # The levels of a factor are answers by declaration, whatever they spell.
        if self._raw.text is not None and self._raw.levels is None:
            self._remove(token_cells(self._text, self._options.tokens))

    def _parse_numbers(self) -> None:
        stored, decimal = self._raw.numbers, self._options.decimal or "."
        if stored is not None and not self._has_text().any():
            self._numbers = Numbers(stored.copy(), decimal)
            return
        self._remove(self._codes.in_text(self._text))
        self._numbers = parse_numbers(self._text, decimal, self._options.thousands)
        if stored is not None:
            self._numbers.values = np.where(np.isnan(stored), self._numbers.values, stored)

    def _remove_codes(self) -> None:
        values = self._numbers.values
        labelled = [x for x, label in self._raw.value_labels.items() if label in self._codes.words]
        if self._codes.numbers or labelled:
            mask = self._codes.in_numbers(values) | np.isin(values, labelled)
            codes, counts = np.unique(values[mask], return_counts=True)
            self._missing.update(dict(zip(map(number_text, codes), counts.tolist(), strict=True)))
            values[mask] = np.nan
            self._text = blanked(self._text, mask)

    def _restore_answers(self) -> None:
        found = [token for token in self._missing if token not in self._codes.words]
        if not found or self._raw.text is None:
            return
        elsewhere = "NA" in found and self._context.na_in_numbers()
        answers = tokens_that_are_answers(self._written, found, na_elsewhere=elsewhere)
        ordered = [token for token in found if token in self._options.orders.get(self._name, ())]
        for answer in dict.fromkeys(answers + ordered):
            del self._missing[answer]
            self._text = pc.if_else(among(self._written, [answer]), answer, self._text)
            if answer not in ordered:
                self._remark(
                    Caution(
                        f"In {{}}, {quoted(answer)} was read as an answer. If it means missing, "
                        "list it among the missing codes."
                    )
                )

    def _guess_role(self) -> str:
        raw, values = self._raw, self._numbers.values
        if raw.dates is not None:
            return DATE
        if raw.levels is not None:
            return ORDERED if raw.ordered else CATEGORY
        if not self._mostly_numbers():
            if mostly_dates(self._text):
                return DATE
            answers = self._text.filter(self._has_text())
            named = identifying_text(raw.name, len(answers.unique()), len(answers))
            return ID if named else CATEGORY
        if raw.value_labels:
            return self._role_of_labelled_codes()
        if named_as_date(raw.name) and are_day_numbers(values):
            return DATE
        self._identifies = identifying_numbers(raw.name, values, first=self._first)
        return ID if self._identifies or identifying_digits(self._text) else NUMBER

    def _mostly_numbers(self) -> bool:
        is_number = ~np.isnan(self._numbers.values)
        words = self._text.filter(self._has_text() & ~is_number)
        if len(words) <= is_number.sum():
            return True
        # Numbers beside a few recurring words, such as "refused" or "<0.5".
        distinct, kinds = len(np.unique(self._numbers.values[is_number])), words.unique()
        return distinct > 2 * len(kinds) or (
            distinct > 1 and all(map(means_no_answer, kinds[:10].to_pylist()))
        )

    def _role_of_labelled_codes(self) -> str:
        raw = self._raw
        if categories.codes_are_unordered(self._numbers.values, raw.value_labels, raw.measure):
            self._remark(
                Caution(
                    "The labelled codes of {} were read as unordered categories. If they form a "
                    "scale, set the role to number or ordered category."
                )
            )
            return CATEGORY
        self._remark("The labelled values of {} form a scale, and are analysed as their codes.")
        return NUMBER

    def _as_numbers(self) -> np.ndarray:
        if self._raw.dates is not None:
            self._text = self._dates_as_text()
        numbers = self._numbers
        is_number = np.isfinite(numbers.values)
        unit, odd = odd_units(numbers, is_number)
        self._strays = (self._has_text() & ~is_number) | odd | np.isinf(numbers.values)
        self._suspects = suspected_numbers(numbers.values, self._raw.value_labels)
        if unit:
            self._remark(f"The sign {unit} was dropped in {{}}; the numbers are as written.")
        if numbers.decimal != (self._options.decimal or "."):
            mark = MARK_NAMES[numbers.decimal]
            self._remark(Caution(f"Unlike the rest of the file, {{}} has a decimal {mark}."))
        else:
            self._context.thousands |= set(numbers.grouped)
        for mark, certain in numbers.grouped.items():
            sentence = f"The {MARK_NAMES[mark]} was read as a thousands mark in {{}}."
            self._remark(sentence if certain else Caution(sentence))
        return numbers.values

    def _dates_as_text(self) -> pa.Array:
        return pa.array(self._raw.dates).cast(pa.string()).fill_null("")

    def _all_as_text(self) -> pa.Array:
        """Write the cells that are stored as numbers or dates as text too."""
        if self._raw.dates is not None:
            return self._dates_as_text()
        if self._raw.numbers is None:
            return self._text
        digits = categories.codes_as_text(self._numbers.values, self._raw.value_labels)[0]
        return pc.if_else(self._has_text(), self._text, digits)

    def _as_categories(self, *, ordered: bool) -> pd.Categorical:
        self._text, self._levels = self._answers_and_levels()
        if ordered and (order := self._options.orders.get(self._name)):
            self._levels = [answer for answer in order if answer and answer not in self._missing]
            self._text = categories.respelled_as(self._text, self._levels)
            self._strays = self._has_text() & ~among(self._text, self._levels)
        if len(self._levels) <= categories.MOST_ANSWERS and ordered:
            doubtful = among(self._text, filter(means_no_answer, self._levels))
            self._suspects.update(tally(self._text.filter(doubtful)))
        if ordered:
            order_text = " < ".join(self._levels[:12]) + (" < …" if self._levels[12:] else "")
            self._remark(f"The answers of {{}} count as 1, 2, … in the order {order_text}.")
        return categories.categorical(self._text, self._levels, ordered=ordered)

    def _answers_and_levels(self) -> tuple[pa.Array, list[str]]:
        raw, values = self._raw, self._numbers.values
        if raw.levels is not None:
            coded = self._codes.in_text(pa.array(raw.levels, pa.string()))
            levels = [x for x, gone in zip(raw.levels, coded, strict=True) if not gone]
            # Unordered levels are often just alphabetical.
            return self._text, levels if raw.ordered else categories.by_scale(levels)
        if raw.dates is None and not (self._has_text() & np.isnan(values)).any():
            self._suspects = suspected_numbers(values, raw.value_labels)
            return categories.codes_as_text(values, raw.value_labels)
        text, changes = categories.unify_spelling(self._all_as_text())
        if changes:
            merged = listed((f"{quoted(a)} as {quoted(b)}" for a, b in changes.items()), most=3)
            self._remark(f"In {{}}, case and spacing were ignored, reading {merged}.")
        return text, categories.suggested_levels(text)

    def _as_identifiers(self) -> Any:
        values = self._numbers.values
        seen = values[~np.isnan(values)]
        if len(seen) and (np.abs(seen) < _LARGEST_EXACT).all() and (seen == np.round(seen)).all():
            whole = pd.array(values, dtype="Int64")
            digits = pa.array(whole).cast(pa.string()).fill_null("")
            if (flags(pc.equal(digits, self._text)) | ~self._has_text()).all():
                return whole
        text = self._all_as_text()
        return pd.array(pc.if_else(pc.equal(text, ""), None, text), dtype="str")

    def _as_dates(self) -> np.ndarray:
        if self._raw.dates is not None:
            return self._raw.dates
        if are_day_numbers(self._numbers.values) and not mostly_dates(self._text):
            self._remark("The numbers in {} were read as a spreadsheet's dates.")
            dates = dates_from_day_numbers(self._numbers.values)
        else:
            self._text = self._all_as_text()
            dates = parse_dates(self._text, self._day_first())
        self._strays = self._has_text() & np.isnat(dates)
        return dates

    def _day_first(self) -> bool | None:
        day_first, certain = guess_day_first(self._text)
        if certain:
            return day_first
        if self._options.day_first is not None:
            return self._options.day_first
        self._context.guessed_day_first = True
        self._remark("The dates in {} were read with the day first, which is a guess.")
        return True

    def _stray_values(self) -> tuple[StrayValue, ...]:
        if not self._strays.any():
            return ()
        cells = self._text.filter(self._strays).to_pylist()
        numbers = self._numbers.values[self._strays]
        values = (cell or number_text(x) for cell, x in zip(cells, numbers, strict=True))
        return tuple(map(StrayValue, self._context.rows[self._strays].tolist(), values))

    def _description(self, role: str, values: Any, strays: tuple[StrayValue, ...]) -> Column:
        absent = np.asarray(pd.isna(values))
        self._missing[""] += int(absent.sum()) - self._missing.total()
        return Column(
            role=role,
            label=self._raw.label or None,
            left_out=self._reason_left_out(role, values[~absent]),
            missing=dict(+self._missing),
            suspected_codes=self._suspects,
            stray_values=strays,
            levels=tuple(self._levels),
            value_labels=self._raw.value_labels,
        )

    def _reason_left_out(self, role: str, seen: Any) -> str | None:
        if self._name in self._context.metadata and not self._asked:
            return "survey metadata"
        if not len(seen):
            return "empty"
        if role in (ID, DATE):
            return self._identifies or role
        if self._strays.any():
            return "stray values"
        if (seen == seen[0]).all():
            return "constant"
        if role == CATEGORY and not self._asked:
            return categories.why_no_category(np.bincount(seen.codes), self._size)
        return None
