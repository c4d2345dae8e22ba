"""What every screen starts with and is framed by."""

import runpy
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, NoReturn
from urllib.parse import urlparse

import streamlit as st

from occcore.base.errors import InputError
from occcore.base.locations import ROOT
from occcore.base.storage import explain
from occcore.base.text import markdown
from occcore.study import shelf
from occcore.ui import session

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

    from occcore.study.study import Study

_framed = ContextVar("framed", default=False)
_header = ContextVar["DeltaGenerator"]("header")
_cautions = ContextVar[list[str]]("cautions")
_polling = ContextVar("polling", default=False)
_GOING_TO, _LAST_POLL_SECONDS = "going_to", 0.7
# The page configuration can set the sidebar's width too, but often arrives too late to.
_STYLE = (
    "<style>.stMainBlockContainer{padding:3.1rem 2.2rem 4rem;max-width:88rem}"
    ".stSidebar[data-collapsed=false]{width:14.7rem!important}"
    "@media(min-width:1800px){html{font-size:18px!important}}"  # a projector
    "[data-testid=stBaseButton-primary]:enabled,.stMultiSelect :has(>span[title])"
    "{background:#0072B2}"
    "[data-testid=stCaptionContainer]{opacity:.78}h2{padding:.6rem 0!important}"
    "[data-testid=stSidebarHeader]{height:2.2rem;margin:0}"
    "[data-testid=stSidebarNavLink]{line-height:1.75;margin:0}"
    ".st-key-header [data-testid=stCaptionContainer] p{margin:0;white-space:nowrap;"
    "overflow:hidden;text-overflow:ellipsis}"
    ".stTabs [role=tabpanel]{padding-top:.6rem}.stTabs{margin-top:-.5rem}"
    "h1{font-size:1.7rem!important;padding:0!important}"
    ".st-key-answer h2{font-size:1.3rem!important;padding:0!important;line-height:1.3}"
    ".st-key-header [data-testid=stCaptionContainer],.st-key-answer .stHeading>div>div"
    "{margin-bottom:0}</style>"
)
# Streamlit adds to the history whenever the address changes, so Back could never leave a screen.
_ONE_STEP_BACK = (
    "<script>history.pushState=function(state,title,to){"
    "const same=new URL(to,location).pathname===location.pathname;"
    "History.prototype[same?'replaceState':'pushState'].call(history,state,title,to)}</script>"
)


def fault(message: object) -> str:
    """As Markdown. Visitors are not told where the study lies on the server."""
    text = str(message)
    return markdown(
        text.replace(str(session.folder()), "the study") if session.read_only() else text
    )


@contextmanager
def messages() -> Iterator[None]:
    """Shows bad input and disk trouble as a message, in place of a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        message = explain(error) if isinstance(error, OSError) else error
        st.error(fault(message), icon=":material/error:")


@contextmanager
def frame() -> Iterator[None]:
    st.html(_STYLE + _ONE_STEP_BACK, unsafe_allow_javascript=True)
    if page := st.session_state.pop(_GOING_TO, None):
        time.sleep(_LAST_POLL_SECONDS)
        st.switch_page(page)
    _polling.set(False)
    if folder := session.folder():
        with st.sidebar, messages():
            st.caption(f"Study: **{markdown(shelf.name_of(folder))}**")
            if any((folder / "jobs").glob("[!.]*")) and not session.read_only():
                from occcore.ui import jobs

                jobs.sidebar()
                _polling.set(True)
    elif missing := st.session_state.get(session.MISSING):
        st.warning(
            f"This link is to a study that is not here: {markdown(missing)}. It may have been "
            "moved, or be on another computer.",
            icon=":material/link_off:",
        )
    token = _framed.set(True)
    try:
        with messages():
            yield
    finally:
        _framed.reset(token)


def unserved() -> set[str]:
    """The screens that the menu leaves out. Their addresses still work."""
    folder, lacks = session.folder(), {"start": session.read_only()}
    lacks["verify"] = not (folder and shelf.may_have_classifier(folder))
    lacks["activity"] = bool(folder and shelf.has_only_summaries(folder))
    # A cold Start does not wait for the study to be read.
    if folder and ("pandas" in sys.modules or urlparse(st.context.url or "").path.strip("/")):
        from occcore.surveys.binning import study_seasons
        from occcore.surveys.summaries import can_date_a_stay

        with suppress(InputError, OSError):
            study = session.study()
            lacks["where"] = study.sites[["latitude", "x_km"]].isna().all(axis=None)
            seasons = study_seasons(study)
            lacks |= dict.fromkeys(["compare", "impact", "what_if"], seasons.observed < 2)
            lacks["timing"] = seasons.per_year == 1 and not can_date_a_stay(study)
    return {name for name, is_lacking in lacks.items() if is_lacking}


def go_to(screen: str) -> NoReturn:
    """A poll of the queue that crosses a change of page leaves Streamlit's page blank, so
    polling is stopped first, by one run that draws nothing."""
    if _polling.get():
        st.session_state[_GOING_TO] = f"pages/{screen}.py"
        st.rerun()
    st.switch_page(f"pages/{screen}.py")


def begin(title: str, question: str) -> None:
    if not _framed.get():
        # On a cold server, Streamlit runs a linked page directly and skips app.py.
        runpy.run_path(str(ROOT / "app.py"))
        st.stop()
    _cautions.set([])
    _header.set(st.container(horizontal=True, vertical_alignment="center", key="header"))
    with header():
        st.title(title, anchor=False, width="content")
        st.caption(question, width="stretch")


def header() -> "DeltaGenerator":
    """The row of the screen's title, which also holds what the screen is about."""
    return _header.get()


def cautions() -> list[str]:
    """Those that hold for all that this screen shows. Its answer lists them."""
    return _cautions.get()


def link(page: str, label: str) -> None:
    st.page_link(f"pages/{page}.py", label=label, icon=":material/arrow_forward:")


def dead_end(message: str, page: str, label: str) -> NoReturn:
    """An empty state, with the way out."""
    st.info(message)
    link(page, label)
    st.stop()


def require_study() -> "Study":
    if session.folder() is None:
        dead_end("No study is open yet.", "start", "Open a sample or your own files")
    study = session.study()
    if study.info.simulated:
        meaning = "No animal or site here is real."
        header().badge("Simulated data", icon=":material/science:", color="gray", help=meaning)
    return study
