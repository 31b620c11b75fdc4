"""The paragraph and the tables as a Word file."""

import re
from io import BytesIO

import docx
import pandas as pd
from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt

from mcar_core.report.paragraph import paragraph_runs
from mcar_core.report.record import REFERENCES, Record
from mcar_core.report.tables import main_tables

_MOST_ROWS, _ROWS_KEPT_TOGETHER = 100, 25
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_RULES = '<w:top w:val="single" w:sz="6"/><w:bottom w:val="single" w:sz="6"/>'


def word_report(record: Record) -> bytes:
    """Return a .docx file, with the tables ruled in APA style."""
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    font = document.styles["Normal"].font
    font.name, font.size = "Times New Roman", Pt(11)
    _heading(document, "Missing Data")
    text = document.add_paragraph()
    for run in paragraph_runs(record):
        text.add_run(_safe(run.text)).italic = run.italic
    for number, titled in enumerate(main_tables(record), start=1):
        _heading(document, f"Table {number}", titled.title)
        table, note = titled.printed(_MOST_ROWS)
        _add_table(document, table)
        document.add_paragraph(note)
    for title, lines in (("Caveats", record.caveats()), ("References", REFERENCES)):
        _heading(document, title)
        for line in lines:
            document.add_paragraph(_safe(line))
    content = BytesIO()
    document.save(content)
    return content.getvalue()


def _safe(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def _heading(document: Document, bold: str, italic: str = "") -> None:
    heading = document.add_paragraph()
    heading.paragraph_format.keep_with_next = True
    heading.add_run(bold).bold = True
    if italic:
        heading.add_run(f"\n{italic}").italic = True


def _add_table(document: Document, table: pd.DataFrame) -> None:
    rows = [list(table.columns), *table.to_numpy().tolist()]
    lengths = [min(4 + max(map(len, column)), 30) for column in zip(*rows, strict=True)]
    grid = document.add_table(len(rows), len(lengths))
    borders = parse_xml(f"<w:tblBorders {nsdecls('w')}>{_RULES}</w:tblBorders>")
    grid._tbl.tblPr.insert_element_before(borders, "w:tblLayout", "w:tblLook")
    for column, length in zip(grid.columns, lengths, strict=True):
        column.width = Inches(6.5 * length / sum(lengths))
    for row, values in zip(grid.rows, rows, strict=True):
        for cell, column, value in zip(row.cells, grid.columns, values, strict=True):
            cell.width, text = column.width, cell.paragraphs[0]
            text.add_run(_safe(value)).font.size = Pt(10)
            text.paragraph_format.space_after = Pt(2)
            text.paragraph_format.keep_with_next = len(rows) <= _ROWS_KEPT_TOGETHER
    for cell in grid.rows[0].cells:
        rules = parse_xml(f"<w:tcBorders {nsdecls('w')}>{_RULES}</w:tcBorders>")
        cell._tc.get_or_add_tcPr().append(rules)
