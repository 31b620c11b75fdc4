"""The verdict, as the pages show it."""

import streamlit as st

from mcar_core.diagnosis.verdict.outcome import AGAINST, NO_EVIDENCE, Verdict
from pages._ui.kit.display import literal

_ALERTS = {AGAINST: (st.warning, ":material/flag:"), NO_EVIDENCE: (st.info, ":material/info:")}


def show_verdict(verdict: Verdict, *, then: str | None = None) -> None:
    """Show the headline with `then` or, by default, with the clearest finding and every caution."""
    lines = [then] if then is not None else [*_answer(verdict), *verdict.scope]
    lines = [f"**{literal(verdict.headline)}.** {literal(lines[0])}", *map(literal, lines[1:])]
    if then is None:
        lines += [f"**Caution.** {literal(warning)}" for warning in verdict.warnings]
    alert, icon = _ALERTS.get(verdict.outcome, (st.error, ":material/block:"))
    alert("  \n".join(lines), icon=icon)


def unseen_findings(verdict: Verdict) -> list[str]:
    """Return the findings that `show_verdict` leaves out."""
    return [finding for finding in verdict.findings if finding not in _answer(verdict)]


def _answer(verdict: Verdict) -> list[str]:
    """Return the clearest finding; none while a likely skip may account for it."""
    if verdict.findings and any(caution.kind == "skip" for caution in verdict.cautions):
        return []
    return [next(iter(verdict.findings), verdict.meaning)]
