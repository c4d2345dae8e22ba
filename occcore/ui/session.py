"""Which study and fit this browser tab is looking at. Both are kept in the page's address."""

import gc
import os
import threading
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import streamlit as st

import occcore
from occcore.base.errors import InputError
from occcore.study import shelf
from occcore.ui.server import READ_ONLY_VARIABLE, STUDY_VARIABLE

if TYPE_CHECKING:
    from occcore.fitting.fit import Fit
    from occcore.jobs.queue import Queue
    from occcore.study.study import Study, StudyInfo

FIT = "chosen_fit"
_HEAVY = (
    *("pandas", "altair", "pydeck", "pyproj", "scipy.stats", "scipy.spatial"),
    *(
        "occcore.problems",
        "occcore.ui.results",
        "occcore.ui.where.views",
        "occcore.ui.where.layers",
    ),
)
_importing = threading.Lock()


def read_only() -> bool:
    """Whether this is a shared demonstration of one study."""
    return bool(os.environ.get(READ_ONLY_VARIABLE))


def writable_folder() -> Path:
    """Every change goes through here, so hiding a button is never the only guard."""
    if read_only():
        raise InputError("This dashboard is read-only.")
    return study_folder()


def restore() -> None:
    """A new tab takes up the study in its address, or else the one last opened."""
    with _importing:  # a screen must not meet a library that is half imported
        pass
    if read_only():
        st.session_state.study_folder = Path(os.environ[STUDY_VARIABLE])
        st.session_state.setdefault(FIT, st.query_params.get("fit"))
        return
    if "study_folder" not in st.session_state:
        known = {str(folder): folder for folder in shelf.known_studies()}
        launched = os.environ.get(STUDY_VARIABLE)
        usual = Path(launched) if launched else next(iter(known.values()), None)
        st.session_state.study_folder = known.get(st.query_params.get("study", ""), usual)
        st.session_state[FIT] = st.query_params.get("fit")
        if launched:
            shelf.remember(Path(launched))
    for name, value in {"study": folder(), "fit": st.session_state.get(FIT)}.items():
        if value and st.query_params.get(name) != str(value):
            st.query_params[name] = str(value)


def folder() -> Path | None:
    chosen: Path | None = st.session_state.get("study_folder")
    return chosen


def study_folder() -> Path:
    """For screens that have already required a study."""
    chosen = folder()
    assert chosen is not None
    return chosen


def choose_study(chosen: Path) -> None:
    """Choices made for another study are forgotten."""
    if chosen != folder():
        st.session_state.clear()
        st.query_params.clear()
    st.session_state.study_folder = chosen
    shelf.remember(chosen)


def choose_fit(fit_id: str) -> None:
    st.session_state[FIT] = st.query_params["fit"] = fit_id


@st.cache_resource(max_entries=3, show_spinner="Opening the study…")
def _study(path: Path, manifest: bytes) -> "Study":
    study: Study = occcore.open_study(path)
    return study


@st.cache_resource(max_entries=3, show_spinner=False)
def _checked_study(path: Path, manifest: bytes, logged: tuple[int, int] | None) -> "Study":
    from occcore.study.checks import read_checks

    return _study(path, manifest).with_checks(read_checks(path))


def study() -> "Study":
    """Read again whenever anyone, in any process, has changed it."""
    manifest, log = study_folder() / "study.json", study_folder() / "checks.jsonl"
    logged = (log.stat().st_size, log.stat().st_mtime_ns) if log.exists() else None
    return _checked_study(
        study_folder(), manifest.read_bytes() if manifest.exists() else b"", logged
    )


def update_study(change: Callable[["StudyInfo"], "StudyInfo"]) -> None:
    from occcore.study.store import update_study

    update_study(writable_folder(), change)


@st.cache_resource(max_entries=8, show_spinner="Opening the fit…")
def _fit(path: Path, fit_id: str, written: int) -> "Fit":
    fit: Fit = occcore.open_fit(path, fit_id)
    return fit


def fit(fit_id: str) -> "Fit":
    from occcore.fitting.store import fit_folder

    files = fit_folder(study_folder(), fit_id).glob("*.npz")
    return _fit(study_folder(), fit_id, sum(file.stat().st_mtime_ns for file in files))


@st.cache_resource(show_spinner=False)
def queue() -> "Queue":
    from occcore.jobs.queue import Queue

    return Queue()


@st.cache_resource(show_spinner=False)
def preload() -> None:
    """Once the first screen is up, import what the others need while the user reads it."""

    def load() -> None:
        with _importing:
            for name in _HEAVY:
                import_module(name)
        # Streamlit collects garbage after every run, polls too, and would walk all these modules.
        gc.freeze()

    threading.Thread(target=load, daemon=True).start()
