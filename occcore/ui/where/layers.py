"""Adding layers, and covariates from them."""

import tempfile
from pathlib import Path
from typing import Any

import streamlit as st

from occcore.base.text import file_name, markdown
from occcore.layers.values import GRIDDED, Layer, LayerOptions
from occcore.read import layering
from occcore.study.covariates import correlated
from occcore.study.study import Study
from occcore.ui import screen, session, widgets

_SAID = "said of layers"
_USES = {
    None: "Work it out",
    "numbers": "Numbers, such as elevation",
    "classes": "Classes, or named polygons",
    "distance": "Distance to the nearest",
    "boundary": "The boundary of the predictions",
    "backdrop": "Only to be drawn",
}


def layers(study: Study) -> None:
    if said := st.session_state.pop(_SAID, None):
        st.success(markdown(" ".join(said)), icon=":material/check_circle:")
    for layer in study.info.layers:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            _row(study, layer)
    if not study.info.layers:
        st.info("No layers yet. With habitat layers, a fit maps a species between your sites.")
    widgets.warnings(correlated(study.site_covariates))
    if not session.read_only():
        _add()


def _done(said: list[str]) -> None:
    st.session_state[_SAID] = said
    st.rerun()


def _row(study: Study, layer: Layer) -> None:
    gives = "".join(
        f"  \n:gray[Covariate] {markdown(how.name)}:gray[: {markdown(how)}]"
        for how in study.info.extracts
        if how.layer == layer.name
    )
    kind = "a boundary" if layer.is_boundary else layer.kind
    st.markdown(f"**{markdown(layer.name)}** :gray[({kind})]{gives}", width="stretch")
    if session.read_only():
        return
    if layer.kind != "picture":
        with st.popover("Another covariate"), screen.messages():
            _another(layer)
    if st.button("Remove", key=f"remove {layer.id}"):
        layering.remove_layer(session.writable_folder(), layer.name)
        _done([f"Removed '{layer.name}'. Fits that used it are kept."])


def _another(layer: Layer) -> None:
    fields: dict[str, Any] = {"use": "distance"}
    label = "Add the distance to the nearest"
    if layer.kind in GRIDDED:
        radius = st.number_input("Radius, metres", 1, 100_000, 500, 100, key=f"radius {layer.id}")
        fields = {"radius_m": radius}
        label = "Add each class's share" if layer.kind == "classes" else "Add the mean"
    if st.button(label, key=f"another {layer.id}", type="primary"):
        folder = session.writable_folder()
        _done(layering.add_covariates(folder, layer.name, LayerOptions(**fields)))


def _add() -> None:
    widgets.heading("Add a layer")
    with st.form("layer", clear_on_submit=True, border=False):
        uploads = st.file_uploader(
            "GeoTIFF, ASCII grid, GeoJSON, KML, KMZ, GPX, zipped shapefile, GeoPackage, or a table "
            "of grid cells",
            accept_multiple_files=True,
            help="Add a .prj, .aux.xml, .msk or world file together with its layer.",
        )
        typed = st.text_input("Or its path on this computer, for a large file").strip(" \"'")
        left, middle, right = st.columns(3)
        fields = {
            "use": left.selectbox("It holds", _USES, format_func=_USES.__getitem__),
            "name": middle.text_input("Name", placeholder="The file's").strip() or None,
            "crs": right.text_input("Projection", placeholder="The file's, or EPSG:32619") or None,
        }
        submitted = st.form_submit_button("Add the layer", type="primary")
    if not submitted:
        return
    with (
        screen.messages(),
        tempfile.TemporaryDirectory() as folder,
        st.spinner("Reading the layer…"),
    ):
        files = [Path(typed).expanduser()] if typed else []
        for upload in uploads:
            files.append(Path(folder) / ".".join(map(file_name, upload.name.split("."))))
            files[-1].write_bytes(upload.getvalue())
        mains = [file for file in files if file.suffix.lower() in layering.SUFFIXES] or files[:1]
        options, study = LayerOptions.parse(fields, "Options"), session.writable_folder()
        _done([said for file in mains for said in layering.add_layer(study, file, options)])
