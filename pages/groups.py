"""Groups: find the patterns that differ, and eliminate them one by one."""

import pandas as pd
import streamlit as st

from mcar_core import DataError
from mcar_core._wording import counted, p_equals
from mcar_core.diagnosis.diagnose import Diagnosis
from mcar_core.diagnosis.elimination import eliminate_from, why_not_eliminate
from mcar_core.diagnosis.trail import trail_table
from mcar_core.plan.results import Results
from mcar_core.study.patterns import describe_pattern
from pages._ui import shell
from pages._ui.groups.comparison import show_comparison
from pages._ui.groups.explorer import Explorer
from pages._ui.kit.display import literal, show_error, show_notes
from pages._ui.kit.navigation import heading, link, next_page
from pages._ui.kit.progress import busy
from pages._ui.tests.false_alarms import check_button
from pages._ui.tests.settings import show_settings
from pages._ui.tests.verdict import show_verdict


def render() -> None:
    heading("Groups")
    results = shell.results()
    body = st.container()
    show_settings(shell.dataset())
    explorer = Explorer("groups", shell.dataset().trail)
    with body:
        try:
            _explore(results, explorer)
        except DataError as error:
            show_error(error)
            explorer.way_back()
    next_page("Impact")


def _explore(results: Results, explorer: Explorer) -> None:
    trail, top = shell.dataset().trail, st.container()
    with top, busy("Running the tests"):
        diagnoses = [results.diagnosis(excluded) for excluded in trail.steps]
    diagnosis, pair = diagnoses[-1], diagnoses[-1].boxplots
    step = results.step(trail.excluded) if diagnosis.permutation else None
    with top:
        count = len(trail.excluded)
        without = f"This is without {counted(count, 'group')}. " if count else ""
        show_verdict(diagnosis.verdict, then=without + (step.advice if step else ""))
    if pair is None:
        st.info(literal(f"There are no boxplots to draw. {diagnosis.errors['jamshidian_jalal']}"))
        link("Patterns", "See which variables go with the gaps instead")
        explorer.way_back()
        return
    suggested = step.group if step else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        group = explorer.choose(
            pair,
            suggested,
            lambda group: why_not_eliminate(results.analysis(trail.excluded), group),
        )
        text = "Eliminates the group that stands out most, retests, and repeats until none does."
        automatic = st.button("Eliminate automatically", disabled=suggested is None, help=text)
        explorer.undo_buttons()
    if automatic:
        with top, busy("Eliminating groups", on_request=True):
            for removed in eliminate_from(trail.excluded, results.analysis).removed:
                trail.eliminate(removed)
        st.rerun()
    check = results.false_alarms(trail.excluded)

    def offer_band() -> None:
        if check is None:
            check_button(results, "Show how high the boxes get by chance")

    explorer.show_boxplots(pair, group, check.band if check else None, offer_band)
    show_notes(["This is exploration, not confirmation.", *pair.caveats])
    _selected(results, diagnosis, pair.groups, group)
    groups = results.selection.patterns.table_of(set().union(*trail.steps))
    table = trail_table(trail.actions(groups), diagnoses)
    explorer.show_trail(table, [done.jamshidian_jalal for done in diagnoses])


def _selected(results: Results, diagnosis: Diagnosis, groups: pd.DataFrame, group: int) -> None:
    n, lacks = groups.loc[group]
    st.header(f"Group {group}", anchor=False)
    text = f"{counted(n, 'case')}; {describe_pattern(lacks, most=30)}."
    if diagnosis.permutation and pd.notna((row := diagnosis.permutation.groups.loc[group]).pvalue):
        found = row.detail if row.pvalue < results.settings.alpha else "not clearly different"
        text += (
            f" By the permutation test, these cases are {found} (adjusted {p_equals(row.pvalue)})."
        )
    st.markdown(literal(f"{text} “The rest” below are the other groups in the boxplots."))

    def split() -> tuple[pd.DataFrame, pd.Series]:
        numbers = results.selection.pattern_numbers
        used = numbers.isin(groups.index)
        return results.selection.numbers[used], numbers[used] == group

    show_comparison(results, split, group, results.plan.trail[-1])


shell.page(render)
