"""Look over the XML of a workbook before it is loaded.

Loading fills the whole rectangle that a sheet's values span, so a small file with one far-off cell
can take all the memory. It also turns error values and formulas with no saved result into blanks.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.parsers import expat

from mcar_core._progress import report
from mcar_core.reading._limits import check_sheet

_CHUNK = 1 << 22
_FILLED_CELL = re.compile(
    rb"""[<:]c\s(?:[^>]*?\s)??r=["']([A-Za-z]+)([0-9]+)[^>]*+(?<!/)>(?!\s*</)"""
)
_ERROR_CELL = re.compile(rb"""\st=["']e["']""")
_UNCALCULATED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


@dataclass
class Survey:
    """The extent of a sheet's values, and its cells that will be loaded as blank."""

    rows: int = 0
    columns: int = 0
    errors: int = 0
    uncalculated: int = 0


def survey_xlsx(content: bytes, sheet: str) -> Survey:
    """Survey one sheet of an xlsx file, and refuse it if it is too large."""
    survey = Survey()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for chunk in _whole_cells(_chunks(archive, _part(archive, sheet))):
            if cells := _FILLED_CELL.findall(chunk):
                letters, numbers = map(set, zip(*cells, strict=True))
                survey.rows = max(survey.rows, *map(int, numbers))
                survey.columns = max(survey.columns, *map(_column_number, letters))
                check_sheet(sheet, survey.rows, survey.columns)
            survey.errors += len(_ERROR_CELL.findall(chunk))
            if b"<f" in chunk:
                survey.uncalculated += len(_UNCALCULATED.findall(chunk))
    return survey


def _part(archive: zipfile.ZipFile, sheet: str) -> str:
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(item for item in workbook.iterfind(".//{*}sheet") if item.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    path = target[1:] if target.startswith("/") else f"xl/{target}"
    return next(name for name in archive.namelist() if name.lower() == path.lower())


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    with archive.open(part) as xml:
        while chunk := xml.read(_CHUNK):
            report("Checking the workbook", xml.tell() / archive.getinfo(part).file_size)
            yield chunk


def _whole_cells(chunks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        chunk = rest + chunk
        cut = chunk.rfind(b"c>") + 2 if b"c>" in chunk else max(len(chunk) - 1000, 0)
        yield chunk[:cut]
        rest = chunk[cut:]
    yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def check_ods(content: bytes) -> None:
    """Refuse an ods file whose sheets, which are all loaded at once, are too large."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = _OdsExtent().visit
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for chunk in _chunks(archive, "content.xml"):
            parser.Parse(chunk)
    parser.Parse(b"", True)


class _OdsExtent:
    """Follows the position in a sheet, where one element may stand for many rows or cells."""

    def __init__(self) -> None:
        self._name = ""
        self._row = self._column = self._width = self._cells = self._earlier_cells = 0

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._name = attributes.get("table:name", "")
            self._earlier_cells += self._cells
            self._row = self._width = self._cells = 0
        elif tag == "table:table-row":
            self._row += int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self._width = max(self._width, self._column)
                self._cells = self._row * self._width
                check_sheet(self._name, self._row, self._width, self._earlier_cells)
