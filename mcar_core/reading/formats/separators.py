"""Guess the character between the cells of a text file."""

import csv
import re
from collections import Counter
from itertools import islice

from mcar_core.reading.columns.numbers import looks_like_number

# A tie goes to the earlier: the later ones are the more likely to occur inside cells.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 2000
_UNSPLIT = re.compile(r'[\t;|,"]|\d +-?\d+(?![\d:])')


def guess_separator(head: str) -> str:
    """Choose the separator that gives rows of equal length and cells that need no more splitting.

    >>> guess_separator("a;b\\n1,5;2,5\\n")
    ';'
    """
    scores = {mark: _score(sample_rows(head, mark), mark) for mark in SEPARATORS if mark in head}
    best = max(scores, key=scores.__getitem__, default=",")
    if not scores.get(best) or (best == "," and _one_column_of_decimals(head)):
        return next((mark for mark in ",\t;|" if mark not in head), "\t")
    return best


def sample_rows(text: str, separator: str) -> list[list[str]]:
    """Split the first rows that are not blank or comments."""
    lines = text.split("\n")
    kept = [line for line in lines[: 20 * _SAMPLE_ROWS] if line.strip() and line[:2] != "# "]
    if separator == " ":
        kept = [" ".join(line.split()) for line in kept]
    reader = csv.reader(kept, delimiter=separator, skipinitialspace=True)
    try:
        return list(islice(reader, _SAMPLE_ROWS))
    except csv.Error:
        return [line.split(separator) for line in kept[:_SAMPLE_ROWS]]


def usual_width(rows: list[list[str]]) -> int:
    """Return the most common number of cells in a row; the larger in a tie."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width), default=1)


def _score(rows: list[list[str]], separator: str) -> float:
    split = [row for row in rows if len(row) > 1]
    if not split or (len(split) < len(rows) / 2 and len(split) < 3):
        return 0.0
    width = usual_width(split)
    even = sum(len(row) == width for row in rows) / len(rows)
    cells = [cell.strip() for row in split for cell in row]
    cells = cells[:: len(cells) // _SAMPLE_CELLS + 1]
    numbers = [looks_like_number(cell) for cell in cells]
    if separator == " " and even < 1 and sum(numbers) < len(cells) / 3:
        return 0.0
    whole = sum(n or not _UNSPLIT.search(cell) for n, cell in zip(numbers, cells, strict=True))
    score = (even + 2 * whole / len(cells)) * len(split) / len(rows)
    # Spaces split titles and padded cells too, so they must win clearly.
    return 0.7 * score if separator == " " else score


def _one_column_of_decimals(text: str) -> bool:
    name, *lines = text.strip().split("\n")[:_SAMPLE_ROWS]
    return "," not in name and all(re.fullmatch(r"[^,]*|-?\d+,\d+", line) for line in lines)
