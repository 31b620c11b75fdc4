"""The controls for how a file is laid out."""

from functools import partial
from typing import Any

import streamlit as st

from mcar_core.plan import Plan
from mcar_core.reading import ReadOptions, Table
from pages._ui.kit.display import bullets
from pages._ui.kit.widgets import kept, number, pick
from pages._ui.state.session import change

_ENCODINGS = [
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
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


def show_layout(plan: Plan, table: Table | None) -> None:
    """Show how the file was read, with a control for each guess. `table` is None if it failed."""
    guess = table.options if table else ReadOptions()
    if table:
        st.markdown(bullets(table.notes))
    with st.container(horizontal=True):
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
                    key=f"plan.options.{name}",
                    default=None,
                    placeholder=placeholder,
                    width=190,
                )
    if table:
        _tokens(table)
    if plan.codes:
        text = "Codes that mean “missing” in every column"
        kept(st.multiselect, text, key="plan.codes", options=plan.codes, accept_new_options=True)
    guesses = ReadOptions(roles=plan.options.roles, orders=plan.options.orders)
    back = partial(change, options=guesses)
    st.button("Go back to the guesses", on_click=back, disabled=plan.options == guesses)


def show_sheets(table: Table) -> None:
    if len(table.sheets) > 1:
        pick("Sheet or part", table.sheets, key="plan.sheet", default=table.sheet, width=260)


def _tokens(table: Table) -> None:
    tokens = list(table.options.tokens)
    kept(
        st.multiselect,
        "Text that means “missing” in every column",
        key="plan.options.missing_tokens",
        default=tokens,
        options=tokens,
        accept_new_options=True,
        help="A blank cell is always missing. Type to add one; remove one that is a real answer.",
    )


def _guessed(guess: Any, name: Any) -> str:
    return "automatic" if guess is None else f"{name(guess) or guess} (guessed)"


def _override(label: str, option: str, options: list[Any], guess: Any, name: Any) -> None:
    kept(
        st.selectbox,
        label,
        key=f"plan.options.{option}",
        default=None,
        options=options,
        index=None,
        format_func=name,
        placeholder=_guessed(guess, name),
        width=190,
    )
