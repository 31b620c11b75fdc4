"""Look over the XML of an xlsx file (ECMA-376, parts 1 and 2)."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree

from mcar_core.reading._limits import check_sheet
from mcar_core.reading.formats.detection import linked_parts, workbook_part
from mcar_core.reading.formats.workbooks.survey import (
    ABSENT,
    CALCULATED,
    DOUBTFUL,
    Survey,
    chunks,
    repacked,
)

_POSITION = rb"""r=["']([A-Za-z]+)([0-9]+)"""
_FILLED_CELL = re.compile(rb"[<:]c\s(?:[^>]*?\s)??%b[^>]*+(?<!/)>(?!\s*</)" % _POSITION)
_ERROR_CELL = re.compile(rb"""\st=["']e["']""")
_FORMULA_CELL = re.compile(
    rb"[<:]c(?P<attributes>\s[^>]*+|)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</[\w:]+>)\s*"
    rb"(?:<(?:\w+:)?(?P<tag>v|is)\b[^>]*>(?P<value>[^<]*))?"
)


class XlsxBook:
    """An xlsx file, whose sheets are loaded one by one."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._part = workbook_part(self._archive) or ""
        self._workbook = ElementTree.fromstring(self._archive.read(self._part))

    def survey(self, sheet: str, position: int) -> Survey:
        settings = self._workbook.iterfind("{*}calcPr")
        survey = Survey(any(item.get("fullCalcOnLoad") in ("1", "true") for item in settings))
        rows = columns = 0
        for chunk in _whole_cells(chunks(self._archive, self._sheet_part(sheet))):
            if cells := _FILLED_CELL.findall(chunk):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(_column_number, letters))
                check_sheet(sheet, rows, columns)
            survey.errors += len(_ERROR_CELL.findall(chunk))
            if b"<f" in chunk or b":f" in chunk:
                for cell in _FORMULA_CELL.finditer(chunk):
                    survey.add_formula(*_position(cell["attributes"]), _result(cell))
        return survey

    def unformatted(self) -> bytes:
        return repacked(self._content, without="styles.xml")

    def _sheet_part(self, sheet: str) -> str:
        entries = self._workbook.iterfind(".//{*}sheet")
        entry = next(item for item in entries if item.get("name") == sheet)
        key = next(value for name, value in entry.items() if name.endswith("}id"))
        return next(
            part for link, part in linked_parts(self._archive, self._part) if link["Id"] == key
        )


def _whole_cells(pieces: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        piece = rest + piece
        end = max(piece.rfind(b"/c>"), piece.rfind(b":c>"))
        cut = end + 3 if end >= 0 else max(len(piece) - 1000, 0)
        yield piece[:cut]
        rest = piece[cut:]
    yield rest


def _position(attributes: bytes) -> tuple[int, int]:
    """Return a cell's row and column; zeros if it does not state them."""
    found = re.search(rb"\s" + _POSITION, attributes)
    return (int(found[2]), _column_number(found[1])) if found else (0, 0)


def _result(cell: re.Match[bytes]) -> int:
    if cell["tag"] != b"v":
        return CALCULATED if cell["tag"] else ABSENT
    kind = re.search(rb"""\st=["'](\w+)""", cell["attributes"])
    value, stored_as = cell["value"].strip(), kind[1] if kind else b"n"
    if not value:
        return DOUBTFUL if stored_as == b"str" else ABSENT
    return DOUBTFUL if value in (b"0", b"0.0") and stored_as in (b"n", b"str") else CALCULATED


@cache
def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
