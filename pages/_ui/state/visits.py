"""How long a visitor's data live: until they are forgotten, or some time after the visitor left."""

import gc
import threading
import time
from dataclasses import dataclass, field

import streamlit as st

from mcar_core.reading.formats.worker.pool import dismiss_worker
from pages._ui.state.internals import Tab, age_downloads
from pages._ui.state.workspace import Workspace

KEPT_FOR_SECONDS = 4 * 3600
_MOST_KEPT, _SWEEP_SECONDS = 32, 30


@dataclass(eq=False)
class Visit:
    """A workspace, and when each of its tabs was last open. `key` finds it after a refresh."""

    workspace: Workspace
    key: tuple[str, str] | None = None
    tabs: dict[Tab, float] = field(default_factory=dict)
    seen: float = field(default_factory=time.monotonic)


_visits: set[Visit] = set()
_lock = threading.RLock()


def find(key: tuple[str, str]) -> Visit | None:
    with _lock:
        return next((visit for visit in _visits if visit.key == key), None)


def attend(visit: Visit, tab: Tab) -> None:
    """Note that a tab shows the visit now."""
    with _lock:
        _visits.add(visit)
        visit.seen = visit.tabs[tab] = time.monotonic()


def keep_sweeping() -> None:
    with _lock:
        if _sweeper.ident is None:
            _sweeper.start()


def forget(visit: Visit, *, staying: Tab | None = None) -> None:
    """Empty the workspace, and all that Streamlit holds for its tabs."""
    with _lock:
        visit.workspace.forget()
        for tab in [tab for tab in visit.tabs if tab is not staying]:
            _close(visit, tab)


def free_memory() -> None:
    """End every download link and the idle reader, and free what only refers to itself."""
    age_downloads()
    age_downloads()
    dismiss_worker()
    gc.collect()


def _close(visit: Visit, tab: Tab) -> None:
    tab.drop_everything()
    del visit.tabs[tab]


def _reconnect_seconds() -> float:
    return st.get_option("server.disconnectedSessionTTL")


def _sweep_forever() -> None:
    while True:
        time.sleep(min(_SWEEP_SECONDS, max(_reconnect_seconds() / 2, 0.5)))
        _sweep()


_sweeper = threading.Thread(target=_sweep_forever, name="sweeper", daemon=True)


def _sweep() -> None:
    """Drop what is left of closed tabs, the visits that are over, and old download links."""
    with _lock:
        for visit in _visits:
            _look_at_tabs(visit)
        over = _over()
        for visit in over:
            forget(visit)
        _visits.difference_update(over)
    age_downloads()
    if over:
        gc.collect()


def _look_at_tabs(visit: Visit) -> None:
    now = time.monotonic()
    for tab, seen in list(visit.tabs.items()):
        is_open = tab.is_open()
        if is_open:
            visit.seen = visit.tabs[tab] = now
        elif now - seen > (KEPT_FOR_SECONDS if is_open is None else _reconnect_seconds()):
            _close(visit, tab)


def _over() -> list[Visit]:
    """A visit with no tab is over, unless a refresh can find it and it is among the latest."""
    left, now = [visit for visit in _visits if not visit.tabs], time.monotonic()
    waiting = [v for v in left if v.key and v.workspace.dataset and now - v.seen < KEPT_FOR_SECONDS]
    kept = sorted(waiting, key=lambda visit: visit.seen)[-_MOST_KEPT:]
    return [visit for visit in left if visit not in kept]
