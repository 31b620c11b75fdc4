"""Finding a visitor's workspace, also after the browser is refreshed.

A refresh starts a new Streamlit session. On the user's own machine, the workspace is then found by
a token in the address together with a secret in the browser's cookie, so a copied address opens
nothing. Workspaces live in memory only.
"""

import re
import secrets
import threading
import time
from urllib.parse import urlsplit

import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages._ui.state.workspace import Workspace

KEPT_FOR_SECONDS = 4 * 3600
_MOST_KEPT = 32
_COOKIE, _PARAMETER = "mcar_browser", "s"

_kept: dict[tuple[str, str], tuple[Workspace, float]] = {}
_lock = threading.Lock()

# The web server would move an upload of over a megabyte to a temporary file; 0 means never.
MultiPartParser.spool_max_size = 0


def workspace() -> Workspace:
    """Return this visitor's workspace."""
    return st.session_state["workspace"]


def attach() -> None:
    """Find or make the workspace, and keep it ready for a refresh."""
    state = st.session_state
    if not _is_local():
        state.setdefault("workspace", Workspace())
        return
    with _lock:
        _expire()
        if "workspace" not in state:
            cookie = st.context.cookies.get(_COOKIE, "")
            browser = cookie if re.fullmatch(r"[0-9a-f]{32}", cookie) else secrets.token_hex(16)
            key = browser, st.query_params.get(_PARAMETER, "")
            state["kept as"] = key if key in _kept else (browser, secrets.token_hex(8))
            state["workspace"] = _kept[key][0] if key in _kept else Workspace()
        _kept[state["kept as"]] = state["workspace"], time.monotonic()
    browser, token = state["kept as"]
    if st.query_params.get(_PARAMETER) != token:
        st.query_params[_PARAMETER] = token
    script = f"<script>document.cookie = '{_COOKIE}={browser}; path=/; SameSite=Strict'</script>"
    st.sidebar.html(script, unsafe_allow_javascript=True)


def _is_local() -> bool:
    headers = st.context.headers
    host = urlsplit(f"//{headers.get('Host', '')}").hostname
    direct = st.context.ip_address is None and "X-Forwarded-For" not in headers
    return direct and host in ("127.0.0.1", "localhost")


def _expire() -> None:
    """Drop what is old, and past the limit first the empty workspaces and then the oldest."""
    ranked = sorted(_kept, key=lambda key: (_kept[key][0].dataset is not None, _kept[key][1]))
    for position, key in enumerate(reversed(ranked)):
        if position >= _MOST_KEPT or time.monotonic() - _kept[key][1] > KEPT_FOR_SECONDS:
            del _kept[key]


def release_uploads() -> None:
    """Empty the upload widgets, and drop Streamlit's own copies of their files."""
    workspace().uploads += 1
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def forget() -> None:
    """Clear the visitor's data, results and choices."""
    workspace().forget()
    release_uploads()
    for key in set(st.session_state) - {"workspace", "kept as"}:
        del st.session_state[key]
