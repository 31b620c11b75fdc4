"""From a file as it is to a verdict, and back from a saved analysis."""

import pytest
from playwright.sync_api import expect

from tests.app.driving import INPUTS
from tests.browser.driving import Visitor

USE, CODES = 0, 4


@pytest.mark.parametrize(
    ("file", "counts"),
    [  # counted in the files with pandas.crosstab
        ("by_clinic.csv", ["bmi is missing", "Park", "45 of the 103", "14 of the 297"]),
        ("only_categories.csv", ["vote is missing", "62 of the 201", "17 of the 199"]),
    ],
)
def test_gaps_that_go_with_a_category_are_found_with_no_setting_touched(visitor, file, counts):
    visitor.upload(INPUTS / "designs" / file)
    visitor.go("Tests")
    verdict = visitor.main.get_by_test_id("stAlert").first
    for text in ["Evidence against MCAR", *counts]:
        expect(verdict).to_contain_text(text)


def test_edits_a_trail_and_the_numbers_come_back_from_a_saved_file(visitor, browser, url, tmp_path):
    visitor.press("Two odd groups")
    visitor.edit(0, CODES, "-99")
    visitor.edit(4, USE)
    visitor.sees("4 of 5 columns used")
    visitor.go("Groups")
    visitor.press("Eliminate group")
    visitor.go("Tests")
    numbers = visitor.main.get_by_test_id("stTable").all_inner_texts()
    status = visitor.sidebar.get_by_test_id("stText").all_inner_texts()
    assert "Little's test" in "".join(numbers)
    assert status[-1].startswith("group")
    (tmp_path / "mine.mcar").write_bytes(visitor.download("Save this analysis"))

    colleague = Visitor(browser, url)
    colleague.upload(tmp_path / "mine.mcar", holding="example4.csv")
    expect(colleague.main.get_by_test_id(f"glide-cell-{CODES}-0")).to_have_text("-99")
    colleague.go("Tests")
    assert colleague.sidebar.get_by_test_id("stText").all_inner_texts() == status
    assert colleague.main.get_by_test_id("stTable").all_inner_texts() == numbers
    colleague.context.close()


def test_the_table_shows_the_plan_also_after_an_edit_was_overruled(visitor):
    visitor.upload(INPUTS / "one_typo.csv")
    visitor.edit(2, USE)
    visitor.sees("Wind has 1 value that is not a number")
    expect(visitor.main.get_by_test_id(f"glide-cell-{USE}-2")).to_have_text("false")
    visitor.edit(0, USE)
    visitor.sees("4 of 6 columns used")
    visitor.press("Treat 11..5 in Wind as missing")
    visitor.press("Change all 6")
    visitor.press("Use them")
    visitor.sees("6 of 6 columns used")
    expect(visitor.main.get_by_test_id(f"glide-cell-{USE}-0")).to_have_text("true")
