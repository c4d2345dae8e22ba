"""A table's first rows, with each column's role above it, to be changed in place."""

from typing import Any

import streamlit as st

from occcore.base.text import markdown
from occcore.read.formats.vocabulary import ROLES
from occcore.read.options import ReadOptions
from occcore.read.readings import guess_roles
from occcore.read.recognise import named_format
from occcore.read.tables import Table
from occcore.read.wording import file_of, role_in_words, roles_by_header
from occcore.study.study import FileRead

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
_MOST_COLUMNS, _WIDTH = 24, 140
_AS_ROLE = {"audio": "path", "offset": "seconds"}


def told(answers: str) -> dict[str, Any]:
    """The options that the user has set so far, under this key."""
    found: dict[str, Any] = st.session_state.setdefault(answers, {"tables": {}, "roles": {}})
    return found


def show(table: Table, files: list[FileRead], options: ReadOptions, answers: str) -> None:
    """`files` is empty while a question stands in the way of any reading."""
    file = file_of(table, files)
    used = {h: _AS_ROLE.get(role, role) for h, role in roles_by_header(table, file).items()}
    form = named_format(table, options)
    guessed = {} if form else {h: role for role, h in guess_roles(table, options).roles.items()}
    roles = used if file and table.name not in options.roles else guessed
    said, key = told(answers), f"{answers} {table.name}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{markdown(table.name)}**", width="stretch")
        kinds: dict[Any, str] = {
            None: file.format.capitalize() if file else "Work it out",
            **_KINDS,
        }
        st.session_state[key] = options.tables.get(table.name)
        st.selectbox(
            f"{table.name} holds",
            kinds,
            format_func=kinds.__getitem__,
            key=key,
            on_change=_set_kind,
            args=(said, table.name, key),
            placeholder=kinds[None],
            label_visibility="collapsed",
            width=320,
        )
    if file and not file.columns:
        return
    headers = [own for own in table.columns if own][:_MOST_COLUMNS]
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        for header in sorted(headers, key=lambda own: bool(form) and own not in roles):
            with st.container(width=_WIDTH, gap="xsmall"):
                role = st.session_state[f"{key} {header}"] = roles.get(header)
                st.selectbox(
                    f"Role of {header}",
                    dict.fromkeys([*ROLES, *filter(None, [role])]),
                    None,
                    role_in_words,
                    f"{key} {header}",
                    on_change=_set_role,
                    args=(said, table.name, guessed | roles, header, f"{key} {header}"),
                    placeholder="not used",
                    disabled=bool(form),
                    label_visibility="collapsed",
                )
                cells = [cell or "–" for cell in table.columns[header].cells[:3]]
                lines = [
                    markdown(own if len(own) < 20 else f"{own[:18]}…") for own in (header, *cells)
                ]
                st.caption("  \n".join([f"**{lines[0]}**", *lines[1:]]))


def _set_kind(said: dict[str, Any], table: str, key: str) -> None:
    said["tables"].pop(table, None)
    said["tables"] |= {table: st.session_state[key]} if st.session_state[key] else {}


def _set_role(
    said: dict[str, Any], table: str, roles: dict[str, str], header: str, key: str
) -> None:
    chosen = {role: own for own, role in roles.items() if own != header and role in ROLES}
    said["roles"][table] = chosen | (
        {st.session_state[key]: header} if st.session_state[key] else {}
    )
