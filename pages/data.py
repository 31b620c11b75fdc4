"""Data: load a file, check how it was read, and choose the variables."""

import streamlit as st

from mcar_core import DataError
from mcar_core.reading import Table
from pages._ui import shell
from pages._ui.data.case_filter import show_filter
from pages._ui.data.columns import show_columns, show_tokens
from pages._ui.data.file_layout import show_layout
from pages._ui.data.loading import show_loading
from pages._ui.data.remedies import show_offers
from pages._ui.kit.display import literal, show_error, show_notes
from pages._ui.kit.navigation import heading, link, next_page
from pages._ui.kit.widgets import bound
from pages._ui.state.dataset import Dataset
from pages._ui.state.session import workspace

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 200, 200


def render() -> None:
    heading("Data")
    dataset = workspace().dataset
    if dataset is None:
        st.markdown(
            "MCAR Lab shows what is missing in your data, tests whether it is **missing completely "
            "at random (MCAR)**, finds the cases that differ, and writes it up."
        )
    show_loading()
    if dataset is None:
        return
    try:
        table = dataset.table
    except DataError as error:
        show_error(DataError(f"{dataset.name} could not be read. {error}"))
        with st.expander("Say how to read the file"):
            show_layout(dataset, None)
        return
    st.header(literal(dataset.name), anchor=False)
    if dataset.example:
        show_notes([dataset.example.teaches, f"Source: {dataset.example.source}"])
    answer = st.container()
    show_offers(dataset, table)
    _choose_variables(dataset, table)
    _preview(table)
    with st.expander("How the file was read"):
        show_layout(dataset, table)
    with st.expander("Columns, their roles, and what counts as missing"):
        show_tokens(table)
        show_columns(dataset, table)
    with st.expander("Use only some cases"):
        show_filter(table)
    with answer:
        _summary(dataset)


def _summary(dataset: Dataset) -> None:
    results = shell.results()
    if not dataset.variables:
        st.info(
            "No variables are chosen yet. Choose at least two columns of numbers or of ordered "
            "answers below."
        )
        return
    try:
        patterns = dataset.selection.patterns
        st.markdown(f"**{literal(patterns.summary())}**")
        show_notes(patterns.caveats())
        if not patterns.missing.any() and not dataset.table.cautions:
            st.info(
                "With no missing values there is no MCAR to test. If gaps are stored as a code, "
                "mark it under “Columns” below."
            )
            link("Known groups", "Compare the variances of groups instead")
            return
        results.study()
    except DataError as error:
        show_error(error)
    else:
        next_page("Patterns")


def _choose_variables(dataset: Dataset, table: Table) -> None:
    def save(names: list[str]) -> None:
        dataset.choices["data.variables"] = names

    text = "Include the variables of your analysis, and any that might explain the gaps."
    bound(
        st.multiselect,
        "Variables to analyse",
        key="data.variables",
        shown=dataset.variables,
        save=save,
        options=dataset.analysable,
        help=text,
    )
    show_notes([table.left_out_note(dataset.variables) or ""])


def _preview(table: Table) -> None:
    shown = table.data.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    mixed = {name: "str" for name, column in shown.items() if column.dtype == object}
    shown = shown.astype(mixed).set_axis(table.file_rows[: len(shown)])
    st.dataframe(shown, height=220, placeholder="missing", alt="The first rows of the data")
    rows, columns = table.data.shape
    st.caption(
        f"{len(shown):,} of {rows:,} rows and {shown.shape[1]:,} of {columns:,} columns, numbered "
        "by their row in the file."
    )


shell.page(render)
