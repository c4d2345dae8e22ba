"""What each file, and each of its columns, was taken for."""

from collections.abc import Iterable

import streamlit as st

from occcore.base.text import counted, markdown
from occcore.read.wording import role_in_words
from occcore.study.study import FileRead

_MOST_FILES = 30


def files_read(files: Iterable[FileRead]) -> None:
    lines = []
    for file in files:
        size = f", {counted(file.rows, 'row')}" * (file.rows > 0)
        columns = " · ".join(
            f":gray[{role_in_words(role)}] {markdown(own)}" for role, own in file.columns.items()
        )
        lines.append(f"**{markdown(file.name)}**: {markdown(file.format)}{size}  \n{columns}")
    more = [f"And {counted(len(lines) - _MOST_FILES, 'more file')}."] * (len(lines) > _MOST_FILES)
    st.container(border=True).markdown("\n\n".join([*lines[:_MOST_FILES], *more]))
