"""The verdict, as the pages show it."""

import streamlit as st

from mcar_core.diagnosis.verdict import AGAINST, NO_EVIDENCE, Verdict
from pages._ui.kit.display import bullets, literal


def show_verdict(verdict: Verdict, *, then: str | None = None) -> None:
    """Show the verdict in full, or its headline and `then`."""
    parts = [f"**{literal(verdict.headline)}.**"]
    if then is None:
        parts += [
            *map(literal, verdict.disagreements),
            literal(verdict.meaning),
            bullets(verdict.findings),
        ]
        parts += [f"**Caution.** {literal(warning)}" for warning in verdict.warnings]
    else:
        parts[0] += f" {literal(then)}"
    alert, icon = {
        AGAINST: (st.warning, ":material/flag:"),
        NO_EVIDENCE: (st.info, ":material/info:"),
    }.get(verdict.outcome, (st.error, ":material/block:"))
    alert("\n\n".join(filter(None, parts)), icon=icon)
