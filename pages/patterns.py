"""Patterns: what is missing, and what goes with it."""

import pandas as pd
import streamlit as st

from mcar_core._wording import counted, listed, percent
from mcar_core.figures import patterns as plots
from mcar_core.figures.associations import (
    describe_association,
    plot_associations,
    plot_distributions,
)
from mcar_core.plan.results import Results
from mcar_core.report.tables import headed
from pages._ui import shell
from pages._ui.kit.display import literal, show_chart, show_notes, show_table
from pages._ui.kit.navigation import heading, link, next_page
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import kept, pick, tabs
from pages._ui.tests.settings import smallest_group


def render() -> None:
    heading("Patterns")
    results = shell.results()
    patterns = results.selection.patterns
    st.markdown(
        f"**{literal(patterns.summary())}** A pattern is the set of variables that a case lacks."
    )
    show_notes(patterns.caveats())
    if results.plan.trail[-1]:
        st.caption("This page shows all cases, eliminated groups included.")
    if results.overview().together.empty:
        link("Known groups", "Nothing is missing. Compare the variances of groups instead")
        return
    sections = {
        "Patterns and map": lambda: _patterns(results),
        "By variable": lambda: _variables(results),
        "What goes with missingness": lambda: _associations(results),
    }
    tabs(sections, "patterns")
    next_page("Tests")


def _patterns(results: Results) -> None:
    patterns, least = results.selection.patterns, results.settings.min_group_size
    small = patterns.sizes[patterns.sizes < least]
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", wrap=False):
        smallest_group(width=160)
        st.markdown(
            f"**Too small to test as groups: {len(small):,} of "
            f"{counted(len(patterns.sizes), 'pattern')}.** "
            f"That costs the Hawkins and non-parametric tests {counted(small.sum(), 'case')} "
            f"({percent(small.sum() / patterns.n)}). The permutation test and Little's test use "
            "every case."
            if len(small)
            else "**Every pattern is large enough to test as a group.**"
        )
    show_chart(plots.plot_patterns(patterns, least), titled=False)
    place = st.container()
    by_pattern = kept(st.toggle, "Sort the cases by pattern", key="sort map", default=False)
    chart = results.of_data(
        "map",
        lambda: plots.plot_map(results.overview(), patterns, by_pattern=by_pattern),
        by_pattern,
    )
    with place:
        show_chart(chart)


def _variables(results: Results) -> None:
    overview = results.overview()
    show_chart(plots.plot_variables(overview))
    if len(overview.together) > 1:
        show_chart(plots.plot_together(overview))
    st.subheader("What leaving out a variable would gain", anchor=False)
    gains = overview.variables.query("analysed and missing > 0").sort_values(
        "gain", ascending=False
    )
    table = pd.DataFrame(
        {
            "Complete cases gained": gains["gain"],
            "Complete cases then": gains["gain"] + results.selection.patterns.complete,
        }
    )
    show_table("Complete cases gained", headed(table))


def _associations(results: Results) -> None:
    alpha, choices = results.settings.alpha, shell.dataset().choices
    with busy("Comparing the cases"):
        associations = results.associations()
    table = associations.table
    ranked = table.sort_values(["adjusted", "pvalue"])
    clear = [
        f"{row.other} with gaps in {row.missing}"
        for row in ranked.itertuples()
        if row.adjusted < alpha
    ]
    answer = (
        f"Clearest links: {listed(clear, most=3)}."
        if clear
        else "No variable clearly goes with the gaps."
    )
    if not table["adjusted"].count():
        answer = "No comparison is testable."
    st.markdown(
        f"**{literal(answer)}** These comparisons describe the data; the Tests page gives the "
        "verdict. Click a cell to look closer."
    )

    def select(row: int) -> None:
        choices["data.lacking"], choices["data.other"] = table.loc[row, ["missing", "other"]]

    above = st.container()
    with st.container(horizontal=True):
        lacking = pick(
            "Cases that lack",
            table["missing"].unique(),
            key="data.lacking",
            default=ranked["missing"].iloc[0],
        )
        rows = ranked[ranked["missing"] == lacking].set_index("other", drop=False)
        other = pick(
            "Compared on",
            table["other"][table["missing"] == lacking],
            key="data.other",
            default=rows.index[0],
        )
    with above:
        heat_map = plot_associations(associations, alpha, selected=(lacking, other))
        show_chart(heat_map, titled=False, on_click=select)
    st.text(describe_association(associations, rows.loc[other]))
    if rows.at[other, "pvalue"] < alpha <= rows.at[other, "adjusted"]:
        st.caption(
            f"Go by the adjusted p. Among {table['adjusted'].count():,} comparisons some get a "
            "small p by chance, above all where a few cases happen to give the same answer."
        )
    data = results.selection.rows
    chart = results.of_data(
        "distributions",
        lambda: plot_distributions(data[lacking].isna(), data[other]),
        lacking,
        other,
    )
    show_chart(chart, titled=False)
    if rows.at[other, "kind"] == "category":
        show_table("Cross-table", chart.table)


shell.page(render)
