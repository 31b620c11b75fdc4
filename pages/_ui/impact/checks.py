"""Complete against incomplete cases, the imputed values, and the imputation's settings."""

import streamlit as st

from mcar_core.figures.impact import plot_imputed
from mcar_core.impact.analysis import Impact
from mcar_core.impact.imputed import default_imputations
from mcar_core.impact.wording.methods import imputation_methods
from mcar_core.impact.wording.sentences import balance_answer
from mcar_core.impact.wording.tables import balance_text
from mcar_core.plan.results import Results
from pages._ui.impact.estimates import IMPUTING, show_answer, show_warnings
from pages._ui.kit.display import show_chart, show_notes, show_table
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import number, pick

_CELLS = (
    "Cells are means (SD) or percentages, among the cases that have the value. A standardised "
    "difference is incomplete less complete, in standard deviations."
)


def show_cases(results: Results) -> None:
    impact = results.impact
    show_answer(balance_answer(impact.study, impact.balance), "")
    show_table("Complete and incomplete cases", balance_text(impact.balance).set_index("Variable"))
    show_notes([_CELLS])


def show_imputations(results: Results) -> None:
    with busy(IMPUTING):
        means = results.impact.means
    estimates = means.estimates
    names = dict.fromkeys(estimates.estimand.terms[row].variable for row in estimates.largest_first)
    variable = pick("Variable", names, key="data.imputed variable", width=320)
    show_chart(plot_imputed(means, variable), titled=False)
    show_warnings(means.warnings)
    show_notes([imputation_methods(estimates.imputed)])


def show_settings(impact: Impact) -> None:
    with st.expander("Imputation settings"), st.container(horizontal=True):
        number(
            "Imputations",
            2,
            1000,
            key="plan.impact.imputations",
            placeholder=f"{default_imputations(impact.study)} (automatic)",
            step=10,
            width=200,
            help="More imputations make the results depend less on the seed.",
        )
        number(
            "Rounds",
            1,
            200,
            key="plan.impact.rounds",
            step=5,
            width=200,
            help="How often each variable is imputed from the others before a copy is taken.",
        )
