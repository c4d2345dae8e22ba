"""Choosing files, and answering what they leave open."""

from typing import Any

import pandas as pd
import streamlit as st

from occcore.base.errors import InputError, Question
from occcore.base.text import markdown
from occcore.read.contents import Contents
from occcore.read.files import preview_tables
from occcore.read.formats import plain
from occcore.read.importing import read_study
from occcore.read.options import ReadOptions
from occcore.read.path_sites import SOURCES, in_words
from occcore.read.paths import read_paths
from occcore.read.recognise import named_format
from occcore.read.readings import guess_roles
from occcore.read.sources import Source, find_sources
from occcore.read.tables import Table
from occcore.read.wording import role_in_words
from occcore.study import shelf
from occcore.study.store import reimport, save_study
from occcore.ui import screen, session
from occcore.ui.data.files_read import files_read

_MOST_TABLES = 8
_KINDS = {
    "records": "Detections",
    "deployments": "Deployments (start and end)",
    "daily effort": "Effort, one row a day",
    "effort matrix": "Effort, with a cell for each site and day",
    "failures": "Failures",
    "covariates": "Covariates",
    "histories": "Detection histories, a column a visit",
    "ignore": "Ignore this file",
}
_ROLES_OF = {
    "records": "site species scientific common datetime date time count confidence verdict "
    "deployment path",
    "deployments": "site start end camera deployment latitude longitude easting northing",
    "daily effort": "site date effort",
    "effort matrix": "site date",
    "failures": "site start end camera",
    "covariates": "site season date latitude longitude easting northing",
    "histories": "site species",
    "ignore": "",
}
_SETTINGS = ("date_order", "visits", "timezone")


def import_form(inputs: list[Any]) -> None:
    """`inputs` are uploads or paths."""
    sources = [
        Source.from_bytes(i.name, i.getvalue()) if hasattr(i, "getvalue") else i for i in inputs
    ]
    names = [source.name if isinstance(source, Source) else source for source in sources]
    asked: Question | None = st.session_state.get(f"question {names}")
    name = st.text_input("Name of the study", placeholder="Optional")
    reading = st.container()
    question = asked.option if asked else None
    if asked:
        lead = "This reading looks wrong." if question == "accept" else "One question."
        st.warning(f"**{lead}** {markdown(asked)}", icon=":material/help:")
    if st.session_state.pop("show mapping", False):
        st.session_state["mapping"] = True
    with st.expander("Dates, time zone, visits and UTM zone", question in _SETTINGS):
        fields = _answers() | {"site_from": st.session_state.get("site_from", "auto")}
    options = ReadOptions.parse(fields, "Options")
    tables = preview_tables(find_sources(sources), options)
    if st.toggle(
        "Say what the files and columns are",
        key="mapping",
        help="For tables that are not understood, or are misread.",
    ):
        fields |= _mappings(tables, options)
    with reading:
        _preview(tables, ReadOptions.parse(fields, "Options"))
    fields["strict"] = not (question == "accept" and st.checkbox("It is right: keep it as it is"))
    replaced = session.folder()
    if replaced and not st.checkbox(
        f"Replace the data of the open study, {markdown(shelf.name_of(replaced))}",
        help="Its settings and fits are kept. Otherwise a new study is made.",
    ):
        replaced = None
    if not st.button("Read these files", type="primary"):
        return
    bar = st.progress(0.0, "Reading")
    try:
        study = read_study(
            sources,
            ReadOptions.parse(fields, "Options"),
            name=name.strip() or None,
            progress=lambda share, doing: bar.progress(share, markdown(doing)),
        )
    except Question as new_question:
        st.session_state[f"question {names}"] = new_question
        if new_question.option in ("columns", "tables"):
            st.session_state["show mapping"] = True
            st.session_state["lacking detections"] = str(new_question)
        st.rerun()
    finally:
        bar.empty()
    folder = replaced or shelf.new_folder(study.info.name)
    save_study(reimport(study, folder, keep_name=not name.strip()), folder)
    session.choose_study(folder)
    screen.go_to("data")


def _preview(tables: list[Table], options: ReadOptions) -> None:
    """What the first rows are taken for. Any question is left for the whole reading to ask."""
    try:
        contents = Contents(tables, [], options)
    except InputError:
        return
    st.caption("What each file will be read as, going by its first rows")
    files_read(contents.files, [table.name for table in contents.unknown], rows=False)
    try:
        notes = [own for own in read_paths(contents.parts, options) if own.rows]
        if not notes:
            return
    except Question:
        notes = []
    sources = ["auto", *SOURCES, "3", "4"]
    st.selectbox(
        "The site's name is",
        sources,
        format_func=lambda own: "Work it out" if own == "auto" else in_words(own).capitalize(),
        key="site_from",
        width=480,
    )
    for note in notes:
        rows = pd.DataFrame(note.rows[:6]).rename(columns=str.capitalize)
        st.dataframe(rows, hide_index=True, placeholder="not found")


def _answers() -> dict[str, Any]:
    orders = {None: "Work it out", "dmy": "Day first: 3 April", "mdy": "Month first: March 4"}
    left, right = st.columns(2)
    return {
        "date_order": left.radio(
            "A date like 03/04/2021 is", orders, format_func=orders.__getitem__
        ),
        "visits": right.number_input(
            "Visits a season",
            1,
            value=None,
            help="For wide tables of 0 and 1, as unmarked and PRESENCE use.",
        ),
        "utc_names": left.checkbox(
            "Times in file names are UTC", help="As an AudioMoth's usually are."
        ),
        "utm_zone": left.text_input("UTM zone", placeholder="17 north").strip() or None,
        "timezone": right.text_input(
            "Time zone",
            placeholder="America/Chicago",
            help="Only if your clocks changed for daylight saving, or your files are in UTC.",
        ).strip()
        or None,
    }


def _mappings(tables: list[Table], options: ReadOptions) -> dict[str, Any]:
    kinds, roles = {}, {}
    for table in tables[:_MOST_TABLES]:
        with st.container(border=True), screen.messages():
            st.markdown(f"**{markdown(table.name)}**")
            kind, chosen = _mapping(table, options)
            if kind:
                kinds[table.name], roles[table.name] = kind, chosen
    return {"tables": kinds, "roles": roles}


def _mapping(table: Table, options: ReadOptions) -> tuple[str | None, dict[str, str]]:
    rows = [dict(zip(table.headers, row, strict=False)) for row in table.preview[:3]]
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    guess, form = guess_roles(table, options), named_format(table, options)
    guessed, understood = dict(guess.roles), form.name if form else plain.guess_kind(guess)
    choices: dict[Any, str] = {
        None: f"As recognised: {understood}" if understood else "Not recognised",
        **_KINDS,
    }
    if table.name in st.session_state.get("lacking detections", "") and understood == "covariates":
        understood = "records"  # any table with a site column would pass for covariates
    usual = None if form or (understood and understood not in _KINDS) else understood or "records"
    kind = st.selectbox(
        "This file holds",
        choices,
        list(choices).index(usual),
        choices.__getitem__,
        key=f"kind {table.name}",
    )
    if kind is None:
        return None, {}
    for side in ("start", "end") if kind == "failures" else ():
        guessed[side] = guessed.pop(f"failure_{side}", guessed.get(side, ""))
    shown = _ROLES_OF[kind].split()
    chosen = {role: header for role, header in guessed.items() if role not in shown}
    columns, headers = st.columns(5), [header for header in table.headers if header]
    for n, role in enumerate(shown):
        header = columns[n % 5].selectbox(
            role_in_words(role).capitalize(),
            headers,
            headers.index(guessed[role]) if guessed.get(role) else None,
            placeholder="None",
            key=f"role {table.name} {role}",
        )
        chosen |= {role: header} if header else {}
    return kind, chosen
