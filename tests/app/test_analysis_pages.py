import re

import numpy as np
import pytest

from mcar_core import missing_patterns
from mcar_core.diagnosis import analysis
from mcar_core.plan import results
from mcar_core.study.source import Source
from pages._ui.kit import large_downloads
from tests.app.driving import App
from tests.reference import FOLDER, load, mcar_data


def test_threshold_shows_its_cost_and_reaches_the_tests():
    app = App("example1").go("Patterns")
    assert "55 cases" in app.text  # Example 1 of the 2014 paper loses 55 cases, or 7 at size two
    assert "7 cases" in app.set("number_input", "Smallest group", 2).text
    assert "Hawkins test,293" in app.go("Tests").text


def test_categories_appear_in_the_patterns_and_get_a_cross_table():
    app = App("penguins").go("Patterns").tab("patterns", "What goes with missingness")
    assert "Torgersen" in app.set("selectbox", "Compared on", "island").text
    assert "not testable, because" in app.set("selectbox", "Cases that lack", "body_mass_g").text


def test_both_conventions_of_littles_test_are_shown():
    text = App("airquality").go("Tests").text
    assert "34.877" in text
    assert "35.106" in text


def test_covariates_unequal_variances_and_em_output():
    app = App(FOLDER / "covariate_dependent.csv").go("Tests")
    app.set("checkbox", "with covariates", True).set("multiselect", "Covariates", ["x", "arm"])
    app.set("checkbox", "unequal variances.", True).tab("tests", "Estimates")
    app.set("toggle", "standard errors", True)
    for expected in (
        "23.681,18",
        "45.574,27",
        "arm = b",
        "Coefficients: standard errors",
        "Converged",
    ):
        assert expected in app.text


def test_offers_to_drop_incomplete_covariates_and_small_patterns():
    app = App("airquality").go("Tests").set("checkbox", "unequal variances.", True)
    assert "(unequal variances),146" in app.press("Leave out those patterns").text
    app.set("checkbox", "with covariates", True).set("multiselect", "Covariates", ["Solar.R"])
    assert "7 cases lack a value of Solar.R" in app.text
    assert "missingness,146" in app.press("Drop those cases").text


def test_em_that_does_not_converge_stops_only_littles_test():
    app = App("airquality").go("Tests").set("number_input", "EM iteration limit", 2)
    assert "did not converge" in app.text
    assert "Evidence against MCAR (permutation test" in app.text


def test_own_imputations():
    app = App("example1", chi2_min_size=1)
    full = FOLDER / "example1_normal_mcar_full.csv"
    app.workspace.dataset.use_imputations(Source(full.name, full.read_bytes()))
    assert "Hawkins test,245,11.911" in app.go("Tests").text  # MissMech's statistic
    assert "11.911" not in app.press("Stop using").text


def test_false_alarm_check_puts_its_band_on_the_boxplots():
    app = App("example2", imputations=5).go("Tests").tab("tests", "False-alarm check")
    app.set("selectbox", "Data sets", 100).press("Run the false-alarm check")
    assert re.search("Too many false alarms: [^.]*Hawkins test", app.text)
    assert "inside the shaded band" in app.go("Groups").text


def test_automatic_elimination_goes_into_the_undoable_trail():
    app = App("example4").go("Groups")
    assert "Group 3 (lacks y3) stands out" in app.text
    assert "No group stands out any more" in app.press("Eliminate automatically").text
    app.press("Restore group 3")
    assert app.workspace.dataset.trail.steps == [(), (3,), (3, 2), (2,)]
    assert "244 of 300" in app.press("Undo").text
    assert "we removed the cases missing only y3" in app.go("Report").text
    assert "300 of 300" in app.go("Groups").press("Reset").text


def test_variance_tests_name_the_variables_of_the_selected_group():
    app = App("example4").go("Groups").tab("comparison", "Which variables differ in spread")
    assert "The spread of" in app.text
    assert "y3," not in app.test.table[0].value.to_csv()


def test_the_last_two_groups_are_kept():
    app = App("airquality").go("Groups").press("Eliminate group")
    assert "only one group" in app.text
    assert app.workspace.dataset.trail.excluded == ()


def test_wide_data_with_only_rare_patterns_get_a_verdict_and_a_way_on():
    text = App(mcar_data(n=200, p=30, missing=0.1)).go("Groups").text
    assert "permutation test, p" in text
    assert "too small" in text


def test_changing_pages_or_looks_recomputes_nothing(monkeypatch):
    pages = ("Data", "Patterns", "Tests", "Groups", "Known groups", "Report")
    app = App("penguins")
    for title in pages:
        app.go(title)

    def refuse(*_, **__):
        raise AssertionError("recomputed")

    for name in ("little_of", "jamshidian_jalal_of", "permutation_of"):
        monkeypatch.setattr(analysis, name, refuse)
    for owner, name in (
        (Source, "read"),
        (results.Selection, "of"),
        (results, "overview"),
        (np.linalg, "eigh"),
    ):
        monkeypatch.setattr(owner, name, refuse)
    for title in pages:
        app.go(title)
    app.go("Groups").tab("groups boxplots", "Hawkins test (Pᵢ)").set("toggle", "Log scale", False)
    with pytest.raises(AssertionError):
        app.set("number_input", "Seed", 2)


def test_known_groups_can_be_eliminated():
    app = App(FOLDER / "example5_complete_groups.csv", chi2_min_size=1).go("Known groups")
    assert "Hawkins test,150,47.347" in app.text  # MissMech's statistic
    assert "Hawkins test,125" in app.press("Eliminate group 3").text
    assert "Box's M" in app.tab("known False", "Tests for normal data").text


def test_gear_data_give_the_papers_figures():
    app = App("gear").go("Known groups").set("selectbox", "Variance test", "allingham-rayner")
    assert "26.535" in app.text
    assert "T = 12.230" in app.tab("known True", "Distributions").text


def test_two_step_monotone_data_are_detected():
    data = load("example5_complete_groups")[["y5", "group", "y1", "y4"]]
    data.loc[::3, ["y5", "y4"]] = np.nan
    app = App(data).go("Known groups").tab("known False", "Tests for normal data")
    assert "every case has y1, and some lack all of y5 and y4" in app.text
    assert len(app.set("selectbox", "Null hypothesis", "identity").test.table[0].value) == 2


def test_neymans_test_needs_no_groups():
    app = App(mcar_data(distribution="uniform") ** 3).go("Known groups")
    assert "Evidence against an even spread" in app.text


def test_an_elimination_that_leaves_collinear_variables_can_be_undone():
    data = mcar_data(n=300).assign(sum=lambda d: d.y1 + d.y2)
    odd = data["y4"].isna() & data.drop(columns="y4").notna().all(axis=1)
    data.loc[odd, "sum"] += np.linspace(-3, 3, odd.sum())
    app = App(data).go("Groups")
    app.set("selectbox", "choose a group", int(missing_patterns(data).numbers[odd].iloc[0]))
    assert "collinear" in app.press("Eliminate group").text
    assert "collinear" not in app.press("Undo").text


def test_a_prepared_download_is_not_offered_for_other_choices(monkeypatch):
    monkeypatch.setattr(large_downloads, "_QUICK_CELLS", 0)
    app = App("example4").go("Report").tab("report", "Imputed data").press("Prepare: Imputed")
    assert app.widget("download_button", "Ready: Imputed")
    assert app.set("number_input", "Copies", 2).widget("button", "Prepare: Imputed")
    assert not app.test.main.download_button
