"""Impact: estimates from the complete cases beside those from multiple imputation."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from mcar_core import DataError
from mcar_core.plan.results import Results
from pages._ui import shell
from pages._ui.impact.checks import show_cases, show_imputations, show_settings
from pages._ui.impact.estimates import show_means, show_model
from pages._ui.impact.exports import show_exports
from pages._ui.impact.sensitivity import show_sensitivity
from pages._ui.kit.display import show_error
from pages._ui.kit.navigation import heading, next_page
from pages._ui.kit.widgets import tabs

SECTIONS = {
    "Means and shares": show_means,
    "My model": show_model,
    "What if it is not MAR?": show_sensitivity,
    "Who is incomplete?": show_cases,
    "Check the imputations": show_imputations,
    "Imputed data": show_exports,
}


def render() -> None:
    heading("Impact")
    results = shell.results()
    body = st.container()
    show_settings(results.impact)
    next_page("Report")
    with body:
        tabs({name: partial(_guarded, show, results) for name, show in SECTIONS.items()}, "impact")


def _guarded(show: Callable[[Results], None], results: Results) -> None:
    """Keep a refusal inside its tab, below the choices that led to it."""
    try:
        show(results)
    except DataError as error:
        show_error(error)


shell.page(render)
