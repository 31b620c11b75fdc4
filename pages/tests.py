"""Tests: the verdict, and the tests behind it."""

from typing import Any

import streamlit as st

from mcar_core import DataError
from mcar_core._wording import p_equals
from mcar_core.diagnosis.diagnose import TEST_NAMES, Diagnosis
from mcar_core.figures.boxplots import plot_pvalues
from mcar_core.figures.flowchart import plot_flowchart
from mcar_core.plan.results import Results
from mcar_core.report import tables
from mcar_core.report.record import INDEPENDENCE, NOT_PEER_REVIEWED
from pages._ui import shell
from pages._ui.kit.display import bullets, literal, show_chart, show_error, show_notes, show_table
from pages._ui.kit.navigation import heading, next_page
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import tabs
from pages._ui.tests import optional_tests
from pages._ui.tests.estimates import show_estimates
from pages._ui.tests.false_alarms import show_false_alarms
from pages._ui.tests.settings import show_settings
from pages._ui.tests.verdict import show_verdict


def render() -> None:
    heading("Tests")
    results = shell.results()
    answer, early, body = st.container(), st.empty(), st.container()
    show_settings(shell.dataset())
    try:
        with answer:
            diagnosis = _diagnose(results, early)
    except DataError as error:
        with answer:
            show_error(DataError(f"Could not be tested. {error}", columns=error.columns))
        return
    with answer:
        show_verdict(diagnosis.verdict)
        table = results.selection.table
        if table.cautions:
            st.warning(
                "**The verdict depends on how the file was read.** See the Data "
                f"page.\n\n{bullets(table.cautions)}"
            )
        show_notes([table.left_out_note(results.selection.variables) or ""])
        if diagnosis.verdict.next_steps:
            st.subheader("What to do next", anchor=False)
            st.markdown(bullets(diagnosis.verdict.next_steps))
        next_page("Groups")
    with body:
        _results(results, diagnosis)
        sections = {
            "Decision flowchart": lambda: _flowchart(diagnosis),
            "Where the differences are": lambda: _permutation(diagnosis),
            "False-alarm check": lambda: show_false_alarms(results),
            "Estimates": lambda: show_estimates(results),
        }
        tabs(sections, "tests")


def _diagnose(results: Results, early: Any) -> Diagnosis:
    """Run the tests from the fastest on, showing each while the next one runs."""
    with busy("Running the tests"):
        diagnosis = results.diagnosis(results.plan.trail[-1])
    early.empty()
    return diagnosis


def _results(results: Results, diagnosis: Diagnosis) -> None:
    little = diagnosis.little
    st.header("The tests", anchor=False)
    optional_tests.show_choice(results)
    with busy("Running the further tests"):
        more = results.further(results.plan.trail[-1])
    ran = [test.result for test in more.values() if test.result]
    chosen = {
        "permutation": True,
        "little": "little" in results.plan.tests.shown,
        "jamshidian_jalal": "pair" in results.plan.tests.shown,
    }
    shown = [getattr(diagnosis, test) for test in chosen if chosen[test]]
    show_table(
        "Tests", tables.results_table(shown + [test.result for test in ran], results.settings.alpha)
    )
    for test, error in diagnosis.errors.items():
        if chosen[test]:
            st.info(literal(f"{TEST_NAMES[test]} could not run. {error}"))
    for name, failure in more.items():
        if failure.error:
            optional_tests.show_failure(results, name, failure.error)
    notes = [
        *diagnosis.caveats,
        *(f"{test.result.name}: {note}" for test in ran for note in test.caveats),
    ]
    if little and chosen["little"]:
        statistic, pvalue = little.with_ml_covariance
        notes.insert(
            0,
            "With the ML covariance, as R's naniar uses it, Little's statistic is "
            f"{statistic:.3f} ({p_equals(pvalue)}).",
        )
    if diagnosis.jamshidian_jalal and chosen["jamshidian_jalal"]:
        notes.insert(0, tables.MEDIANS)
    st.caption(bullets([*notes, NOT_PEER_REVIEWED, INDEPENDENCE]))


def _flowchart(diagnosis: Diagnosis) -> None:
    if (pair := diagnosis.jamshidian_jalal) is None:
        st.info("The flowchart needs the Hawkins and non-parametric tests, which could not run.")
        return
    st.markdown(
        "Jamshidian and Jalal's published route through their two tests of covariances. It does "
        "not look at means, so it can end elsewhere than the verdict."
    )
    show_chart(plot_flowchart(pair), titled=False)
    st.subheader("How far the p-values move across imputations", anchor=False)
    for column, test in zip(st.columns(2), (pair.hawkins, pair.nonparametric), strict=True):
        with column:
            show_chart(plot_pvalues(test, pair.alpha), titled=False)
    show_table("Across imputations", tables.imputations_table(pair))


def _permutation(diagnosis: Diagnosis) -> None:
    if (test := diagnosis.permutation) is None:
        st.info("This needs the permutation test, which could not run.")
        return
    parts = {
        "By variable": (
            test.variables,
            "The cases that lack each variable, against those that have it.",
        ),
        "By pattern": (
            test.groups,
            "Each pattern that is large enough, against the cases that have the same variables.",
        ),
    }
    for title, (table, text) in parts.items():
        if len(table):
            st.markdown(f"**{title}.** {text}")
            show_table(
                title,
                tables.findings_table(
                    table.sort_values("pvalue", kind="stable"),
                    (*diagnosis.findings.variables, *diagnosis.findings.groups),
                ),
            )


shell.page(render)
