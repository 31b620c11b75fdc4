"""The controls for each column's role, order and missing values."""

from functools import partial

import pandas as pd
import streamlit as st

from mcar_core.reading import ROLES, Table
from pages._ui.kit.widgets import bound, kept
from pages._ui.state.dataset import Dataset

ORDERED = "ordered category"
_MOST_LEVELS = 30


def show_tokens(table: Table) -> None:
    tokens = list(table.options.tokens)
    kept(
        st.multiselect,
        "Text that means “missing” in every column",
        key="data.read.missing_tokens",
        default=tokens,
        options=tokens,
        accept_new_options=True,
        help=(
            "A blank cell is always missing. Type to add a word or a number; remove one that is "
            "a real answer."
        ),
    )


def show_columns(dataset: Dataset, table: Table) -> None:
    """List the columns, and let one's role, order and missing codes be changed."""
    analysed = set(dataset.variables)
    rows = [
        (
            name,
            c.role,
            "yes" if name in analysed else f"no: {c.left_out or 'not chosen'}",
            ", ".join(f"{token or 'blank'} ({count:,})" for token, count in c.missing.items()),
            c.label or "",
        )
        for name, c in table.columns.items()
    ]
    listing = pd.DataFrame(rows, columns=["Column", "Role", "Analysed", "Read as missing", "Label"])
    st.dataframe(
        listing,
        hide_index=True,
        height=min(36 * len(rows) + 36, 290),
        alt="The columns and their roles",
    )
    left, middle, right = st.columns(3)
    with left:
        name = kept(
            st.selectbox,
            "Column to change",
            key="data.column",
            default=rows[0][0],
            options=list(table.columns),
        )
    column, codes = table.columns[name], [code_text(code) for code in dataset.codes.get(name, ())]
    with middle:
        text = "Numbers and ordered categories can be tested. Categories are only displayed."
        bound(
            st.selectbox,
            "Its role",
            key=f"data.role.{name}",
            shown=column.role,
            save=partial(dataset.set_role, [name]),
            options=ROLES,
            help=text,
        )
    with right:
        offered = list(
            dict.fromkeys(
                [*codes, *map(code_text, column.suspected_codes), *column.levels[:_MOST_LEVELS]]
            )
        )
        bound(
            st.multiselect,
            "Its own missing codes",
            key=f"data.codes.{name}",
            shown=codes,
            save=partial(dataset.codes.__setitem__, name),
            options=offered,
            accept_new_options=True,
            placeholder="Type a code, such as -99",
        )
    if column.role == ORDERED:
        _order(dataset, table, name)


def _order(dataset: Dataset, table: Table, name: str) -> None:
    levels = table.columns[name].levels
    answers = list(dict.fromkeys([*levels, *(s.value for s in table.columns[name].stray_values)]))
    st.text(f"Counted as 1, 2, … in this order: {' < '.join(levels)}")
    order = st.multiselect(
        "To change it, pick every answer from lowest to highest",
        answers,
        key=f"order of {name} {answers}",
    )
    alike = [
        other for other, c in table.columns.items() if c.levels and set(c.levels) <= set(answers)
    ]
    with st.container(horizontal=True):
        incomplete = 0 < len(order) < len(answers)
        st.button(
            "Use this order",
            disabled=incomplete or not order,
            on_click=dataset.set_role,
            args=[[name], ORDERED, tuple(order)],
        )
        if len(alike) > 1:
            st.button(
                f"Use it for all {len(alike)} columns with these answers",
                disabled=incomplete,
                on_click=dataset.set_role,
                args=[alike, ORDERED, tuple(order or levels)],
            )


def code_text(code: float | str) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"
