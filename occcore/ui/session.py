"""Which study, species and fit this browser tab is looking at, as kept in the page's address."""

import gc
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import streamlit as st

import occcore
from occcore.base.errors import InputError
from occcore.base.text import species_key
from occcore.study import shelf
from occcore.ui.server import READ_ONLY_VARIABLE, STUDY_VARIABLE

if TYPE_CHECKING:
    from occcore.fitting.fit import Fit
    from occcore.jobs.queue import Queue
    from occcore.study.study import Study, StudyInfo

FIT, SPECIES, MISSING = "chosen_fit", "chosen_species", "missing_study"
_SPECIES_IN_ADDRESS = ("of", "compared", "species")  # the first two as earlier releases wrote it
_WRITTEN = "address written"
_HEAVY = (
    *("pandas", "altair", "pydeck", "pyproj", "scipy.stats", "scipy.spatial"),
    *(
        "occcore.problems",
        "occcore.ui.results",
        "occcore.samples.layers",
        "occcore.read.importing",
        "occcore.ui.forecast.views",
        "occcore.ui.what_if.views",
        "occcore.ui.activity.views",
        "occcore.ui.overview.views",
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
    if "study_folder" not in st.session_state:
        known = {str(folder): folder for folder in shelf.known_studies()}
        launched = os.environ.get(STUDY_VARIABLE)
        usual = Path(launched) if launched else next(iter(known.values()), None)
        asked = "" if read_only() else st.query_params.get("study", "")
        st.session_state[MISSING] = asked if asked not in (*known, str(usual)) else ""
        st.session_state.study_folder = (
            None if st.session_state[MISSING] else known.get(asked, usual)
        )
        named = [st.query_params.pop(key) for key in _SPECIES_IN_ADDRESS if key in st.query_params]
        st.session_state[FIT] = st.query_params.get("fit")
        st.session_state[SPECIES] = next(iter(named), None)
        if launched and not read_only():
            shelf.remember(Path(launched))
    else:
        _follow_address()
    if read_only():
        st.session_state.study_folder = Path(os.environ[STUDY_VARIABLE])
    _write_address()


def _follow_address() -> None:
    """The browser's Back and Forward bring an address other than the one last written."""
    asked = {name: st.query_params.get(name) for name in ("study", "species", "fit")}
    if not any(asked.values()) or asked == st.session_state.get(_WRITTEN, asked):
        return
    known = {str(own): own for own in shelf.known_studies() if own != folder()}
    if asked["study"] in known and not read_only():
        choose_study(known[asked["study"]])
    st.session_state[SPECIES], st.session_state[FIT] = asked["species"], asked["fit"]


def _write_address() -> None:
    chosen = {"study": None if read_only() else folder()}
    chosen |= {"species": st.session_state.get(SPECIES), "fit": st.session_state.get(FIT)}
    for name, value in chosen.items():
        if not value and name in st.query_params:
            del st.query_params[name]
        elif value and st.query_params.get(name) != str(value):
            st.query_params[name] = str(value)
    st.session_state[_WRITTEN] = {name: st.query_params.get(name) for name in chosen}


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


def choose_fit(fit_id: str, of: Sequence[str] = ()) -> None:
    """`of` are the fit's species, one of which then becomes the chosen one."""
    st.session_state[FIT] = fit_id
    if of and st.session_state.get(SPECIES) not in of:
        st.session_state[SPECIES] = of[0]
    _write_address()


def choose_species(name: str) -> None:
    st.session_state[SPECIES] = name
    _write_address()


def switch_species(name: str) -> None:
    """As the user does. A fit without that species is let go."""
    if name not in _fitted_species():
        st.session_state[FIT] = None
    choose_species(name)


def _fitted_species() -> tuple[str, ...]:
    from occcore.fitting.store import fit_info

    with suppress(InputError):
        return fit_info(study_folder(), st.session_state.get(FIT) or "").spec.species
    return ()


def species(labels: Mapping[str, str]) -> str | None:
    """The chosen one, if it is among these. An address may give its name or its label."""
    said = st.session_state.get(SPECIES) or next(iter(_fitted_species()), "")
    if said in labels or not said:
        return said or None
    keys = {species_key(text): name for name, label in labels.items() for text in (label, name)}
    return keys.get(species_key(said))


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
