import pandas as pd
import pytest

from pages._ui.kit.navigation import PAGES
from tests.app.driving import INPUTS, App
from tests.reference import load, mcar_data

GOOD = mcar_data()


@pytest.mark.parametrize(
    ("file", "said", "remedy"),
    [
        ("sentinel_codes.csv", "-99 (37) in Ozone", "as missing in all 2 columns"),
        ("total_score.csv", "Wind, Temp and Total are collinear", "Leave out Total"),
    ],
)
def test_one_click_gives_the_clean_result(file, said, remedy):
    app = App(INPUTS / file)
    assert said in app.text
    assert "34.877" in app.press(remedy).go("Tests").text


def test_a_typo_is_named_and_becomes_missing_only_on_request():
    app = App(INPUTS / "one_typo.csv")
    assert "“11..5” in row 42" in app.text
    assert "45 values" in app.press("Treat 11..5 in Wind as missing").text


def test_survey_metadata_can_be_chosen():
    app = App(INPUTS / "survey_export.csv")
    assert "Please enter: Ozone" in app.text
    assert "Duration (in seconds)" in app.widget("multiselect", "Variables to analyse").options


def test_text_answers_are_analysed_in_an_order_that_can_be_changed():
    words = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    numbers = mcar_data(distribution="likert").dropna(how="all").reset_index(drop=True)
    app = App(numbers.map(lambda x: words[int(x) - 1], na_action="ignore"))
    pd.testing.assert_frame_equal(app.workspace.dataset.selection.numbers, numbers)
    app.set("multiselect", "from lowest to highest", words[::-1]).press("for all 4 columns")
    pd.testing.assert_frame_equal(app.workspace.dataset.selection.numbers, 6 - numbers)


def test_guesses_and_tokens_can_be_changed_and_restored():
    app = App(INPUTS / "mixed_tokens.csv")
    assert "99 cases" in app.set("number_input", "Last row", 100).text
    assert "not a number" in app.set("multiselect", "Text that means", ["."]).text
    assert "153 cases and 6 variables, with 44 values" in app.press("Go back to the guesses").text


def test_choices_for_a_column_survive_a_reading_without_it():
    app = App(INPUTS / "sentinel_codes.csv").press("Treat -99 in Ozone")
    assert "could not be read" not in app.set("number_input", "Row of names", 0).text
    assert "37 values" in app.set("number_input", "Row of names", None).text


def test_filter_on_cases():
    app = App("penguins").set("multiselect", "Keep cases", ["species", "year"])
    app.set("multiselect", "species is one of", ["Gentoo"]).set(
        "number_input", "year is at least", 2008.0
    )
    assert "90 of 344" in app.text  # 46 Gentoos were measured in 2008, and 44 in 2009
    assert "No case meets" in app.set("number_input", "year is at least", 3000.0).text


def test_an_unreadable_file_loses_nothing():
    app = App("example4").go("Groups").press("Eliminate group").go("Data")
    app.workspace.load("broken.xlsx", b"PK\x03\x04secret")
    assert "could not be read" in app.run().text
    assert "secret" not in app.text
    assert "group 3 (lacks y3)" in app.press("Go back to example4.csv").text


def test_other_variables_get_their_own_trail_and_the_first_comes_back():
    app = App("example4").go("Groups").press("Eliminate group").go("Data")
    assert "group 3" not in app.set("multiselect", "Variables to", ["y1", "y2"]).text
    assert (
        "group 3"
        in app.set("multiselect", "Variables to", list(load("example4_two_odd_groups"))).text
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (None, "no data yet"),
        (GOOD.dropna(), "no missing values"),
        (GOOD[["y1"]], "Only one variable"),
        (mcar_data(n=8, p=12), "more cases than variables"),
        (GOOD.assign(total=GOOD.y1 + GOOD.y2), "collinear"),
        (pd.DataFrame({"a": list("xyz"), "b": list("uvw")}), "no variables to analyse"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_page_survives_bad_input_and_the_tests_name_the_cause(data, cause):
    app = App(data)
    texts = {title: app.go(title).text for title in PAGES if title != "Simulate"}
    assert all(cause in texts[title] for title in ("Tests", "Groups", "Report"))
