"""The controls that keep only some cases."""

import streamlit as st

from mcar_core.reading import Table
from pages._ui.kit.display import literal
from pages._ui.kit.widgets import kept, number


def show_filter(table: Table) -> None:
    """Let the user keep only some cases."""
    names = kept(
        st.multiselect,
        "Keep cases by their value in",
        key="data.filter",
        default=[],
        options=list(table.columns),
        help=(
            "A case that lacks the value is left out, so filter on complete columns where you can."
        ),
    )
    for name in names:
        values = table.data[name]
        with st.container(horizontal=True):
            if values.dtype.kind in "fiu":
                for end, words in (("low", "at least"), ("high", "at most")):
                    number(
                        f"{literal(name)} is {words}",
                        -1e300,
                        1e300,
                        key=f"data.filter.{end}.{name}",
                        default=None,
                        placeholder="no limit",
                        format="%g",
                        step=1.0,
                    )
            else:
                levels = sorted(values.dropna().astype(str).value_counts().index[:500])
                kept(
                    st.multiselect,
                    f"{literal(name)} is one of",
                    key=f"data.filter.levels.{name}",
                    default=[],
                    options=levels,
                    placeholder="any",
                )
