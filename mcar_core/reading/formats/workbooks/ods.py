"""Look over the XML of an ods file (OpenDocument 1.3, part 3)."""

import io
import re
import zipfile
from xml.parsers import expat

from mcar_core.reading._limits import check_sheet
from mcar_core.reading.formats.workbooks.survey import (
    ABSENT,
    CALCULATED,
    DOUBTFUL,
    Survey,
    chunks,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = [f"office:{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-")]
_CALCULATORS = re.compile(rb"<meta:generator>[^<]*(Office|Gnumeric|Calligra)", re.I)


class OdsBook:
    """An ods file, whose sheets are all loaded at once. An element may stand for many cells."""

    def __init__(self, content: bytes) -> None:
        self._surveys: dict[str, Survey] = {}
        self._name = ""
        self._row = self._column = self._width = self._cells = self._earlier_cells = 0
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._visit
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            about = archive.read("meta.xml") if "meta.xml" in archive.namelist() else b""
            self._from_script = not _CALCULATORS.search(about)
            for chunk in chunks(archive, "content.xml"):
                self._parser.Parse(chunk)
        self._parser.Parse(b"", True)

    def survey(self, sheet: str, position: int) -> Survey:
        return self._surveys[sheet]

    def unformatted(self) -> None:
        return None

    def _visit(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._name = attributes.get("table:name", "")
            self._surveys[self._name] = Survey(self._from_script)
            self._earlier_cells += self._cells
            self._row = self._width = self._cells = 0
        elif tag == "table:table-row":
            self._row += int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag in _CELLS:
            self._visit_cell(attributes)

    def _visit_cell(self, attributes: dict[str, str]) -> None:
        self._column += int(attributes.get("table:number-columns-repeated", 1))
        if any(name.startswith("office:") or name == "table:formula" for name in attributes):
            self._width = max(self._width, self._column)
            self._cells = self._row * self._width
            check_sheet(self._name, self._row, self._width, self._earlier_cells)
        if attributes.get("calcext:value-type") == "error":
            self._surveys[self._name].errors += 1
        if "table:formula" in attributes:
            self._follow_formula(attributes)

    def _follow_formula(self, attributes: dict[str, str]) -> None:
        """Gather the cell's text, which is the result if no attribute holds one."""
        texts = [attributes[name] for name in _VALUES if name in attributes]
        shown: list[str] = []

        def leave(tag: str) -> None:
            if tag == "text:p":
                texts.append("".join(shown).strip())
            elif tag in _CELLS:
                self._parser.EndElementHandler = self._parser.CharacterDataHandler = None
                self._surveys[self._name].add_formula(self._row, self._column, _result(texts))

        self._parser.EndElementHandler, self._parser.CharacterDataHandler = leave, shown.append


def _result(texts: list[str]) -> int:
    if not texts:
        return ABSENT
    return DOUBTFUL if next(filter(None, texts), "0") in ("0", "0.0") else CALCULATED
