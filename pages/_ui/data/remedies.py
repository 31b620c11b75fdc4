"""What the user should check about a file, with a button for each remedy."""

from typing import Any

import streamlit as st

from mcar_core._wording import counted, listed
from mcar_core.reading import Table
from pages._ui.data.columns import ORDERED, code_text
from pages._ui.kit.display import bullets, literal
from pages._ui.state.dataset import Dataset

_MOST_OFFERS = 8


def show_offers(dataset: Dataset, table: Table) -> None:
    """Show the reader's doubts. No remedy is applied unasked."""
    if table.cautions:
        st.warning(f"**Please check.**\n\n{bullets(table.cautions)}", icon=":material/help:")
    columns = table.columns.items()
    with st.container(horizontal=True):
        _offer_missing(dataset, "codes", {name: list(c.suspected_codes) for name, c in columns})
        strays = {name: list(dict.fromkeys(s.value for s in c.stray_values)) for name, c in columns}
        _offer_missing(dataset, "values", strays)
    for order, names in list(_scales(dataset, table).items())[:_MOST_OFFERS]:
        with st.container(border=True, gap="xsmall"):
            st.text(
                f"The answers in {listed(names, most=4)} look ordered: {' < '.join(order)}. Text "
                "is not analysed until you accept an order."
            )
            st.button(
                f"Analyse {counted(len(names), 'column')} in this order",
                key=f"order {order}",
                type="primary",
                on_click=dataset.set_role,
                args=[names, ORDERED, order],
            )


def _offer_missing(dataset: Dataset, kind: str, by_column: dict[str, list[Any]]) -> None:
    found = {name: values for name, values in by_column.items() if values}
    for name, values in list(found.items())[:_MOST_OFFERS]:
        text = f"Treat {listed(map(code_text, values), most=3)} in {name} as missing"
        st.button(
            literal(text),
            key=f"mark {kind} {name}",
            on_click=dataset.mark_missing,
            args=[{name: values}],
        )
    if len(found) > 1:
        st.button(
            f"Treat these {kind} as missing in all {len(found)} columns",
            on_click=dataset.mark_missing,
            args=[found],
        )


def _scales(dataset: Dataset, table: Table) -> dict[tuple[str, ...], list[str]]:
    """Group the text columns that follow a familiar scale, under its fullest form."""
    columns = {
        name: c.scale
        for name, c in table.columns.items()
        if c.role == "category" and len(c.scale) > 2 and name not in dataset.roles
    }
    scales: dict[tuple[str, ...], list[str]] = {
        levels: []
        for levels in sorted(set(columns.values()), key=lambda levels: (-len(levels), levels))
    }
    for name, levels in columns.items():
        scales[next(scale for scale in scales if set(levels) <= set(scale))].append(name)
    return {scale: names for scale, names in scales.items() if names}
