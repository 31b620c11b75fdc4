"""What goes with missingness: a heat map, and a closer look at one of its cells."""

import numpy as np
import pandas as pd
import streamlit as st

from mcar_core._wording import listed
from mcar_core.diagnosis.gaps.associations import Associations
from mcar_core.figures.associations import (
    describe_association,
    plot_associations,
    plot_distributions,
)
from mcar_core.figures.theme import Chart
from mcar_core.plan.results import Results
from mcar_core.study.skip_rules import skipped_rows
from pages._ui import shell
from pages._ui.kit.display import literal, show_chart, show_notes, show_table
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import pick


def show_associations(results: Results) -> None:
    alpha, choices = results.settings.alpha, shell.dataset().choices
    with busy("Comparing the cases"):
        associations = results.associations()
    table = associations.table
    ranked = table.sort_values(["adjusted", "pvalue"])
    st.markdown(f"**{literal(_answer(ranked, alpha))}** The Tests page gives the verdict.")

    def select(row: int) -> None:
        choices["data.lacking"], choices["data.other"] = table.loc[row, ["missing", "other"]]

    above = st.container()
    row = _chosen(table, ranked)
    if table["adjusted"].count():
        with above:
            heat_map = plot_associations(
                associations, alpha, selected=(row["missing"], row["other"])
            )
            note = " ".join([heat_map.note, *associations.caveats, "Click a cell to look closer."])
            show_chart(heat_map._replace(note=note), titled=False, on_click=select)
    _look_closer(results, associations, row)


def _answer(ranked: pd.DataFrame, alpha: float) -> str:
    if not ranked["adjusted"].count():
        return "No comparison is testable."
    clear = ranked[ranked["adjusted"] < alpha].head(3)
    links = [f"{row.other} with gaps in {row.missing}" for row in clear.itertuples()]
    return f"Clearest: {listed(links)}." if links else "No variable clearly goes with the gaps."


def _chosen(table: pd.DataFrame, ranked: pd.DataFrame) -> pd.Series:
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
    return rows.loc[other]


def _look_closer(results: Results, associations: Associations, row: pd.Series) -> None:
    selection, lacking, other = results.selection, row["missing"], row["other"]
    st.text(describe_association(associations, row))
    if row["pvalue"] < results.settings.alpha <= row["adjusted"]:
        comparisons = associations.table["adjusted"].count()
        show_notes(
            [f"Go by the adjusted p: of {comparisons:,} comparisons, some look clear by chance."]
        )

    def draw() -> Chart:
        skipped = skipped_rows(selection.data, selection.study.rules)
        apart = skipped.get(lacking, False) | skipped.get(other, False)
        data = selection.data[[lacking, other]][~np.broadcast_to(apart, len(selection.data))]
        return plot_distributions(data[lacking].isna(), data[other])

    chart = results.of_data("distributions", draw, lacking, other)
    show_chart(chart, titled=False)
    if row["kind"] == "category":
        show_table("Cross-table", chart.table)
