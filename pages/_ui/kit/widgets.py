"""Widgets whose values outlive a change of page or a refresh."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from pages._ui.state.internals import SPOOLING, uploads_stay_in_memory
from pages._ui.state.session import release_uploads, workspace


def kept(widget: Callable[..., Any], label: str, *, key: str, default: Any, **options: Any) -> Any:
    """Draw a widget that keeps its value in the workspace; "data." keys belong to the data set."""
    store = workspace().store(key)
    value = store.get(key, default)
    if "options" in options and not options.get("accept_new_options"):
        if isinstance(value, list):
            value = [item for item in value if item in options["options"]]
        elif value not in options["options"]:
            value = default

    def save(value: Any) -> None:
        store[key] = value

    return bound(widget, label, key=key, shown=value, save=save, **options)


def bound(
    widget: Callable[..., Any],
    label: str,
    *,
    key: str,
    shown: Any,
    save: Callable[[Any], None],
    **options: Any,
) -> Any:
    """Draw a widget that shows `shown`, and hands a change to `save`."""
    current = workspace()
    if current.dataset and key.startswith("data."):
        key = f"{key} {current.dataset.identity}"
    if key not in st.session_state or st.session_state[key] != shown:
        st.session_state[key] = shown

    def changed() -> None:
        current.cancelled = None
        save(st.session_state[key])

    return widget(label, key=key, on_change=changed, **options)


def pick(label: str, options: Iterable[Any], *, key: str, default: Any = None, **more: Any) -> Any:
    """Draw a select box; by default its first option is chosen."""
    options = list(options)
    default = options[0] if default not in options and options else default
    return kept(st.selectbox, label, key=key, default=default, options=options, **more)


def number(label: str, low: float, high: float, *, key: str, default: Any, **more: Any) -> Any:
    """Draw a number input; with a default of None it can be left empty."""
    empty = {"value": None} if default is None else {}
    return kept(
        st.number_input,
        label,
        key=key,
        default=default,
        min_value=low,
        max_value=high,
        **empty,
        **more,
    )


def uploader(label: str, receive: Callable[[str, bytes], None], *, key: str, **more: Any) -> None:
    """Draw a file uploader that hands over the file's name and bytes, and keeps no copy."""
    key = f"{key} {workspace().uploads}"

    def changed() -> None:
        # A click during a long reading sends the upload again, as a file that is already released.
        if isinstance(file := st.session_state.get(key), UploadedFile):
            receive(file.name, file.getvalue())
            release_uploads()

    if not uploads_stay_in_memory():
        st.warning(SPOOLING)
    st.file_uploader(label, key=key, on_change=changed, **more)


def tabs(sections: Mapping[str, Callable[[], None]], key: str) -> None:
    """Draw tabs, and render only the open one."""
    drawn = st.tabs(list(sections), key=key, on_change="rerun")
    for tab, render in zip(drawn, sections.values(), strict=True):
        if tab.open:
            with tab:
                render()
