"""The outcomes listed in tests/data/inputs/README.md."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mcar_core import DataError, little_test
from mcar_core.cli import main
from mcar_core.reading import ReadOptions, StrayValue, read_table

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
AIRQUALITY = pd.read_csv(INPUTS.parent / "reference" / "airquality.csv")
NAMES = tuple(AIRQUALITY)
FILES = sorted(path.name for path in INPUTS.glob("*.*") if path.name != "README.md")
NEED_A_DECISION = ("sentinel_codes.csv", "total_score.csv", "one_typo.csv")


def assert_clean_result(variables):
    # Li's equations on lavaan's estimates for airquality: tests/data/reference.
    result = little_test(variables)
    assert result.statistic == pytest.approx(34.877, abs=5e-4)
    assert (result.df, result.n) == (14, 153)


@pytest.mark.parametrize("name", [name for name in FILES if name not in NEED_A_DECISION])
def test_file_gives_the_clean_result_with_nothing_to_check(name):
    table = read_table(INPUTS / name)
    assert_clean_result(table.variables())
    np.testing.assert_array_equal(table.variables().isna(), AIRQUALITY.isna())
    assert table.cautions == ()


@pytest.mark.parametrize("name", FILES)
def test_nameless_bytes_and_the_filled_in_options_give_the_same_data(name):
    table = read_table(INPUTS / name)
    options = eval(repr(table.options), {"ReadOptions": ReadOptions})
    again = read_table((INPUTS / name).read_bytes(), sheet=table.sheet, options=options)
    pd.testing.assert_frame_equal(again.data, table.data)
    assert (again.options, again.columns) == (table.options, table.columns)


def test_european_file_keeps_its_accents():
    table = read_table(INPUTS / "european.csv")
    assert table.default_variables[2:4] == ("Windstärke", "Température")
    options = table.options
    assert (options.encoding, options.separator, options.decimal) == ("cp1252", ";", ",")


def test_row_numbers_are_left_out_but_month_and_day_stay():
    table = read_table(INPUTS / "r_row_names.csv")
    assert table.default_variables == NAMES
    assert table.left_out_note() == "Left out of the analysis: Column 1 (row numbers)."


def test_tokens_are_listed_with_counts():
    table = read_table(INPUTS / "mixed_tokens.csv")
    assert sum(table.columns["Ozone"].missing.values()) == 37
    for part in ("“.” (8 cells)", "“n/a” (8 cells)", "“#NULL!” (7 cells)", "blank (7 cells)"):
        assert part in table.notes[-1]


def test_survey_export_has_labels_and_selectable_metadata():
    table = read_table(INPUTS / "survey_export.csv")
    assert table.columns["Wind"].label == "Please enter: Wind"
    assert table.columns["Duration (in seconds)"].left_out == "survey metadata"
    assert table.variables(["Duration (in seconds)"]).iloc[1, 0] == 237


def test_workbook_says_which_sheet_and_rows():
    table = read_table(INPUTS / "title_and_note.xlsx")
    assert (table.sheets, table.sheet) == (("Read me", "Readings"), "Readings")
    assert "“Readings”" in table.notes[0]
    assert "row 3 and the cases in rows 4 to 156" in table.notes[1]


def test_the_files_own_codes_are_shown():
    spss = read_table(INPUTS / "user_missing.sav")
    assert "-99 (37) in Ozone; 9999 (7) in Solar" in spss.notes[-1]
    assert spss.columns["Ozone"].label == "Mean ozone, ppb"
    assert read_table(INPUTS / "extended_missing.dta").columns["Ozone"].missing == {".a": 37}


def test_extra_columns_and_rows_are_accounted_for():
    table = read_table(INPUTS / "extra_columns.csv")
    assert table.left_out_note().endswith("Wave (constant); Unused (empty).")
    assert "Skipped 3 empty rows at the end." in table.notes


def test_awkward_names_are_literal():
    path = INPUTS / "awkward_names.csv"
    assert ",".join(read_table(path).data) == path.read_text("utf-8").splitlines()[0]


def test_sentinel_codes_are_offered_and_not_applied():
    table = read_table(INPUTS / "sentinel_codes.csv")
    suspected = {name: c.suspected_codes for name, c in table.columns.items() if c.suspected_codes}
    assert suspected == {"Ozone": {-99: 37}, "Solar.R": {9999: 7}}
    assert not table.data.isna().any(axis=None)
    assert "-99 (37) in Ozone" in table.cautions[0]
    for codes in (suspected, ["-99", "9999"]):
        assert_clean_result(read_table(INPUTS / table.name, missing_codes=codes).variables())


def test_total_score_is_named_with_its_parts(capsys):
    assert main(["test", str(INPUTS / "total_score.csv"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["little"]["statistic"] == pytest.approx(34.877, abs=5e-4)
    assert "Wind and Temp" in str(result["left_out"]["Total"])
    table = read_table(INPUTS / "total_score.csv")
    with pytest.raises(DataError) as raised:
        little_test(table.variables())
    assert set(raised.value.columns) == {"Total", "Wind", "Temp"}
    assert_clean_result(table.variables(NAMES))


def test_typo_is_named_beside_the_verdict(capsys):
    assert main(["test", str(INPUTS / "one_typo.csv")]) == 0
    first_lines = " ".join(" ".join(capsys.readouterr().out.splitlines()[:15]).split())
    assert "Wind" in first_lines
    assert "“11..5” in row 42" in first_lines
    assert main(["test", str(INPUTS / "one_typo.csv"), "--columns", "Ozone,Wind"]) != 0


def test_typo_is_shown_and_its_column_left_out_until_declared_missing():
    table = read_table(INPUTS / "one_typo.csv")
    assert table.left_out_note() == "Left out of the analysis: Wind (stray values)."
    assert table.columns["Wind"].stray_values == (StrayValue(42, "11..5"),)
    assert table.data.loc[40, "Wind"] == "11..5"
    with pytest.raises(DataError, match=r"Wind .* “11\.\.5” in row 42.*missing codes") as raised:
        table.variables(NAMES)
    assert raised.value.columns == ("Wind",)
    mended = read_table(INPUTS / "one_typo.csv", missing_codes={"Wind": ["11..5"]})
    assert mended.variables()["Wind"].isna().sum() == 1
    assert mended.columns["Wind"].missing == {"11..5": 1}
