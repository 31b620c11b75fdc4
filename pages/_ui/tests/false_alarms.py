"""The false-alarm check."""

from dataclasses import replace

import streamlit as st

from mcar_core._wording import listed, percent
from mcar_core.diagnosis.published.false_alarms import RUNS
from mcar_core.figures.simulations import plot_rates
from mcar_core.plan.results import Results
from mcar_core.report.tables import rates_table
from pages._ui.kit.display import show_chart, show_notes, show_table
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import pick
from pages._ui.state.session import change

EXPLANATION = (
    "The check deals your cases out at random under the same gaps, which makes data like yours "
    "that are truly MCAR, and runs the published tests on them many times."
)


def show_false_alarms(results: Results) -> None:
    st.markdown(f"Can the published tests be trusted on data like yours? {EXPLANATION}")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        runs = pick("Data sets", [100, RUNS, 500, 1000], key="runs", default=RUNS, width=120)
        asked = st.button("Run the false-alarm check", icon=":material/casino:", type="primary")
    if asked:  # the plan changes only once the check is done, so that cancelling leaves it alone
        results = replace(results, plan=results.plan.changed(false_alarm_runs=runs))
    with busy("Checking for false alarms", on_request=asked):
        check = results.false_alarms(results.plan.trail[-1])
    if asked:
        change(false_alarm_runs=runs)
    if check is None:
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
        show_notes(check.caveats)
