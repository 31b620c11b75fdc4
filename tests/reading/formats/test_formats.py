"""Every format, damaged files, and the limits."""

import datetime
import gzip
import io
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt

from mcar_core.errors import DataError
from mcar_core.reading import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, ReadOptions, _limits, read_table
from mcar_core.reading.formats import loading

FROM_R = Path(__file__).parents[2] / "data" / "inputs" / "from_r"
NAN = np.nan
FRAME = pd.DataFrame(
    {"X": [1.5, NAN, -2.25, 1e6], "Y": [7.0, 2, NAN, 4], "SECRET": ["None", "b", "b", "c"]}
)


def write_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate([list(frame), *frame.to_numpy().tolist()]):
        for j, cell in enumerate(row):
            if pd.notna(cell):
                sheet.write(i, j, cell)
    book.save(str(path))


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "ods": lambda frame, path: frame.to_excel(path, index=False),
    "xls": write_xls,
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "por": pyreadstat.write_por,
    "dta": pyreadstat.write_dta,
    "xpt": pyreadstat.write_xport,
    "rds": lambda frame, path: rdata.write_rds(path, frame.astype({"SECRET": object})),
    "rda": lambda frame, path: rdata.write_rda(path, {"d": frame.astype({"SECRET": object})}),
    "parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    path = tmp_path / f"data.{request.param}"
    WRITERS[request.param](FRAME, path)
    return path


def workbook(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_format_is_read_with_its_name_without_and_under_a_wrong_one(saved):
    content = saved.read_bytes()
    mislabelled = read_table(content, name="data.csv")
    for table in (read_table(saved), read_table(content), mislabelled):
        pd.testing.assert_frame_equal(table.variables(), FRAME[["X", "Y"]])
        assert table.data["SECRET"].tolist() == FRAME["SECRET"].tolist()
    assert any("is named as" in n for n in mislabelled.notes)


def test_truncated_file_gets_one_plain_line(saved):
    content = saved.read_bytes()
    with pytest.raises(DataError, match=r"^[^\n]*damaged[^\n]*$") as raised:
        read_table(content[: len(content) * 3 // 4 + 1], name=saved.name)
    assert "SECRET" not in str(raised.value)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"", "a.csv", "empty"),
        (b" \r\n", "a.xlsx", "empty"),
        (b",,\n,,\n", "a.csv", "empty"),
        (b"SECRET words\nand more\nof them\n", "a.sav", "named as SPSS"),
        (b"SECRET" + bytes(range(256)), "a.csv", "damaged"),
        (b"%PDF-1.7 SECRET", "a.csv", "PDF"),
        (b"<html><p>SECRET</p></html>", "a.csv", "web page"),
        (b'[{"SECRET": 1}]', None, "JSON"),
        (zipped({"SECRET.txt": "a"}), "a.xlsx", "zip archive"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "a.xlsx", "password"),
        (b"\x1c\0\0\0\0\0\0\0ENCRYPTEDSAV\x15", "a.sav", "password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_file_is_named_but_not_echoed(content, name, message):
    with pytest.raises(DataError, match=message) as raised:
        read_table(content, name=name)
    assert "SECRET" not in str(raised.value)


@pytest.mark.parametrize("name", ["absent.csv", ".", "a\0b", "x" * 5000], ids=range(4))
def test_bad_path(tmp_path, name):
    with pytest.raises(DataError, match=r"no file|folder|cannot be opened"):
        read_table(tmp_path / name)


def test_text_under_a_spreadsheets_name():
    assert read_table(b"x\ty\n1\t2\n3\t5\n", name="export.xls").default_variables == ("x", "y")


def test_sheet_is_chosen_by_its_content_or_by_name(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"name": ["X"], "meaning": ["size"]}).to_excel(writer, sheet_name="Codebook")
        for name in ("Wave 1", "Wave 2"):
            pd.concat([FRAME] * 4).to_excel(writer, sheet_name=name, index=False, startcol=2)
    assert read_table(path).sheet == "Wave 1"
    assert "Not read: “Codebook” and “Wave 2”" in read_table(path).cautions[0]
    assert read_table(path, sheet="Wave 2").sheet == "Wave 2"
    with pytest.raises(DataError, match="Choose from “Codebook”"):
        read_table(path, sheet="Wave 3")


def test_stored_numbers_are_untouched_by_the_decimal_mark_of_typed_ones():
    table = read_table(workbook([["x", "y"], [1.234, 1], ["2,5", 2], [0.1 + 0.7, "#N/A"]]))
    np.testing.assert_array_equal(table.data, [[1.234, 1], [2.5, 2], [0.1 + 0.7, NAN]])
    assert "error value" in table.cautions[0]


def test_number_that_became_a_date_is_reported():
    rows = [["x", "y"], [1.5, 1], [datetime.date(2024, 5, 1), 2], [2.5, 4], [3.5, 3]]
    assert read_table(workbook(rows)).columns["x"].stray_values == ((3, "2024-05-01"),)


def test_merged_cells_are_not_missing():
    rows = [["dose", "y"], [5, 1], [None, 2], [10, 4]]
    table = read_table(workbook(rows, lambda sheet: sheet.merge_cells("A2:A3")))
    assert table.data["dose"].tolist() == [5, 5, 10]


def test_value_labels(tmp_path):
    names = ["item", "ends", "region", "grade", "age"]
    labels = {
        "item": {1: "Disagree", 2: "Neutral", 3: "Agree", 4: "Don't know"},
        "ends": {1: "Cold", 4: "Hot"},
        "region": {1: "North", 2: "South", 3: "East", 4: "West"},
        "grade": {1: "Pupil", 2: "Apprentice", 3: "Journeyman", 4: "Master"},
        "age": {4: "Refused"},
    }
    frame, path = pd.DataFrame(dict.fromkeys(names, (2.0, 1.0, 4.0, 3.0))), tmp_path / "a.sav"
    measures = {"item": "nominal", "region": "scale", "grade": "ordinal"}
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, variable_measure=measures)
    table = read_table(path)
    assert table.default_variables == ("item", "ends", "grade", "age")
    assert table.columns["item"].suspected_codes == table.columns["age"].suspected_codes == {4: 1}
    assert table.data["region"].tolist() == ["South", "North", "West", "East"]
    assert table.columns["region"].left_out is None
    options = ReadOptions(roles={"region": "number"})
    chosen = read_table(path, missing_codes={"item": ["Don't know"]}, options=options).variables()
    np.testing.assert_array_equal(chosen[["item", "region"]].T, [[2, 1, NAN, 3], [2, 1, 4, 3]])


def test_stata_codes_in_single_precision_and_blank_strings(tmp_path):
    frame = pd.DataFrame({"x": np.float32([1, 99.9, 2]), "s": ["a", "", "b"]})
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    assert read_table(tmp_path / "a.dta", missing_codes=[99.9]).data.iloc[1].isna().all()


@pytest.mark.parametrize("name", ["trial.rds", "workspace.rda"])
def test_data_frame_saved_by_r(name):
    # The values are those in from_r/make.R.
    table = read_table(FROM_R / name)
    expected = {
        "score": [1.5, NAN, 3.25, -2],
        "count": [7, 2, NAN, 4],
        "pain": [1, 3, NAN, 2],
        "item": [1, NAN, 3, 2],
    }
    pd.testing.assert_frame_equal(table.variables(), pd.DataFrame(expected))
    assert table.data["region"].isna().tolist() == [False, False, True, False]
    assert table.data.loc[0, ["city", "smoker"]].tolist() == ["Zürich", "TRUE"]
    assert table.data.loc[0, "at"] == pd.Timestamp(2024, 1, 31, 9, 30)
    assert table.data.loc[3, "seen"] == pd.Timestamp(1960, 5, 6)
    item = table.columns["item"]
    assert (item.label, item.missing) == ("I sleep well", {"9 = Refused": 1})


def test_matrix_in_an_r_workspace():
    table = read_table(FROM_R / "workspace.rda", sheet="scores")
    assert table.sheets == ("scores", "trial")
    pd.testing.assert_frame_equal(table.data, pd.DataFrame({"a": [1.5, 2, NAN], "b": [4.0, 6, 5]}))


def test_sas7bdat():
    variables = read_table(FROM_R / "trial.sas7bdat").variables()
    np.testing.assert_array_equal(variables.T, [[1.5, NAN, 3.25, -2], [7, 2, NAN, 4]])


def test_parquet_keeps_orders_and_long_identifiers():
    level = pd.Categorical(["hi", None, "lo"], ["lo", "hi"], ordered=True)
    frame = pd.DataFrame({"id": [2**60 + 1, 2**60 + 2, 2**60 + 3], "level": level})
    table = read_table(frame.to_parquet())
    assert table.data["id"].tolist() == frame["id"].astype(str).tolist()
    np.testing.assert_array_equal(table.variables()["level"], [2, NAN, 1])


def test_a_million_rows_and_five_hundred_columns_pass():
    long = read_table(b"x,y\n" + b"1.5,\n2,3\n4,\n5,1\n" * 250_000).variables()
    assert long.count().tolist() == [1_000_000, 500_000]
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(5, 500))).add_prefix("y")
    assert read_table(wide.to_csv(index=False).encode()).variables().equals(wide)


def sparse_ods():
    cell = '<table:table-cell office:value-type="float" office:value="1" {}/>'
    row = '<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'
    body = row.format(cell.format('table:number-columns-repeated="1000"'))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "",
            "content.xml": f"<table:table>{body}</table:table>",
        }
    )


def repeated_parquet_text():
    text = pd.Categorical.from_codes(np.zeros(20_000, int), ["a" * 100_000])
    return pd.DataFrame({"x": text}).to_parquet()


TOO_LARGE = {
    "rows": lambda: b"1\n" * (MAX_ROWS + 1),
    "columns": lambda: (b"1," * MAX_COLUMNS + b"1\n") * 2,
    "one long row": lambda: b"1,2\n" * 20_000 + b"," * 9000,
    "far-off cell": lambda: workbook([["x"], [1]], lambda sheet: sheet.cell(10**6, 16_000, 1)),
    "repeated ods rows": sparse_ods,
    "R sequence": (FROM_R / "billion.rds").read_bytes,
    "Parquet": lambda: pd.DataFrame({"x": np.zeros(MAX_ROWS + 1, bool)}).to_parquet(),
    "Parquet text": repeated_parquet_text,
}


@pytest.mark.parametrize("make", TOO_LARGE.values(), ids=TOO_LARGE)
def test_small_file_that_claims_a_huge_table_is_refused(make):
    with pytest.raises(DataError, match="the limit of"):
        read_table(make())


def test_formatting_far_from_the_data_does_not_count():
    def format_far_cell(sheet):
        sheet.cell(10**6, 16_000).number_format = "0.0"

    assert read_table(workbook([["x", "y"], [1, 2]], format_far_cell)).data.shape == (1, 2)


@pytest.fixture
def no_worker(monkeypatch):
    """Load in this process, where a test can lower the limits."""
    monkeypatch.setattr(loading, "in_worker", lambda load, *arguments, allowance: load(*arguments))


@pytest.mark.usefixtures("no_worker")
def test_limits_on_bytes(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(DataError, match="larger than the limit"):
        read_table(tmp_path / "big.csv")
    monkeypatch.setattr(_limits, "MAX_UNPACKED_BYTES", 1000)
    for content in (gzip.compress(b"1,2\n" * 1000), workbook([["x"], [1]])):
        with pytest.raises(DataError, match="unpacks to more"):
            read_table(content)


@pytest.mark.usefixtures("no_worker")
def test_limit_on_rows_holds_for_every_format(saved, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_ROWS", 3)
    with pytest.raises(DataError, match="limit of 3 rows"):
        read_table(saved)


def test_import_loads_no_file_library():
    heavy = {"streamlit", "pyreadstat", "rdata", "python_calamine"}
    code = f"import sys, mcar_core.reading; print({heavy} & set(sys.modules))"
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"
