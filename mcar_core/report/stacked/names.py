"""Names and labels within the limits of SPSS and Stata."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """The longest name, label and value label in bytes of UTF-8, and the names that are taken."""

    name: int
    label: int
    value_label: int
    reserved: str

    def names(self, columns: Iterable[str]) -> list[str]:
        """Return a valid name for each column, distinct whatever the case. Valid ones stay."""
        columns = list(columns)
        names, taken = [self._valid(column) for column in columns], set()
        for j in sorted(range(len(names)), key=lambda j: names[j] != columns[j]):
            stem, number = names[j], 1
            while names[j].casefold() in taken:
                number += 1
                names[j] = f"{_start(stem, self.name - len(str(number)) - 1)}_{number}"
            taken.add(names[j].casefold())
        return names

    def _valid(self, column: str) -> str:
        letters = "".join(c if c.isalnum() and not "\x7f" < c < "À" else "_" for c in column)
        name = letters if letters == column else re.sub("_+", "_", letters).strip("_")
        if not name[:1].isalpha() or re.fullmatch(self.reserved, name):
            name = f"v_{name}"
        return _start(name, self.name)


SPSS = Limits(64, 255, 120, "(?i)all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with")
STATA = Limits(
    32,
    80,
    1000,
    "aggregate|array|boolean|break|byte|case|catch|class|colvector|complex|const|continue|default|"
    "delegate|delete|do|double|else|eltypedef|end|enum|explicit|export|external|float|for|friend|"
    "function|global|goto|if|in|inline|int|local|long|NULL|pragma|protected|quad|rowvector|short|"
    r"str\d+|strL|typedef|typename|using|virtual|with",
)


def shortened(text: str, size: int) -> str:
    """Fit text into so many bytes. It loses its middle, since labels often differ at their ends.

    >>> shortened("How often: in the morning", 20)
    'How ofte… morning'
    """
    if len(content := text.encode()) <= size:
        return text
    half = (size - len("…".encode())) // 2
    return f"{_start(text, half)}…{content[-half:].decode(errors='ignore')}"


def _start(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")
