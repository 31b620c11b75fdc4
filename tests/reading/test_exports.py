"""The outcomes listed in tests/data/inputs/exports/README.md, for files that differ in content."""

import json
from pathlib import Path

import pytest

from mcar_core import DataError, little_test, read_table
from mcar_core.cli import main

EXPORTS = Path(__file__).parents[1] / "data" / "inputs" / "exports"
PLAIN = ["age", "mood", "sleep", "pain"]
ITEMS = ["Q1", "Q2", "Q3", "Q4"]
AGREEMENT = "Strongly disagree < Disagree < Neutral < Agree < Strongly agree"


def run(capsys, name, *flags):
    assert main(["test", str(EXPORTS / name), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "columns", "statistic", "df"),
    [
        # Little's statistic on lavaan's estimates.
        ("redcap_form_status.csv", PLAIN, 9.081, 13),
        ("redcap_checkbox.csv", PLAIN[:3], 5.203, 5),
        ("qualtrics_timing.csv", ITEMS, 14.507, 11),
        ("qualtrics_legacy.csv", ITEMS, 8.402, 14),
        ("stacked_imputations.sav", PLAIN, 17.078, 13),
        ("sav_labelled_scale.sav", ["age", "q1", "q2", "q3", "q4", "income"], 20.121, 17),
        ("items_and_total.csv", ["i1", "i2", "i3", "i4", "age"], 14.347, 20),
        ("postcode.csv", PLAIN, 7.953, 11),
        ("id_name.dta", PLAIN, 7.953, 11),
    ],
)
def test_the_command_needs_no_option(capsys, name, columns, statistic, df):
    result = run(capsys, name)
    assert result["columns"] == columns
    assert result["little"]["statistic"] == pytest.approx(statistic, abs=5e-4)
    assert result["little"]["df"] == df
    assert result["verdict"] == "no evidence against MCAR"
    assert set(result["left_out"]) == set(read_table(EXPORTS / name).columns) - set(columns)


@pytest.mark.parametrize(
    ("name", "column", "reason"),
    [
        ("redcap_form_status.csv", "survey_complete", "form status"),
        ("redcap_checkbox.csv", "symptom___2", "tick box"),
        ("qualtrics_timing.csv", "T1_Click Count", "timing"),
        ("qualtrics_legacy.csv", "V10", "survey metadata"),
        ("postcode.csv", "ZIP code", "ID"),
    ],
)
def test_what_is_left_out_has_a_reason_and_can_be_chosen(capsys, name, column, reason):
    table = read_table(EXPORTS / name)
    assert table.columns[column].left_out.startswith(reason)
    assert column in table.analysed([column])
    assert column in run(capsys, name, "--role", f"{column}=category")["categories"]


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("likert_words.csv", AGREEMENT),
        ("lime_codes.csv", "A1 < A2 < A3 < A4 < A5"),
        ("anchored_ends.csv", "1 - Not at all < 2 < 3 < 4 < 5 - Very much"),
    ],
)
def test_scales_are_ordered_answers(capsys, name, order):
    table = read_table(EXPORTS / name)
    assert [table.columns[item].role for item in table.default_columns] == ["ordered category"] * 4
    assert table.variables().isna().sum().tolist() == [0, 7, 8, 9]
    assert any(order in note for note in table.notes)
    # The three files spell the same answers, which sav_labelled_scale.sav holds as numbers.
    numbers = read_table(EXPORTS / "sav_labelled_scale.sav").variables(["q1", "q2", "q3", "q4"])
    assert run(capsys, name)["little"]["statistic"] == pytest.approx(little_test(numbers).statistic)


def test_repeating_instruments_are_offered_one_at_a_time(capsys):
    path = EXPORTS / "redcap_two_repeating.csv"
    assert main(["test", str(path)]) != 0
    said = " ".join(capsys.readouterr().err.split())
    assert "Instruments repeat" in said
    assert "no answer is missing" in said
    assert read_table(path).sheets == ("not repeated", "vitals", "labs", "all rows")
    vitals = read_table(path, sheet="vitals")
    assert vitals.default_columns == ("sbp", "pulse")
    assert vitals.file_rows[:3].tolist() == [3, 4, 8]
    with pytest.raises(DataError, match=r"no part named “vital”.*“vitals”"):
        read_table(path, sheet="vital")


def test_only_the_original_data_are_cases():
    table = read_table(EXPORTS / "stacked_imputations.sav")
    assert (len(table.data), table.sheet) == (60, "imputation 0")
    assert len(read_table(EXPORTS / table.name, sheet="all rows").data) == 360


def test_a_second_header_is_no_case(capsys):
    table = read_table(EXPORTS / "monkey_subheader.csv")
    assert (len(table.data), table.options.first_data_row) == (60, 3)
    assert run(capsys, table.name)["categories"] == ["Where do you live?"]


@pytest.mark.parametrize(
    ("name", "column", "codes"),
    [
        ("redcap_codes_yesno.csv", "smoker", {"NASK": 17, "UNK": 16}),
        ("codes_7_and_9.xpt", "active", {7: 3, 9: 5}),
    ],
)
def test_codes_are_suspected_and_applied_only_on_request(capsys, name, column, codes):
    table = read_table(EXPORTS / name)
    assert table.columns[column].suspected_codes == codes
    assert table.data[column].notna().all()
    mended = read_table(EXPORTS / name, missing_codes={column: list(codes)})
    assert mended.variables()[column].isna().sum() == sum(codes.values())
    flag = f"{column}={','.join(map(str, codes))}"
    assert column in run(capsys, name, "--missing-codes", flag)["columns"]
