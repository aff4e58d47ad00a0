"""Every workaround for Streamlit, and every use of its internals. Check them when it is upgraded.

The options that work around it are in .streamlit/config.toml.
"""

import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import click
import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit import config, delta_generator, net_util, runtime
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.web.bootstrap import load_config_options
from streamlit.web.cli import main_run

from mpsfin.base.checks import InputError
from mpsfin.files.limits import MAX_BYTES

UI = Path(__file__).parents[1]
# It must not lie beside a folder named "pages": Streamlit would then run a page without it.
MAIN_SCRIPT = UI / "frame" / "main_script.py"
# A wheel carries the pages and the configuration inside the package; a checkout, at its top.
_IS_WHEEL = (UI / "views").is_dir()
PAGE_SCRIPTS = UI / "views" if _IS_WHEEL else UI.parents[1] / "pages"
_CONFIG = (UI if _IS_WHEEL else UI.parents[1] / ".streamlit") / "config.toml"
_SCRIPTS = "".join(
    script.read_text(encoding="utf-8")
    for script in (*sorted(UI.glob("server/*.js")), UI / "widgets" / "save_charts.js")
)
_REMEDY = "`streamlit run --help` lists Streamlit's options and their variables."
_request_rerun = AppSession.request_rerun
_wanted_pages: WeakKeyDictionary[AppSession, str] = WeakKeyDictionary()


def streamlit_options(arguments: Sequence[str] = ()) -> dict[str, Any]:
    """Merge mpsfin's defaults, then STREAMLIT_* variables, then `arguments`, by dotted name."""
    defaults = dict(_flattened(tomllib.loads(_CONFIG.read_text(encoding="utf-8"))))
    try:
        given = main_run.make_context("mpsfin", ["app.py", *arguments]).params
    except click.ClickException as error:
        raise InputError(f"{error.format_message()} {_REMEDY}") from None
    del given["target"]
    if stray := given.pop("args"):
        raise InputError(f"{stray[0]!r} is not an option. {_REMEDY}")
    chosen = {name.replace("_", "."): v for name, v in given.items() if v not in (None, ())}
    return defaults | chosen


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def configure_streamlit(options: dict[str, Any] | None) -> None:
    # Only `streamlit run` finds the configuration beside app.py and reads the variables.
    if config._server_mode is None:
        load_config_options(options or streamlit_options())
    # The web server would otherwise spool any upload above a megabyte to a temporary file.
    MultiPartParser.spool_max_size = 2 * int(MAX_BYTES)
    # When a page from another origin connects, Streamlit would ask outside hosts for our address.
    net_util.get_internal_ip = net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    # The first visitor would wait while it searches all loaded modules, to see if this is a REPL.
    delta_generator._use_warning_has_been_displayed = True
    AppSession.request_rerun = _rerun_unless_left  # type: ignore[method-assign]


def _rerun_unless_left(self: AppSession, client_state: ClientState | None) -> None:
    """A progress bar ticks on until the next page arrives, and would call its own page back."""
    if client_state is not None:
        page = client_state.page_script_hash  # empty if the page is asked for by its address
        if not client_state.is_auto_rerun:
            _wanted_pages[self] = page
        elif page and _wanted_pages.get(self, "") not in ("", page):
            return
    _request_rerun(self, client_state)


def switch_page(script: Path) -> None:
    """Change the page from the server. Ticks from the new page must not count as late ones."""
    for session in list(_wanted_pages):
        if session.id == session_id():
            _wanted_pages[session] = ""
    st.switch_page(script)


def session_id() -> str | None:
    """The present browser tab's session, or None where no server runs."""
    context = get_script_run_ctx()
    return context.session_id if context and runtime.exists() else None


def is_connected(session: str) -> bool:
    return runtime.get_instance().is_active_session(session)


def send_browser_scripts() -> None:
    """Send the scripts that steady the page and save its charts. They take room: call it last."""
    st.html(f"<script>{_SCRIPTS}</script>", unsafe_allow_javascript=True)
