"""Saved analyses, and choices carried over to a corrected file."""

import io
import json
import zipfile

import pytest

from mcar_core.plan.saving import saved_bytes
from tests.app.driving import App
from tests.reference import load


def with_choices():
    app = App("example4", alpha=0.02, shuffles=60)  # as a command line can save them
    return app.edit("y5", Missing_codes="-99").change(trail=((), (3,)))


def newer(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        plan = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("plan.json"))
        archive.writestr("plan.json", json.dumps(plan | {"format_version": 99}))
    return buffer.getvalue()


def test_opening_changes_no_choice_and_the_widgets_show_them():
    saved = with_choices().dataset.results
    app = App()
    app.workspace.load("mine.mcar", saved_bytes(saved))
    assert "group 3 (lacks y3)" in app.run().text
    app.go("Tests")
    assert app.widget("selectbox", "Significance level").value == 0.02
    assert app.widget("number_input", "Shuffles").value == 60
    assert app.dataset.plan == saved.plan


@pytest.mark.parametrize(
    ("spoil", "said"), [(lambda content: content[:900], "damaged"), (newer, "newer MCAR Lab")]
)
def test_a_file_that_cannot_be_opened_loses_nothing(spoil, said):
    app = with_choices()
    before = app.dataset.results
    app.workspace.load("mine.mcar", spoil(saved_bytes(before)))
    assert said in app.run().text
    assert app.dataset.results is before
    assert said not in app.run().text


def test_choices_go_to_a_corrected_file_on_request_and_those_that_do_not_fit_are_named():
    app = with_choices()
    corrected = load("example4_two_odd_groups").rename(columns={"y5": "z"})
    app.workspace.load("corrected.csv", corrected.to_csv(index=False).encode())
    assert "group 3" not in app.run().text
    app.press("Use the choices made for example4.csv")
    assert "no column y5, so its missing codes could not be kept" in app.text
    assert "group 3 (lacks y3)" in app.text
    assert app.dataset.plan.settings.alpha == 0.02
    assert not any("Use the choices" in button.label for button in app.test.button)


def test_each_grouping_keeps_its_own_trail():
    dataset = App("penguins").change(known={"by": "species"}).dataset
    dataset.known_trail.eliminate("Gentoo")
    dataset.change(known={"by": "island"})
    assert dataset.known_trail.excluded == ()
    dataset.change(known={"by": "species"})
    assert dataset.plan.known.trail == ((), ("Gentoo",))
