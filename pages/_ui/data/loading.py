"""The ways to load data: a file, pasted cells, or an example."""

import streamlit as st

from mcar_core.datasets import EXAMPLES
from pages._ui.kit.display import literal
from pages._ui.kit.widgets import uploader
from pages._ui.state.session import workspace


def show_loading() -> None:
    """Offer the three ways; once there are data, the last two are folded away."""
    current = workspace()
    uploader(
        "Upload a data file: CSV or other text, Excel, OpenDocument, SPSS, Stata, SAS, R or "
        "Parquet",
        current.load,
        key="upload",
        help="One row per case, one column per variable. The file is kept in memory only.",
    )
    with st.container(horizontal=True):
        with (
            st.popover("Paste cells", icon=":material/content_paste:"),
            st.form("paste", clear_on_submit=True, border=False),
        ):
            st.text_area(
                "Cells copied from a spreadsheet, with the names on top",
                key="pasted",
                width=480,
                height=180,
            )
            st.form_submit_button("Use these cells", on_click=_paste)
        if current.previous:
            st.button(
                f"Go back to {literal(current.previous.name)}",
                icon=":material/undo:",
                on_click=current.go_back,
            )
        if current.dataset:
            with st.popover(
                "Examples", icon=":material/dataset:", key=f"examples {current.dataset.identity}"
            ):
                _examples(1)
    if current.dataset is None:
        st.subheader("Or try an example", anchor=False)
        _examples(4)


def _paste() -> None:
    workspace().load("pasted.txt", st.session_state["pasted"].encode())


def _examples(per_row: int) -> None:
    for position, (name, example) in enumerate(EXAMPLES.items()):
        if position % per_row == 0:
            columns = st.columns(per_row, gap="xsmall")
        with columns[position % per_row].container(border=True, height="stretch", gap="xsmall"):
            st.button(
                example.title, on_click=workspace().load_example, args=[name], width="stretch"
            )
            st.markdown(example.teaches)
            st.caption(literal(example.source))
