"""Downloads that can take long to make, because they hold the data."""

from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from mcar_core.plan.results import Results
from pages._ui.kit.display import download
from pages._ui.kit.progress import busy

_QUICK_CELLS = 1_000_000  # about two seconds of writing


def offer_file(
    results: Results,
    label: str,
    make: Callable[[], bytes],
    name: str,
    *,
    copies: int,
    made_of: Hashable,
    **options: Any,
) -> None:
    """Offer a file with `copies` of the data; `made_of` is what else its content depends on.

    A download button can show no progress, so a large file is first prepared with another button.
    """
    if copies * results.selection.rows.size <= _QUICK_CELLS:
        download(label, make, name, **options)
        return
    prepared: dict[str, bytes] = results.of_data(f"prepared {name}", dict, made_of, keep=1)
    place = st.empty()
    if not prepared and place.button(f"Prepare: {label}", **options):
        with busy("Preparing the file", on_request=True):
            prepared["content"] = make()
    if prepared:
        with place:
            download(f"Ready: {label}", lambda: prepared["content"], name, **options)
