"""One editable table of the file's columns, which can be searched and changed many at a time."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mcar_core._attempt import attempt
from mcar_core._wording import counted, value_text
from mcar_core.reading import ROLES, Column, Table
from pages._ui.data.edits import CODES, LABEL, ROLE, USE, codes_text, edit, parse_codes
from pages._ui.data.orders import ORDERED, show_orders
from pages._ui.kit.widgets import kept
from pages._ui.state.dataset import Dataset

_NAME, _MISSING, _VALUES, _WHY = "Variable", "Missing", "Values", "Left out"
_READ = "Read as missing"
_ROW_PIXELS, _ROWS_SHOWN, _MOST_VALUES = 30, 13, 20
_CODES_HELP = "Values that mean “missing”, such as -99, 999"


def show_variables(dataset: Dataset, table: Table) -> None:
    everything = _listing(dataset, table)
    with st.container(horizontal=True, vertical_alignment="center"):
        search = kept(
            st.text_input,
            "Search the variables",
            key="data.search",
            default="",
            type="search",
            live=True,
            placeholder="Search names, labels, roles",
            label_visibility="collapsed",
            width=280,
        )
        shown = everything[_matching(everything, search)].reset_index(drop=True)
        _change_many(dataset, shown[_NAME].tolist(), searched=len(shown) < len(everything))
        show_orders(dataset, table, shown[_NAME].tolist())
        st.caption(
            f"{everything[USE].sum():,} of {counted(len(everything), 'column')} used. "
            "Double-click a cell to change it.",
            width="content",
        )
    _editor(dataset, shown, search)


def _listing(dataset: Dataset, table: Table) -> pd.DataFrame:
    plan, chosen, names = dataset.plan, set(dataset.variables), list(table.columns)
    facts = dataset.results.memo.get(
        "column facts", plan.reading_key, partial(_facts, table), keep=1
    )
    selection = attempt(lambda: dataset.results.selection).result
    reasons = {name: c.left_out or "not chosen" for name, c in table.columns.items()}
    reasons = {name: reason for name, reason in reasons.items() if name not in chosen}
    if selection:
        reasons |= dict.fromkeys(selection.chosen, "") | dict(selection.study.left_out)
        reasons |= {selection.unit: "the unit"} if selection.unit else {}
    return pd.DataFrame(
        {
            USE: [name in chosen for name in names],
            _NAME: names,
            ROLE: [column.role for column in table.columns.values()],
            _MISSING: facts[_MISSING],
            CODES: [codes_text(plan.column_codes.get(name, ())) for name in names],
            _WHY: [reasons.get(name, "") for name in names],
            _VALUES: facts[_VALUES],
            LABEL: [plan.labels.get(name, table.columns[name].label or "") for name in names],
            _READ: [_read_as_missing(column) for column in table.columns.values()],
        }
    )


def _facts(table: Table) -> dict[str, list[Any]]:
    return {
        _MISSING: (100 * table.data.isna().mean()).tolist(),
        _VALUES: [_values(table.data[name], column) for name, column in table.columns.items()],
    }


def _read_as_missing(column: Column) -> str:
    return ", ".join(f"{token or 'blank'} ({count:,})" for token, count in column.missing.items())


def _values(values: pd.Series, column: Column) -> str:
    if column.role == ORDERED:
        return " < ".join(column.levels)
    if values.dtype.kind in "fiu" and values.count():
        named = list(column.value_labels.items())[:_MOST_VALUES]
        labels = ", ".join(f"{value_text(code)} = {label}" for code, label in named)
        return f"{values.min():.7g} to {values.max():.7g}" + f": {labels}" * bool(labels)
    some = column.levels[: _MOST_VALUES + 1] or values.dropna().iloc[:100].unique()
    return ", ".join([*map(value_text, some[:_MOST_VALUES]), *["…"] * (len(some) > _MOST_VALUES)])


def _matching(listing: pd.DataFrame, search: str) -> list[bool]:
    """Every word must occur in the row; a comma separates alternatives."""
    parts = listing[[_NAME, LABEL, ROLE, _WHY]].to_numpy()
    options = [words for part in search.casefold().split(",") if (words := part.split())] or [[]]
    rows = (" ".join(row).casefold() for row in parts)
    return [any(all(word in row for word in words) for words in options) for row in rows]


def _change_many(dataset: Dataset, names: list[str], *, searched: bool) -> None:
    def set_all(column: str, value: Any) -> None:
        edit(dataset, column, dict.fromkeys(names, value))

    def take(key: str) -> Any:
        value, st.session_state[key] = st.session_state[key], None
        return value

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
            on_change=lambda: (role := take("role of many")) and set_all(ROLE, role),
        )
        st.text_input(
            "Add missing codes",
            None,
            key="codes of many",
            placeholder="-99, 999",
            on_change=add_codes,
        )


def _editor(dataset: Dataset, shown: pd.DataFrame, search: str) -> None:
    """The browser lays its edits over the table, so it is drawn afresh once one no longer holds."""

    def key() -> str:
        return f"variables {dataset.identity} {dataset.choices.get('editor', 0)} {search}"

    def edits() -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        for row, cells in st.session_state.get(key(), {}).get("edited_rows", {}).items():
            for column, value in cells.items():
                if row < len(shown) and not _same(column, value, shown.at[row, column]):
                    found.setdefault(column, {})[shown.at[row, _NAME]] = value
        return found

    def save() -> None:
        for column, values in sorted(edits().items(), key=lambda item: item[0] != USE):
            edit(dataset, column, values)

    if edits():
        dataset.choices["editor"] = dataset.choices.get("editor", 0) + 1
    st.data_editor(
        shown,
        key=key(),
        on_change=save,
        column_config=_columns(any(c.label for c in dataset.table.columns.values())),
        disabled=[_NAME, _MISSING, _VALUES, _WHY, _READ],
        hide_index=True,
        row_height=_ROW_PIXELS,
        height=_ROW_PIXELS * min(max(len(shown), 1), _ROWS_SHOWN) + 37,
        placeholder="",
        alt="The variables",
    )


def _same(column: str, edited: Any, shown: Any) -> bool:
    if column == CODES:
        return parse_codes(edited) == parse_codes(shown)
    return (edited or "") == (shown or "")


def _columns(labelled: bool) -> dict[str, Any]:
    config = st.column_config
    return {
        USE: config.CheckboxColumn(width=62),
        _NAME: config.TextColumn(width=160),
        ROLE: config.SelectboxColumn(options=ROLES, required=True, width=120),
        _MISSING: config.ProgressColumn(
            format="%.1f%%", min_value=0, max_value=100, width=100, color="#c8500a"
        ),
        CODES: config.TextColumn(width=115, help=_CODES_HELP),
        _VALUES: config.TextColumn(width=165),
        _WHY: config.TextColumn(width=110, help="Why the column is not analysed"),
        LABEL: config.TextColumn(width=280 if labelled else 70),
        _READ: config.TextColumn(width=125),
    }
