"""The controls that change many variables at once."""

from typing import Any

import streamlit as st

from mcar_core.reading import ROLES
from pages._ui.data.edits import ROLE, USE, edit, parse_codes
from pages._ui.state.dataset import Dataset


def show_changes(dataset: Dataset, names: list[str], *, searched: bool) -> None:
    def set_all(column: str, value: Any) -> None:
        edit(dataset, column, dict.fromkeys(names, value))

    def take(key: str) -> Any:
        value, st.session_state[key] = st.session_state[key], None
        return value

    def set_role() -> None:
        if role := take("role of many"):
            set_all(ROLE, role)

    def add_codes() -> None:
        dataset.mark_missing(dict.fromkeys(names, parse_codes(take("codes of many"))))

    label = f"Change {'these' if searched else 'all'} {len(names):,}"
    with st.popover(label, icon=":material/edit:", disabled=not names, key="change many"):
        with st.container(horizontal=True):
            st.button("Use them", on_click=set_all, args=[USE, True])
            st.button("Leave them out", on_click=set_all, args=[USE, False])
            others = set(dataset.variables) - set(names)
            st.button(
                "Use only these",
                disabled=not searched,
                on_click=edit,
                args=[dataset, USE, dict.fromkeys(others, False) | dict.fromkeys(names, True)],
            )
        st.selectbox(
            "Give them the role",
            ROLES,
            index=None,
            key="role of many",
            on_change=set_role,
        )
        st.text_input(
            "Add missing codes",
            None,
            key="codes of many",
            placeholder="-99, 999",
            on_change=add_codes,
        )
