import csv
import html
import io
import re
import runpy
import sys
from dataclasses import replace
from zipfile import ZipFile

import docx
import openpyxl
import pandas as pd
import pytest

from mcar_core import diagnose, impute
from mcar_core.datasets import example_bytes
from mcar_core.diagnosis.settings import Settings
from mcar_core.plan import Plan
from mcar_core.plan.results import Results
from mcar_core.report.datasets import imputed_archive
from mcar_core.report.files import FILES, report_bytes
from mcar_core.report.paragraph import paragraph
from mcar_core.report.record import record_of
from mcar_core.report.spreadsheets import csv_bytes
from mcar_core.study.source import Condition, Source
from tests.report.records import NAMES, full_record


@pytest.fixture(scope="module")
def record():
    return full_record()


def example_record(name, conditions=(), **options):
    plan = Plan(conditions=tuple(conditions), settings=Settings(**options))
    return record_of(Results(f"{name}.csv", example_bytes(name), plan))


def run_script(record, folder, monkeypatch):
    ZipFile(io.BytesIO(FILES["analysis-with-data.zip"](record))).extractall(folder)
    monkeypatch.setattr(sys, "argv", ["analysis.py"])
    return runpy.run_path(str(folder / "analysis.py"))


def test_script_gets_the_same_numbers_eliminations_included(record, tmp_path, monkeypatch):
    names = run_script(record, tmp_path, monkeypatch)
    for again, first in zip(names["steps"], record.diagnoses, strict=True):
        assert again.permutation.pvalue == first.permutation.pvalue
        assert again.little.statistic == first.little.statistic
        for test in ("hawkins", "nonparametric"):
            tables = (getattr(d.jamshidian_jalal, test).by_group for d in (again, first))
            pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert [t.statistic for t in names["further"]] == [t.result.statistic for t in record.further]
    pd.testing.assert_frame_equal(names["false_alarms"].rates, record.false_alarms.rates)


def test_script_repeats_a_numeric_filter_and_own_imputations(tmp_path, monkeypatch):
    record = example_record("airquality", [Condition("Day", low=2.0, high=29.0)])
    copies = pd.concat(impute(record.selection.table.data, imputations=2, rng=1))
    own = Source("filled.csv", copies.to_csv(index=False).encode())
    imputed = record.selection.own_imputations(own)
    first = diagnose(record.selection.numbers, imputed=imputed, rng=1)
    (again,) = run_script(replace(record, imputed=own, diagnoses=[first]), tmp_path, monkeypatch)[
        "steps"
    ]
    assert again.n == 140  # 28 days in each of five months
    assert list(again.jamshidian_jalal.hawkins.pvalues) == list(
        first.jamshidian_jalal.hawkins.pvalues
    )


def test_paragraph_is_in_apa_style():
    text = paragraph(example_record("airquality"))
    assert "χ²(14, N = 153) = 34.88, p = .002" in text  # lavaan's estimates give 34.877
    assert not re.search(r"p [=<] 0|p = \.000", text)


def test_paragraph_leads_with_all_cases_and_reports_the_eliminated_groups(record):
    text = paragraph(record)
    assert text.index("gave evidence against MCAR") < text.index("In an exploratory analysis")
    assert f"missing only {NAMES[0]} (n = " in text
    assert f"then the cases missing only {NAMES[2]} (n = " in text
    assert "missing only " + NAMES[1] not in text  # it was restored


def test_html_has_every_section_and_users_text_stays_text(record):
    page = FILES["report.html"](record).decode()
    body = page[: page.index("<script>")]
    sections = [
        "Verdict",
        "Paragraph for a paper",
        "Data",
        "Patterns",
        "Tests",
        "Groups",
        "Elimination",
        "Caveats",
        "Settings",
        "References",
    ]
    assert re.findall("<h2>(.*?)</h2>", body) == sections
    assert "<script>alert" not in page
    assert all(
        name in html.unescape(body) for name in [*NAMES, "Restored group 4", "numpy", "Seed"]
    )


def test_word_file_has_the_paragraph_with_italics_and_the_tables(record):
    document = docx.Document(io.BytesIO(FILES["report.docx"](record)))
    text = document.paragraphs[1]
    assert text.text == paragraph(record)
    assert {run.text for run in text.runs if run.italic} == {"p", "n", "N"}
    assert [cell.text for cell in document.tables[0].columns[0].cells][1:6] == NAMES


def test_workbook_has_unrounded_numbers_and_no_formula(record):
    book = openpyxl.load_workbook(io.BytesIO(FILES["tables.xlsx"](record)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert set(NAMES) <= {cell.value for cell in cells}
    assert book["Tests"]["C3"].value == pytest.approx(record.first.little.statistic, rel=1e-14)


def csv_files(content):
    with ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if name.endswith(".zip") and name != "analysis-with-data.zip":
                yield from csv_files(archive.read(name))
            elif name.endswith(".csv"):
                yield archive.read(name).decode("utf-8-sig")


def test_no_csv_cell_starts_a_formula(record):
    cells = {
        cell
        for text in csv_files(report_bytes(record, ".zip"))
        for row in csv.reader(io.StringIO(text))
        for cell in row
    }
    assert {"'=1+1", "'=cmd|north", "'@SUM(A1)"} <= cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-[^\d]", cell)]


def test_imputed_data_keep_the_rows_and_the_other_columns():
    selection = example_record("penguins").selection
    copies = [
        pd.read_csv(io.StringIO(text))
        for text in csv_files(imputed_archive(selection, "normal", 2, 1))
    ]
    original = pd.read_csv(io.BytesIO(example_bytes("penguins")))
    assert not copies[0].equals(copies[1])
    for copy in copies:
        assert copy.columns[copy.isna().any()].tolist() == ["sex"]
        pd.testing.assert_frame_equal(copy.where(original.notna()), original, check_dtype=False)


def test_pattern_column_finds_the_odd_cases_in_the_file(record):
    data = pd.read_csv(io.BytesIO(FILES["data-with-patterns.csv"](record)))
    assert data["file_row"].iloc[0] == 3  # the filter drops the first case
    assert data.loc[data["pattern"] == 2, "'=1+1"].isna().all()
    assert set(data.loc[data["eliminated"] == 1, "pattern"]) == {2, 3}


@pytest.mark.parametrize(
    "options", [{"min_group_size": 500}, {"shuffles": 5}, {"max_iterations": 1}]
)
def test_report_says_which_test_could_not_run(options):
    files = ZipFile(io.BytesIO(report_bytes(example_record("airquality", **options), ".zip")))
    assert "could not run" in files.read("report.html").decode()


def test_a_long_csv_file_has_every_row_once_and_one_date_format():
    times = pd.Series(pd.Timestamp("2020-01-31"), range(150_000))
    times.iloc[-2:] = pd.NaT, pd.Timestamp("2020-02-01 12:30")
    lines = csv_bytes(times.rename("when").rename_axis("row").to_frame()).decode().splitlines()
    assert lines[0] == "\ufeffrow,when"
    assert lines[1:-2] == [f"{row},2020-01-31 00:00:00" for row in range(149_998)]
    assert lines[-2:] == ["149998,", "149999,2020-02-01 12:30:00"]
