"""Which columns are ordered answers, categories, codes and IDs."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from mcar_core import DataError
from mcar_core.reading import ReadOptions, read_table

ROWS = np.arange(120)
SCATTERED = ROWS * 37 % 120  # the same numbers, out of order
BELL = np.repeat(np.arange(11), [1, 3, 8, 14, 21, 26, 21, 14, 8, 3, 1])[SCATTERED]
THINNING = np.repeat(np.arange(5), [70, 30, 12, 6, 2])[SCATTERED]


def table_of(codes=None, roles=None, **columns):
    frame = pd.DataFrame({"y": np.sin(ROWS), **{k: np.resize(v, 120) for k, v in columns.items()}})
    options = ReadOptions(roles=roles or {})
    return read_table(frame.to_csv(index=False).encode(), missing_codes=codes, options=options)


@pytest.mark.parametrize(
    "order",
    [
        "<1|1|2|5+",
        "K|1|2|3",
        "None|1-2|3-4|5 or more",
        "Under 18|18-24|25-34|65 or older",
        "Less than 6 months|6-12 months|1-2 years|2+ years",
        "Less than $10,000|$10,000 - $19,999|$20,000 to $99,999|$150,000 or more",
        "<25k|25-50k|50-100k|>100k",
        "(5,10]|(10,20]|(20,100]",
        "1st|2nd|3rd",
        "Never|2|3|4|Always",
        "Strongly disagree (1)|2|3|4|Strongly agree (5)",
        "1 = Never|2 = Rarely|3 = Sometimes|4 = Often",
        "Low risk|Medium risk|High risk",
        "Decreased|Stayed the same|Increased",
        "Disagree strongly|Disagree a little|Neutral; no opinion|Agree a little|Agree strongly",
        "Not at all important|Slightly important|Very important",
        "Trifft gar nicht zu|Trifft eher nicht zu|Trifft eher zu|Trifft voll zu",
        "Rarely or none of the time (less than 1 day)|Some or a little of the time (1-2 days)"
        "|Most or all of the time (5-7 days)",
        "C|B-|B|B+|A",
        "Stage I|Stage II|Stage IV",
    ],
)
def test_a_plain_order_is_taken(order):
    levels = tuple(order.split("|"))
    column = table_of(x=sorted(levels, key=lambda level: level[::-1])).columns["x"]
    assert (column.role, column.levels, column.left_out) == ("ordered category", levels, None)


@pytest.mark.parametrize(
    "answers",
    [
        "yes|no",
        "1 - North|2 - South|3 - East",
        "A1|A2|A3",
        "A+|A-|B+|B-",
        "1-5|3-8|9-12",
        "9|10|11|other",
        "2020-01|2020-02|2020-03",
        "Disagree|Neutral|Unsure|Agree",
        "1 day a week|2 weeks a year|3 hours a day",
    ],
)
def test_other_answers_stay_unordered(answers):
    column = table_of(x=answers.split("|")).columns["x"]
    assert (column.role, column.left_out) == ("category", None)


def test_an_answer_typed_another_way_keeps_its_place():
    numbers = table_of(x=["Never", "Often", "Always", "Often", "often.", "Ｏｆｔｅｎ"]).variables()
    assert numbers["x"][:6].tolist() == [1, 2, 3, 2, 2, 2]


def test_a_slip_among_a_few_numbers_is_a_stray_value():
    column = table_of(x=[*THINNING[:-1], "3q"]).columns["x"]
    assert (column.left_out, column.stray_values) == ("stray values", ((121, "3q"),))


def test_a_code_among_many_numbers_is_suspected_too():
    column = table_of(x=[*(ROWS[3:] / 7), "UNK", "UNK", "NI"]).columns["x"]
    assert (column.left_out, column.suspected_codes) == ("stray values", {"UNK": 2, "NI": 1})


def test_dont_know_never_becomes_a_step_of_a_scale():
    answers = ["Never", "Sometimes", "Don't know", "Always"]
    table = table_of(x=answers)
    assert table.default_variables == ("y",)
    assert table.columns["x"].suspected_codes == {"Don't know": 30}
    assert any("have an order, apart from “Don't know”" in note for note in table.notes)
    mended = table_of(["Don't know"], x=answers).variables()
    np.testing.assert_array_equal(mended["x"][:4], [1, 2, np.nan, 3])


def test_items_share_the_steps_that_nobody_chose():
    full = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    numbers = table_of(a=full, b=full[::2], c=full[3:]).variables()
    assert [sorted(set(numbers[item])) for item in "bc"] == [[1, 3, 5], [4, 5]]
    assert set(table_of(**{"q[SQ1]": ["AO01", "AO02", "AO04"]}).variables()["q[SQ1]"]) == {1, 2, 4}


@pytest.mark.parametrize(
    ("name", "values", "role", "left_out"),
    [
        ("Chick", ROWS // 12 + 1, "ID", "ID"),
        ("patient", ROWS % 8 + 1, "ID", "ID"),
        ("subject", [f"S{i:02}" for i in range(12)], "ID", "ID"),
        ("idno", SCATTERED * 13, "ID", "ID"),
        ("famid", SCATTERED // 3, "ID", "ID"),
        ("school", SCATTERED // 4 + 1, "ID", "over 20 categories"),
        ("postcode", 4000 + SCATTERED // 2 * 7, "ID", "over 20 categories"),
        (
            "country",
            [f"land {letter}" for letter in "abcdefghijklmnopqrstuv"],
            "ID",
            "over 20 categories",
        ),
        ("clinic", [3, 1, 2, 1], "category", None),
        ("site_id", [0, 1, 2], "category", None),
        ("race", THINNING, "category", None),
        ("subject", ["maths", "art", "music"], "category", None),
        ("patient", [0, 1], "number", None),
        ("school", 8 + BELL, "number", None),
        ("state", 20 + 3 * BELL + ROWS % 3, "number", None),
        ("child", 165 + BELL, "number", None),
        ("hospital", THINNING, "number", None),
        ("code", 40 + 3 * BELL + ROWS % 3, "number", None),
        ("pid", [0, 1, 2], "number", None),
        ("family1", [1, 2, 3, 4, 5], "number", None),
        *((name, SCATTERED * 3, "number", None) for name in ("lipid", "uric_acid", "amountpaid")),
    ],
)
def test_codes_are_told_from_amounts(name, values, role, left_out):
    column = table_of(**{name: values}).columns[name]
    assert (column.role, column.left_out) == (role, left_out)


def test_a_role_brings_a_column_back():
    table = table_of(roles={"school": "category"}, school=SCATTERED // 4 + 1)
    assert table.analysed()["school"].nunique() == 30


def test_text_codes_can_be_chosen_and_dates_cannot():
    table = table_of(id=[f"P{i}" for i in range(30)], day=["2024-01-31", "2024-02-01"])
    assert len(table.analysed(["id"])["id"].cat.categories) == 30
    with pytest.raises(DataError, match="Leave out day"):
        table.analysed(["y", "day"])


def test_an_ordered_factor_of_subjects_is_an_id():
    chicks = pd.Categorical((ROWS // 4).astype(str), ordered=True)
    assert read_table(pd.DataFrame({"Chick": chicks}).to_parquet()).columns["Chick"].role == "ID"


@pytest.mark.parametrize(
    "values",
    [[92, 95, 99], [*range(40, 99, 3), 95, 96, *[99] * 6]],
)
def test_years_and_ceilings_are_not_suspected(values):
    assert table_of(x=values).columns["x"].suspected_codes == {}


def test_the_tail_of_a_count_is_not_suspected():
    assert table_of(x=[*[0] * 100, *[1] * 14, 2, 3, 4, 5, 5, 7]).columns["x"].suspected_codes == {}


def test_labels_that_sound_graded_are_a_scale_in_any_wording(tmp_path):
    labels = {
        "worry": {1: "Hardly worried", 2: "In two minds", 3: "Quite worried", 4: "Very worried"},
        "income": {1: "Under 10k", 2: "10-20k", 3: "Over 20k"},
        "status": {1: "Never married", 2: "Married", 3: "Widowed"},
    }
    frame = pd.DataFrame(dict.fromkeys(labels, (1.0, 3.0, 2.0, 1.0)))
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels)
    table = read_table(tmp_path / "a.sav")
    assert (table.default_variables, len(table.default_columns)) == (("worry", "income"), 3)
