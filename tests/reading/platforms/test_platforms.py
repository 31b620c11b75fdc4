"""What programs add to the answers, in other forms than those of tests/data/inputs/exports."""

import io

import numpy as np
import pandas as pd
import pytest

from mcar_core.reading import read_table

ANSWERS = pd.DataFrame({"a": [1.5, np.nan, 3, 2, 7, 4], "b": [2, 4, np.nan, 1.5, 9, 3]})
SOME = [4, 0, 17, 4, 9, 2]
QUALTRICS = {"ResponseId": list("uvwxyz"), "Progress": SOME, "Finished": [1, 0]}


def read(frame, **options):
    return read_table(frame.to_csv(index=False).encode(), **options)


def with_answers(columns):
    return ANSWERS.assign(**{name: np.resize(cells, 6) for name, cells in columns.items()})


@pytest.mark.parametrize(
    "added",
    [
        {
            **QUALTRICS,
            "Q3_DO_1": SOME,
            "Q_RecaptchaScore": SOME,
            "SC0": SOME,
            "Q4_5_TEXT": ["x", "y"],
        },
        {"Q7_Last_Click": SOME, "FL_12_DO": ["A|B", "B|A"]},
        {"Complete?": ["Complete", "Incomplete"], "Pain (choice=Back)": ["Checked", "Unchecked"]},
        {"intake_timestamp": ["2024-01-02 10:00", "[not completed]"], "intake_complete": [2, 0, 1]},
        {"Last page": SOME, "Start language": ["en", "de"], "Seed": SOME, "Total time": SOME},
        {"QUESTNNR": ["x", "y"], "MISSING": SOME, "LASTPAGE": SOME, "TIME001": SOME},
        {"lfdn": SOME, "dispcode": [31, 22], "duration": SOME, "rts1234": SOME},
        {"_uuid": list("uvwxyz"), "_submission_time": SOME, "deviceid": SOME, "_index": SOME},
        {"a_missing": [0, 1, 0, 0, 0, 0], "n_missing": [0, 1, 1], "_1_a": SOME, "filter_$": [0, 1]},
    ],
    ids=lambda added: list(added)[-1],
)
def test_bookkeeping_is_left_out_without_a_caution(added):
    table = read(with_answers(added))
    assert (table.default_columns, table.cautions) == (("a", "b"), ())


def test_the_same_names_are_variables_elsewhere():
    own = {
        **dict.fromkeys(["Status", "Progress", "duration", "WHAT_DO_YOU", "SC1", "TIME1"], SOME),
        **{"therapy_complete": [0, 1], "pct_complete": SOME, "miss_school": [0, 1]},
    }
    assert read(with_answers(own)).left_out_note() is None


@pytest.mark.parametrize("marker", ["Imputation_", ".imp", "_mi_m"])
def test_stacked_imputations(marker):
    copies = [ANSWERS, ANSWERS.fillna(1), ANSWERS.fillna(2)]
    stacked = pd.concat([copy.assign(**{marker: m}) for m, copy in enumerate(copies)])
    pd.testing.assert_frame_equal(read(stacked).variables(), ANSWERS)
    pd.testing.assert_frame_equal(read(stacked, sheet="imputation 2").variables(), copies[2])
    without = read(stacked[6:])
    assert len(without.data) == 12
    assert "without the original data" in without.cautions[0]


REPEATING = pd.DataFrame(
    {
        "record_id": [1, 1, 1, 2, 2, 2],
        "redcap_repeat_instrument": [None, "diary", "diary"] * 2,
        "age": [31, None, None, 45, None, None],
        "mood": [None, 3, None, None, 5, 4],
        "sleep": [None, 7, 8, None, 6, 9],
    }
)


def test_the_first_instrument_with_gaps_is_read():
    table = read_table(
        REPEATING.to_csv(index=False, na_rep="NA").encode(), missing_codes={"age": [99]}
    )
    assert (table.sheet, table.default_columns) == ("diary", ("mood", "sleep"))
    assert "0 in “not repeated” and 1 in “diary”" in table.cautions[0]


def test_a_part_of_a_sheet_can_be_chosen():
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        REPEATING.to_excel(writer, sheet_name="Export", index=False)
        ANSWERS[:2].to_excel(writer, sheet_name="Other", index=False)
    sheets = read_table(content.getvalue()).sheets
    assert sheets == ("Export / not repeated", "Export / diary", "Export / all rows", "Other")
    tables = [read_table(content.getvalue(), sheet=sheet) for sheet in sheets]
    assert [(table.sheet, len(table.data)) for table in tables] == [
        *zip(sheets, [2, 4, 6, 2], strict=True)
    ]


def test_fields_of_some_events_are_pointed_out():
    events = with_answers({"redcap_event_name": ["start", "end"], "height": [170, np.nan]})
    assert "no value at all for height" in read(events).cautions[0]
    assert "height" not in read(events, sheet="end").columns
    assert read(events.drop(columns="height")).sheets == ()


def test_surveymonkey_header_of_grids_alone():
    rows = ["Respondent ID,Collector ID,Rate these,", ",,Taste,Price"]
    rows += [
        f"{1000 + 7 * i},55,{a},{b}"
        for i, (a, b) in enumerate([("Good", "Poor"), ("Fair", "Good")] * 4)
    ]
    table = read_table("\n".join(rows).encode())
    assert (len(table.data), table.default_columns) == (8, ("Rate these", "Price"))


def test_a_second_header_under_a_title_is_no_case():
    rows = ["Staff survey,", ",", "Where?,How often?", "Response,Response"]
    table = read_table("\n".join(rows + ["North,Never", "South,Often"] * 4).encode())
    assert (len(table.data), table.default_columns) == (8, ("Where?", "How often?"))


def test_a_variable_may_be_named_response():
    rows = ["Who,,Outcome", "Age,Dose,Response", "31,5,1.5", "45,10,2.5", "52,5,4"]
    assert read_table("\n".join(rows).encode()).default_columns == ("Age", "Dose", "Response")
