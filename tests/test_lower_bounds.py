"""Faults of older libraries, which the lower bounds in pyproject.toml keep out."""

import io
import zipfile
from xml.etree import ElementTree

import xlsxwriter

from mcar_core import read_table


def test_pyarrow_keeps_text_whole():
    table = read_table(b"id,x\n003,1.5\n004,2\n005,\n")
    assert table.data["id"].tolist() == ["003", "004", "005"]


def test_xlsxwriter_escapes_text_that_looks_like_its_own_markup():
    name, stream = "<r>a&b</r>", io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.add_worksheet().write_string(0, 0, name)
    strings = ElementTree.fromstring(zipfile.ZipFile(stream).read("xl/sharedStrings.xml"))
    assert "".join(strings.itertext()) == name
