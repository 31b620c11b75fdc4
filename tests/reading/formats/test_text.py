"""Encodings, separators, quotation marks and the rows around the cases."""

import gzip

import numpy as np
import pytest

from mcar_core.errors import DataError
from mcar_core.reading import ReadOptions, read_table

BODY = "1.5,20,3\n2.5,,1\n4,10,2\n3,30,\n"
PLAIN = "x,y,z\n" + BODY
VALUES = [[1.5, 20, 3], [2.5, np.nan, 1], [4, 10, 2], [3, 30, np.nan]]
WITH_IDS = "who,x,y,z\nAnn,1.5,20,3\nBo,2.5,,1\nCy,4,10,2\n"


def read(text, **options):
    return read_table(text.encode(), options=ReadOptions(**options))


SAME_TABLE = {
    "pasted cells": PLAIN.replace(",", "\t").replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "no final line end": PLAIN.rstrip(),
    "declared separator": "sep=:\n" + PLAIN.replace(",", ":"),
    "aligned with spaces": "  x   y  z\n1.5  20  3\n2.5  NA  1\n  4  10  2\n  3  30 NA\n",
    "spaces and decimal commas": "x y z\n1,5 20 3\n2,5 . 1\n4 10 2\n3 30 .\n",
    "R's write.table": '"x" "y" "z"\n"a" 1.5 20 3\n"b" 2.5 NA 1\n"c" 4 10 2\n"d" 3 30 NA\n',
    "space before quotes": 'x, "y", "z"\n' + BODY.replace(",20", ', "20"'),
    "single quotes": "'x','y','z'\n'1.5','20','3'\n'2.5','','1'\n4,10,2\n3,30,''\n",
    "separator ends each case": "x,y,z\n" + BODY.replace("\n", ",\n"),
    "title": "Pilot study\n\n" + PLAIN,
    "title with a comma": "Pilot study, spring\n" + PLAIN,
    "title wider than the table": "Pilot, spring, Oslo, Bergen, Bodø\n" + PLAIN,
    "export details": "Exported:,2024-01-05\nRows:,4\n\n" + PLAIN,
    "comments": "# made by a logger\n" + PLAIN.replace("4,10", "# restarted\n4,10"),
    "group names above": "Scores,,Other\n" + PLAIN,
    "units": "x,y,z\n(cm),,\n" + BODY,
    "units of dashes": "x,y,z\n-,-,-\n" + BODY,
    "questions": "x,y,z\nHow tall?,How old?,How many?\n" + BODY,
    "blank rows": PLAIN.replace("4,10", "\n,,\n4,10"),
    "names again": PLAIN.replace("4,10", "x,y,z\n4,10"),
    "totals and a note": PLAIN + "Total,60,6\n\nSource: field log, 1973, page 4, line 2\n",
    "whole rows in quotes": "".join(f'"{row}"\n' for row in PLAIN.splitlines()),
    "code fence": f"```csv\n{PLAIN}```\n",
    "Markdown table": "|x|y|z|\n|-|-|-|\n|1.5|20|3|\n|2.5||1|\n|4|10|2|\n|3|30||\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_ways_of_saving_give_the_same_table(text):
    variables = read(text).variables()
    assert list(variables) == ["x", "y", "z"]
    np.testing.assert_array_equal(variables, VALUES)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Größe") for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", "Coût d’été"),
        ("mac_roman", "Température"),
        ("cp1251", "Возраст участника исследования в годах"),
        ("cp932", "参加者の年齢と身長について"),
    ],
)
def test_encoding_is_recognised(encoding, name):
    assert read_table(f"{name},y,z\n{BODY}".encode(encoding)).default_variables[0] == name


def test_one_foreign_byte_does_not_garble_a_utf8_file():
    content = "Größe,Café,Año,Über,Bodø,".encode() + "Zürich\n1,2,3,4,5,6\n".encode("cp1252")
    assert list(read_table(content).data)[::5] == ["Größe", "Zürich"]


def test_compressed_text_is_read():
    np.testing.assert_array_equal(read_table(gzip.compress(PLAIN.encode())).data, VALUES)


def test_file_without_names_keeps_its_first_case():
    table = read(BODY)
    np.testing.assert_array_equal(table.data, VALUES)
    assert table.options.header_row == 0
    assert "No row of names" in table.cautions[0]


def test_years_are_names():
    assert read("land,2019,2020\nA,1.5,2\nB,3,4\nC,5,\n").default_variables == ("2019", "2020")


def test_blank_and_repeated_names_become_distinct():
    table = read("a, a ,,a (2)\n1,2,3,4\n4,5,6,1\n")
    assert list(table.data) == ["a", "a (3)", "Column 3", "a (2)"]


def test_surveymonkey_second_header_is_not_a_case():
    text = (
        "Respondent ID,Collector ID,Start Date,Age,Rate these,\n,,,Response,Taste,Price\n"
        "901,7,2024-01-05,30,4,2\n902,7,2024-01-06,41,,3\n903,7,2024-01-06,25,1,5\n"
    )
    table = read(text)
    assert table.variables().shape == (3, 3)
    assert table.columns["Rate these"].label == "Taste"


@pytest.mark.parametrize("last", ["Di,,,", "Max,3,30,1", "Di,NA,NA,NA"])
def test_last_case_is_not_taken_for_a_note(last):
    assert len(read(WITH_IDS + last).data) == 4


@pytest.mark.parametrize("text", ["x,y,z\nrefused,<0.5,\n" + BODY, PLAIN + "refused,,\n"])
def test_words_in_the_first_or_last_case_are_reported(text):
    assert read(text).columns["x"].stray_values[0].value == "refused"


def test_unlabelled_totals_are_pointed_out():
    table = read("x,y\n1,5\n2,3\n4,1\n3,3\n5,2\n15,14\n")
    assert table.cautions[0].startswith("Row 7 holds the totals")


def test_empty_rows_are_cases_only_on_request():
    text = "x,y\n1,2\n,\nNA,NA\n3,5\n"
    assert read(text).file_rows.tolist() == [2, 4, 5]
    assert "Skipped row 3: empty, so not counted among the cases." in read(text).notes
    assert read(text, keep_empty_rows=True).file_rows.tolist() == [2, 3, 4, 5]


def test_blank_line_in_a_single_column_is_a_missing_value():
    np.testing.assert_array_equal(read("x\n1,5\n\n2,5\n3\n").data["x"], [1.5, np.nan, 2.5, 3])


def test_rows_can_be_chosen():
    table = read("1,2,3\n" + PLAIN, header_row=2, first_data_row=4, last_data_row=5)
    np.testing.assert_array_equal(table.data[["x", "y", "z"]], VALUES[1:3])


def test_short_row_is_padded_with_a_caution():
    table = read(PLAIN.replace("3,30,", "3,30"))
    np.testing.assert_array_equal(table.data, VALUES)
    assert "too few cells in row 5" in table.cautions[0]


def test_line_break_in_a_quoted_cell_does_not_shift_row_numbers():
    table = read('x,note\n1,"two\nlines, with a comma"\n2,\n3x,\n4,\n')
    assert table.data.loc[0, "note"] == "two\nlines, with a comma"
    assert table.columns["x"].stray_values[0].row == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("2.5", "2,5"), "Row 3 has 4 cells where 3"),
        ("x y z\n1 2 3\n4   6\n7 8 9\n", "Row 3 has 2 cells where 3"),
        (WITH_IDS.replace("Bo", '"Bo'), "quotation mark in row 3"),
        (WITH_IDS.replace("Ann", '"Ann').replace("Cy", '"Cy"'), "quotation mark in row 2"),
        (WITH_IDS.replace("Ann", '"').replace("Bo", '"'), "quotation mark in row 2"),
        (WITH_IDS.replace("Cy", '"Cy'), "quotation mark in row 4"),
        ("x,y,z\n", "No cases"),
    ],
)
def test_cells_that_cannot_be_placed_are_refused(text, message):
    with pytest.raises(DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "no such"},
        {"separator": ";;"},
        {"decimal": ",", "thousands": ","},
        {"header_row": 99},
        {"header_row": 2, "first_data_row": 1},
        {"first_data_row": 99},
        {"last_data_row": 0},
        {"roles": {"x": "colour"}},
        {"roles": {"w": "number"}},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(DataError):
        read(PLAIN, **options)
