"""The false-alarm check."""

from dataclasses import replace
from typing import Any

import streamlit as st

from mcar_core._wording import listed, percent
from mcar_core.diagnosis.false_alarms import RUNS
from mcar_core.figures.simulations import plot_rates
from mcar_core.plan.results import Results
from mcar_core.report.tables import rates_table
from pages._ui.kit.display import show_chart, show_notes, show_table
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import pick
from pages._ui.state.session import change, workspace

EXPLANATION = (
    "The check deals your cases out at random under the same gaps, which makes data like yours "
    "that are truly MCAR, and runs the published tests on them many times."
)


def check_button(results: Results, label: str, **options: Any) -> None:
    """Draw a button that runs the check."""
    if st.button(label, icon=":material/casino:", help=EXPLANATION, **options):
        with busy("Checking for false alarms", on_request=True):
            runs = workspace().choices.get("runs", RUNS)
            asked = replace(results, plan=results.plan.changed(false_alarm_runs=runs))
            asked.false_alarms(results.plan.trail[-1])
        change(false_alarm_runs=runs)
        st.rerun()


def show_false_alarms(results: Results) -> None:
    st.markdown(f"Can the published tests be trusted on data like yours? {EXPLANATION}")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pick("Data sets", [100, RUNS, 500, 1000], key="runs", default=RUNS, width=120)
        check_button(results, "Run the false-alarm check", type="primary")
    if (check := results.false_alarms(results.plan.trail[-1])) is None:
        return
    if check.unreliable:
        st.warning(
            f"**Too many false alarms: {listed(check.unreliable)}.** On data like yours, a "
            "rejection "
            f"there is weak evidence against MCAR. A sound test rejects {percent(check.alpha)}."
        )
    else:
        st.info(
            f"**No test clearly exceeds {percent(check.alpha)} false alarms** on data like yours."
        )
    left, right = st.columns(2)
    with left:
        show_chart(plot_rates(check.rates, check.alpha, "False alarms"), titled=False)
    with right:
        show_table("False alarms", rates_table(check.rates))
        show_notes([*check.caveats, "The Groups page now shows a band from the same runs."])
