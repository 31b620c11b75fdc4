"""The Hawkins and non-parametric tests between known groups, with their boxplots."""

import pandas as pd
import streamlit as st

from mcar_core._wording import p_equals
from mcar_core.diagnosis.groups.known_groups import KnownGroupTests
from mcar_core.diagnosis.groups.profile import share_a_mean
from mcar_core.diagnosis.groups.trail import trail_table
from mcar_core.methods.parts.hawkins import HomoscedasticityResult
from mcar_core.plan.results import Results
from mcar_core.report.tables import results_table
from pages._ui import shell
from pages._ui.groups.comparison import show_comparison
from pages._ui.groups.explorer import Explorer, highest_box
from pages._ui.kit.display import literal, show_notes, show_table
from pages._ui.kit.progress import busy


def show_covariances(results: Results, known: KnownGroupTests) -> None:
    explorer = Explorer("known", shell.dataset().known_trail)
    trail = explorer.trail
    with busy("Comparing the groups"):
        done = [known.covariances(excluded) for excluded in trail.steps]
    if error := next((step.error for step in done if step.error), None):
        st.info(literal(f"The covariances cannot be compared. {error}"))
        explorer.way_back()
        return
    steps = [step.get() for step in done]
    pair = steps[-1]
    _answer(pair)
    last = "That would leave only one group to compare." if len(pair.groups) < 3 else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        group = explorer.choose(pair.groups, highest_box(pair), lambda _: last)
        explorer.undo_buttons()
    explorer.show_boxplots(pair, group)
    show_table("Tests of equal covariances", results_table([pair], pair.alpha))
    show_notes(note for note in pair.caveats if note not in known.caveats)
    st.header(f"Group {literal(group)}", anchor=False)
    st.markdown(
        "“The rest” are the other groups, with the differences between their means taken out."
    )

    def split() -> tuple[pd.DataFrame, pd.Series]:
        used = known.labels.isin(pair.groups.index)
        data, inside = known.data[used], known.labels[used] == group
        data[~inside] = share_a_mean(data[~inside], known.labels[used][~inside])
        return data, inside

    show_comparison(results, split, known.by, group, trail.excluded)
    explorer.show_trail(trail_table(trail.actions(pair.groups), steps), steps)


def _answer(pair: HomoscedasticityResult) -> None:
    figures = (
        f"Hawkins {p_equals(pair.hawkins.pvalue)}; non-parametric "
        f"{p_equals(pair.nonparametric.pvalue)}"
    )
    alert = st.warning if pair.decision == "unequal" else st.info
    alert(
        f"**{literal(pair.conclusion)}** ({literal(figures)}.) On skewed data, both tests reject "
        "too often."
    )
