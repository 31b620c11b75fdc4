"""The verdict, as the pages show it."""

import streamlit as st

from mcar_core.diagnosis.verdict import AGAINST, NO_EVIDENCE, Verdict
from pages._ui.kit.display import literal

_ALERTS = {AGAINST: (st.warning, ":material/flag:"), NO_EVIDENCE: (st.info, ":material/info:")}


def show_verdict(verdict: Verdict, *, then: str | None = None) -> None:
    """Show the headline with `then` or, by default, with the clearest finding and every caution."""
    answer = next(iter(verdict.findings), verdict.meaning) if then is None else then
    lines = [f"**{literal(verdict.headline)}.** {literal(answer)}"]
    if then is None:
        lines += map(literal, verdict.scope)
        lines += [f"**Caution.** {literal(warning)}" for warning in verdict.warnings]
    alert, icon = _ALERTS.get(verdict.outcome, (st.error, ":material/block:"))
    alert("  \n".join(lines), icon=icon)
