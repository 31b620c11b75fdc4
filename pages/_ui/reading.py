"""The controls for how a file is read: its layout, its missing values and its columns' roles."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mcar_core._wording import counted, listed
from mcar_core.reading import ROLES, ReadOptions, Table
from pages._ui.dataset import Dataset
from pages._ui.display import bullets, literal
from pages._ui.widgets import bound, kept, number

_ENCODINGS = [
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac-roman",
    "shift_jis",
    "gb18030",
    "big5",
    "euc_kr",
]
_MARKS = {
    ",": "comma",
    ";": "semicolon",
    "\t": "tab",
    "|": "bar",
    " ": "space",
    ".": "point",
    "'": "apostrophe",
}
_ORDERED = "ordered category"
_MOST_OFFERS, _MOST_LEVELS = 8, 30


def show_layout(dataset: Dataset, table: Table | None) -> None:
    """Show how the file was read, with a control for each guess. `table` is None if it failed."""
    guess = table.options if table else ReadOptions()
    if table:
        st.markdown(bullets(table.notes))
    with st.container(horizontal=True):
        if table and len(table.sheets) > 1:
            _override("Sheet", "sheet", list(table.sheets), table.sheet, str)
        if table is None or guess.encoding:
            _override("Encoding", "encoding", _ENCODINGS, guess.encoding, str)
            _override("Separator", "separator", list(",;\t| "), guess.separator, _MARKS.get)
        _override("Decimal mark", "decimal", list(".,"), guess.decimal, _MARKS.get)
        _override("Thousands mark", "thousands", list(",. '"), guess.thousands, _MARKS.get)
        _override(
            "Dates",
            "day_first",
            [True, False],
            guess.day_first,
            {True: "day first", False: "month first"}.get,
        )
        if table is None or guess.header_row is not None:
            _override(
                "Empty rows",
                "keep_empty_rows",
                [False, True],
                guess.keep_empty_rows,
                {True: "are cases", False: "are skipped"}.get,
            )
            rows = {
                "header_row": "Row of names (0: none)",
                "first_data_row": "First row of data",
                "last_data_row": "Last row of data",
            }
            for name, label in rows.items():
                placeholder = _guessed(getattr(guess, name), str)
                number(
                    label,
                    int(name != "header_row"),
                    10**8,
                    key=f"data.read.{name}",
                    default=None,
                    placeholder=placeholder,
                    width=190,
                )
    st.button("Go back to the guesses", on_click=dataset.reset_reading)


def _guessed(guess: Any, name: Any) -> str:
    return "automatic" if guess is None else f"{name(guess) or guess} (guessed)"


def _override(label: str, option: str, options: list[Any], guess: Any, name: Any) -> None:
    kept(
        st.selectbox,
        label,
        key=f"data.read.{option}",
        default=None,
        options=options,
        index=None,
        format_func=name,
        placeholder=_guessed(guess, name),
        width=190,
    )


def show_offers(dataset: Dataset, table: Table) -> None:
    """Show what the user should check, with a button for each remedy. Nothing is applied unasked."""
    if table.cautions:
        st.warning(f"**Please check.**\n\n{bullets(table.cautions)}", icon=":material/help:")
    suspects = {
        name: list(c.suspected_codes) for name, c in table.columns.items() if c.suspected_codes
    }
    strays = {
        name: list(dict.fromkeys(s.value for s in c.stray_values))
        for name, c in table.columns.items()
        if c.stray_values
    }
    with st.container(horizontal=True):
        for kind, found in (("codes", suspects), ("values", strays)):
            for name, values in list(found.items())[:_MOST_OFFERS]:
                text = f"Treat {listed(map(_code_text, values), most=3)} in {name} as missing"
                st.button(
                    literal(text),
                    key=f"mark {kind} {name}",
                    on_click=dataset.mark_missing,
                    args=[{name: values}],
                )
            if len(found) > 1:
                st.button(
                    f"Treat all these {kind} as missing",
                    on_click=dataset.mark_missing,
                    args=[found],
                )
    for order, names in list(_scales(dataset, table).items())[:_MOST_OFFERS]:
        with st.container(border=True, gap="xsmall"):
            st.text(
                f"{listed(names, most=4)} seem to hold ordered answers: {' < '.join(order)}. Text is not analysed until you accept an order."
            )
            st.button(
                f"Analyse {counted(len(names), 'column')} in this order",
                key=f"order {order}",
                on_click=dataset.set_role,
                args=[names, _ORDERED, order],
            )


def _scales(dataset: Dataset, table: Table) -> dict[tuple[str, ...], list[str]]:
    """Group the text columns that follow a familiar scale, under the fullest form of that scale."""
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


def _code_text(code: float | str) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"


def show_tokens(table: Table) -> None:
    tokens = list(table.options.tokens)
    kept(
        st.multiselect,
        "Text that means “missing” in every column",
        key="data.read.missing_tokens",
        default=tokens,
        options=tokens,
        accept_new_options=True,
        help="A blank cell is always missing. Type to add a word or a number; remove one that is a real answer.",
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
    column, codes = table.columns[name], [_code_text(code) for code in dataset.codes.get(name, ())]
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
                [*codes, *map(_code_text, column.suspected_codes), *column.levels[:_MOST_LEVELS]]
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
    if column.role == _ORDERED:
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
            args=[[name], _ORDERED, tuple(order)],
        )
        if len(alike) > 1:
            st.button(
                f"Use it for all {len(alike)} columns with these answers",
                disabled=incomplete,
                on_click=dataset.set_role,
                args=[alike, _ORDERED, tuple(order or levels)],
            )


def show_filter(table: Table) -> None:
    """Let the user keep only some cases."""
    names = kept(
        st.multiselect,
        "Keep cases by their value in",
        key="data.filter",
        default=[],
        options=list(table.columns),
        help="A case that lacks the value is left out, so filter on complete columns where you can.",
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
