"""The band that shows how high the boxes get by chance."""

import time
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from mcar_core._progress import listening
from mcar_core.diagnosis.published.false_alarms import chance_band
from mcar_core.plan.results import Results
from pages._ui.kit.progress import busy
from pages._ui.tests.false_alarms import EXPLANATION

_QUICK_SECONDS, _TRIAL_SECONDS = 2.0, 0.25


class _TooSlowError(Exception):
    pass


@dataclass(frozen=True)
class Band:
    """It is computed last, so the page never waits for it; unasked only if that is quick."""

    results: Results
    excluded: tuple[int, ...]

    @property
    def _store(self) -> dict[str, Any]:
        return self.results.once("band", dict, self.excluded)

    @property
    def known(self) -> pd.Series | None:
        return self._store.get("band")

    def offer(self) -> None:
        """Draw a button for a band that takes too long to be drawn unasked."""
        if self._store.get("slow") and "band" not in self._store:
            label = "Show how high the boxes get by chance"
            if st.button(label, icon=":material/casino:", help=EXPLANATION):
                with busy("Dealing out MCAR data like yours", on_request=True):
                    self._compute()
                st.rerun()

    def draw_if_quick(self) -> None:
        if self._store:
            return
        place, started = st.empty(), time.thread_time()

        def watch(_: str, done: float) -> None:
            place.empty()  # any call to Streamlit lets a click end this work
            if time.thread_time() - started > _TRIAL_SECONDS + _QUICK_SECONDS * done:
                raise _TooSlowError

        try:
            with listening(watch):
                self._compute()
        except _TooSlowError:
            self._store["slow"] = True
        st.rerun()

    def _compute(self) -> None:
        self._store["band"] = chance_band(self.results.analysis(self.excluded))
