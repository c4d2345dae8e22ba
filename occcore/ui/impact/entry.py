"""Entering, editing and removing actions."""

from datetime import date

import pandas as pd
import streamlit as st

from occcore.base.errors import InputError, Question
from occcore.base.text import markdown
from occcore.read import actions
from occcore.read.options import ReadOptions
from occcore.read.sources import Source
from occcore.study.study import Study
from occcore.surveys.binning import study_seasons
from occcore.ui import screen, session, widgets
from occcore.ui.site_picker import pick_sites

_SAVED = "saved actions"
_COLUMNS = ["action", "site", "start", "end"]


def show(study: Study) -> None:
    turn = st.session_state.get(_SAVED, 0)  # new keys empty the forms
    for name, line in actions.described(study).items():
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(markdown(line), width="stretch")
            if not session.read_only():
                with st.popover("Edit"), screen.messages():
                    _edit(study, name, turn)
                if st.button("Remove", key=f"remove action {name}"):
                    actions.remove_action(session.writable_folder(), name)
                    _done()
    if session.read_only():
        return
    left, right = st.columns([3, 1], gap="medium")
    with left:
        sites = pick_sites(study, f"treated {turn}")
    with right, screen.messages():
        _new(study, sites, turn)
    with right, screen.messages():
        _from_file(turn)


def _done() -> None:
    st.session_state[_SAVED] = st.session_state.get(_SAVED, 0) + 1
    st.rerun()


def _new(study: Study, sites: list[str], turn: int) -> None:
    name = st.text_input("What was done", placeholder="Baiting", key=f"action name {turn}")
    seasons = study_seasons(study)
    if seasons.dated:
        table = seasons.table
        first, middle = (table["start"].iloc[k].date() for k in (0, seasons.observed // 2))
        start = st.date_input("From", middle, first, date.max, format="YYYY-MM-DD")
        end = st.date_input(
            "Until",
            None,
            first,
            date.max,
            format="YYYY-MM-DD",
            help="Leave it empty if it goes on.",
        )
    else:
        labels = seasons.labels[: seasons.observed]
        start = st.selectbox("From", labels, len(labels) // 2)
        end = st.selectbox("Until", labels, None, placeholder="It goes on")  # type: ignore[assignment]
    meaning = "For a staggered start, save each wave of sites under the same name."
    if st.button("Save the action", type="primary", help=meaning):
        if not sites:
            raise InputError("Pick the sites where it was done.")
        rows = pd.DataFrame(
            {"action": name, "site": sites, "start": str(start), "end": end and str(end)}
        )
        actions.keep(
            session.writable_folder(), actions.checked(study, rows, lambda _: "The action")
        )
        _done()


def _from_file(turn: int) -> None:
    with st.popover("Or from a file", icon=":material/upload:", type="tertiary"):
        upload = st.file_uploader(
            "With the columns action, site, start and perhaps end", key=f"actions {turn}"
        )
        if upload is None:
            return
        source, order = (
            Source.from_bytes(upload.name, upload.getvalue()),
            st.session_state.get("action dates"),
        )
        try:
            actions.add_actions(session.writable_folder(), source, ReadOptions(date_order=order))
        except Question as question:
            orders = {"dmy": "Day first", "mdy": "Month first"}
            st.radio(markdown(question), orders, None, orders.__getitem__, key="action dates")
            return
    _done()


def _edit(study: Study, name: str, turn: int) -> None:
    rows = pd.DataFrame([dict(own) for own in study.treatments if own.action == name], dtype="str")
    edited = st.data_editor(
        rows[_COLUMNS[1:]],
        num_rows="dynamic",
        hide_index=True,
        key=f"edit {name} {turn}",
        width=420,
        placeholder="",
    )
    if st.button("Save the changes", key=f"save {name}", type="primary"):
        rows = edited.reset_index(drop=True).assign(action=name).replace("", None)
        entered = actions.checked(study, rows, lambda n: f"Row {n + 1}")
        actions.keep(session.writable_folder(), entered, replacing=name)
        _done()
    widgets.download_table(rows, f"action {name}")
