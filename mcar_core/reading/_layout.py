"""Find the names and the cases among the titles, notes and totals of a sheet or a text file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mcar_core.reading._cells import Grid
from mcar_core.reading._dates import looks_like_date
from mcar_core.reading._numbers import looks_like_number

Row = tuple[str, ...]

_TOP_ROWS = 100
_BOTTOM_ROWS = 30
_SPREAD_ROWS = 60
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|totale|totaal|sums?|summe|gesamt|means?|average|avg|mittelwert|moyenne"
    r"|media|median|sd|std\.?( ?dev\.?)?|stdev|standard deviation|variance|min(imum)?|max(imum)?"
    r"|count)\s*(\(.*\))?\s*:?",
    re.I,
)
_REMARK = re.compile(r"[#*†©]|(sources?|notes?|exported|generated|downloaded)\b|.*:$", re.I)


@dataclass
class Header:
    """The row of names (None if there is none), and the other rows that describe the columns."""

    names: int | None
    above: list[int]
    below: list[int]


class Layout:
    """Tells rows apart by what they hold in the columns that are mostly numbers or dates."""

    def __init__(self, grid: Grid, filled: np.ndarray, tokens: Sequence[str]) -> None:
        self._used = np.flatnonzero(filled)
        self._filled = filled
        self._widths = grid.widths
        self._tokens = {"", *(token.casefold() for token in tokens)}
        self._top = self._used[:_TOP_ROWS].tolist()
        self._bottom = self._used[-_BOTTOM_ROWS:].tolist()
        between = self._used[:: len(self._used) // _SPREAD_ROWS + 1].tolist()
        self._grid = grid
        sample = sorted({*self._top, *self._bottom, *between})
        self._rows = dict(zip(sample, grid.rows(sample), strict=True))
        self._full = int(filled[sample].max())
        wide = [row for i, row in self._rows.items() if filled[i] > 1] or [*self._rows.values()]
        self._counts = [Counter(column) for column in zip(*self._rows.values(), strict=True)]
        body = zip(*(wide[min(len(wide) // 2, 3) :]), strict=True)
        self._numeric = [j for j, column in enumerate(body) if self._mostly_values(column)]

    def header(self, given: int | None) -> Header:
        """Find the header, or complete it from the given row of names, counted from 1."""
        if given == 0:
            return Header(None, [], [])
        start = self._first_header_row() if given is None else given - 1
        if start is None:
            return Header(None, [], [])
        block = [start, *self._descriptions_after(start)]
        names = start if given else max(block, key=lambda i: self._filled[i])
        if self._is_import_row(block[-1]):
            names = start
        above = [names - 1] if names and self._filled[names - 1] > 1 else []
        return Header(names, above, [i for i in block if i > names])

    def first_case(self, header: Header) -> int:
        """Return the position of the first row after the header or the titles."""
        if header.names is not None:
            return max([header.names, *header.below]) + 1
        return next((i for i in self._top if not self._is_title(i)), self._top[0])

    def last_case(self, first: int) -> int:
        """Return the position of the last row before the notes and totals."""
        rows = [i for i in self._bottom if i >= first]
        while len(rows) > 1 and (self._is_summary(rows[-1]) or self._is_footnote(rows)):
            rows.pop()
        return rows[-1] if rows else first - 1

    def _row(self, i: int) -> Row:
        if i not in self._rows:
            self._rows[i] = self._grid.rows([i])[0]
        return self._rows[i]

    def _is_word(self, cell: str) -> bool:
        return cell.casefold() not in self._tokens and not _is_value(cell)

    def _mostly_values(self, column: Row) -> bool:
        cells = [cell for cell in column[-40:] if cell.casefold() not in self._tokens]
        return sum(map(_is_value, cells)) > len(cells) / 2

    def _values(self, i: int) -> int:
        row = self._row(i)
        return sum(_is_value(row[j]) for j in self._numeric)

    def _words(self, i: int) -> list[int]:
        row = self._row(i)
        return [j for j in self._numeric if self._is_word(row[j])]

    def _first_cell(self, i: int) -> str:
        return next(filter(None, self._row(i)), "")

    def _is_narrow(self, i: int) -> bool:
        return bool(self._filled[i] <= self._full / 2)

    def _is_remark(self, i: int) -> bool:
        cell = self._first_cell(i)
        return len(cell) > 1 and self._is_word(cell) and bool(_REMARK.match(cell))

    def _is_title(self, i: int) -> bool:
        if self._is_remark(i) and self._filled[i] < self._full:
            return True
        return self._is_narrow(i) and self._is_word(self._first_cell(i))

    def _is_case(self, i: int) -> bool:
        return not self._is_title(i) and self._values(i) > 0 and not self._words(i)

    def _names_columns(self, i: int) -> bool:
        return not self._values(i) and len(self._words(i)) >= max(len(self._numeric) / 2, 1)

    def _first_header_row(self) -> int | None:
        for i, following in zip(self._top, [*self._top[1:], None], strict=True):
            if self._is_case(i):
                break
            set_apart = following not in (None, i + 1) and self._outranks(following, i)
            if self._names_columns(i) and not self._is_title(i) and not set_apart:
                return i if self._follows_only_titles(i) else self._header_by_position()
        return self._header_by_position()

    def _outranks(self, later: int, i: int) -> bool:
        return self._names_columns(later) and self._filled[later] >= self._filled[i]

    def _follows_only_titles(self, i: int) -> bool:
        return all(
            self._filled[k] < self._filled[i] or not self._values(k) for k in self._top if k < i
        )

    def _header_by_position(self) -> int | None:
        """Take the first row that is not a title, unless it looks like the rows below it."""
        i = next((i for i in self._top if not self._is_title(i)), self._top[0])
        row = self._row(i)
        if any(re.search(r"[^\W\d]", row[j]) for j in self._words(i)):
            return i
        words = [j for j, cell in enumerate(row) if self._is_word(cell)]
        recurring = sum(self._counts[j][row[j]] > 1 for j in words)
        if not self._values(i):
            return i if words and recurring <= len(words) / 2 else None
        unlike_its_column = any(
            self._counts[j][row[j]] == 1 and len(self._counts[j]) < len(self._rows) / 4
            for j in words
        )
        numbered = _is_series([row[j] for j in self._numeric], labelled=bool(words))
        return i if not recurring and (numbered or unlike_its_column) else None

    def _descriptions_after(self, start: int) -> list[int]:
        following = [int(i) for i in self._used[self._used > start][:4]]
        for count, i in enumerate(following[:2], 1):
            if self._is_import_row(i):
                return following[:count]
        rows = []
        for i in following[:-1]:
            if not self._describes_columns(i):
                break
            rows.append(i)
        return rows

    def _describes_columns(self, i: int) -> bool:
        row, words = self._row(i), self._words(i)
        if self._values(i):
            return False
        below = [other for k, other in self._rows.items() if k > i + 2]
        fresh = all(other[j] != row[j] for j in words for other in below)
        return self._is_survey_subheader(i) or (
            fresh and len(words) >= max(len(self._numeric) / 2, 2)
        )

    def _is_survey_subheader(self, i: int) -> bool:
        return not self._row(i)[0] and bool({"Response", "Open-Ended Response"} & {*self._row(i)})

    def _is_import_row(self, i: int) -> bool:
        return is_import_row(self._row(i))

    def _is_summary(self, i: int) -> bool:
        cell = self._first_cell(i)
        j = self._row(i).index(cell)
        others = [c for k, c in enumerate(self._row(i)) if k != j and k not in self._numeric]
        alone = j in self._numeric or not any(map(self._is_word, others))
        return bool(_SUMMARY.fullmatch(cell)) and self._counts[j][cell] == 1 and alone

    def _is_footnote(self, rows: list[int]) -> bool:
        i = rows[-1]
        cell = self._first_cell(i)
        j = self._row(i).index(cell)
        if not self._is_word(cell) or not re.search(r"[^\W\d]|[-=_]{3}", cell):
            return False
        if self._counts[j][cell] > 1 or self._full == 1:
            return False
        recent = rows[-8:]
        gap = max((b for a, b in pairwise(recent) if b > a + 1), default=None)
        apart = gap is not None and not any(self._is_case(k) for k in recent if k >= gap)
        short = self._widths is not None and self._widths[i] < self._full
        if self._values(i):
            return self._is_title(i) and (apart or self._is_remark(i))
        sparse = self._filled[i] < self._full or bool(self._words(i))
        return sparse and (
            (apart and (self._is_narrow(i) or bool(self._words(i))))
            or self._is_remark(i)
            or (self._is_narrow(i) and (short or j in self._numeric))
        )


def is_import_row(row: Row) -> bool:
    """Say whether this is the row of internal names that Qualtrics writes."""
    return any(cell.startswith(('{"ImportId"', "{'ImportId'")) for cell in row)


def _is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


def _is_series(cells: list[str], *, labelled: bool) -> bool:
    """Say whether numbers in a first row are names: years, dates, or the numbers of items."""
    cells = [cell for cell in cells if cell]
    if len(cells) > 1 and all(map(looks_like_date, cells)):
        return labelled and len(cells) > 2
    if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    if all(1900 <= number <= 2100 for number in numbers):
        return all(a < b for a, b in pairwise(numbers)) and (labelled or len(numbers) > 2)
    in_step = numbers[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(numbers))
    return in_step and len(numbers) >= (3 if labelled or numbers[0] == 0 else 6)
