"""Charts, maps and verdicts as every screen shows them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from altair.utils.schemapi import disable_debug_mode
from streamlit.delta_generator import DeltaGenerator

from occcore.analysis.common import Verdict
from occcore.base.errors import InputError
from occcore.base.text import counted, file_name, markdown, spreadsheet_csv
from occcore.charts.style import Chart
from occcore.decisions.leading import main_fits
from occcore.exports.pictures import as_png, as_svg
from occcore.study.corrections import Correction
from occcore.study.study import Study
from occcore.ui import screen, session

disable_debug_mode()  # a chart is then validated once, and not again for each of its parts
KEPT: dict[str, Any] = {"bind": "query-params"}  # the choice survives a new page or a reload
Figure = tuple[str, str]  # and a few words beneath it, such as its interval
_VERDICTS = {
    "good": (st.success, "check_circle", "green"),
    "unclear": (st.info, "help", "blue"),
    "warning": (st.warning, "warning", "orange"),
}


def heading(text: str) -> None:
    st.header(markdown(text), anchor=False)


def verdict(found: Verdict) -> None:
    show, icon, _ = _VERDICTS[found.level]
    show(f"**{markdown(found.headline)}**  \n{markdown(found.detail)}", icon=f":material/{icon}:")


def answer(
    found: Verdict,
    cautions: Sequence[str] = (),
    more: Callable[[], object] | None = None,
    others: Sequence[Verdict] = (),
) -> None:
    """A screen's one sentence. Its reasons, lesser findings and cautions are a click away."""
    said = " ".join(map(str, [found, *others]))
    cautions = [own for own in dict.fromkeys([*cautions, *screen.cautions()]) if own not in said]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="answer"):
        _, icon, colour = _VERDICTS[found.level]
        sentence = f":{colour}[:material/{icon}:] {markdown(found.headline)}"
        st.header(sentence, anchor=False, width="stretch")
        if not (found.detail or cautions or more or others):
            return
        label = f"Why, and {counted(len(cautions), 'caution')}" if cautions else "Why"
        with st.popover(label, icon=":material/warning:" if cautions else None):
            st.markdown(markdown(found.detail))
            for own in others:
                st.markdown(f"**{markdown(own.headline)}** {markdown(own.detail)}")
            if more:
                more()
            warnings(cautions)


def beside() -> list[DeltaGenerator]:
    """Room for the main picture, and for figures and controls at its side."""
    left, right = st.columns([3.2, 1], gap="medium")
    return [left, right.container(gap="xsmall")]


def figures(shown: Mapping[str, Figure]) -> None:
    for label, (figure, beneath) in shown.items():
        how: dict[str, Any] = {"delta_color": "off", "delta_arrow": "off"}
        st.metric(markdown(label), markdown(figure), markdown(beneath) or None, **how)


def compact_choice(label: str, names: Mapping[Any, str], width: int = 210, **how: Any) -> Any:
    """For the header, where what is chosen says what it is."""
    return st.selectbox(
        label,
        names,
        format_func=names.__getitem__,
        label_visibility="collapsed",
        width=width,
        **how,
    )


def tabs(key: str, views: Mapping[str, Callable[[], object]], first: str | None = None) -> None:
    """Only the open tab's view is worked out."""
    boxes = st.tabs(list(views), default=first, key=key, on_change="rerun", **KEPT)
    for box, view in zip(boxes, views.values(), strict=True):
        if box.open:
            with box:
                view()


def warnings(messages: Sequence[str]) -> None:
    for message in messages:
        st.warning(screen.fault(message), icon=":material/warning:")


def download(
    label: str, make: Callable[[], bytes | str], name: str, suffix: str, **look: Any
) -> None:
    """The file is made only when it is asked for."""
    look = {"type": "tertiary", "icon": ":material/download:", **look}
    file = f"{file_name(name)}.{suffix}"
    st.download_button(
        label, make, file, key=f"download {name} {suffix}", on_click="ignore", **look
    )


def download_table(table: pd.DataFrame, name: str) -> None:
    download("Table", partial(spreadsheet_csv, table), name, "csv")


def chart(drawn: Chart, table: pd.DataFrame, name: str, reading: str) -> None:
    """A chart, a line on how to read it, and its table and picture to download."""
    # A screen reader gets the name and the table, and not thousands of marks.
    st.altair_chart(drawn.configure_mark(aria=False), width="stretch", alt=name)
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(markdown(reading))
        with st.popover("Save", type="tertiary", icon=":material/download:"):
            download("Table (CSV)", partial(spreadsheet_csv, table), name, "csv")
            download("Picture (PNG)", partial(as_png, drawn), name, "png")
            download("Drawing (SVG)", partial(as_svg, drawn), name, "svg")


def correct(*fixes: Correction) -> None:
    session.update_study(lambda info: info.replace(corrections=(*info.corrections, *fixes)))
    st.rerun()


def species_labels(study: Study) -> dict[str, str]:
    if study.species.empty:
        raise InputError("The study has no usable detections. The Data screen says why.")
    return dict(study.species["label"])


def usual_species(labels: dict[str, str]) -> str:
    """The one that every screen shows: the user's choice, or else that of the latest fit."""
    if chosen := session.species(labels):
        return chosen
    fitted = (name for info in main_fits(session.study_folder()) for name in info.species)
    return next((name for name in fitted if name in labels), next(iter(labels)))


def choose_species(study: Study, compact: bool = False) -> str:
    return choose_among(species_labels(study), compact)


def choose_among(labels: dict[str, str], compact: bool = False) -> str:
    st.session_state["species shown"] = usual_species(labels)
    how: dict[str, Any] = {"key": "species shown"}
    how["on_change"] = lambda: session.switch_species(st.session_state["species shown"])
    if compact:
        return str(compact_choice("Species", labels, **how))
    return str(st.selectbox("Species", labels, format_func=labels.__getitem__, **how))
