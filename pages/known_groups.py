"""Known groups: equal covariances and variances between groups that the user names."""

import pandas as pd
import streamlit as st

from mcar_core import DataError
from mcar_core._wording import listed, p_equals
from mcar_core.diagnosis.profile import share_a_mean
from mcar_core.diagnosis.trail import trail_table
from mcar_core.plan.results import Results
from mcar_core.report.tables import results_table
from pages._ui import shell
from pages._ui.groups.comparison import show_comparison
from pages._ui.groups.explorer import Explorer
from pages._ui.kit.display import literal, show_error, show_notes, show_table
from pages._ui.kit.navigation import heading, next_page
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import pick, tabs
from pages._ui.known_groups import tests as known_tests
from pages._ui.known_groups.grouping import Grouping, groupings
from pages._ui.tests.settings import show_settings


def render() -> None:
    heading("Known groups")
    results = shell.results()
    candidates = results.of_data("groupings", lambda: groupings(results.selection.rows))
    if not candidates:
        st.info(
            "No column can serve as a grouping: that needs from 2 to 200 different values, each "
            "in several cases. The “Gear diameters” and “Palmer penguins” examples have one."
        )
        known_tests.show_uniformity(results)
        return
    example = shell.dataset().example
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        by = pick(
            "Grouping column",
            candidates,
            key="data.by",
            default=example and example.grouping,
            width=260,
        )
        groups = results.of_data("known", lambda: Grouping.of(results.selection, by), by)
        show_notes(
            [f"Compared on {listed(groups.data.columns)}. Choose other variables on the Data page."]
        )
    if results.plan.trail[-1]:
        st.caption("This page uses all cases, also those eliminated on the Groups page.")
    sections = {
        "Covariances, with boxplots": lambda: _covariances(results, groups),
        "Variances, one variable at a time": lambda: known_tests.show_variance_tests(
            results, groups
        ),
        "Tests for normal data": lambda: known_tests.show_likelihood_tests(results, groups),
        "Distributions": lambda: known_tests.show_distribution_tests(results, groups),
    }
    if groups.data.shape[1] == 1:
        sections = {
            name: sections[name]
            for name in sorted(sections, key=lambda name: not name.startswith("Var"))
        }
    body = st.container()
    show_settings(shell.dataset())
    with body:
        tabs(sections, f"known {groups.data.shape[1] == 1}")
    next_page("Simulate")


def _covariances(results: Results, groups: Grouping) -> None:
    trail = shell.dataset().known_trail
    explorer, alpha = Explorer("known", trail), results.settings.alpha
    try:
        with busy("Comparing the groups"):
            steps = [groups.compare(results, excluded) for excluded in trail.steps]
    except DataError as error:
        show_error(error)
        explorer.way_back()
        return
    pair = steps[-1]
    figures = (
        f"Hawkins {p_equals(pair.hawkins.pvalue)}; non-parametric "
        f"{p_equals(pair.nonparametric.pvalue)}"
    )
    alert = st.warning if pair.decision == "unequal" else st.info
    alert(
        f"**{literal(pair.conclusion)}** ({literal(figures)}.) On skewed data, both tests reject "
        "too often."
    )

    def refusal(group: str) -> str | None:
        try:
            groups.compare(results, (*trail.excluded, group))
        except DataError as error:
            return str(error)
        return None

    with st.container(horizontal=True, vertical_alignment="bottom"):
        group = explorer.choose(pair, None, refusal)
        explorer.undo_buttons()
    explorer.show_boxplots(pair, group)
    show_table("Tests of equal covariances", results_table([pair], alpha))
    show_notes(pair.caveats)
    st.header(f"Group {literal(group)}", anchor=False)
    st.markdown(
        "“The rest” are the other groups in the boxplots, with the differences between their "
        "means taken out."
    )

    def split() -> tuple[pd.DataFrame, pd.Series]:
        used = groups.labels.isin(pair.groups.index)
        data, inside = groups.data[used], groups.labels[used] == group
        data[~inside] = share_a_mean(data[~inside], groups.labels[used][~inside])
        return data, inside

    show_comparison(results, split, groups.by, group, trail.excluded)
    explorer.show_trail(trail_table(trail.actions(pair.groups), steps), steps)


shell.page(render)
