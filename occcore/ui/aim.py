"""Asking what a manager wants for a species. The study remembers the answer."""

from collections.abc import Collection

import streamlit as st

from occcore.decisions.aims import aims, set_aim
from occcore.ui import session

_AIMS = {"protect": "Protect it", "control": "Control it", "monitor": "Monitor it"}


def known(species: str) -> str | None:
    """A visitor's answer, or one implied by an address, lasts only as long as the tab."""
    return st.session_state.get(f"aim of {species}") or aims(session.study_folder()).get(species)


def ask(species: str, among: Collection[str] = _AIMS, usual: str | None = None) -> str | None:
    def remember() -> None:
        st.session_state[f"aim of {species}"] = st.session_state["aim shown"]
        if not session.read_only():
            set_aim(session.writable_folder(), species, st.session_state.pop(f"aim of {species}"))

    st.session_state["aim shown"] = known(species) if known(species) in among else usual
    return st.segmented_control(
        "What is your aim for it?",
        among,
        format_func=_AIMS.__getitem__,
        required=True,
        key="aim shown",
        on_change=remember,
        label_visibility="collapsed",
    )


def to_protect_or_control(species: str) -> str:
    return str(ask(species, ("protect", "control"), "protect"))
