"""What every screen starts with and is framed by."""

import runpy
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, NoReturn

import streamlit as st

from occcore import shelf
from occcore.errors import InputError
from occcore.locations import ROOT
from occcore.storage import explain
from occcore.text import markdown
from occcore.ui import session

if TYPE_CHECKING:
    from occcore.study.study import Study

_framed = ContextVar("framed", default=False)
_STYLE = "<style>.stMainBlockContainer{padding:3.2rem 2.5rem 4rem;max-width:88rem}</style>"


@contextmanager
def messages() -> Iterator[None]:
    """Shows bad input and disk trouble as a message, in place of a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        st.error(
            markdown(explain(error) if isinstance(error, OSError) else error),
            icon=":material/error:",
        )


@contextmanager
def frame() -> Iterator[None]:
    st.html(_STYLE)
    if folder := session.folder():
        with st.sidebar, messages():
            st.caption(f"Study: **{markdown(shelf.name_of(folder))}**")
            if any((folder / "jobs").glob("[!.]*")):
                from occcore.ui import jobs

                jobs.sidebar()
    token = _framed.set(True)
    try:
        with messages():
            yield
    finally:
        _framed.reset(token)


def begin(title: str, question: str) -> None:
    if not _framed.get():
        # On a cold server, Streamlit runs a linked page directly and skips app.py.
        runpy.run_path(str(ROOT / "app.py"))
        st.stop()
    st.title(title, anchor=False)
    st.caption(question)


def dead_end(message: str, page: str, link: str) -> NoReturn:
    """An empty state, with the way out."""
    st.info(message)
    st.page_link(f"pages/{page}.py", label=link, icon=":material/arrow_forward:")
    st.stop()


def require_study() -> "Study":
    if session.folder() is None:
        dead_end("No study is open yet.", "start", "Open a sample or your own files")
    study = session.study()
    if study.info.simulated:
        st.badge(
            "Simulated data: no animal or site here is real",
            icon=":material/science:",
            color="gray",
        )
    return study
