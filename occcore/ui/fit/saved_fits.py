"""The list of a study's finished fits."""

from pathlib import Path

import streamlit as st

from occcore.base.text import markdown
from occcore.decisions.leading import main_fits
from occcore.exports.fit_files import stan_data, stan_program
from occcore.fitting.names import fit_names
from occcore.fitting.progress import duration
from occcore.fitting.store import delete_fit, is_whole, open_fit, unreadable_fits
from occcore.ui import screen, session, widgets

_SHOWN = 6


def _program(folder: Path, fit_id: str) -> None:
    with st.popover("Stan", type="tertiary", icon=":material/download:"):
        st.caption("This fit's own program and its data, to review or to run in any Stan.")
        name = f"model {fit_id}"
        widgets.download("Program", lambda: stan_program(open_fit(folder, fit_id)), name, "stan")
        widgets.download("Data", lambda: stan_data(open_fit(folder, fit_id)), name, "data.json")


def saved_fits() -> None:
    folder = session.study_folder()
    widgets.warnings(unreadable_fits(folder))
    infos = main_fits(folder)
    names = fit_names(infos)
    if infos:
        widgets.heading("Finished fits")
    if len(infos) > _SHOWN and not st.toggle(f"Show all {len(infos)}"):
        infos = infos[:_SHOWN]
    for info in infos:
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            badge = (
                ":green-badge[converged]"
                if info.diagnostics.converged
                else ":orange-badge[not converged]"
            )
            badge = badge if is_whole(folder, info.id) else ":red-badge[damaged]"
            made = f"{info.created_locally:%d %b %Y}, in {duration(info.seconds)}"
            st.markdown(
                f"{markdown(names[info.id])} {badge} :gray[{made}]",
                width="stretch",
            )
            if st.button("See the forecast", key=f"see {info.id}"):
                session.choose_fit(info.id, info.spec.species)
                screen.go_to("forecast")
            if is_whole(folder, info.id):
                _program(folder, info.id)
            if session.read_only():
                continue
            with st.popover("Delete", type="tertiary"):
                if st.button("Delete this fit for good", key=f"delete {info.id}"):
                    delete_fit(session.writable_folder(), info.id)
                    st.rerun()
