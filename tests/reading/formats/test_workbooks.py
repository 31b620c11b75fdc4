"""Formulas, date formats and unusual containers in xlsx, xls and ods files."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from mcar_core import DataError, little_test, read_table

EXPORTS = Path(__file__).parents[2] / "data" / "inputs" / "exports"
NAN = np.nan
DOSES = [1.5, 3, 4.5, 7]


def xlsx(cells, display=None):
    """A column of doses beside `cells`; a pair is a formula with its saved result."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["dose", *DOSES])
        sheet.write(0, 1, "y")
        for i, cell in enumerate(cells, 1):
            if isinstance(cell, tuple):
                sheet.write_formula(i, 1, cell[0], None, cell[1])
            else:
                style = book.add_format({"num_format": (display or {}).get(cell, "General")})
                sheet.write(i, 1, cell, style)
    return stream.getvalue()


def xls(cells, display=None):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for i, (dose, cell) in enumerate(zip(["dose", *DOSES], ["y", *cells], strict=True)):
        sheet.write(i, 0, dose)
        sheet.write(i, 1, cell, xlwt.easyxf(num_format_str=(display or {}).get(cell, "General")))
    book.save(stream)
    return stream.getvalue()


def ods(cells):
    """Each of `cells` holds the attributes of a cell, and perhaps its "text"."""
    sheet = table.Table(name="data")
    names = [{"valuetype": "string", "text": name} for name in ("dose", "y")]
    doses = [{"valuetype": "float", "value": dose} for dose in DOSES]
    for pair in [names, *zip(doses, cells, strict=True)]:
        sheet.addElement(row := table.TableRow())
        for item in pair:
            row.addElement(cell := table.TableCell(**{k: item[k] for k in item.keys() - {"text"}}))
            if "text" in item:
                cell.addElement(text.P(text=item["text"]))
    document, stream = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    document.spreadsheet.addElement(sheet)
    document.write(stream)
    return stream.getvalue()


def edited(content, pattern, replacement, rename=str):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(rename(name), re.sub(pattern, replacement, old.read(name)))
    return stream.getvalue()


def by_openpyxl():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["dose", "y"], [1, "=A2"], [2, 5]]:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def ods_result(value):
    return {"formula": "of:=1", "valuetype": "float", "value": value}


UNCALCULATED = {
    "xlsx of zeros": (EXPORTS / "uncalculated.xlsx").read_bytes,
    "xls of empty text": (EXPORTS / "uncalculated.xls").read_bytes,
    "no value": by_openpyxl,
    "prefixed XML": lambda: edited(by_openpyxl(), rb"<(/?)([cfv])\b", rb"<\1x:\2"),
    "text with no value": lambda: edited(xlsx([("=A2", "a"), ("=1", 1)]), b"<v>a</v>", b""),
    "ods with no value": lambda: ods([{"formula": "of:=1"}, *[ods_result(1)] * 3]),
    "ods of zeros": lambda: ods([ods_result(0)] * 4),
}


@pytest.mark.parametrize("make", UNCALCULATED.values(), ids=UNCALCULATED)
def test_formulas_with_no_saved_result_are_refused(make):
    with pytest.raises(DataError, match=r"formulas? with no saved result \((first )?in B[24]\)"):
        read_table(make())


def test_calculated_formulas_may_give_zero_or_nothing():
    results = xlsx([("=1", 1), ("=0", 0), ('=""', "none"), ("=2", 2)])
    as_excel_saves = edited(results, rb' fullCalcOnLoad="1"|none', b"")
    # LibreOffice writes empty text as an empty paragraph.
    cells = [ods_result(1), ods_result(0), {"formula": 'of:=""', "text": ""}, ods_result(2)]
    for content in (as_excel_saves, edited(ods(cells), rb"ODFPY", b"LibreOffice")):
        read = read_table(content)
        np.testing.assert_array_equal(read.data["y"], [1, 0, NAN, 2])
        assert read.cautions == ()


@pytest.mark.parametrize(
    "content",
    [
        edited(xlsx([("=A2", 0)] * 4), b' fullCalcOnLoad="1"', b""),
        xlsx([("=A2", 1.5), ("=A3", 0), 2, 3]),
    ],
    ids=["saved again without calculating", "a script gave only some results"],
)
def test_zeros_that_may_be_no_results_get_a_caution(content):
    assert "column B give 0 or nothing" in read_table(content).cautions[0]


def test_uncalculated_total_below_the_cases_does_not_block_them():
    read = read_table(xlsx([1, 2, 3, 5, None, ("=SUM(B2:B5)", "")]))
    assert read.data["y"].tolist() == [1, 2, 3, 5]
    assert "1 formula with no saved result (in B7)" in read.cautions[0]


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("display", ["yyyy-mm-dd", "h:mm", "[h]:mm"])
def test_date_formatted_code_among_numbers_matches(write, display):
    content = write([5, -99, 7, 2], {-99: display})
    assert read_table(content).columns["y"].suspected_codes == {-99: 1}
    read = read_table(content, missing_codes=[-99])
    np.testing.assert_array_equal(read.data["y"], [5, NAN, 7, 2])


@pytest.mark.parametrize("write", [xlsx, xls])
def test_date_formatted_code_among_dates_matches(write):
    days = [45000, -99, 45001, 45002]
    read = read_table(write(days, dict.fromkeys(days, "yyyy-mm-dd")), missing_codes=[-99])
    assert read.columns["y"].missing == {"-99": 1}
    assert read.data["y"][0] == datetime.datetime(2023, 3, 15)


def test_durations_past_a_day_are_hours():
    days = [1.25, 0.3125, 0, 2]
    spans = [
        {"valuetype": "time", "timevalue": f"PT{x}M00S"}
        for x in ("30H00", "07H30", "00H00", "48H00")
    ]
    display = dict.fromkeys(days, "[h]:mm")
    for content in (xlsx(days, display), xls(days, display), ods(spans)):
        assert read_table(content).data["y"].tolist() == [30, 7.5, 0, 48]


@pytest.mark.parametrize("name", ["xlsx_flat_package.xlsx", "xlsx_zip_times.xlsx"])
def test_unusual_container_is_read(name):
    result = little_test(read_table(EXPORTS / name).variables())
    assert (round(result.statistic, 3), result.df) == (7.953, 11)  # from lavaan's estimates


def test_word_document_is_not_taken_for_a_workbook():
    import docx

    docx.Document().save(stream := io.BytesIO())
    with pytest.raises(DataError, match="kind of document"):
        read_table(stream.getvalue())
